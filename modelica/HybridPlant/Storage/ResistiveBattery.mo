within HybridPlant.Storage;
model ResistiveBattery "Open-circuit voltage behind a resistance"
  extends PartialBattery;
equation
  polarisation = 0;
  annotation (Documentation(info="<html>
<p>The circuit for which the dynamic power constraints are exact. Give it the three tables of
<a href=\"modelica://HybridPlant.Storage.PartialBattery\">PartialBattery</a>; they are linear
between their points.</p>
</html>"));
end ResistiveBattery;
