within HybridPlant.Storage;
function currentForPower "Current that draws a power from a voltage behind a resistance"
  input Units.Power power "Power asked for at the terminals, positive discharging";
  input Units.Voltage voltage "Voltage behind the resistance";
  input Units.Resistance resistance "Series resistance";
  output Units.Current current "Smaller root, or the current of maximum power if there is none";
algorithm
  // This form of the root loses no digits at small power. The floor keeps its slope finite.
  current := min(2*power/(voltage + sqrt(max(voltage*voltage - 4*resistance*power, 1e-12))),
    voltage/(2*resistance));
end currentForPower;
