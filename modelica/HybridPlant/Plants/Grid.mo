within HybridPlant.Plants;
model Grid "A finite grid, whose frequency the plant moves"
  extends Electrical.Grid;
  annotation (Documentation(info="<html>
<p>The shipped FMU of the role <code>grid</code>.</p>
</html>"));
end Grid;
