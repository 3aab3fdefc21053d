model Tank "A level that starts where the outflow equals the inflow"
  parameter Real area = 2;
  parameter Real orifice = 0.5;
  input Real inflow(start=1);
  output Real outflow = orifice*sqrt(level);
  Real level(start=1);
initial equation
  der(level) = 0;
equation
  area*der(level) = inflow - outflow;
end Tank;
