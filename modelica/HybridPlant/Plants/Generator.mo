within HybridPlant.Plants;
model Generator "Generator of the 230 MW unit, under a given torque"
  parameter Units.Frequency nominalFrequency(min=0) = 50 "Grid frequency at rated speed";
  Interfaces.RealInput torque(unit="N.m", start=4.1e6) "Torque that drives the shaft"
    annotation (Placement(transformation(extent={{-140,-20},{-100,20}})));
  Interfaces.RealInput gridFrequency(unit="Hz", start=50) "Grid frequency"
    annotation (Placement(transformation(extent={{-140,40},{-100,80}})));
  Interfaces.RealOutput electricalPower(unit="W") "Active power, positive towards the grid"
    annotation (Placement(transformation(extent={{100,-10},{120,10}})));
  Interfaces.RealOutput speed(unit="rad/s") "Shaft speed"
    annotation (Placement(transformation(extent={{100,-70},{120,-50}})));
  Electrical.SynchronousGenerator generator(final nominalFrequency=nominalFrequency) "The machine"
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
end Generator;
