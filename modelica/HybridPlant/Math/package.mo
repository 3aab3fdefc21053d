within HybridPlant;
package Math "Event-free limiters and tables"
end Math;
