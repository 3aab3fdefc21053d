/* FMI 2.0: directional derivatives. */

#include "instance.h"

#define NUDGE 6e-6 /* the cube root of DBL_EPSILON, at which a central difference is best */

/* Once initialisation is over, the knowns are inputs and states, and the result is exact. */
static fmi2Status running_changes(const Instance *instance, const fmi2ValueReference knowns[],
                                  size_t count, const fmi2Real seed[], double *changes)
{
    const State *state = &instance->state;
    for (size_t i = 0; i < count; i++) {
        if (knowns[i] < FIRST_INPUT || knowns[i] >= FIRST_DERIVATIVE)
            return report(instance, fmi2Error, "Value reference %u is no input or state.",
                          knowns[i]);
        changes[knowns[i]] += seed[i];
    }
    model_sensitivities(state->prepared, &state->time, state->values + FIRST_INPUT,
                        state->values + FIRST_STATE, changes + FIRST_INPUT,
                        changes + FIRST_DERIVATIVE);
    return fmi2OK;
}

/* Initialises a silent copy with one value moved, or leaves it unmoved if that has no solution. */
static void initialise_nudged(const Instance *instance, Instance *copy, fmi2ValueReference known,
                              double nudge)
{
    *copy = *instance;
    copy->logger = NULL;
    copy->state.values[known] += nudge;
    copy->state.is_prepared = copy->state.is_initialised = copy->state.is_evaluated = 0;
    if (evaluate(copy)) copy->state = instance->state;
}

/* During initialisation the knowns are inputs and parameters, and the states follow them through
 * the initial equations. Differences spare every FMU the code for the slope along each parameter. */
static fmi2Status initial_changes(const Instance *instance, const fmi2ValueReference knowns[],
                                  size_t count, const fmi2Real seed[], double *changes)
{
    for (size_t i = 0; i < count; i++)
        if (knowns[i] >= FIRST_STATE || variable_info[knowns[i]].type != TYPE_REAL)
            return report(instance, fmi2Error,
                          "During initialisation, value reference %u should be a Real input or "
                          "parameter.", knowns[i]);
    Instance *copies = malloc(2 * sizeof *copies);
    if (!copies) return report(instance, fmi2Error, "Out of memory.");
    const double *above = copies[0].state.values, *below = copies[1].state.values;
    for (size_t i = 0; i < count; i++) {
        if (seed[i] == 0) continue;
        fmi2ValueReference known = knowns[i];
        double size = fabs(instance->state.values[known]);
        if (known >= FIRST_INPUT || size == 0) size = larger(size, 1); /* inputs pass through 0 */
        initialise_nudged(instance, copies, known, NUDGE * size);
        initialise_nudged(instance, copies + 1, known, -NUDGE * size);
        for (int j = 0; j < N_VARIABLES; j++)
            changes[j] += seed[i] * (above[j] - below[j]) / (above[known] - below[known]);
    }
    free(copies);
    return fmi2OK;
}

fmi2Status fmi2GetDirectionalDerivative(fmi2Component component,
                                        const fmi2ValueReference unknowns[], size_t unknown_count,
                                        const fmi2ValueReference knowns[], size_t known_count,
                                        const fmi2Real known_changes[], fmi2Real unknown_changes[])
{
    Instance *instance = component;
    double changes[N_VARIABLES] = {0};
    if (is_refused(instance, __func__, INITIALISING | RUNNING | STOPPED) || evaluate(instance))
        return fmi2Error;
    const State *state = &instance->state;
    if (state->phase == INITIALISING
            ? initial_changes(instance, knowns, known_count, known_changes, changes)
            : running_changes(instance, knowns, known_count, known_changes, changes))
        return fmi2Error;
    for (size_t i = 0; i < unknown_count; i++) {
        if (is_unknown_reference(instance, unknowns[i], TYPE_REAL)) return fmi2Error;
        unknown_changes[i] = changes[unknowns[i]];
        if (!isfinite(unknown_changes[i]))
            return report(instance, fmi2Error, "%s has no finite derivative at t = %.10g s.",
                          variable_info[unknowns[i]].name, state->time);
    }
    return fmi2OK;
}
