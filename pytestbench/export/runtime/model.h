/* What the generated code gives to the runtime: dx/dt = f(t, x, u, p), and tables about it. */

#ifndef MODEL_H
#define MODEL_H

#define RESTRICT __restrict
/* C has no empty arrays, but a model may have no states, inputs or checks. */
#define ROOM(count) ((count) > 0 ? (count) : 1)

/* A value reference is a position in one array of doubles, laid out like this. */
enum {
    TOLERANCE_REFERENCE,
    FIRST_PARAMETER,
    FIRST_INPUT = FIRST_PARAMETER + N_PARAMETERS,
    FIRST_STATE = FIRST_INPUT + N_INPUTS,
    FIRST_DERIVATIVE = FIRST_STATE + N_STATES,
    FIRST_DEPENDENT_PARAMETER = FIRST_DERIVATIVE + N_DERIVATIVES + N_ALGEBRAICS,
    FIRST_CONSTANT = FIRST_DEPENDENT_PARAMETER + N_DEPENDENT_PARAMETERS,
    N_VARIABLES = FIRST_CONSTANT + N_CONSTANTS,
    N_UNKNOWNS = N_DERIVATIVES + N_ALGEBRAICS
};

typedef enum { TYPE_REAL, TYPE_INTEGER, TYPE_BOOLEAN } VariableType;

typedef struct {
    const char *name;
    VariableType type;
    double start, min, max;
} VariableInfo;

typedef struct {
    const char *message;
    int is_warning;
} CheckInfo;

/* The tables:
 *   variable_info                    by value reference
 *   check_info                       the checks, then the initial checks
 *   jacobian_rows, _columns          where each entry of df/dx stands, column by column
 *   initial_jacobian_rows, _columns  the same for the initial equations
 *   initial_block_rows, _columns     initial equations and states, in the order of solving
 *   initial_block_ends               where in that order each block ends */

/* Works out `k`: all that depends on the parameters `p` alone. */
static void model_prepare(const double *p, double *k);

typedef void ModelFunction(const double *k, const double *t, const double *u, const double *x,
                           double *out);

static ModelFunction model_derivatives;          /* f */
static ModelFunction model_linearise;            /* f, df/dx, and df/dt if MODEL_IS_TIMED */
static ModelFunction model_unknowns;             /* f, then the algebraic variables */
static ModelFunction model_dependent_parameters;
static ModelFunction model_nominals;             /* of the states */
static ModelFunction model_initial_guess;
static ModelFunction model_initial_system;       /* the residuals, then their Jacobian */
static ModelFunction model_switches;             /* 0 or 1 for each relation outside noEvent */
static ModelFunction model_checks;               /* 1 for each assertion that holds */
static ModelFunction model_initial_checks;

/* How the unknowns change along `seed`, a direction in the inputs and states. */
static void model_sensitivities(const double *k, const double *t, const double *u, const double *x,
                                const double *seed, double *out);

/* Factorises shift*I - df/dx. The first N_STATES of `lu` are the reciprocals of the pivots. */
static void model_factorise(double shift, const double *RESTRICT jacobian, double *RESTRICT lu);
static void model_solve(const double *RESTRICT lu, double *RESTRICT b);

#endif
