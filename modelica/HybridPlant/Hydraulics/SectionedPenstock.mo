within HybridPlant.Hydraulics;
model SectionedPenstock "Elastic pipe in which each element has dimensions of its own"
  parameter Integer elements(min=2) = 20 "Number of elements"
    annotation (Evaluate=true, Dialog(group="Numerics"));
  parameter Units.Length length[elements]=fill(55, elements) "Length of each element"
    annotation (Dialog(group="Geometry"));
  parameter Units.Length diameter[elements]=fill(5, elements) "Inner diameter of each element"
    annotation (Dialog(group="Geometry"));
  parameter Units.Velocity waveSpeed[elements](each min=0) = fill(1100, elements)
    "Speed of pressure waves in each element" annotation (Dialog(group="Waves and losses"));
  parameter Units.PerUnit frictionFactor[elements](each min=0) = fill(0.02, elements)
    "Darcy-Weisbach friction factor of each element" annotation (Dialog(group="Waves and losses"));
  parameter Units.Time retardationTime(min=0) = 0.005
    "Kelvin-Voigt time of the wall; a mode at w rad/s decays at retardationTime*w^2/2"
    annotation (Dialog(group="Waves and losses"));
  parameter Units.Head baseHead=315 "Head by which the states are scaled"
    annotation (Dialog(group="Numerics"));
  parameter Units.Discharge baseDischarge=85.3 "Discharge by which the states are scaled"
    annotation (Dialog(group="Numerics"));

  Interfaces.WaterPort inlet "Takes its head from what it is connected to"
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.WaterPort outlet "Sets the head of what it is connected to"
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));

  Units.Discharge discharge[elements] "Discharge through each element, positive towards the outlet";
  Units.Head nodeHead[elements + 1] "Head at the ends of the elements, from inlet to outlet";
  Units.Head head[elements] "Head at the centre of each element";
protected
  parameter Units.Area area[elements]={Constants.pi*diameter[i]^2/4 for i in 1:elements}
    "Cross-section of each element";
  parameter Units.Area compliance[elements]=
    {Constants.gravity*area[i]*length[i]/waveSpeed[i]^2 for i in 1:elements}
    "Volume that each element stores per metre of head";
  Units.PerUnit relativeDischarge[elements](each start=0.7, each nominal=1) "Discharge over its base";
  Units.PerUnit relativeHead[elements](each start=1, each nominal=1)
    "Head that the strain of wall and water balances at each element's outlet end, over its base";
initial equation
  der(relativeDischarge) = zeros(elements);
  der(relativeHead) = zeros(elements);
equation
  assert(min(length) > 0 and min(diameter) > 0 and min(waveSpeed) > 0,
    "A penstock's length, diameter and waveSpeed must be positive.");
  discharge = baseDischarge*relativeDischarge;
  inlet.discharge = discharge[1];
  inlet.head = nodeHead[1];
  for i in 1:elements loop
    length[i]/(Constants.gravity*area[i])*baseDischarge*der(relativeDischarge[i]) =
      nodeHead[i] - nodeHead[i + 1] - frictionFactor[i]*length[i]
      /(2*Constants.gravity*diameter[i]*area[i]^2)*discharge[i]*abs(discharge[i]);
    head[i] = (nodeHead[i] + nodeHead[i + 1])/2;
  end for;
  for i in 1:elements - 1 loop
    ((if i == 1 then 1 else 0.5)*compliance[i] + 0.5*compliance[i + 1])*baseHead
      *der(relativeHead[i]) = discharge[i] - discharge[i + 1];
    nodeHead[i + 1] = baseHead*(relativeHead[i] + retardationTime*der(relativeHead[i]));
  end for;
  0.5*compliance[elements]*baseHead*der(relativeHead[elements]) =
    discharge[elements] + outlet.discharge;
  nodeHead[elements + 1] = baseHead*relativeHead[elements];
  outlet.head = nodeHead[elements + 1];
  annotation (
    Icon(graphics={
      Polygon(points={{-100,40},{0,40},{0,25},{100,25},{100,-25},{0,-25},{0,-40},{-100,-40}},
        fillColor={86,180,233}, fillPattern=FillPattern.Solid),
      Text(extent={{-150,90},{150,50}}, textString="%name")}),
    Documentation(info="<html>
<p>The ladder of <code>Penstock</code>, with one value of each dimension for each element. A
penstock of several sections therefore needs only other parameters, and no new build.</p>
<p>The states are per unit, because an FMU's nominal values are fixed. The integrator is then as
accurate for a plant of 1 MW as for one of 800 MW.</p>
</html>"));
end SectionedPenstock;
