within HybridPlant.Storage;
model RCBattery "Open-circuit voltage behind a resistance and a chain of RC branches"
  extends PartialBattery;
  parameter Integer branches(min=1) = 3 "Number of RC branches"
    annotation (Evaluate=true, Dialog(group="Circuit"));
  parameter Units.Resistance branchResistanceTable[branches, size(socTable, 1)]
    "Resistance of each branch at each state of charge" annotation (Dialog(group="Circuit"));
  parameter Units.Capacitance branchCapacitanceTable[branches, size(socTable, 1)]
    "Capacitance of each branch at each state of charge" annotation (Dialog(group="Circuit"));

  Units.Voltage branchVoltage[branches](each start=0, each nominal=100)
    "Voltage across each branch, positive after a discharge";
  Units.Resistance branchResistance[branches] "Resistance of each branch";
  Units.Capacitance branchCapacitance[branches] "Capacitance of each branch";
protected
  Units.Resistance settledResistance "Resistance once the capacitors carry no current";
  Units.Current settledCurrent "Current that would then meet the demand";
initial equation
  branchVoltage = branchResistance*currentWithinCharge(if enforceLimits then
    currentWithinLimits(settledCurrent, openCircuitVoltage, settledResistance, voltageMin,
    voltageMax, currentMax) else settledCurrent, soc);
equation
  assert(min(branchResistanceTable) > 0 and min(branchCapacitanceTable) > 0,
    "A battery's branchResistanceTable and branchCapacitanceTable must be positive.");
  for k in 1:branches loop
    branchResistance[k] = Math.interpolate(soc, socTable, branchResistanceTable[k, :]);
    branchCapacitance[k] = Math.interpolate(soc, socTable, branchCapacitanceTable[k, :]);
    der(branchVoltage[k]) = (current - branchVoltage[k]/branchResistance[k])/branchCapacitance[k];
  end for;
  polarisation = sum(branchVoltage);
  settledResistance = resistance + sum(branchResistance);
  settledCurrent = currentForPower(demand, openCircuitVoltage, settledResistance);
  annotation (Documentation(info="<html>
<p>Each branch adds a voltage drop that builds up with its own time constant. The branches start
settled at the initial power, so initialise with a setpoint of zero for a rested battery.</p>
</html>"));
end RCBattery;
