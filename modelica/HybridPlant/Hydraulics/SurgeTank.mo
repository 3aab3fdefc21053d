within HybridPlant.Hydraulics;
model SurgeTank "Open shaft whose level follows the net inflow"
  parameter Units.Area area=80 "Free-surface area" annotation (Dialog(group="Geometry"));
  parameter Units.Length riserLength=40 "Length of the water column above the junction"
    annotation (Dialog(group="Geometry"));
  parameter Units.Area riserArea=20 "Cross-section of that column"
    annotation (Dialog(group="Geometry"));
  parameter Units.LossCoefficient lossCoefficient=0.002
    "Head loss of the throttle over its discharge squared" annotation (Dialog(group="Throttle"));
  Interfaces.WaterPort port "Discharge is positive into the tank"
    annotation (Placement(transformation(extent={{-10,-110},{10,-90}})));
  Units.Head level(start=315, nominal=300) "Level of the free surface";
  Units.Discharge inflow(start=0, nominal=100) "Discharge into the tank";
initial equation
  inflow = 0;
  level = port.head;
equation
  assert(area > 0 and riserLength > 0 and riserArea > 0,
    "A surge tank's area, riserLength and riserArea must be positive.");
  port.discharge = inflow;
  area*der(level) = inflow;
  riserLength/(Constants.gravity*riserArea)*der(inflow) =
    port.head - level - lossCoefficient*inflow*abs(inflow);
  annotation (
    Icon(graphics={
      Rectangle(extent={{-40,-100},{40,40}}, fillColor={86,180,233}, fillPattern=FillPattern.Solid),
      Line(points={{-40,100},{-40,-100},{40,-100},{40,100}}),
      Text(extent={{-150,150},{150,110}}, textString="%name")}),
    Documentation(info="<html>
<p>The water in the riser has inertia and passes a throttle, so the tank takes the head of its
junction. Connect it to the outlet of a
<a href=\"modelica://HybridPlant.Hydraulics.Penstock\">Penstock</a>. It neither overflows nor
drains.</p>
</html>"));
end SurgeTank;
