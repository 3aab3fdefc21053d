within HybridPlant.Math;
function signedRoot "sign(x)*sqrt(abs(x)) of a per-unit value, with a finite slope at zero"
  input Real x "Per-unit value";
  output Real y "Root, within 0.25 % where abs(x) > 0.01";
algorithm
  y := x/sqrt(sqrt(x*x + 1e-6));
  annotation (Inline=true, smoothOrder=2);
end signedRoot;
