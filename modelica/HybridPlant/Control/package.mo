within HybridPlant;
package Control "Governor, servos and linkages"
end Control;
