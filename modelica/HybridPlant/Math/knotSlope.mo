within HybridPlant.Math;
function knotSlope "Slope of a spline that does not overshoot, where two chords meet"
  input Real before "Slope of the chord that ends at the knot";
  input Real after "Slope of the chord that starts there";
  output Real slope "Their harmonic mean, or zero at a peak or a trough";
algorithm
  slope := (before*abs(after) + abs(before)*after)/max(abs(before) + abs(after), 1e-30);
end knotSlope;
