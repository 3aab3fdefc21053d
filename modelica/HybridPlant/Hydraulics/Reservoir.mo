within HybridPlant.Hydraulics;
model Reservoir "Body of water whose level does not move"
  parameter Units.Head level=0 "Level of the free surface" annotation (Dialog(group="Geometry"));
  Interfaces.WaterPort port "Discharge is positive into the reservoir"
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));
equation
  port.head = level;
  annotation (
    Icon(graphics={
      Polygon(points={{-100,60},{100,60},{100,-40},{-50,-40},{-100,60}}, fillColor={86,180,233},
        fillPattern=FillPattern.Solid),
      Text(extent={{-150,110},{150,70}}, textString="%name")}),
    Documentation(info="<html>
<p>Sets the head at its port, whatever the discharge. Use one above the waterway and one as the
tailwater.</p>
</html>"));
end Reservoir;
