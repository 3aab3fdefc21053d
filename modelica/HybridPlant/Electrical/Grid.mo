within HybridPlant.Electrical;
model Grid "The rest of a synchronous area: one rotating mass with load damping"
  parameter Units.Frequency nominalFrequency(min=0) = 50 "Frequency at which power is in balance"
    annotation (Dialog(group="Rating"));
  parameter Units.Energy kineticEnergy(min=0, displayUnit="MJ") = 120e9
    "Of all other machines, at the nominal frequency" annotation (Dialog(group="Dynamics"));
  parameter Real damping(unit="W/Hz", min=0) = 0
    "Load that is shed, or generation that is added, as the frequency falls"
    annotation (Dialog(group="Dynamics"));

  Interfaces.RealInput addedPower(unit="W", displayUnit="MW", start=0)
    "What the plant gives beyond its power at the start"
    annotation (Placement(transformation(extent={{-140,30},{-100,70}})));
  Interfaces.RealInput imbalance(unit="W", displayUnit="MW", start=0) "Extra load"
    annotation (Placement(transformation(extent={{-140,-70},{-100,-30}})));
  Interfaces.RealOutput gridFrequency(unit="Hz") "Frequency of the area"
    annotation (Placement(transformation(extent={{100,-10},{120,10}})));

  Units.Frequency deviation(start=0, fixed=true, nominal=0.01) "Frequency above the nominal one";
equation
  assert(nominalFrequency > 0 and kineticEnergy > 0,
    "A grid's nominalFrequency and kineticEnergy must be positive.");
  assert(abs(deviation) < 0.2*nominalFrequency,
    "The frequency is 20 % from nominal: the grid has collapsed.");
  2*kineticEnergy/nominalFrequency*der(deviation) = addedPower - imbalance - damping*deviation;
  gridFrequency = nominalFrequency + deviation;
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,-100},{100,100}}, fillColor={255,255,255},
        fillPattern=FillPattern.CrossDiag),
      Text(extent={{-150,150},{150,110}}, textString="%name")}),
    Documentation(info="<html>
<p>The swing equation, linearised at the nominal frequency. After a step &Delta;P of the load, the
frequency starts to fall at &Delta;P&middot;f<sub>0</sub> / 2E<sub>k</sub>, and settles
&Delta;P / D below nominal if no plant responds.</p>
</html>"));
end Grid;
