within HybridPlant.Math;
function spline "Cubic Hermite table with a continuous slope, monotonic where its values are"
  input Real x "Where to read the table, between the first knot and the last";
  input Real knots[:] "Strictly increasing abscissae";
  input Real values[size(knots, 1)] "Value at each knot";
  output Real y "Value at x";
protected
  Real width "Width of the segment";
  Real chord "Mean slope of the segment";
  Real startSlope "Slope at the start of the segment";
  Real endSlope "Slope at its end";
  Real square "Quadratic coefficient of the segment";
  Real cube "Cubic coefficient of the segment";
  Real squareBefore "Quadratic coefficient of the segment before, about this one's start";
  Real cubeBefore "Cubic coefficient of the segment before";
  Real reach "How far x lies beyond the start of the segment";
  Integer next "The following segment, or this one if it is the last";
algorithm
  // Each segment adds what sets it apart from the one before. That needs no search and no
  // branch, and all but a few operations depend on the table alone.
  endSlope := (values[2] - values[1])/(knots[2] - knots[1]);
  squareBefore := 0;
  cubeBefore := 0;
  y := values[1] + endSlope*(x - knots[1]);
  for i in 1:size(knots, 1) - 1 loop
    next := min(i + 1, size(knots, 1) - 1);
    width := knots[i + 1] - knots[i];
    chord := (values[i + 1] - values[i])/width;
    startSlope := endSlope;
    endSlope := knotSlope(chord, (values[next + 1] - values[next])/(knots[next + 1] - knots[next]));
    square := (3*chord - 2*startSlope - endSlope)/width;
    cube := (startSlope + endSlope - 2*chord)/(width*width);
    reach := max(x - knots[i], 0);
    y := y + reach*reach*((square - squareBefore) + (cube - cubeBefore)*reach);
    squareBefore := square + 3*cube*width;
    cubeBefore := cube;
  end for;
  annotation (smoothOrder=1);
end spline;
