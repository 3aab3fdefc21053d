/* One instance of the model, and the functions that the parts of the runtime share. */

#ifndef INSTANCE_H
#define INSTANCE_H

#include <float.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "generated_sizes.h" /* ends with FMI2_FUNCTION_PREFIX, which the next one needs */
#include "fmi2Functions.h"
#include "model.h"

#define STAGES 6
/* Vectors of states are padded to an even length, which compilers readily vectorise. */
#define N_PADDED ROOM(N_STATES + N_STATES % 2)

typedef enum { INSTANTIATED = 1, INITIALISING = 2, RUNNING = 4, STOPPED = 8 } Phase;

/* All that decides the future. It holds no pointer, so a copy of it is an FMU state. */
typedef struct {
    char guid[sizeof MODEL_GUID];
    Phase phase;
    int is_prepared;    /* `prepared`, `nominals` and dependent parameters follow the parameters */
    int is_initialised; /* the states solve the initial equations, or have moved on from there */
    int is_evaluated;   /* derivatives and algebraic variables follow the rest */
    int input_jumped;   /* since the last step */
    double time, stop_time;
    double importer_tolerance;
    double next_step;       /* what the error control proposes; 0 at first */
    double step_after_jump; /* the same, for the first step after an input has jumped */
    double values[N_VARIABLES];
    double prepared[ROOM(N_PREPARED)];
    double nominals[ROOM(N_STATES)];
    char has_warned[ROOM(N_CHECKS + N_INITIAL_CHECKS)];
} State;

/* In the order in which model_linearise writes. */
enum { JACOBIAN = N_STATES, DRIFT = JACOBIAN + N_JACOBIAN };
typedef double Linearisation[DRIFT + N_PADDED + 1];

/* Scratch space of the integrator. */
typedef struct {
    Linearisation linearisations[2];
    int current;       /* which of the two belongs to the start of the step */
    int is_linearised; /* it follows the time, inputs and states */
    double lu[ROOM(N_LU)];
    double stages[STAGES][N_PADDED];
    double start[N_PADDED], end[N_PADDED];
    double weights[N_PADDED]; /* 1 / the size of each state */
    int worst_state;          /* the one with the largest error in the last attempt */
} Workspace;

typedef struct {
    State state;
    Workspace work;
    fmi2Type type;
    char *name;
    fmi2CallbackLogger logger;
    fmi2ComponentEnvironment environment;
} Instance;

static double larger(double a, double b) { return a > b ? a : b; }
static double smaller(double a, double b) { return a < b ? a : b; }
static fmi2Status worse(fmi2Status a, fmi2Status b) { return a > b ? a : b; }

/* log.c: logs the message and returns `status`. */
static fmi2Status report(const Instance *instance, fmi2Status status, const char *format, ...);
static int is_refused(const Instance *instance, const char *function, int phases);
static int is_past_stop(const Instance *instance, double time, double span);

/* evaluation.c */
static void call(ModelFunction *function, const State *state, double *out);
static void invalidate(Instance *instance);
static int first_non_finite(const double *values, int count);
static fmi2Status prepare(Instance *instance);
static fmi2Status evaluate(Instance *instance);
static fmi2Status check_assertions(Instance *instance);

/* initialisation.c */
static fmi2Status solve_initial_equations(Instance *instance);

/* rosenbrock.c */
static void linearise(Instance *instance, double time, double *x, double *linearisation);
static double attempt_step(Instance *instance, double step);

/* integrator.c */
static fmi2Status integrate(Instance *instance, double span);

/* fmi_variables.c */
static int is_unknown_reference(const Instance *instance, fmi2ValueReference reference,
                                VariableType type);

#endif
