within HybridPlant.Math;
function smallestStep "Least difference between neighbours; positive if they strictly increase"
  input Real knots[:] "At least two values";
  output Real step "Least difference";
algorithm
  step := knots[2] - knots[1];
  for i in 2:size(knots, 1) - 1 loop
    step := min(step, knots[i + 1] - knots[i]);
  end for;
end smallestStep;
