within HybridPlant.Plants;
model HydroUnit "230 MW Francis unit with its penstock and generator"
  extends PenstockUnit(reservoir(level=319.23),
    generator(inertia=1.2e6, pullOutPower=460e6, damping=1.5e7));
  annotation (Documentation(info="<html>
<p>The unit of Cassano and Sossan's case study, whose power, head and penstock length are published.
The rest is assumed. The level and the generator are given as values, so that they can be set in the
FMU. For a unit of another size, extend
<a href=\"modelica://HybridPlant.Plants.PenstockUnit\">PenstockUnit</a>, in which they follow the
turbine.</p>
</html>"));
end HydroUnit;
