/* The one file to compile, as C99, with the FMI 2.0 headers on the include path.
 * As one unit, the FMU exports only the FMI functions, and every loop has a known length. */

#include "instance.h"

#include "generated_model.c"

#include "evaluation.c"
#include "initialisation.c"
#include "integrator.c"
#include "log.c"
#include "rosenbrock.c"

#include "fmi_cosimulation.c"
#include "fmi_lifecycle.c"
#include "fmi_model_exchange.c"
#include "fmi_state.c"
#include "fmi_variables.c"
