within HybridPlant.Hydraulics;
model Penstock "Elastic pipe as a ladder of RLC elements, with friction and a viscoelastic wall"
  parameter Integer elements(min=1) = 20 "Number of elements"
    annotation (Evaluate=true, Dialog(group="Numerics"));
  parameter Units.Length length=1100 "Length" annotation (Dialog(group="Geometry"));
  parameter Units.Length diameter=5 "Inner diameter" annotation (Dialog(group="Geometry"));
  parameter Units.Velocity waveSpeed(min=0) = 1100 "Speed of pressure waves"
    annotation (Dialog(group="Waves and losses"));
  parameter Units.PerUnit frictionFactor(min=0) = 0.02 "Darcy-Weisbach friction factor"
    annotation (Dialog(group="Waves and losses"));
  parameter Units.Time retardationTime(min=0) = 0.005
    "Kelvin-Voigt time of the wall; a mode at w rad/s decays at retardationTime*w^2/2"
    annotation (Dialog(group="Waves and losses"));
  final parameter Units.Area area=Constants.pi*diameter^2/4 "Cross-section";
  final parameter Units.Inertance inertance=length/elements/(Constants.gravity*area)
    "Inertance of one element";
  final parameter Units.Area compliance=Constants.gravity*area*length/elements/waveSpeed^2
    "Volume that one element stores per metre of head";
  final parameter Units.LossCoefficient lossCoefficient=
    frictionFactor*length/elements/(2*Constants.gravity*diameter*area^2)
    "Head loss of one element over its discharge squared";

  Interfaces.WaterPort inlet "Takes its head from what it is connected to"
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.WaterPort outlet "Sets the head of what it is connected to"
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));

  Units.Discharge discharge[elements](each start=60, each nominal=100)
    "Discharge through each element, positive towards the outlet";
  Units.Head elasticHead[elements](each start=315, each nominal=300)
    "Head that the strain of wall and water balances, at the outlet end of each element";
  Units.Head nodeHead[elements + 1] "Head at the ends of the elements, from inlet to outlet";
  Units.Head head[elements] "Head at the centre of each element";
initial equation
  der(discharge) = zeros(elements);
  der(elasticHead) = zeros(elements);
equation
  assert(length > 0 and diameter > 0 and waveSpeed > 0,
    "A penstock's length, diameter and waveSpeed must be positive.");
  inlet.discharge = discharge[1];
  inlet.head = nodeHead[1];
  for i in 1:elements loop
    inertance*der(discharge[i]) = nodeHead[i] - nodeHead[i + 1]
      - lossCoefficient*discharge[i]*abs(discharge[i]);
    head[i] = (nodeHead[i] + nodeHead[i + 1])/2;
  end for;
  for i in 1:elements - 1 loop
    (if i == 1 then 1.5 else 1)*compliance*der(elasticHead[i]) = discharge[i] - discharge[i + 1];
    nodeHead[i + 1] = elasticHead[i] + retardationTime*der(elasticHead[i]);
  end for;
  (if elements == 1 then 1 else 0.5)*compliance*der(elasticHead[elements]) =
    discharge[elements] + outlet.discharge;
  nodeHead[elements + 1] = elasticHead[elements];
  outlet.head = nodeHead[elements + 1];
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,-30},{100,30}}, fillColor={86,180,233},
        fillPattern=FillPattern.HorizontalCylinder),
      Text(extent={{-150,80},{150,40}}, textString="%name")}),
    Documentation(info="<html>
<p>Each element is a pi section: its inertia and friction lie between two halves of its storage.
The half at the inlet is moved one node inwards, so that the inlet can meet a reservoir or another
section. The half at the outlet has no viscous part, so that the head there is a state.</p>
<p>A turbine at the outlet therefore computes its discharge from the head. Nothing is divided by
the opening, and the equations get no stiffer as the vanes close.</p>
</html>"));
end Penstock;
