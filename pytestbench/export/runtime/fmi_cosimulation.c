/* FMI 2.0 for Co-Simulation. Inputs are held over a step. */

#include "instance.h"

/* Importers that sum their steps drift from those that multiply them by far less than this. */
#define TIME_MISMATCH 1e-6

fmi2Status fmi2DoStep(fmi2Component component, fmi2Real time, fmi2Real span, fmi2Boolean no_return)
{
    Instance *instance = component;
    if (is_refused(instance, __func__, RUNNING)) return fmi2Error;
    State *state = &instance->state;
    if (instance->type != fmi2CoSimulation)
        return report(instance, fmi2Error, "fmi2DoStep needs an instance for Co-Simulation.");
    if (!(span >= 0 && span <= DBL_MAX))
        return report(instance, fmi2Error, "A step cannot last %g s.", span);
    if (!(fabs(time - state->time) <= TIME_MISMATCH * larger(span, fabs(state->time))))
        return report(instance, fmi2Error, "The step starts at %.10g s, but the FMU is at %.10g s.",
                      time, state->time);
    if (is_past_stop(instance, time + span, span)) return fmi2Error;
    if (MODEL_IS_TIMED) instance->work.is_linearised = 0;
    state->time = time;

    fmi2Status status;
    if (N_STATES > 0 && span > 0) {
        status = integrate(instance, span);
    } else {
        state->time += span;
        invalidate(instance);
        status = check_assertions(instance);
    }
    if (status != fmi2Error) status = worse(status, evaluate(instance));
    if (status == fmi2Error) state->phase = STOPPED;
    return status;
}

static fmi2Status not_offered(const Instance *instance, const char *function)
{
    return instance ? report(instance, fmi2Error, "This FMU has no %s.", function) : fmi2Error;
}

fmi2Status fmi2SetRealInputDerivatives(fmi2Component component,
                                       const fmi2ValueReference references[], size_t count,
                                       const fmi2Integer orders[], const fmi2Real values[])
{
    return not_offered(component, __func__);
}

fmi2Status fmi2GetRealOutputDerivatives(fmi2Component component,
                                        const fmi2ValueReference references[], size_t count,
                                        const fmi2Integer orders[], fmi2Real values[])
{
    return not_offered(component, __func__);
}

fmi2Status fmi2CancelStep(fmi2Component component) { return not_offered(component, __func__); }

/* fmi2Discard is the standard's answer where a status is not available. */

fmi2Status fmi2GetStatus(fmi2Component component, const fmi2StatusKind kind, fmi2Status *value)
{
    return fmi2Discard;
}

fmi2Status fmi2GetRealStatus(fmi2Component component, const fmi2StatusKind kind, fmi2Real *value)
{
    if (!component || kind != fmi2LastSuccessfulTime) return fmi2Discard;
    *value = ((Instance *)component)->state.time;
    return fmi2OK;
}

fmi2Status fmi2GetIntegerStatus(fmi2Component component, const fmi2StatusKind kind,
                                fmi2Integer *value)
{
    return fmi2Discard;
}

fmi2Status fmi2GetBooleanStatus(fmi2Component component, const fmi2StatusKind kind,
                                fmi2Boolean *value)
{
    if (kind != fmi2Terminated) return fmi2Discard;
    *value = fmi2False;
    return fmi2OK;
}

fmi2Status fmi2GetStringStatus(fmi2Component component, const fmi2StatusKind kind,
                               fmi2String *value)
{
    return fmi2Discard;
}
