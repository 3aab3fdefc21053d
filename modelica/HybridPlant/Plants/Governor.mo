within HybridPlant.Plants;
model Governor "Governor of the 230 MW unit, tuned for frequency containment"
  extends Control.PIGovernor;
end Governor;
