within HybridPlant.Plants;
partial model PartialSite "Reservoirs, servo and hydraulic ports; lacks the turbine and the waterway"
  parameter Integer elements(min=1) = 20 "Number of heads reported" annotation (Evaluate=true);
  Interfaces.RealInput vaneCommand(unit="1", start=0.7) "Guide-vane opening asked for"
    annotation (Placement(transformation(extent={{-140,40},{-100,80}})));
  Interfaces.RealOutput turbineHead(unit="m") "Net head of the turbine"
    annotation (Placement(transformation(extent={{100,80},{120,100}})));
  Interfaces.RealOutput discharge(unit="m3/s") "Discharge of the turbine"
    annotation (Placement(transformation(extent={{100,20},{120,40}})));
  Interfaces.RealOutput vaneOpening(unit="1") "Guide-vane opening"
    annotation (Placement(transformation(extent={{100,50},{120,70}})));
  Interfaces.RealOutput head[elements](each unit="m")
    "Piezometric head above tailwater at the centre of each element, from reservoir to turbine"
    annotation (Placement(transformation(extent={{100,-40},{120,-20}})));

  HybridPlant.Hydraulics.Reservoir reservoir(level=319.23) "Rated head plus the loss at rated flow"
    annotation (Placement(transformation(extent={{-100,-10},{-80,10}})));
  HybridPlant.Hydraulics.Reservoir tailwater(level=0) "Lower basin"
    annotation (Placement(transformation(extent={{0,-40},{20,-20}})));
  Control.Servo servo "Moves the guide vanes"
    annotation (Placement(transformation(extent={{-20,50},{0,70}})));
equation
  connect(vaneCommand, servo.command) annotation (Line(points={{-120,60},{-22,60}}));
end PartialSite;
