within HybridPlant.Storage;
function currentWithinLimits "Current cut back, towards zero, to the voltage and current limits"
  input Units.Current wanted "Current asked for, positive discharging";
  input Units.Voltage voltage "Voltage behind the resistance";
  input Units.Resistance resistance "Series resistance";
  input Units.Voltage voltageMin "Lowest terminal voltage";
  input Units.Voltage voltageMax "Highest terminal voltage";
  input Units.Current currentMax "Largest magnitude of current";
  output Units.Current current "Current allowed";
algorithm
  current := Math.clip(wanted, Math.clip((voltage - voltageMax)/resistance, -currentMax, 0),
    Math.clip((voltage - voltageMin)/resistance, 0, currentMax));
end currentWithinLimits;
