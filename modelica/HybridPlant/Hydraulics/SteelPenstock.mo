within HybridPlant.Hydraulics;
model SteelPenstock "Penstock whose wave speed follows from its thin wall, by Korteweg's formula"
  extends Penstock(final waveSpeed=sqrt(1/(Constants.waterDensity*(1/Constants.waterBulkModulus
    + diameter/(youngsModulus*wallThickness)))));
  parameter Units.Length wallThickness=0.05 "Thickness of the wall";
  parameter Units.Pressure youngsModulus(min=0) = 210e9 "Young's modulus of the wall";
end SteelPenstock;
