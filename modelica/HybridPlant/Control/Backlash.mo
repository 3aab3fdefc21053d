within HybridPlant.Control;
block Backlash "Linkage with free play between a servomotor and what it moves"
  parameter Units.Fraction backlash=0.001 "Whole width of the free play, in full strokes"
    annotation (Dialog(group="Linkage"));
  parameter Units.Time timeConstant(min=0) = 0.1 "Lag of the driven end once the play is taken up"
    annotation (Dialog(group="Linkage"));
  Interfaces.RealInput drive(unit="1") "Position of the servomotor"
    annotation (Placement(transformation(extent={{-140,-20},{-100,20}})));
  Interfaces.RealOutput opening(unit="1", start=0.7, nominal=1) "Position of the driven end"
    annotation (Placement(transformation(extent={{100,-10},{120,10}})));
initial equation
  opening = drive;
equation
  assert(timeConstant > 0, "A linkage's timeConstant must be positive.");
  timeConstant*der(opening) = drive - opening - Math.clip(drive - opening, -backlash/2, backlash/2);
  annotation (
    Icon(graphics={
      Rectangle(extent={{-100,-100},{100,100}}, fillColor={255,255,255},
        fillPattern=FillPattern.Solid),
      Line(points={{-80,-60},{-30,-60},{80,60},{30,60},{-80,-60}}, color={0,0,127}),
      Text(extent={{-150,150},{150,110}}, textString="%name")}),
    Documentation(info="<html>
<p>The driven end stands still while the servomotor is within half the backlash of it. Beyond that
it follows through a short lag, which stands in for the contact and needs no event. It starts in
the middle of the play.</p>
</html>"));
end Backlash;
