/* The initial equations, solved block after block by a damped Newton method. */

#include "instance.h"

#define MAX_ITERATIONS 200
#define MAX_HALVINGS 40
#define CONVERGED 1e-11     /* size of a correction, relative to its state */
#define ROUNDING_FLOOR 1e-8 /* good enough, if no step improves on it */

typedef struct {
    int size;
    const int *rows, *columns;
    double system[ROOM(N_STATES + N_INITIAL_JACOBIAN)]; /* all residuals, then their Jacobian */
    double matrix[ROOM(N_STATES)][ROOM(N_STATES)];      /* the block's Jacobian, factorised */
    int order[ROOM(N_STATES)];                          /* its rows after pivoting */
    double guess[ROOM(N_STATES)], start[ROOM(N_STATES)], scale[ROOM(N_STATES)];
    double correction[ROOM(N_STATES)], next_correction[ROOM(N_STATES)];
} Block;

static int position(const int *indices, int count, int index)
{
    for (int i = 0; i < count; i++)
        if (indices[i] == index) return i;
    return -1;
}

static void gather_matrix(Block *block)
{
    for (int i = 0; i < block->size; i++) {
        memset(block->matrix[i], 0, sizeof block->matrix[i]);
        block->order[i] = i;
    }
    for (int entry = 0; entry < N_INITIAL_JACOBIAN; entry++) {
        int row = position(block->rows, block->size, initial_jacobian_rows[entry]);
        int column = position(block->columns, block->size, initial_jacobian_columns[entry]);
        if (row >= 0 && column >= 0) block->matrix[row][column] = block->system[N_STATES + entry];
    }
}

/* LU with partial pivoting. False if the matrix is singular or not finite. */
static int factorise_block(Block *block)
{
    int *order = block->order, size = block->size;
    for (int k = 0; k < size; k++) {
        int best = k;
        for (int i = k + 1; i < size; i++)
            if (fabs(block->matrix[order[i]][k]) > fabs(block->matrix[order[best]][k])) best = i;
        int chosen = order[best];
        order[best] = order[k];
        order[k] = chosen;
        const double *pivot_row = block->matrix[chosen];
        if (pivot_row[k] == 0 || first_non_finite(pivot_row, size) >= 0) return 0;
        for (int i = k + 1; i < size; i++) {
            double *row = block->matrix[order[i]];
            if (row[k] == 0) continue;
            row[k] /= pivot_row[k];
            for (int j = k + 1; j < size; j++) row[j] -= row[k] * pivot_row[j];
        }
    }
    return 1;
}

/* The Newton correction for the present residuals. Returns its relative size. */
static double correct(const Block *block, double *correction)
{
    double size = 0;
    for (int i = 0; i < block->size; i++) {
        const double *row = block->matrix[block->order[i]];
        correction[i] = block->system[block->rows[block->order[i]]];
        for (int j = 0; j < i; j++) correction[i] -= row[j] * correction[j];
    }
    for (int i = block->size - 1; i >= 0; i--) {
        const double *row = block->matrix[block->order[i]];
        for (int j = i + 1; j < block->size; j++) correction[i] -= row[j] * correction[j];
        correction[i] /= row[i];
        size = larger(size, fabs(correction[i]) / block->scale[i]);
    }
    return first_non_finite(correction, block->size) < 0 ? size : HUGE_VAL;
}

static void move(State *state, Block *block, double damping)
{
    for (int i = 0; i < block->size; i++)
        state->values[FIRST_STATE + block->columns[i]] =
            block->start[i] - damping * block->correction[i];
    call(model_initial_system, state, block->system);
}

/* A step must shrink the next correction, a test that the equations' units cannot sway. */
static int damped_newton(State *state, Block *block)
{
    call(model_initial_system, state, block->system);
    for (int iteration = 0; iteration < MAX_ITERATIONS; iteration++) {
        int is_exact = 1, halvings = 0;
        for (int i = 0; i < block->size; i++) {
            block->start[i] = state->values[FIRST_STATE + block->columns[i]];
            block->scale[i] = larger(fabs(block->start[i]), state->nominals[block->columns[i]]);
            is_exact &= block->system[block->rows[i]] == 0;
        }
        if (is_exact) return 1;
        gather_matrix(block);
        if (!factorise_block(block)) return 0;
        double size = correct(block, block->correction), damping = 1;
        if (size == HUGE_VAL) return 0;
        move(state, block, damping);
        if (size < CONVERGED) return 1;
        while (correct(block, block->next_correction) > (1 - damping / 4) * size) {
            if (++halvings == MAX_HALVINGS) return size < ROUNDING_FLOOR;
            move(state, block, damping /= 2);
        }
    }
    return 0;
}

/* A start value of zero often sits where the Jacobian is singular, so nearby ones are tried. */
static int solve_block(State *state, Block *block)
{
    static const double nudges[] = {0, 1e-3, -1e-3, 0.1, -0.1, 1, -1};
    double *x = state->values + FIRST_STATE;
    for (int i = 0; i < block->size; i++) block->guess[i] = x[block->columns[i]];
    for (size_t attempt = 0; attempt < sizeof nudges / sizeof *nudges; attempt++) {
        for (int i = 0; i < block->size; i++)
            x[block->columns[i]] =
                block->guess[i] + nudges[attempt] * state->nominals[block->columns[i]];
        if (damped_newton(state, block)) return 1;
    }
    return 0;
}

static fmi2Status solve_initial_equations(Instance *instance)
{
    State *state = &instance->state;
    fmi2Status status = fmi2OK;
    Block *block = calloc(1, sizeof *block);
    if (!block) return report(instance, fmi2Error, "Out of memory.");
    call(model_initial_guess, state, state->values + FIRST_STATE);
    for (int first = 0, i = 0; first < N_STATES && !status; first = initial_block_ends[i++]) {
        block->size = initial_block_ends[i] - first;
        block->rows = initial_block_rows + first;
        block->columns = initial_block_columns + first;
        if (!solve_block(state, block))
            status = report(instance, fmi2Error,
                            "The initial equations have no solution for %s%s near the start "
                            "values. Check the inputs and parameters.",
                            variable_info[FIRST_STATE + block->columns[0]].name,
                            block->size > 1 ? " and the states coupled to it" : "");
    }
    free(block);
    return status;
}
