/* Bringing calculated variables up to date, no sooner and no more often than needed. */

#include "instance.h"

static void call(ModelFunction *function, const State *state, double *out)
{
    function(state->prepared, &state->time, state->values + FIRST_INPUT,
             state->values + FIRST_STATE, out);
}

/* To be called when the time, an input or a state has changed. */
static void invalidate(Instance *instance)
{
    instance->state.is_evaluated = 0;
    instance->work.is_linearised = 0;
}

static int first_non_finite(const double *values, int count)
{
    for (int i = 0; i < count; i++)
        if (!(fabs(values[i]) <= DBL_MAX)) return i;
    return -1;
}

static fmi2Status require_finite(const Instance *instance, int first, int count)
{
    const State *state = &instance->state;
    int i = first_non_finite(state->values + first, count);
    if (i < 0) return fmi2OK;
    return report(instance, fmi2Error, "%s is %s at t = %.10g s.", variable_info[first + i].name,
                  isnan(state->values[first + i]) ? "not a number" : "infinite", state->time);
}

static fmi2Status prepare(Instance *instance)
{
    State *state = &instance->state;
    if (state->is_prepared) return fmi2OK;
    model_prepare(state->values + FIRST_PARAMETER, state->prepared);
    call(model_dependent_parameters, state, state->values + FIRST_DEPENDENT_PARAMETER);
    call(model_nominals, state, state->nominals);
    for (int i = 0; i < N_STATES; i++)
        if (!(state->nominals[i] > 0)) state->nominals[i] = 1;
    if (require_finite(instance, FIRST_DEPENDENT_PARAMETER, N_DEPENDENT_PARAMETERS))
        return fmi2Error;
    state->is_prepared = 1;
    return fmi2OK;
}

/* Logs each violated assertion; a warning only when it begins to be violated. */
static fmi2Status judge(Instance *instance, const double *holds, int first, int count)
{
    State *state = &instance->state;
    fmi2Status status = fmi2OK;
    for (int i = 0; i < count; i++) {
        const CheckInfo *check = &check_info[first + i];
        if (!holds[i] && !state->has_warned[first + i])
            status = worse(status, report(instance, check->is_warning ? fmi2Warning : fmi2Error,
                                          "%s (at t = %.10g s)", check->message, state->time));
        state->has_warned[first + i] = !holds[i] && check->is_warning;
    }
    return status;
}

static fmi2Status check_assertions(Instance *instance)
{
    double holds[ROOM(N_CHECKS)] = {0};
    call(model_checks, &instance->state, holds);
    return judge(instance, holds, 0, N_CHECKS);
}

static fmi2Status check_initial_assertions(Instance *instance)
{
    double holds[ROOM(N_INITIAL_CHECKS)] = {0};
    call(model_initial_checks, &instance->state, holds);
    return judge(instance, holds, N_CHECKS, N_INITIAL_CHECKS);
}

static fmi2Status evaluate(Instance *instance)
{
    State *state = &instance->state;
    if (state->is_evaluated) return fmi2OK;
    if (!state->is_initialised) {
        if (prepare(instance)) return fmi2Error;
        /* An assertion may well say why there is no solution, so they are heard in any case. */
        fmi2Status solved = solve_initial_equations(instance);
        if (worse(check_initial_assertions(instance), solved) == fmi2Error) return fmi2Error;
        state->is_initialised = 1;
    }
    call(model_unknowns, state, state->values + FIRST_DERIVATIVE);
    if (first_non_finite(state->values + FIRST_STATE, N_STATES + N_UNKNOWNS) >= 0) {
        check_assertions(instance);
        /* Name the likeliest cause: a derivative mostly inherits from an algebraic variable. */
        if (!require_finite(instance, FIRST_STATE, N_STATES) &&
            !require_finite(instance, FIRST_DERIVATIVE + N_DERIVATIVES, N_ALGEBRAICS))
            require_finite(instance, FIRST_DERIVATIVE, N_DERIVATIVES);
        return fmi2Error;
    }
    state->is_evaluated = 1;
    return fmi2OK;
}
