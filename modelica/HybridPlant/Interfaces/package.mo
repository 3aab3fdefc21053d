within HybridPlant;
package Interfaces "Connectors"
end Interfaces;
