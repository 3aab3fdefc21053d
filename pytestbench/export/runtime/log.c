/* Messages to the importer. Only warnings and errors are logged, and they always are. */

#include "instance.h"

#define MESSAGE_LENGTH 1024

static fmi2Status report(const Instance *instance, fmi2Status status, const char *format, ...)
{
    char message[MESSAGE_LENGTH], escaped[2 * MESSAGE_LENGTH], *next = escaped;
    va_list arguments;
    if (!instance->logger) return status;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    /* The logger reads % as printf does, and # as the start of a value reference. */
    for (const char *letter = message; *letter; letter++) {
        if (*letter == '%' || *letter == '#') *next++ = *letter;
        *next++ = *letter;
    }
    *next = '\0';
    instance->logger(instance->environment, instance->name, status,
                     status == fmi2Warning ? "logStatusWarning" : "logStatusError", escaped);
    return status;
}

/* True, with a message, unless the instance is in one of `phases`. */
static int is_refused(const Instance *instance, const char *function, int phases)
{
    if (!instance) return 1;
    Phase phase = instance->state.phase;
    if (phase & phases) return 0;
    report(instance, fmi2Error, "%s may not be called %s.", function,
           phase == INSTANTIATED   ? "before initialisation"
           : phase == INITIALISING ? "during initialisation"
           : phase == RUNNING      ? "after initialisation"
                                   : "after the simulation has ended or failed");
    return 1;
}

/* True, with a message, if a step of `span` ends at a `time` beyond the stop time by more than an
 * importer's sum of steps may drift. */
static int is_past_stop(const Instance *instance, double time, double span)
{
    double stop_time = instance->state.stop_time;
    if (!(time - stop_time > 1e-6 * span + 1e-9 * fabs(stop_time))) return 0;
    report(instance, fmi2Error, "A step to %.10g s goes past the stop time, %.10g s.", time,
           stop_time);
    return 1;
}
