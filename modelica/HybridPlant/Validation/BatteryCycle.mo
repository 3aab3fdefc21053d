within HybridPlant.Validation;
model BatteryCycle "Both batteries follow a sine that exceeds the converter's rating"
  extends Icons.Example;
  Plants.Battery resistive "Without RC branches"
    annotation (Placement(transformation(extent={{-10,20},{10,40}})));
  Plants.BatteryRC withBranches "With them"
    annotation (Placement(transformation(extent={{-10,-40},{10,-20}})));
equation
  resistive.powerSetpoint = 800e3*sin(2*Constants.pi*time/120);
  withBranches.powerSetpoint = resistive.powerSetpoint;
  annotation (
    experiment(StopTime=120, Interval=1, Tolerance=1e-8),
    Documentation(info="<html>
<p>The converter clips the peaks of the sine. Two Modelica tools should give the same traces.</p>
</html>"));
end BatteryCycle;
