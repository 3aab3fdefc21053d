within HybridPlant.Plants;
model Governor "Governor of the 230 MW unit, tuned for frequency containment"
  extends Control.PIGovernor;
  annotation (Documentation(info="<html>
<p>Has the ports of the <code>governor</code> role, and the defaults of
<a href=\"modelica://HybridPlant.Control.PIGovernor\">PIGovernor</a>. A frequency step settles with
a time constant of 6.6 s.</p>
</html>"));
end Governor;
