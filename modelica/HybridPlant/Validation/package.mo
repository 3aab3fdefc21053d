within HybridPlant;
package Validation "Cases with an answer known from elsewhere"
end Validation;
