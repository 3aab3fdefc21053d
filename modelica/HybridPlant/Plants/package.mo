within HybridPlant;
package Plants "Models with the ports of a role, ready for export"
end Plants;
