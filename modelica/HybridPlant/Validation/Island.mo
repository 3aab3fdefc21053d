within HybridPlant.Validation;
model Island "The governed unit alone on a load of constant power, for tuning experiments"
  extends Icons.Example;
  parameter Units.Fraction setpoint=0.7 "Opening at the start, at which the load is balanced"
    annotation (Dialog(group="Case"));
  parameter Units.Inertia inertia=1.2e6 "Inertia of rotor, shaft and runner"
    annotation (Dialog(group="Case"));
  Interfaces.RealInput extraLoad(unit="W", displayUnit="MW", start=0) "Load added after the start"
    annotation (Placement(transformation(extent={{-140,-20},{-100,20}})));
  Interfaces.RealOutput frequency(unit="Hz") "Frequency of the island"
    annotation (Placement(transformation(extent={{100,-10},{120,10}})));
  Plants.Governor governor "The governor under test"
    annotation (Placement(transformation(extent={{-40,-10},{-20,10}})));
  Plants.Hydraulics hydraulics "Penstock, turbine and servo"
    annotation (Placement(transformation(extent={{20,-10},{40,10}})));
  Units.AngularVelocity speed(start=39.27, nominal=1) "Speed of the rotor";
  Units.Power baseLoad(start=160e6, nominal=1e8) "Load at the start";
initial equation
  speed = hydraulics.turbine.ratedSpeed;
  baseLoad = hydraulics.torque*speed;
equation
  connect(governor.vaneReference, hydraulics.vaneCommand)
    annotation (Line(points={{-19,0},{0,0},{0,6},{18,6}}));
  governor.setpoint = setpoint;
  governor.gridFrequency = frequency;
  hydraulics.speed = speed;
  frequency = governor.nominalFrequency*speed/hydraulics.turbine.ratedSpeed;
  der(baseLoad) = 0;
  inertia*der(speed) = hydraulics.torque - (baseLoad + extraLoad)/speed;
  annotation (Documentation(info="<html>
<p>The speed of the rotor is the frequency, so the governor closes a loop around the water. Raise
its proportional gain until a step of <code>extraLoad</code> gives a lasting oscillation to find the
ultimate gain.</p>
</html>"));
end Island;
