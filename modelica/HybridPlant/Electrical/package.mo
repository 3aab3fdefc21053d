within HybridPlant;
package Electrical "Electrical machines"
end Electrical;
