within HybridPlant.Plants;
model HydroUnit "230 MW Francis unit with its penstock and generator"
  extends PartialUnit;
  HybridPlant.Hydraulics.Penstock penstock(final elements=elements) "From reservoir to turbine"
    annotation (Placement(transformation(extent={{-40,-10},{-20,10}})));
equation
  connect(reservoir.port, penstock.inlet) annotation (Line(points={{-80,0},{-40,0}}));
  connect(penstock.outlet, turbine.inlet) annotation (Line(points={{-20,0},{20,0}}));
  head = penstock.head - fill(tailwater.level, elements);
end HydroUnit;
