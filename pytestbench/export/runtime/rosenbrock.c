/* One step of RODAS, the L-stable Rosenbrock method of order 4(3) of Hairer and Wanner.
 *
 * With J = df/dx at the start of a step of length h, stage i solves
 *     (I/(gamma h) - J) k[i] = f(t + c[i] h, x + sum a[i][j] k[j]) + sum g[i][j] k[j]/h
 *                              + d[i] h df/dt.
 * The new state is the argument of the last stage plus k[last], which is also the error estimate. */

#include "instance.h"

#define GAMMA 0.25
static const double stage_c[STAGES] = {0, 0.386, 0.21, 0.63, 1, 1};
static const double stage_d[STAGES] = {0.25, -0.1043, 0.1035, -0.0362, 0, 0};
static const double stage_a[STAGES][STAGES] = {
    {0},
    {1.544},
    {0.9466785280815826, 0.2557011698983284},
    {3.314825187068521, 2.896124015972201, 0.9986419139977817},
    {1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950},
    {1.221224509226641, 6.019134481288629, 12.53708332932087, -0.6878860361058950, 1},
};
static const double stage_g[STAGES][STAGES] = {
    {0},
    {-5.6688},
    {-2.430093356833875, -0.2063599157091915},
    {-0.1073529058151375, -9.594562251023355, -20.47028614809616},
    {7.496443313967647, -10.24680431464352, -33.99990352819905, 11.70890893206160},
    {8.083246795921522, -7.981132988064893, -31.52159432874371, 16.31930543123136,
     -6.058818238834054},
};

/* Each pivot must keep this share of 1/(gamma h). That makes row exchanges needless, and keeps the
 * step too short to damp a mode that in truth grows. */
#define PIVOT_SHARE 0.5

static void derivatives_at(const State *state, double time, const double *x, double *out)
{
    model_derivatives(state->prepared, &time, state->values + FIRST_INPUT, x, out);
}

/* The exact slope of, say, sqrt(max(x, 0)) is 0/0 where x < 0; a difference quotient is not. */
static void mend_slopes(const State *state, double time, double *x, double *linearisation)
{
    double moved[N_PADDED];
    for (int entry = 0; entry < N_JACOBIAN + MODEL_IS_TIMED * N_STATES; entry++) {
        double *slope = &linearisation[JACOBIAN + entry];
        if (isfinite(*slope)) continue;
        int is_drift = entry >= N_JACOBIAN;
        int row = is_drift ? entry - N_JACOBIAN : jacobian_rows[entry];
        double *argument = is_drift ? &time : &x[jacobian_columns[entry]], kept = *argument;
        double nominal = is_drift ? 1 : state->nominals[jacobian_columns[entry]];
        double change = sqrt(DBL_EPSILON) * larger(fabs(kept), nominal);
        *argument += change;
        derivatives_at(state, time, x, moved);
        *argument = kept;
        *slope = (moved[row] - linearisation[row]) / change;
        if (!isfinite(*slope)) *slope = 0;
    }
}

static void linearise(Instance *instance, double time, double *x, double *linearisation)
{
    const State *state = &instance->state;
    model_linearise(state->prepared, &time, state->values + FIRST_INPUT, x, linearisation);
    if (first_non_finite(linearisation + JACOBIAN, N_JACOBIAN + MODEL_IS_TIMED * N_STATES) >= 0)
        mend_slopes(state, time, x, linearisation);
}

static int has_safe_pivots(Workspace *work, double shift)
{
    double limit = 1 / (PIVOT_SHARE * shift);
    for (int i = 0; i < N_STATES; i++) {
        if (work->lu[i] > 0 && work->lu[i] < limit) continue;
        work->worst_state = i;
        return 0;
    }
    return 1;
}

static void add_scaled(double *RESTRICT sum, double factor, const double *RESTRICT term)
{
    for (int i = 0; i < N_PADDED; i++) sum[i] += factor * term[i];
}

/* Goes from work.start to work.end. Returns the largest error of a state relative to its size,
 * which is infinite if the step cannot be taken. */
static double attempt_step(Instance *instance, double step)
{
    const State *state = &instance->state;
    Workspace *work = &instance->work;
    const double *linearisation = work->linearisations[work->current];
    double rate = 1 / step, error = 0;

    model_factorise(rate / GAMMA, linearisation + JACOBIAN, work->lu);
    if (!has_safe_pivots(work, rate / GAMMA)) return HUGE_VAL;
    for (int i = 0; i < STAGES; i++) {
        double *stage = work->stages[i];
        if (i == 0) {
            memcpy(stage, linearisation, N_STATES * sizeof(double));
        } else {
            memcpy(work->end, work->start, sizeof work->end);
            for (int j = 0; j < i; j++) add_scaled(work->end, stage_a[i][j], work->stages[j]);
            derivatives_at(state, state->time + stage_c[i] * step, work->end, stage);
            for (int j = 0; j < i; j++) add_scaled(stage, stage_g[i][j] * rate, work->stages[j]);
        }
        if (MODEL_IS_TIMED) add_scaled(stage, stage_d[i] * step, linearisation + DRIFT);
        model_solve(work->lu, stage);
    }
    add_scaled(work->end, 1, work->stages[STAGES - 1]);

    for (int i = 0; i < N_STATES; i++) {
        double own = fabs(work->stages[STAGES - 1][i]) * work->weights[i];
        if (own <= error) continue;
        work->worst_state = i;
        if (isnan(own)) return HUGE_VAL;
        error = own;
    }
    return error;
}
