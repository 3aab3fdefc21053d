within HybridPlant;
package Storage "Batteries behind a power converter"
end Storage;
