/* The one file to compile, as C99, with the FMI 2.0 headers on the include path.
 * As one unit, the FMU exports only the FMI functions, and every loop has a known length.
 * Their names begin with the model's, for static linking. For a shared library, define
 * FMI2_OVERRIDE_FUNCTION_PREFIX, which the headers know since FMI 2.0.4. */

#include "instance.h"

#include "generated_model.c"

#include "evaluation.c"
#include "initialisation.c"
#include "integrator.c"
#include "log.c"
#include "rosenbrock.c"

#include "fmi_cosimulation.c"
#include "fmi_derivatives.c"
#include "fmi_lifecycle.c"
#include "fmi_model_exchange.c"
#include "fmi_state.c"
#include "fmi_variables.c"
