within HybridPlant.Examples;
model LoadReduction "A fast closure sets off water hammer and a mass oscillation"
  extends Icons.Example;
  Plants.SurgeTankUnit unit "Behind a tunnel and a surge tank"
    annotation (Placement(transformation(extent={{-10,-10},{10,10}})));
equation
  unit.vaneCommand = 0.9 - 0.6*Math.clip((time - 2)/8, 0, 1);
  unit.gridFrequency = 50;
  annotation (
    experiment(StopTime=300, Interval=0.1, Tolerance=1e-7),
    Documentation(info="<html>
<p>Plot <code>unit.turbineHead</code> and <code>unit.surgeTank.level</code>. The hammer in the
penstock dies out within seconds, while the tank swings with a period of about 130 s.</p>
</html>"));
end LoadReduction;
