/* FMI 2.0: creating, initialising and ending an instance. */

#include "instance.h"

static void restart(Instance *instance)
{
    State *state = &instance->state;
    memset(state, 0, sizeof *state);
    memcpy(state->guid, MODEL_GUID, sizeof state->guid);
    state->phase = INSTANTIATED;
    state->importer_tolerance = state->stop_time = HUGE_VAL;
    for (int i = 0; i < N_VARIABLES; i++) state->values[i] = variable_info[i].start;
    invalidate(instance);
}

const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }

const char *fmi2GetVersion(void) { return fmi2Version; }

fmi2Status fmi2SetDebugLogging(fmi2Component component, fmi2Boolean on, size_t count,
                               const fmi2String categories[])
{
    return component ? fmi2OK : fmi2Error;
}

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible,
                              fmi2Boolean logging_on)
{
    if (!name || !callbacks) return NULL;
    Instance *instance = calloc(1, sizeof *instance + strlen(name) + 1);
    if (!instance) return NULL;
    instance->name = strcpy((char *)(instance + 1), name);
    instance->type = type;
    instance->logger = callbacks->logger;
    instance->environment = callbacks->componentEnvironment;
    if (!guid || strcmp(guid, MODEL_GUID)) {
        report(instance, fmi2Error, "The GUID is not this binary's, which is %s.", MODEL_GUID);
        free(instance);
        return NULL;
    }
    restart(instance);
    return instance;
}

void fmi2FreeInstance(fmi2Component component) { free(component); }

fmi2Status fmi2SetupExperiment(fmi2Component component, fmi2Boolean has_tolerance,
                               fmi2Real tolerance, fmi2Real start_time, fmi2Boolean has_stop_time,
                               fmi2Real stop_time)
{
    Instance *instance = component;
    if (is_refused(instance, __func__, INSTANTIATED)) return fmi2Error;
    if (!isfinite(start_time)) return report(instance, fmi2Error, "The start time is not finite.");
    if (has_tolerance && tolerance > 0)
        instance->state.importer_tolerance =
            larger(tolerance, variable_info[TOLERANCE_REFERENCE].min);
    instance->state.time = start_time;
    instance->state.stop_time = has_stop_time ? stop_time : HUGE_VAL;
    instance->state.is_initialised = 0;
    invalidate(instance);
    return fmi2OK;
}

fmi2Status fmi2EnterInitializationMode(fmi2Component component)
{
    Instance *instance = component;
    if (is_refused(instance, __func__, INSTANTIATED)) return fmi2Error;
    instance->state.phase = INITIALISING;
    return fmi2OK;
}

fmi2Status fmi2ExitInitializationMode(fmi2Component component)
{
    Instance *instance = component;
    if (is_refused(instance, __func__, INITIALISING)) return fmi2Error;
    fmi2Status status = evaluate(instance) ? fmi2Error : check_assertions(instance);
    instance->state.phase = status == fmi2Error ? STOPPED : RUNNING;
    return status;
}

fmi2Status fmi2Terminate(fmi2Component component)
{
    Instance *instance = component;
    if (is_refused(instance, __func__, RUNNING | STOPPED)) return fmi2Error;
    instance->state.phase = STOPPED;
    return fmi2OK;
}

fmi2Status fmi2Reset(fmi2Component component)
{
    if (!component) return fmi2Error;
    restart(component);
    return fmi2OK;
}
