within HybridPlant;
package Constants "Mathematical and physical constants"
  constant Real pi=3.141592653589793 "Ratio of a circle's circumference to its diameter";
  constant Real gravity(unit="m/s2") = 9.81 "Acceleration of free fall";
  constant Real waterDensity(unit="kg/m3") = 1000 "Density of water";
  constant Units.Pressure waterBulkModulus=2.19e9 "Bulk modulus of water";
end Constants;
