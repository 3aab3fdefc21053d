within HybridPlant.Plants;
model Generator "Generator of the 230 MW unit, under a given torque"
  parameter Units.Frequency nominalFrequency(min=0) = 50 "Grid frequency at rated speed"
    annotation (Dialog(group="Grid"));
  Interfaces.RealInput torque(unit="N.m", displayUnit="kN.m", start=4.1e6)
    "Torque that drives the shaft"
    annotation (Placement(transformation(extent={{-140,-20},{-100,20}})));
  Interfaces.RealInput gridFrequency(unit="Hz", start=50) "Grid frequency"
    annotation (Placement(transformation(extent={{-140,40},{-100,80}})));
  Interfaces.RealOutput electricalPower(unit="W", displayUnit="MW")
    "Active power, positive towards the grid"
    annotation (Placement(transformation(extent={{100,-10},{120,10}})));
  Interfaces.RealOutput speed(unit="rad/s", displayUnit="rpm") "Shaft speed"
    annotation (Placement(transformation(extent={{100,-70},{120,-50}})));
  Electrical.SynchronousGenerator generator(final nominalFrequency=nominalFrequency,
    final ratedPower=230e6, inertia=1.2e6, pullOutPower=460e6, damping=1.5e7) "The machine"
    annotation (Placement(transformation(extent={{-10,-10},{10,10}})));
protected
  Electrical.TorqueSource drive "Applies the given torque"
    annotation (Placement(transformation(extent={{-60,-10},{-40,10}})));
equation
  connect(torque, drive.torque) annotation (Line(points={{-120,0},{-62,0}}));
  connect(drive.shaft, generator.shaft) annotation (Line(points={{-40,0},{-10,0}}));
  connect(gridFrequency, generator.gridFrequency) annotation (Line(points={{-120,60},{0,60},{0,12}}));
  connect(generator.power, electricalPower) annotation (Line(points={{11,0},{110,0}}));
  speed = generator.speed;
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,-100},{100,100}}, fillColor={255,255,255},
        fillPattern=FillPattern.Solid),
      Ellipse(extent={{-70,-70},{70,70}}),
      Text(extent={{-50,-50},{50,50}}, textString="G"),
      Text(extent={{-150,150},{150,110}}, textString="%name")}),
    Documentation(info="<html>
<p>Has the ports of the <code>generator</code> role. It takes the torque of
<a href=\"modelica://HybridPlant.Plants.Hydraulics\">Hydraulics</a> and returns the speed.</p>
</html>"));
end Generator;
