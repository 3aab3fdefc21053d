within HybridPlant.Electrical;
model SynchronousGenerator "Second-order machine on an infinite bus"
  parameter Units.Frequency nominalFrequency(min=0) = 50 "Grid frequency at rated speed";
  parameter Units.AngularVelocity ratedSpeed(min=0) = 375*Constants.pi/30 "Rated speed";
  parameter Units.Inertia inertia=1.2e6 "Inertia of rotor, shaft and runner";
  parameter Units.Power pullOutPower(min=0) = 460e6
    "Power at a load angle of 90 degrees and rated speed";
  parameter Units.RotationalDamping damping=1.5e7
    "Torque per unit of slip, from damper windings and stabiliser together";

  Interfaces.RealInput gridFrequency(unit="Hz") "Frequency of the bus"
    annotation (Placement(transformation(origin={0,120}, extent={{-20,-20},{20,20}}, rotation=-90)));
  Interfaces.RealOutput power(unit="W") "Active power, positive towards the grid"
    annotation (Placement(transformation(extent={{100,-10},{120,10}})));
  Interfaces.Shaft shaft "Torque is positive while the machine generates"
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));

  Units.AngularVelocity speed(start=ratedSpeed, nominal=1) "Speed of the rotor";
  Units.Angle loadAngle(start=0.3, nominal=1) "Electrical angle by which the rotor leads the bus";
  Units.AngularVelocity synchronousSpeed "Speed of the stator's field";
  Units.Torque airGapTorque "Torque with which the field brakes the rotor";
initial equation
  speed = synchronousSpeed;
  loadAngle = asin(Math.clip(shaft.torque*ratedSpeed/pullOutPower, -1, 1));
equation
  assert(nominalFrequency > 0 and inertia > 0 and pullOutPower > 0,
    "A generator's nominalFrequency, inertia and pullOutPower must be positive.");
  assert(abs(loadAngle) < Constants.pi,
    "The generator has lost synchronism. Check nominalFrequency and pullOutPower.");
  shaft.speed = speed;
  synchronousSpeed = ratedSpeed/nominalFrequency*gridFrequency;
  der(loadAngle) = 2*Constants.pi*nominalFrequency/ratedSpeed*(speed - synchronousSpeed);
  airGapTorque = pullOutPower/ratedSpeed*sin(loadAngle) + damping*(speed - synchronousSpeed);
  inertia*der(speed) = shaft.torque - airGapTorque;
  power = airGapTorque*synchronousSpeed;
  annotation (Icon(graphics={
    Ellipse(extent={{-90,-90},{90,90}}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
    Text(extent={{-60,-60},{60,60}}, textString="G"),
    Text(extent={{-150,-100},{150,-140}}, textString="%name")}));
end SynchronousGenerator;
