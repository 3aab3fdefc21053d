within HybridPlant.Interfaces;
connector WaterPort "Cross-section of a waterway"
  Units.Head head "Piezometric head";
  flow Units.Discharge discharge "Discharge, positive into the component";
  annotation (Icon(graphics={Ellipse(extent={{-100,-100},{100,100}}, lineColor={0,114,178},
    fillColor={0,114,178}, fillPattern=FillPattern.Solid)}));
end WaterPort;
