/* FMI 2.0: saving and restoring the whole state of an instance. */

#include "instance.h"

static fmi2Status copy_state(const Instance *instance, const void *source, fmi2FMUstate *copy)
{
    if (!*copy) *copy = malloc(sizeof(State));
    if (!*copy) return report(instance, fmi2Error, "Out of memory.");
    memcpy(*copy, source, sizeof(State));
    return fmi2OK;
}

fmi2Status fmi2GetFMUstate(fmi2Component component, fmi2FMUstate *saved)
{
    Instance *instance = component;
    return instance && saved ? copy_state(instance, &instance->state, saved) : fmi2Error;
}

fmi2Status fmi2SetFMUstate(fmi2Component component, fmi2FMUstate saved)
{
    Instance *instance = component;
    if (!instance || !saved) return fmi2Error;
    memcpy(&instance->state, saved, sizeof(State));
    instance->work.is_linearised = 0;
    return fmi2OK;
}

fmi2Status fmi2FreeFMUstate(fmi2Component component, fmi2FMUstate *saved)
{
    if (!saved) return fmi2OK;
    free(*saved);
    *saved = NULL;
    return fmi2OK;
}

fmi2Status fmi2SerializedFMUstateSize(fmi2Component component, fmi2FMUstate saved, size_t *size)
{
    *size = sizeof(State);
    return fmi2OK;
}

fmi2Status fmi2SerializeFMUstate(fmi2Component component, fmi2FMUstate saved, fmi2Byte bytes[],
                                 size_t size)
{
    if (!component || !saved) return fmi2Error;
    if (size < sizeof(State)) return report(component, fmi2Error, "The buffer is too short.");
    memcpy(bytes, saved, sizeof(State));
    return fmi2OK;
}

fmi2Status fmi2DeSerializeFMUstate(fmi2Component component, const fmi2Byte bytes[], size_t size,
                                   fmi2FMUstate *saved)
{
    if (!component || !saved) return fmi2Error;
    if (size != sizeof(State) || memcmp(bytes, MODEL_GUID, sizeof MODEL_GUID))
        return report(component, fmi2Error, "These bytes are not a state of this FMU.");
    *saved = NULL; /* only an output here, so it may hold anything */
    return copy_state(component, bytes, saved);
}
