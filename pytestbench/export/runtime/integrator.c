/* Error control: how one communication step is divided into steps of the method. */

#include "instance.h"

#define MAX_ATTEMPTS 1000000   /* in one communication step, which therefore always returns */
#define SHORTEST_STEP 1e-15    /* these three are shares of the communication step */
#define FIRST_STEP 1e-4
#define SWITCH_RESOLUTION 1e-9
#define SAFETY 0.9
#define MAX_GROWTH 6.0
#define MAX_SHRINKAGE 0.2
#define STIFF 2.0 /* step times slope, in units of the states' sizes */

typedef struct {
    double start_time, span, elapsed, tolerance;
    double switch_within; /* a relation is known to change within this time; 0 if none is */
    double switches[ROOM(N_SWITCHES)];
} Progress;

static double step_factor(double error)
{
    return larger(MAX_SHRINKAGE, smaller(MAX_GROWTH, SAFETY / sqrt(sqrt(error + DBL_MIN))));
}

static void begin_step(Instance *instance, Progress *progress)
{
    const State *state = &instance->state;
    Workspace *work = &instance->work;
    for (int i = 0; i < N_STATES; i++) {
        work->start[i] = state->values[FIRST_STATE + i];
        work->weights[i] = 1 / larger(fabs(work->start[i]), state->nominals[i]);
    }
    if (!work->is_linearised)
        linearise(instance, state->time, work->start, work->linearisations[work->current]);
    work->is_linearised = 1;
    call(model_switches, state, progress->switches);
}

/* Equal steps to the end, so that the last is no sliver; or half the way to a switch. */
static double choose_step(const Progress *progress, double proposal)
{
    double left = progress->span - progress->elapsed, within = progress->switch_within;
    double step = proposal >= left ? left : left / ceil(left / proposal - 0.05);
    if (within == 0) return step;
    return smaller(step, within > SWITCH_RESOLUTION * progress->span ? within / 2 : within);
}

static int has_switched(const Instance *instance, const Progress *progress, double step)
{
    const State *state = &instance->state;
    double switches[ROOM(N_SWITCHES)] = {0}, time = state->time + step;
    model_switches(state->prepared, &time, state->values + FIRST_INPUT, instance->work.end,
                   switches);
    for (int i = 0; i < N_SWITCHES; i++)
        if (switches[i] != progress->switches[i]) return 1;
    return 0;
}

/* A stiff slope pins its state, and the error estimate with it. If the slope vanishes within the
 * step, as on leaving a hard stop, the state stays pinned and the estimate does not tell. So where
 * a stiff slope has halved, the state must have moved as its derivative at the end says. */
static int was_wrongly_pinned(Workspace *work, double step, double tolerance)
{
    const double *before = work->linearisations[work->current] + JACOBIAN;
    const double *end = work->linearisations[!work->current], *after = end + JACOBIAN;
    for (int entry = 0; entry < N_JACOBIAN; entry++) {
        if (2 * fabs(after[entry]) >= fabs(before[entry])) continue;
        int row = jacobian_rows[entry];
        double reach = step * work->weights[row] / work->weights[jacobian_columns[entry]];
        if (reach * fabs(before[entry]) < STIFF) continue;
        double defect = fabs(step * end[row] - (work->end[row] - work->start[row]));
        if (defect * work->weights[row] > tolerance * larger(1, reach * fabs(after[entry]))) {
            work->worst_state = row;
            return 1;
        }
    }
    return 0;
}

/* The error of one attempt, in units of the tolerance. If it is at most 1, the other linearisation
 * is that of the end of the step. */
static double judge_step(Instance *instance, double step, double tolerance)
{
    Workspace *work = &instance->work;
    double *end = work->linearisations[!work->current];
    double error = attempt_step(instance, step) / tolerance;
    if (error > 1) return error;
    linearise(instance, instance->state.time + step, work->end, end);
    int non_finite = first_non_finite(end, N_STATES);
    if (non_finite >= 0) work->worst_state = non_finite;
    return non_finite >= 0 || was_wrongly_pinned(work, step, tolerance) ? HUGE_VAL : error;
}

static void accept_step(Instance *instance, Progress *progress, double step)
{
    State *state = &instance->state;
    int is_last = step >= progress->span - progress->elapsed;
    progress->elapsed = is_last ? progress->span : progress->elapsed + step;
    progress->switch_within = larger(0, progress->switch_within - step);
    state->time = progress->start_time + progress->elapsed;
    memcpy(state->values + FIRST_STATE, instance->work.end, N_STATES * sizeof(double));
    state->is_evaluated = 0;
    instance->work.current = !instance->work.current;
    /* It was taken at a time that may differ from this one in the last digit. */
    if (MODEL_IS_TIMED) instance->work.is_linearised = 0;
}

static fmi2Status give_up(Instance *instance, const char *cause)
{
    if (evaluate(instance)) return fmi2Error; /* that names a variable which is not finite */
    int worst = FIRST_STATE + instance->work.worst_state;
    return report(instance, fmi2Error, "The integrator stopped at t = %.10g s, where %s = %g: %s",
                  instance->state.time, variable_info[worst].name, instance->state.values[worst],
                  cause);
}

static fmi2Status integrate(Instance *instance, double span)
{
    State *state = &instance->state;
    double tolerance = smaller(state->values[TOLERANCE_REFERENCE], state->importer_tolerance);
    Progress progress = {state->time, span, 0, tolerance, 0, {0}};
    fmi2Status status = fmi2OK;
    int may_grow = 1;

    /* One jump of the inputs is much like the last, and unlike the calm that came between. */
    if (state->input_jumped && state->step_after_jump > 0)
        state->next_step = smaller(state->next_step, state->step_after_jump);
    if (state->next_step == 0) state->next_step = FIRST_STEP * span;
    begin_step(instance, &progress);

    for (int attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
        double step = choose_step(&progress, state->next_step);
        double error = judge_step(instance, step, tolerance), factor = step_factor(error);
        if (error > 1) {
            state->next_step = step * factor;
            may_grow = 0;
            if (state->next_step < SHORTEST_STEP * span)
                return give_up(instance, "it or its derivative is about to be infinite or NaN.");
            continue;
        }
        if (step > SWITCH_RESOLUTION * span && has_switched(instance, &progress, step)) {
            progress.switch_within = step;
            continue;
        }
        /* A step that was cut short to land somewhere says little against the longer proposal. */
        double proposal = step * (may_grow ? factor : smaller(factor, 1));
        state->next_step = factor < MAX_GROWTH ? proposal : larger(proposal, state->next_step);
        if (state->input_jumped) state->step_after_jump = state->next_step;
        state->input_jumped = 0;
        may_grow = 1;

        accept_step(instance, &progress, step);
        status = worse(status, check_assertions(instance));
        if (status == fmi2Error || progress.elapsed >= span) return status;
        begin_step(instance, &progress);
    }
    return give_up(instance, "a million steps did not reach the next communication point. The "
                             "model chatters, or needs shorter communication steps.");
}
