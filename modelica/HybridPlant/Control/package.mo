within HybridPlant;
package Control "Governor and guide-vane servo"
end Control;
