within HybridPlant.Math;
function tableMean "Mean of interpolate(x, knots, values) for x from 0 to 1"
  input Real knots[:] "Strictly increasing abscissae within 0 to 1";
  input Real values[size(knots, 1)] "Value at each knot";
  output Real mean "Mean value";
algorithm
  mean := values[1]*knots[1] + values[size(knots, 1)]*(1 - knots[size(knots, 1)]);
  for i in 1:size(knots, 1) - 1 loop
    mean := mean + (values[i] + values[i + 1])/2*(knots[i + 1] - knots[i]);
  end for;
end tableMean;
