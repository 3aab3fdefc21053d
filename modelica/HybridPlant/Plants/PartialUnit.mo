within HybridPlant.Plants;
partial model PartialUnit "Turbine set with its generator; lacks the waterway"
  extends PartialTurbineSet;
  parameter Units.Frequency nominalFrequency(min=0) = 50 "Grid frequency at rated speed";
  Interfaces.RealInput gridFrequency(unit="Hz", start=50) "Grid frequency"
    annotation (Placement(transformation(extent={{-140,-80},{-100,-40}})));
  Interfaces.RealOutput electricalPower(unit="W") "Active power, positive towards the grid"
    annotation (Placement(transformation(extent={{100,-10},{120,10}})));
  Interfaces.RealOutput speed(unit="rad/s") "Shaft speed"
    annotation (Placement(transformation(extent={{100,-70},{120,-50}})));
  Electrical.SynchronousGenerator generator(final nominalFrequency=nominalFrequency,
    final ratedSpeed=turbine.ratedSpeed) "The generator"
    annotation (Placement(transformation(extent={{50,-10},{70,10}})));
equation
  connect(turbine.shaft, generator.shaft) annotation (Line(points={{40,0},{50,0}}));
  connect(gridFrequency, generator.gridFrequency)
    annotation (Line(points={{-120,-60},{80,-60},{80,20},{60,20},{60,12}}));
  connect(generator.power, electricalPower) annotation (Line(points={{71,0},{110,0}}));
  speed = generator.speed;
end PartialUnit;
