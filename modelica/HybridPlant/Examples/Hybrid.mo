within HybridPlant.Examples;
model Hybrid "The whole hybrid plant through a dip of the frequency"
  extends Icons.Example;
  parameter Units.Frequency dip=0.01 "Fall of the frequency, from 5 s to 6 s"
    annotation (Dialog(group="Case"));
  output Units.Power plantPower=unit.electricalPower + battery.power "Power of unit and battery";
  Plants.Governor governor "Turns the frequency into an opening"
    annotation (Placement(transformation(extent={{-80,-10},{-60,10}})));
  Plants.HydroUnit uncontrolledUnit "What the unit would give without the controller"
    annotation (Placement(transformation(extent={{0,30},{20,50}})));
  Control.Servo controller(timeConstant=2) "A low pass that spares the penstock"
    annotation (Placement(transformation(extent={{-40,-10},{-20,10}})));
  Plants.HydroUnit unit "The unit that is spared"
    annotation (Placement(transformation(extent={{0,-10},{20,10}})));
  Plants.Battery battery "Supplies the difference between the two units"
    annotation (Placement(transformation(extent={{60,10},{80,30}})));
equation
  connect(governor.vaneReference, uncontrolledUnit.vaneCommand)
    annotation (Line(points={{-59,0},{-50,0},{-50,46},{-2,46}}));
  connect(governor.vaneReference, controller.command) annotation (Line(points={{-59,0},{-42,0}}));
  connect(controller.opening, unit.vaneCommand)
    annotation (Line(points={{-19,0},{-10,0},{-10,6},{-2,6}}));
  governor.setpoint = 0.7;
  governor.gridFrequency = 50 - dip*Math.clip(time - 5, 0, 1);
  uncontrolledUnit.gridFrequency = governor.gridFrequency;
  unit.gridFrequency = governor.gridFrequency;
  battery.powerSetpoint = uncontrolledUnit.electricalPower - unit.electricalPower;
  annotation (
    experiment(StopTime=60, Interval=0.05, Tolerance=1e-7),
    Documentation(info="<html>
<p>A controller softens the governor's moves, and the battery supplies the power that the unit then
withholds. Plot <code>plantPower</code> against <code>uncontrolledUnit.electricalPower</code> to see
that the grid notices nothing, and the two units' <code>turbineHead</code> to see what the penstock
is spared. A deeper <code>dip</code> takes the battery to its rating.</p>
<p>The predictive controller and the scheduler are optimisations, which pytestbench runs around the
FMUs. Here a low pass stands in for the first, and nothing restores the state of charge.</p>
</html>"));
end Hybrid;
