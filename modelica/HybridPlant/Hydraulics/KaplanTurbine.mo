within HybridPlant.Hydraulics;
model KaplanTurbine "Kaplan turbine, whose efficiency falls when its blades are off the cam"
  extends PartialTurbine(
    ratedHead=12,
    ratedDischarge=330,
    ratedPower=35e6,
    ratedSpeed=250/3*Constants.pi/30,
    dischargeTable={0,0.116,0.214,0.306,0.4,0.495,0.591,0.689,0.789,0.893,1},
    torqueTable={-0.02,0.08,0.19,0.3,0.4,0.5,0.6,0.7,0.8,0.9,1},
    dischargeSpeedSlope=0.4,
    torqueSpeedSlope=-0.6);
  parameter Units.Fraction camTable[size(openingTable, 1)]=
    {0,0,0,0.125,0.25,0.375,0.5,0.625,0.75,0.875,1}
    "Blade opening at which the curves hold, for each opening of the vanes"
    annotation (Dialog(group="Blades"));
  parameter Units.PerUnit bladeDischargeGain(min=0) = 1
    "Share by which open blades pass more water than closed ones, behind the same vanes"
    annotation (Dialog(group="Blades"));
  parameter Units.PerUnit offCamLossFactor(min=0) = 1
    "Share of the efficiency that is lost, over the square of a small distance from the cam"
    annotation (Dialog(group="Blades"));

  Interfaces.RealInput bladeOpening(unit="1") "Runner-blade opening, from 0 to 1"
    annotation (Placement(transformation(origin={-60,120}, extent={{-20,-20},{20,20}}, rotation=-90)));
  Units.PerUnit offCam "Blade opening beyond that of the cam";
  Units.Power offCamLoss "Power that the same discharge would add on the cam";
protected
  Units.PerUnit camOpening "Blade opening that suits the vanes";
  Units.PerUnit flowFactor "Discharge over that on the cam";
  Units.PerUnit efficiencyFactor "Efficiency over that on the cam";
equation
  camOpening = Math.interpolate(opening, openingTable, camTable);
  offCam = bladeOpening - camOpening;
  flowFactor = (1 + bladeDischargeGain*bladeOpening)/(1 + bladeDischargeGain*camOpening);
  efficiencyFactor = 1/(1 + offCamLossFactor*offCam^2);
  discharge = flowFactor*curveDischarge;
  torque = efficiencyFactor*flowFactor*curveTorque + drag;
  offCamLoss = (1 - efficiencyFactor)*flowFactor*curveTorque*shaft.speed;
  annotation (
    Icon(graphics={
      Polygon(points={{-70,25},{70,-25},{70,25},{-70,-25},{-70,25}}, fillColor={102,102,102},
        fillPattern=FillPattern.Solid),
      Ellipse(extent={{-20,-20},{20,20}}, fillColor={102,102,102}, fillPattern=FillPattern.Solid)}),
    Documentation(info="<html>
<p>The curves of <a href=\"modelica://HybridPlant.Hydraulics.PartialTurbine\">PartialTurbine</a>
hold while the blades are on the cam. Off it, the discharge changes linearly with the blade
opening, and the efficiency falls with the square of the distance. By default the blades give about
half of a change of power, and a tenth of their stroke off the cam costs 1 % of the efficiency.</p>
<p>Every default is assumed, and none is measured on a turbine. The cam does not depend on the
head.</p>
</html>"));
end KaplanTurbine;
