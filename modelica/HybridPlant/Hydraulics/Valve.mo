within HybridPlant.Hydraulics;
model Valve "Orifice whose area is proportional to its opening"
  parameter Units.Head ratedHead(min=0) = 315 "Head loss at rated discharge and full opening"
    annotation (Dialog(group="Rated point"));
  parameter Units.Discharge ratedDischarge(min=0) = 85.3 "Rated discharge"
    annotation (Dialog(group="Rated point"));
  Interfaces.RealInput opening(unit="1") "Opening, from 0 to 1"
    annotation (Placement(transformation(origin={0,120}, extent={{-20,-20},{20,20}}, rotation=-90)));
  Interfaces.WaterPort inlet "Upstream side"
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.WaterPort outlet "Downstream side"
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));
equation
  inlet.discharge = ratedDischarge*opening*Math.signedRoot((inlet.head - outlet.head)/ratedHead);
  inlet.discharge + outlet.discharge = 0;
  annotation (
    Icon(graphics={
      Polygon(points={{-100,60},{100,-60},{100,60},{-100,-60},{-100,60}}, fillColor={86,180,233},
        fillPattern=FillPattern.Solid),
      Line(points={{0,0},{0,100}}),
      Text(extent={{-150,-70},{150,-110}}, textString="%name")}),
    Documentation(info="<html>
<p>The discharge is proportional to the opening and to the square root of the head across the valve.
The root is smoothed near zero, so that the flow can reverse.</p>
</html>"));
end Valve;
