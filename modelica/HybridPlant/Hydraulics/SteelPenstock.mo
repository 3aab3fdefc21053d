within HybridPlant.Hydraulics;
model SteelPenstock "Penstock whose wave speed follows from its thin wall, by Korteweg's formula"
  extends Penstock(final waveSpeed=sqrt(1/(Constants.waterDensity*(1/Constants.waterBulkModulus
    + diameter/(youngsModulus*wallThickness)))));
  parameter Units.Length wallThickness(displayUnit="mm") = 0.05 "Thickness of the wall"
    annotation (Dialog(group="Wall"));
  parameter Units.Pressure youngsModulus(min=0) = 210e9 "Young's modulus of the wall"
    annotation (Dialog(group="Wall"));
  annotation (Documentation(info="<html>
<p>A <a href=\"modelica://HybridPlant.Hydraulics.Penstock\">Penstock</a> whose wave speed is
1/&radic;(&rho;(1/K + D/(E&middot;e))), with the bulk modulus K of water, and the diameter D,
Young's modulus E and thickness e of the wall. The pipe is taken as free to stretch along its
axis.</p>
</html>"));
end SteelPenstock;
