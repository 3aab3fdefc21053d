within HybridPlant.Storage;
model ResistiveBattery "Open-circuit voltage behind a resistance"
  extends PartialBattery;
equation
  polarisation = 0;
end ResistiveBattery;
