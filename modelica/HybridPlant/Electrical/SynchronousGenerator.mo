within HybridPlant.Electrical;
model SynchronousGenerator "Second-order machine on an infinite bus"
  parameter Units.Frequency nominalFrequency(min=0) = 50 "Grid frequency at rated speed"
    annotation (Dialog(group="Rated point"));
  parameter Units.AngularVelocity ratedSpeed(min=0) = 375*Constants.pi/30 "Rated speed"
    annotation (Dialog(group="Rated point"));
  parameter Units.Power ratedPower(min=0) = 230e6 "Rated power, from which the defaults follow"
    annotation (Dialog(group="Rated point"));
  parameter Units.Inertia inertia=2*4*ratedPower/ratedSpeed^2
    "Inertia of rotor, shaft and runner; by default, an inertia constant of 4 s"
    annotation (Dialog(group="Dynamics"));
  parameter Units.Power pullOutPower(min=0) = 2*ratedPower
    "Power at a load angle of 90 degrees and rated speed" annotation (Dialog(group="Dynamics"));
  parameter Units.RotationalDamping damping=
    2*0.7*sqrt(inertia*pullOutPower*2*Constants.pi*nominalFrequency)/ratedSpeed
    "Torque per unit of slip, from damper windings and stabiliser together"
    annotation (Dialog(group="Dynamics"));

  Interfaces.RealInput gridFrequency(unit="Hz") "Frequency of the bus"
    annotation (Placement(transformation(origin={0,120}, extent={{-20,-20},{20,20}}, rotation=-90)));
  Interfaces.RealOutput power(unit="W", displayUnit="MW") "Active power, positive towards the grid"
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
  annotation (
    Icon(graphics={
      Ellipse(extent={{-90,-90},{90,90}}, fillColor={255,255,255}, fillPattern=FillPattern.Solid),
      Text(extent={{-60,-60},{60,60}}, textString="G"),
      Text(extent={{-150,-100},{150,-140}}, textString="%name")}),
    Documentation(info="<html>
<p>The swing equation against a bus whose frequency is an input. The machine has no voltage dynamics
and no losses other than those of its damping. A load angle past 180 degrees stops the
simulation.</p>
<p>By default the inertia, the pull-out power and the damping follow the rated point. They give an
inertia constant of 4 s, a load angle of 30 degrees at rated power, and a swing mode with a damping
ratio of 0.7 at no load.</p>
</html>"));
end SynchronousGenerator;
