within HybridPlant.Math;
function interpolate "Piecewise-linear table, held beyond its ends"
  input Real x "Where to read the table";
  input Real knots[:] "Strictly increasing abscissae";
  input Real values[size(knots, 1)] "Value at each knot";
  output Real y "Value at x";
algorithm
  y := values[1];
  for i in 1:size(knots, 1) - 1 loop
    y := y + (values[i + 1] - values[i])/(knots[i + 1] - knots[i])
      *(clip(x, knots[i], knots[i + 1]) - knots[i]);
  end for;
end interpolate;
