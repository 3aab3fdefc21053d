within HybridPlant.Plants;
partial model PartialTurbineSet "Reservoirs, turbine, servo and hydraulic ports; lacks the waterway"
  extends PartialSite;
  HybridPlant.Hydraulics.FrancisTurbine turbine "The turbine"
    annotation (Placement(transformation(extent={{20,-10},{40,10}})));
equation
  connect(servo.opening, turbine.opening) annotation (Line(points={{1,60},{30,60},{30,12}}));
  connect(servo.opening, vaneOpening) annotation (Line(points={{1,60},{110,60}}));
  connect(turbine.outlet, tailwater.port) annotation (Line(points={{30,-10},{30,-30},{20,-30}}));
  turbineHead = turbine.head;
  discharge = turbine.discharge;
  annotation (Documentation(info="<html>
<p>A model that extends this one connects a waterway from <code>reservoir.port</code> to
<code>turbine.inlet</code>, connects <code>turbine.shaft</code>, and states <code>head</code>.
<a href=\"modelica://HybridPlant.Plants.Hydraulics\">Hydraulics</a> is the pattern.</p>
</html>"));
end PartialTurbineSet;
