within HybridPlant.Validation;
model ValveClosure "A valve at the end of the penstock closes at a steady rate"
  extends Icons.Example;
  parameter Integer elements(min=1) = 20 "Number of elements"
    annotation (Evaluate=true, Dialog(group="Numerics"));
  parameter Units.Time closureTime(min=0) = 4 "Time from fully open to closed"
    annotation (Dialog(group="Case"));
  parameter Units.Time retardationTime(min=0) = 0.005 "Kelvin-Voigt time of the wall"
    annotation (Dialog(group="Case"));
  output Units.Head valveHead=valve.inlet.head "Head just upstream of the valve";
  Hydraulics.Reservoir reservoir(level=319.23) "Upper basin"
    annotation (Placement(transformation(extent={{-80,-10},{-60,10}})));
  Hydraulics.Penstock penstock(final elements=elements, final retardationTime=retardationTime)
    "The 230 MW unit's penstock" annotation (Placement(transformation(extent={{-40,-10},{-20,10}})));
  Hydraulics.Valve valve "In the turbine's place"
    annotation (Placement(transformation(extent={{0,-10},{20,10}})));
  Hydraulics.Reservoir tailwater(level=0) "Lower basin"
    annotation (Placement(transformation(extent={{60,-10},{40,10}})));
equation
  connect(reservoir.port, penstock.inlet) annotation (Line(points={{-60,0},{-40,0}}));
  connect(penstock.outlet, valve.inlet) annotation (Line(points={{-20,0},{0,0}}));
  connect(valve.outlet, tailwater.port) annotation (Line(points={{20,0},{40,0}}));
  valve.opening = Math.clip(1 - time/closureTime, 0, 1);
  annotation (
    experiment(StopTime=12, Interval=0.01, Tolerance=1e-7),
    Documentation(info="<html>
<p>A closure within 2L/a raises the head by a&middot;V/g, as Joukowsky found, and the wave then has
a period of 4L/a. Plot <code>valveHead</code>.</p>
</html>"));
end ValveClosure;
