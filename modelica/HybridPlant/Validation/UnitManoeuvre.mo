within HybridPlant.Validation;
model UnitManoeuvre "The governed unit through a frequency dip and a fast unloading"
  extends Icons.Example;
  Plants.Governor governor "The governor"
    annotation (Placement(transformation(extent={{-40,-10},{-20,10}})));
  Plants.HydroUnit hydroUnit "The unit"
    annotation (Placement(transformation(extent={{20,-10},{40,10}})));
equation
  connect(governor.vaneReference, hydroUnit.vaneCommand)
    annotation (Line(points={{-19,0},{0,0},{0,6},{18,6}}));
  governor.gridFrequency = 50 - 0.2*Math.clip(time - 1, 0, 1);
  governor.setpoint = 0.7 - 0.4*Math.clip(time - 5, 0, 1);
  hydroUnit.gridFrequency = governor.gridFrequency;
  annotation (
    experiment(StopTime=15, Interval=0.1, Tolerance=1e-8),
    Documentation(info="<html>
<p>The frequency falls by 0.2 Hz after 1 s, and the setpoint by 0.4 after 5 s, which drives the
servo into its rate limit. Two Modelica tools should give the same traces.</p>
</html>"));
end UnitManoeuvre;
