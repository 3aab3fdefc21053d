within HybridPlant.Validation;
model LadderRefinement "The same valve closure on ever finer ladders"
  extends Icons.Example;
  parameter Units.Time closureTime(min=0) = 4 "Time from fully open to closed"
    annotation (Dialog(group="Case"));
  parameter Units.Time retardationTime(min=0) = 0 "Kelvin-Voigt time of the wall"
    annotation (Dialog(group="Case"));
  ValveClosure ladder10(elements=10, final closureTime=closureTime,
    final retardationTime=retardationTime) "Half the usual number of elements";
  ValveClosure ladder20(elements=20, final closureTime=closureTime,
    final retardationTime=retardationTime) "The usual number";
  ValveClosure ladder40(elements=40, final closureTime=closureTime,
    final retardationTime=retardationTime) "Twice as many";
  ValveClosure ladder80(elements=80, final closureTime=closureTime,
    final retardationTime=retardationTime) "Four times as many";
  output Units.Head valveHead[4]={ladder10.valveHead,ladder20.valveHead,ladder40.valveHead,
    ladder80.valveHead} "Head at the valve, from the coarsest ladder to the finest";
  annotation (
    experiment(StopTime=12, Interval=0.01, Tolerance=1e-7),
    Documentation(info="<html>
<p>Shows how the water hammer converges as the number of elements doubles. Plot
<code>valveHead</code>.</p>
</html>"));
end LadderRefinement;
