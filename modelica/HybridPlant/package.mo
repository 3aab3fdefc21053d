within;
package HybridPlant "Hydropower units and the batteries that relieve them"
  annotation (version="0.1.0", Documentation(info="<html>
<p>The library is self-contained and event-free. Start with the
<a href=\"modelica://HybridPlant.Examples\">Examples</a>. Ready-made models are in
<a href=\"modelica://HybridPlant.Plants\">Plants</a>. Each starts in equilibrium with the inputs
that it has during initialisation.</p>
<p>Heads are piezometric. Discharge and torque are positive into a component; electrical power is
positive towards the grid.</p>
</html>"));
end HybridPlant;
