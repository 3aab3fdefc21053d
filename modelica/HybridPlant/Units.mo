within HybridPlant;
package Units "SI types"
  type Angle = Real(final quantity="Angle", final unit="rad", displayUnit="deg");
  type AngularVelocity = Real(final quantity="AngularVelocity", final unit="rad/s",
    displayUnit="rpm");
  type Area = Real(final quantity="Area", final unit="m2", min=0);
  type Capacitance = Real(final quantity="Capacitance", final unit="F", min=0);
  type Charge = Real(final quantity="ElectricCharge", final unit="C", displayUnit="A.h");
  type Current = Real(final quantity="ElectricCurrent", final unit="A");
  type Discharge = Real(final quantity="VolumeFlowRate", final unit="m3/s");
  type Energy = Real(final quantity="Energy", final unit="J", displayUnit="kWh");
  type Fraction = Real(final unit="1", min=0, max=1);
  type Frequency = Real(final quantity="Frequency", final unit="Hz");
  type Head = Real(final quantity="Length", final unit="m");
  type Inertance = Real(final unit="s2/m2", min=0);
  type Inertia = Real(final quantity="MomentOfInertia", final unit="kg.m2", min=0);
  type Length = Real(final quantity="Length", final unit="m", min=0);
  type LossCoefficient = Real(final unit="s2/m5", min=0);
  type PerUnit = Real(final unit="1");
  type Power = Real(final quantity="Power", final unit="W", displayUnit="MW");
  type Pressure = Real(final quantity="Pressure", final unit="Pa", displayUnit="GPa");
  type Rate = Real(final unit="1/s");
  type Resistance = Real(final quantity="Resistance", final unit="Ohm", min=0);
  type RotationalDamping = Real(final unit="N.m.s/rad", min=0);
  type Time = Real(final quantity="Time", final unit="s");
  type Torque = Real(final quantity="Torque", final unit="N.m", displayUnit="kN.m");
  type Velocity = Real(final quantity="Velocity", final unit="m/s");
  type Voltage = Real(final quantity="ElectricPotential", final unit="V");
end Units;
