within HybridPlant;
package Hydraulics "Waterways and turbines"
  annotation (Documentation(info="<html>
<p>Every junction needs exactly one component that sets its head: a reservoir, or the outlet of a
penstock. A penstock's inlet, a surge tank and both sides of a turbine take the head that they
find. So sections chain outlet to inlet, and a tailrace is a penstock whose outlet faces the
turbine.</p>
</html>"));
end Hydraulics;
