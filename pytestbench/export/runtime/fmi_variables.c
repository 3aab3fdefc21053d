/* FMI 2.0: getting and setting variables. */

#include "instance.h"

static int is_unknown_reference(const Instance *instance, fmi2ValueReference reference,
                                VariableType type)
{
    if (reference < N_VARIABLES && variable_info[reference].type == type) return 0;
    report(instance, fmi2Error, "No variable of this type has the value reference %u.", reference);
    return 1;
}

/* Makes sure that state.values holds the present value of a variable. */
static fmi2Status refresh(Instance *instance, fmi2ValueReference reference, VariableType type)
{
    if (!instance || is_unknown_reference(instance, reference, type)) return fmi2Error;
    if (instance->state.is_evaluated || reference < FIRST_STATE || reference >= FIRST_CONSTANT)
        return fmi2OK;
    return reference >= FIRST_DEPENDENT_PARAMETER ? prepare(instance) : evaluate(instance);
}

static fmi2Status check_parameter(const Instance *instance, const VariableInfo *info, double value)
{
    if (instance->state.phase > INITIALISING)
        return report(instance, fmi2Error, "The parameter %s cannot be set after initialisation.",
                      info->name);
    if (value >= info->min && value <= info->max) return fmi2OK;
    return report(instance, fmi2Error, "The parameter %s must be at %s %.15g, not %.15g.",
                  info->name, value < info->min ? "least" : "most",
                  value < info->min ? info->min : info->max, value);
}

static fmi2Status set_value(Instance *instance, fmi2ValueReference reference, VariableType type,
                            double value)
{
    if (!instance || is_unknown_reference(instance, reference, type)) return fmi2Error;
    State *state = &instance->state;
    const VariableInfo *info = &variable_info[reference];
    if (reference >= FIRST_STATE)
        return report(instance, fmi2Error, "%s cannot be set: it is %s.", info->name,
                      reference >= FIRST_CONSTANT ? "a constant" : "calculated");
    if (!isfinite(value))
        return report(instance, fmi2Error, "%s cannot be set to %g.", info->name, value);
    if (state->values[reference] == value) return fmi2OK;
    if (reference < FIRST_INPUT) {
        if (check_parameter(instance, info, value)) return fmi2Error;
        state->is_prepared = 0;
    }
    state->values[reference] = value;
    if (state->phase <= INITIALISING)
        state->is_initialised = 0;
    else
        state->input_jumped = 1;
    invalidate(instance);
    return fmi2OK;
}

#define ACCESSORS(Name, type)                                                                     \
    fmi2Status fmi2Get##Name(fmi2Component component, const fmi2ValueReference references[],      \
                             size_t count, fmi2##Name values[])                                   \
    {                                                                                             \
        Instance *instance = component;                                                           \
        for (size_t i = 0; i < count; i++) {                                                      \
            if (refresh(instance, references[i], type)) return fmi2Error;                         \
            values[i] = (fmi2##Name)instance->state.values[references[i]];                        \
        }                                                                                         \
        return fmi2OK;                                                                            \
    }                                                                                             \
    fmi2Status fmi2Set##Name(fmi2Component component, const fmi2ValueReference references[],      \
                             size_t count, const fmi2##Name values[])                             \
    {                                                                                             \
        for (size_t i = 0; i < count; i++) {                                                      \
            double value = type == TYPE_BOOLEAN ? values[i] != 0 : values[i];                     \
            if (set_value(component, references[i], type, value)) return fmi2Error;               \
        }                                                                                         \
        return fmi2OK;                                                                            \
    }

ACCESSORS(Real, TYPE_REAL)
ACCESSORS(Integer, TYPE_INTEGER)
ACCESSORS(Boolean, TYPE_BOOLEAN)

static fmi2Status no_strings(const Instance *instance, size_t count)
{
    if (!instance) return fmi2Error;
    return count ? report(instance, fmi2Error, "This FMU has no String variables.") : fmi2OK;
}

fmi2Status fmi2GetString(fmi2Component component, const fmi2ValueReference references[],
                         size_t count, fmi2String values[])
{
    return no_strings(component, count);
}

fmi2Status fmi2SetString(fmi2Component component, const fmi2ValueReference references[],
                         size_t count, const fmi2String values[])
{
    return no_strings(component, count);
}
