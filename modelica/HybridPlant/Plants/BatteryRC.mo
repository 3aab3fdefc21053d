within HybridPlant.Plants;
model BatteryRC "EPFL's 720 kVA, 560 kWh lithium-titanate battery, with three time constants"
  extends Storage.RCBattery(
    energyCapacity=2.016e9,
    voltageMin=510,
    voltageMax=810,
    socTable={0.1,0.3,0.5,0.7,0.9},
    ocvTable={592.2,625.0,652.9,680.2,733.2},
    resistanceTable={0.029,0.021,0.015,0.014,0.013},
    branchResistanceTable={
      {0.095,0.075,0.09,0.079,0.199},
      {0.04,0.009,0.009,0.009,0.01},
      {2.5e-3,4.9e-5,2.4e-4,6.8e-4,6e-4}},
    branchCapacitanceTable={
      {8930,9809,13996,12000,11234},
      {909,2139,2482,2490,2505},
      {544.2,789.0,2959.7,4500.0,6177.3}});
  annotation (Documentation(info="<html>
<p>The circuit's values are those published by EPFL's Distributed Electrical Systems Laboratory,
after Sossan et al. (2016), for five bands of state of charge. Each stands at the centre of its
band. The second resistance of the top band is printed as 0.1 Ohm and is taken as 0.01 Ohm, in line
with its neighbours. The voltage and current limits are assumed.</p>
</html>"));
end BatteryRC;
