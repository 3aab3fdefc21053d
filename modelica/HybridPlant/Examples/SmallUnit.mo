within HybridPlant.Examples;
model SmallUnit "A 12 MW unit, described by a few figures, opens to full load"
  extends Icons.Example;
  Plants.PenstockUnit unit(
    turbine(ratedPower=12e6, ratedHead=90, ratedDischarge=15, ratedSpeed=500*Constants.pi/30),
    penstock(length=300, diameter=2.2)) "Its reservoir and generator follow these figures"
    annotation (Placement(transformation(extent={{-10,-10},{10,10}})));
equation
  unit.vaneCommand = 0.7 + 0.3*Math.clip((time - 2)/10, 0, 1);
  unit.gridFrequency = 50;
  annotation (
    experiment(StopTime=40, Interval=0.05, Tolerance=1e-7),
    Documentation(info="<html>
<p>Plot <code>unit.electricalPower</code> and <code>unit.turbineHead</code>. The head sags while the
water accelerates, and the unit then settles at its rated point.</p>
</html>"));
end SmallUnit;
