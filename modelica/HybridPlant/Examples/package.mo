within HybridPlant;
package Examples "Models to simulate first"
end Examples;
