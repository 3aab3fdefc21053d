within HybridPlant.Storage;
function currentWithinCharge "Current faded out over the last 0.5 % before empty or full"
  input Units.Current wanted "Current asked for, positive discharging";
  input Units.PerUnit soc "State of charge";
  output Units.Current current "Current that the cells can pass";
algorithm
  current := max(wanted, 0)*Math.clip(200*soc, 0, 1) + min(wanted, 0)*Math.clip(200*(1 - soc), 0, 1);
end currentWithinCharge;
