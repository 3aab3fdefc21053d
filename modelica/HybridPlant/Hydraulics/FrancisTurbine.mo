within HybridPlant.Hydraulics;
model FrancisTurbine "Francis turbine from its characteristic curves"
  parameter Units.Head ratedHead(min=0) = 315 "Rated net head";
  parameter Units.Discharge ratedDischarge(min=0) = 85.3 "Rated discharge";
  parameter Units.Power ratedPower(min=0) = 230e6 "Rated power";
  parameter Units.AngularVelocity ratedSpeed(min=0) = 375*Constants.pi/30 "Rated speed";
  parameter Units.Fraction openingTable[:]={0,0.1,0.2,0.3,0.4,0.5,0.6,0.7,0.8,0.9,1}
    "Openings at which the curves are given, strictly increasing from 0 to 1";
  parameter Units.PerUnit dischargeTable[size(openingTable, 1)]=
    {0,0.112,0.218,0.318,0.412,0.5,0.586,0.676,0.774,0.882,1}
    "Discharge over rated, at rated head and speed";
  parameter Units.PerUnit torqueTable[size(openingTable, 1)]=
    {-0.02,0.03,0.14,0.264,0.383,0.488,0.589,0.69,0.792,0.895,1}
    "Torque over rated, at rated head and speed; the first is the drag behind closed vanes";
  parameter Units.PerUnit dischargeSpeedSlope=-0.15
    "Relative change of discharge per relative change of speed, at constant head";
  parameter Units.PerUnit torqueSpeedSlope=-1.15
    "Change of per-unit torque with per-unit speed, at constant head and rated discharge";

  Interfaces.RealInput opening(unit="1") "Guide-vane opening"
    annotation (Placement(transformation(origin={0,120}, extent={{-20,-20},{20,20}}, rotation=-90)));
  Interfaces.WaterPort inlet "Spiral case"
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
  Interfaces.WaterPort outlet "Draft tube"
    annotation (Placement(transformation(extent={{-10,-110},{10,-90}})));
  Interfaces.Shaft shaft "Torque is negative while the turbine drives"
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));

  Units.Head head "Net head";
  Units.Discharge discharge "Discharge from inlet to outlet";
  Units.Torque torque "Torque that the runner gives to the shaft";
protected
  Units.PerUnit relativeHead "Net head over rated";
  Units.PerUnit relativeSpeed "Speed over rated";
  Units.PerUnit similarSpeed "Relative speed at which the flow is similar to the tabulated one";
  Units.PerUnit tableDischarge "Discharge curve at this opening";
  Units.PerUnit tableTorque "Torque curve at this opening";
equation
  assert(Math.smallestStep(openingTable) > 0 and openingTable[1] <= 0
    and openingTable[size(openingTable, 1)] >= 1,
    "A turbine's openingTable must strictly increase from 0 to 1.");
  assert(min(dischargeTable) >= 0 and max(dischargeTable) <= 2 and max(abs(torqueTable)) <= 2,
    "A turbine's dischargeTable and torqueTable must be fractions of the rated values, up to 2.");
  assert(ratedHead > 0 and ratedSpeed > 0,
    "A turbine's ratedHead and ratedSpeed must be positive.");
  head = inlet.head - outlet.head;
  inlet.discharge = discharge;
  outlet.discharge = -discharge;
  shaft.torque = -torque;

  relativeHead = head/ratedHead;
  relativeSpeed = shaft.speed/ratedSpeed;
  similarSpeed = Math.signedRoot(relativeHead);
  tableDischarge = Math.spline(opening, openingTable, dischargeTable);
  tableTorque = Math.spline(opening, openingTable, torqueTable);
  discharge = ratedDischarge*tableDischarge
    *(similarSpeed + dischargeSpeedSlope*(relativeSpeed - similarSpeed));
  torque = ratedPower/ratedSpeed*((tableTorque - torqueTable[1])*relativeHead
    + torqueSpeedSlope*tableDischarge*similarSpeed*(relativeSpeed - similarSpeed)
    + torqueTable[1]*relativeSpeed*abs(relativeSpeed));
  annotation (
    Icon(graphics={
      Ellipse(extent={{-90,-90},{90,90}}, fillColor={86,180,233}, fillPattern=FillPattern.Solid),
      Ellipse(extent={{-40,-40},{40,40}}, fillColor={102,102,102}, fillPattern=FillPattern.Solid),
      Text(extent={{10,140},{250,100}}, textString="%name")}),
    Documentation(info="<html>
<p>The tables are the hill chart's cut at the rated speed factor. Away from it, the discharge and
torque factors change linearly with the speed factor, and the similarity laws scale them with
head. That suits a unit on the grid, but not runaway or the S-shaped region of a pump-turbine.</p>
</html>"));
end FrancisTurbine;
