/* FMI 2.0 for Model Exchange. There are no discrete states: an event changes nothing, and the
 * event indicators only show the importer's solver where the equations jump. */

#include "instance.h"

static int is_wrong_size(const Instance *instance, const char *function, size_t size,
                         size_t expected)
{
    if (is_refused(instance, function, INITIALISING | RUNNING | STOPPED)) return 1;
    if (size == expected) return 0;
    report(instance, fmi2Error, "%s takes %d values, not %d.", function, (int)expected, (int)size);
    return 1;
}

fmi2Status fmi2EnterEventMode(fmi2Component component)
{
    return is_refused(component, __func__, RUNNING) ? fmi2Error : fmi2OK;
}

fmi2Status fmi2EnterContinuousTimeMode(fmi2Component component)
{
    return is_refused(component, __func__, RUNNING) ? fmi2Error : fmi2OK;
}

fmi2Status fmi2NewDiscreteStates(fmi2Component component, fmi2EventInfo *info)
{
    memset(info, 0, sizeof *info);
    return is_refused(component, __func__, RUNNING) ? fmi2Error : fmi2OK;
}

fmi2Status fmi2CompletedIntegratorStep(fmi2Component component, fmi2Boolean no_return,
                                       fmi2Boolean *enter_event_mode, fmi2Boolean *terminate)
{
    Instance *instance = component;
    *enter_event_mode = *terminate = fmi2False;
    /* Not in fmi2SetTime: a solver may look past the stop time, and then interpolate. */
    if (is_refused(instance, __func__, RUNNING) || is_past_stop(instance, instance->state.time, 0))
        return fmi2Error;
    return check_assertions(instance);
}

fmi2Status fmi2SetTime(fmi2Component component, fmi2Real time)
{
    Instance *instance = component;
    if (is_refused(instance, __func__, RUNNING)) return fmi2Error;
    instance->state.time = time;
    invalidate(instance);
    return fmi2OK;
}

fmi2Status fmi2SetContinuousStates(fmi2Component component, const fmi2Real x[], size_t size)
{
    Instance *instance = component;
    if (is_refused(instance, __func__, RUNNING) ||
        is_wrong_size(instance, __func__, size, N_STATES))
        return fmi2Error;
    for (int i = 0; i < N_STATES; i++) instance->state.values[FIRST_STATE + i] = x[i];
    invalidate(instance);
    return fmi2OK;
}

fmi2Status fmi2GetContinuousStates(fmi2Component component, fmi2Real x[], size_t size)
{
    Instance *instance = component;
    if (is_wrong_size(instance, __func__, size, N_STATES)) return fmi2Error;
    if (!instance->state.is_initialised && evaluate(instance)) return fmi2Error;
    for (int i = 0; i < N_STATES; i++) x[i] = instance->state.values[FIRST_STATE + i];
    return fmi2OK;
}

fmi2Status fmi2GetDerivatives(fmi2Component component, fmi2Real derivatives[], size_t size)
{
    Instance *instance = component;
    if (is_wrong_size(instance, __func__, size, N_STATES) || evaluate(instance)) return fmi2Error;
    for (int i = 0; i < N_STATES; i++) derivatives[i] = instance->state.values[FIRST_DERIVATIVE + i];
    return fmi2OK;
}

fmi2Status fmi2GetEventIndicators(fmi2Component component, fmi2Real indicators[], size_t size)
{
    Instance *instance = component;
    if (is_wrong_size(instance, __func__, size, N_SWITCHES)) return fmi2Error;
    if (!instance->state.is_initialised && evaluate(instance)) return fmi2Error;
    call(model_switches, &instance->state, indicators);
    for (int i = 0; i < N_SWITCHES; i++) indicators[i] = indicators[i] ? 1 : -1;
    return fmi2OK;
}

fmi2Status fmi2GetNominalsOfContinuousStates(fmi2Component component, fmi2Real nominals[],
                                             size_t size)
{
    Instance *instance = component;
    if (!instance || size != N_STATES || prepare(instance)) return fmi2Error;
    for (int i = 0; i < N_STATES; i++) nominals[i] = instance->state.nominals[i];
    return fmi2OK;
}
