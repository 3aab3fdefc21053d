within HybridPlant.Interfaces;
connector Shaft "End of a rigid shaft"
  Units.AngularVelocity speed "Angular velocity";
  flow Units.Torque torque "Torque, positive when it drives the component";
  annotation (Icon(graphics={Ellipse(extent={{-100,-100},{100,100}},
    fillColor={102,102,102}, fillPattern=FillPattern.Solid)}));
end Shaft;
