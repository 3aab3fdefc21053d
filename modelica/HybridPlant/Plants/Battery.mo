within HybridPlant.Plants;
model Battery "720 kW, 500 kWh battery whose open-circuit voltage is linear in its state of charge"
  extends Storage.ResistiveBattery(
    socTable={i/100 for i in 0:100},
    ocvTable={662.4 + 106.9*i/100 for i in 0:100},
    resistanceTable=fill(0.0835, 101));
  annotation (Documentation(info="<html>
<p>Has the ports of the <code>battery</code> role. The circuit is fitted to the limits that Cassano
and Sossan quote in their text, and is not their own set of values. The tables have 101 points, so
that the FMU can take a measured curve.</p>
</html>"));
end Battery;
