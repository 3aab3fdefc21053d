within HybridPlant;
package Icons "Icons that several classes share"
  partial model Example "A model that can be simulated as it stands"
    annotation (Icon(graphics={
      Ellipse(extent={{-100,-100},{100,100}}, lineColor={0,158,115}, fillColor={255,255,255},
        fillPattern=FillPattern.Solid),
      Polygon(points={{-35,55},{60,0},{-35,-55},{-35,55}}, lineColor={0,158,115},
        fillColor={0,158,115}, fillPattern=FillPattern.Solid)}));
  end Example;
end Icons;
