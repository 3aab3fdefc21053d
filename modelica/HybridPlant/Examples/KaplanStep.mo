within HybridPlant.Examples;
model KaplanStep "The blades of a Kaplan unit follow a move of its vanes"
  extends Icons.Example;
  Plants.KaplanUnit unit "The 35 MW unit"
    annotation (Placement(transformation(extent={{-10,-10},{10,10}})));
equation
  unit.vaneCommand = 0.6 + 0.2*Math.clip((time - 2)/2, 0, 1);
  unit.gridFrequency = 50;
  annotation (
    experiment(StopTime=30, Interval=0.05, Tolerance=1e-7),
    Documentation(info="<html>
<p>Plot <code>unit.vaneOpening</code>, <code>unit.bladeOpening</code> and
<code>unit.offCamLoss</code>. The turbine loses efficiency until the slower blades are back on the
cam.</p>
</html>"));
end KaplanStep;
