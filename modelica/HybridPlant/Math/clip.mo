within HybridPlant.Math;
function clip "The nearest value within an interval"
  input Real x "Value to limit";
  input Real lower "Lower end of the interval";
  input Real upper "Upper end of the interval";
  output Real y "Limited value";
algorithm
  y := min(max(x, lower), upper);
  annotation (Inline=true);
end clip;
