within HybridPlant.Electrical;
model SpeedSource "Stands in for a machine that holds a shaft at a given speed"
  Interfaces.RealInput speed(unit="rad/s", displayUnit="rpm") "Speed to hold"
    annotation (Placement(transformation(origin={0,120}, extent={{-20,-20},{20,20}}, rotation=-90)));
  Interfaces.Shaft shaft "Takes whatever torque is needed"
    annotation (Placement(transformation(extent={{-110,-10},{-90,10}})));
equation
  shaft.speed = speed;
  annotation (
    Icon(graphics={
      Ellipse(extent={{-90,-90},{90,90}}), Text(extent={{-70,-30},{70,30}}, textString="speed")}),
    Documentation(info="<html>
<p>Use it to run a turbine at a speed that is measured, or that a separate generator FMU
computes.</p>
</html>"));
end SpeedSource;
