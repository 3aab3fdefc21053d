within HybridPlant.Math;
function saturate "Symmetric limiter, with its corners rounded between 0.8 and 1.2 of the limit"
  input Real x "Value to limit";
  input Real limit "Largest magnitude of the result";
  output Real y "Limited value";
protected
  Real ratio "Value over limit";
algorithm
  ratio := clip(x/limit, -1.2, 1.2);
  y := limit*(ratio - 1.25*(max(ratio - 0.8, 0)^2 - min(ratio + 0.8, 0)^2));
  annotation (smoothOrder=1);
end saturate;
