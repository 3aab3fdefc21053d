within HybridPlant.Electrical;
model TorqueSource "Stands in for a machine that drives a shaft with a given torque"
  Interfaces.RealInput torque(unit="N.m", displayUnit="kN.m") "Driving torque"
    annotation (Placement(transformation(extent={{-140,-20},{-100,20}})));
  Interfaces.Shaft shaft "Turns at whatever speed it finds"
    annotation (Placement(transformation(extent={{90,-10},{110,10}})));
equation
  shaft.torque = -torque;
  annotation (
    Icon(graphics={
      Ellipse(extent={{-90,-90},{90,90}}), Text(extent={{-70,-30},{70,30}}, textString="torque")}),
    Documentation(info="<html>
<p>Use it to drive a generator with a torque that is measured, or that a separate turbine FMU
computes. A positive input accelerates the shaft.</p>
</html>"));
end TorqueSource;
