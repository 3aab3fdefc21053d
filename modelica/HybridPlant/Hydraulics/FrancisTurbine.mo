within HybridPlant.Hydraulics;
model FrancisTurbine "Francis turbine from its characteristic curves"
  extends PartialTurbine(
    ratedHead=315,
    ratedDischarge=85.3,
    ratedPower=230e6,
    ratedSpeed=375*Constants.pi/30,
    dischargeTable={0,0.112,0.218,0.318,0.412,0.5,0.586,0.676,0.774,0.882,1},
    torqueTable={-0.02,0.03,0.14,0.264,0.383,0.488,0.589,0.69,0.792,0.895,1},
    dischargeSpeedSlope=-0.15,
    torqueSpeedSlope=-1.15);
equation
  discharge = curveDischarge;
  torque = curveTorque + drag;
  annotation (
    Icon(graphics={
      Ellipse(extent={{-40,-40},{40,40}}, fillColor={102,102,102}, fillPattern=FillPattern.Solid)}),
    Documentation(info="<html>
<p>The guide vanes are the only actuator, so the curves of
<a href=\"modelica://HybridPlant.Hydraulics.PartialTurbine\">PartialTurbine</a> are the whole model.
The default curves are assumed. They make the power nearly linear in the opening.</p>
</html>"));
end FrancisTurbine;
