within HybridPlant.Plants;
model KaplanUnit "35 MW Kaplan unit with its low-head waterway and generator"
  extends PartialSite(elements=4, reservoir(level=12.0434));
  parameter Units.Frequency nominalFrequency(min=0) = 50 "Grid frequency at rated speed"
    annotation (Dialog(group="Grid"));
  Interfaces.RealInput gridFrequency(unit="Hz", start=50) "Grid frequency"
    annotation (Placement(transformation(extent={{-140,-80},{-100,-40}})));
  Interfaces.RealOutput electricalPower(unit="W", displayUnit="MW")
    "Active power, positive towards the grid"
    annotation (Placement(transformation(extent={{100,-10},{120,10}})));
  Interfaces.RealOutput speed(unit="rad/s", displayUnit="rpm") "Shaft speed"
    annotation (Placement(transformation(extent={{100,-70},{120,-50}})));
  Interfaces.RealOutput bladeOpening(unit="1") "Runner-blade opening"
    annotation (Placement(transformation(extent={{100,35},{120,55}})));
  Interfaces.RealOutput offCamLoss(unit="W", displayUnit="MW")
    "Power lost because the blades are off the cam"
    annotation (Placement(transformation(extent={{100,0},{120,20}})));
  Interfaces.RealOutput surgeLevel(unit="m")
    "Level above tailwater in the surge tank, or in the reservoir if there is no tank"
    annotation (Placement(transformation(extent={{100,-100},{120,-80}})));

  HybridPlant.Hydraulics.Headrace headrace(final baseHead=turbine.ratedHead,
    final baseDischarge=turbine.ratedDischarge) "Tunnel and surge tank, absent by default"
    annotation (Placement(transformation(extent={{-70,-10},{-50,10}})));
  HybridPlant.Hydraulics.SectionedPenstock penstock(final elements=elements,
    length=fill(15, elements), diameter=fill(12, elements), waveSpeed=fill(1000, elements),
    retardationTime=0.05, final baseHead=turbine.ratedHead,
    final baseDischarge=turbine.ratedDischarge) "Intake, spiral case and draft tube as one pipe"
    annotation (Placement(transformation(extent={{-40,-10},{-20,10}})));
  HybridPlant.Hydraulics.KaplanTurbine turbine "The turbine"
    annotation (Placement(transformation(extent={{20,-10},{40,10}})));
  Control.Backlash vaneLinkage "Regulating ring and levers of the guide vanes"
    annotation (Placement(transformation(extent={{6,50},{26,70}})));
  Control.Servo bladeServo(timeConstant=1.5, rateLimit=1/30) "Moves the runner blades"
    annotation (Placement(transformation(extent={{-50,20},{-30,40}})));
  Control.Backlash bladeLinkage "Crosshead and levers of the runner blades"
    annotation (Placement(transformation(extent={{-20,20},{0,40}})));
  Electrical.SynchronousGenerator generator(final nominalFrequency=nominalFrequency,
    final ratedSpeed=turbine.ratedSpeed, final ratedPower=turbine.ratedPower, inertia=2.3e6,
    pullOutPower=70e6, damping=3.6e7) "The generator"
    annotation (Placement(transformation(extent={{50,-10},{70,10}})));
equation
  connect(reservoir.port, headrace.inlet) annotation (Line(points={{-80,0},{-70,0}}));
  connect(headrace.outlet, penstock.inlet) annotation (Line(points={{-50,0},{-40,0}}));
  connect(penstock.outlet, turbine.inlet) annotation (Line(points={{-20,0},{20,0}}));
  connect(turbine.outlet, tailwater.port) annotation (Line(points={{30,-10},{30,-30},{20,-30}}));
  connect(servo.opening, vaneLinkage.drive) annotation (Line(points={{1,60},{4,60}}));
  connect(vaneLinkage.opening, turbine.opening) annotation (Line(points={{27,60},{30,60},{30,12}}));
  connect(vaneLinkage.opening, vaneOpening) annotation (Line(points={{27,60},{110,60}}));
  connect(bladeServo.opening, bladeLinkage.drive) annotation (Line(points={{-29,30},{-22,30}}));
  connect(bladeLinkage.opening, turbine.bladeOpening)
    annotation (Line(points={{1,30},{24,30},{24,12}}));
  connect(bladeLinkage.opening, bladeOpening)
    annotation (Line(points={{1,30},{24,30},{24,45},{110,45}}));
  connect(turbine.shaft, generator.shaft) annotation (Line(points={{40,0},{50,0}}));
  connect(gridFrequency, generator.gridFrequency)
    annotation (Line(points={{-120,-60},{80,-60},{80,20},{60,20},{60,12}}));
  connect(generator.power, electricalPower) annotation (Line(points={{71,0},{110,0}}));
  bladeServo.command = Math.interpolate(servo.opening, turbine.openingTable, turbine.camTable);
  head = penstock.head - fill(tailwater.level, elements);
  surgeLevel = headrace.level - tailwater.level;
  turbineHead = turbine.head;
  discharge = turbine.discharge;
  speed = generator.speed;
  offCamLoss = turbine.offCamLoss;
  annotation (
    Icon(graphics={
      Ellipse(extent={{10,70},{70,10}}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Text(extent={{20,60},{60,20}}, textString="G"),
      Line(points={{40,10},{40,-20}}, thickness=1),
      Polygon(points={{18,-42},{62,-58},{62,-42},{18,-58},{18,-42}}, fillColor={102,102,102},
        fillPattern=FillPattern.Solid)}),
    Documentation(info="<html>
<p>The cam turns the position of the vanes' servomotor into the command of the blades' slower one.
Each drives its mechanism through a backlash, and the outputs are the openings behind it.</p>
<p>The rated power is that of a unit at Vogelgrun. Every other value is assumed, so this is not a
model of that plant.</p>
</html>"));
end KaplanUnit;
