/* Walk the steps once: give bits to marks, forget them after their last holder, bound the number
 * of states, and cut the steps into phases. Time and memory: linear in the bits held. */
#include "schedule.h"

#include <stdlib.h>

/* A block's rows should fit the second-level cache, and its tape the third. */
#define BLOCK_BYTES 1.3e5
#define TAPE_BYTES 4e6
/* A layer past this size comes from main memory, so longer phases pay for their larger blocks. */
#define CACHED_LAYER_BYTES 2e7
/* Doubles are rescaled between phases, so a phase may grow by only so many bits. */
#define PHASE_GROWTH 250

typedef struct {
    int32_t live;           /* the highest mark that has a bit, or the bottom */
    int32_t touched, phase; /* how many of its live marks that phase has used */
} axis_state;

typedef struct {
    jt_schedule *s;
    const jt_incidence *in;
    const jt_values *values;
    axis_state *axes;
    int32_t *last_step, *free_bits; /* the last step that holds a mark, or one above it */
    int32_t free_count, bit_count, phase;
    size_t bits_used, forgettings_used;
    jt_wide states; /* the product of the axes' live heights */
    double block, tape, growth;
} walk;

static int32_t bottom_of(const walk *w, int32_t axis) { return w->in->points.axis_starts[axis]; }

static void set_live(walk *w, int32_t axis, int32_t live)
{
    int32_t bottom = bottom_of(w, axis);
    axis_state *a = &w->axes[axis];
    w->states = jt_wide_make(w->states.re * (live - bottom + 1) / (a->live - bottom + 1), 0,
                             w->states.exponent);
    a->live = live;
}

static int32_t touched(const walk *w, int32_t axis)
{
    return w->axes[axis].phase == w->phase ? w->axes[axis].touched : 0;
}

static void set_touched(walk *w, int32_t axis, int32_t count)
{
    w->block = JT_MIN(w->block * (count + 1) / (touched(w, axis) + 1), 1e200);
    w->axes[axis].touched = count, w->axes[axis].phase = w->phase;
}

static void touch_all(walk *w, const int32_t *mark, const int32_t *end)
{
    for (; mark < end; mark++) {
        int32_t axis = w->in->axis_of[*mark], height = *mark - bottom_of(w, axis);
        if (height > touched(w, axis)) set_touched(w, axis, height);
    }
}

static void take(walk *w, int32_t mark)
{
    int32_t axis = w->in->axis_of[mark], live = w->axes[axis].live;
    for (int32_t m = live + 1; m <= mark; m++)
        w->s->bit_of[m] = w->free_count ? w->free_bits[--w->free_count] : w->bit_count++;
    if (mark > live) set_live(w, axis, mark);
    for (int32_t m = bottom_of(w, axis) + 1; m <= mark; m++)
        w->s->bits[w->bits_used++] = w->s->bit_of[m];
}

/* Lower the axis to the highest mark that is still needed, paying the ratio of the two weights.
 * A zero weight cannot be divided by, so the next nonzero one above it stands in. */
static double forget(walk *w, int32_t axis, int32_t step)
{
    jt_schedule *s = w->s;
    int32_t bottom = bottom_of(w, axis), top = w->axes[axis].live, needed = top;
    while (needed > bottom && w->last_step[needed] <= step) needed--;
    int32_t floor = needed;
    while (needed > bottom && floor <= top &&
           jt_wide_is_zero(jt_value_at(w->values, (size_t)floor)))
        floor++;
    bool all_zero = floor > top;
    if (all_zero) floor = needed;
    if (floor == top) return 0;

    jt_wide below = floor == bottom ? JT_WIDE_ONE : jt_value_at(w->values, (size_t)floor);
    int64_t growth = 0;
    for (int32_t m = floor + (floor > bottom); m <= top; m++) {
        s->weights[m] =
            all_zero ? JT_WIDE_ONE : jt_wide_div(jt_value_at(w->values, (size_t)m), below);
        growth = JT_MAX(growth, s->weights[m].exponent);
        if (m > floor) w->free_bits[w->free_count++] = s->bit_of[m];
    }
    jt_wide rest = s->weights[bottom];
    bool is_one = floor > bottom || (rest.re == 0.5 && rest.im == 0 && rest.exponent == 1);
    s->forgettings[w->forgettings_used++] =
        (jt_forgetting){top, floor, is_one ? (int32_t)s->marks : bottom};
    set_live(w, axis, floor);
    set_touched(w, axis, JT_MIN(touched(w, axis), floor - bottom));
    return (double)growth;
}

static void do_step(walk *w, int32_t index, double most)
{
    jt_schedule *s = w->s;
    const jt_points *p = &w->in->points;
    const int32_t *first = p->marks + p->starts[s->elements[index]];
    const int32_t *end = p->marks + p->starts[s->elements[index] + 1];
    jt_scheduled_step *step = &s->steps[index];
    double row_bytes = jt_sweep_row_bytes(s->order, s->on_circle);

    touch_all(w, first, end);
    double block = JT_MIN(w->block, most);
    if (index && step[-1].most * row_bytes > CACHED_LAYER_BYTES) row_bytes /= 3;
    step->starts_phase = !index || block * row_bytes > BLOCK_BYTES ||
                         (w->tape + block) * row_bytes > TAPE_BYTES || w->growth > PHASE_GROWTH;
    if (step->starts_phase) {
        w->phase++, w->block = 1, w->tape = w->growth = 0;
        touch_all(w, first, end);
    }
    w->tape += JT_MIN(w->block, most);

    for (const int32_t *mark = first; mark < end; mark++) take(w, *mark);
    for (const int32_t *mark = first; mark < end; mark++)
        step->growth += forget(w, w->in->axis_of[*mark], index);
    /* An even share of x multiplies by exp(d / n) a step. On a circle the steps scale that away. */
    w->growth += step->growth + (s->on_circle ? 0 : 1.5 * (double)s->order / (double)s->dim);
    step->least = 1;
    step->most = JT_MIN(most, jt_ldexp(w->states.re, JT_MIN(w->states.exponent, 900)));
    step[1].first_bit = (int32_t)w->bits_used,
    step[1].first_forgetting = (int32_t)w->forgettings_used;
}

/* The most axes that are live at once. A state is reached by one element for each, or fewer. */
static int32_t most_live_axes(walk *w)
{
    const jt_points *p = &w->in->points;
    int32_t live = 0, most = 0;
    for (int32_t step = 0; (size_t)step < p->dim; step++) {
        int32_t element = w->s->elements[step], ending = 0;
        for (int32_t k = p->starts[element]; k < p->starts[element + 1]; k++) {
            int32_t axis = w->in->axis_of[p->marks[k]];
            live += !w->axes[axis].touched++;
            ending += w->last_step[bottom_of(w, axis) + 1] == step;
        }
        most = JT_MAX(most, live), live -= ending;
    }
    return most;
}

static jt_status walk_steps(walk *w, jt_run *run)
{
    jt_schedule *s = w->s;
    const jt_points *p = &w->in->points;
    for (int32_t step = 0; (size_t)step < s->dim; step++)
        for (int32_t k = p->starts[s->elements[step]]; k < p->starts[s->elements[step] + 1]; k++)
            for (int32_t m = p->marks[k]; m > bottom_of(w, w->in->axis_of[p->marks[k]]); m--)
                w->last_step[m] = step;
    /* Pruning makes blocks differ, so that few share a program. It pays only at a low order. */
    s->prunes = !s->on_circle && 3 * s->order < 2 * (int64_t)most_live_axes(w);
    s->constant = s->weights[s->marks] = w->states = JT_WIDE_ONE;
    for (int32_t c = 0; (size_t)c < p->axes; c++) {
        w->axes[c] = (axis_state){bottom_of(w, c), 0, -1};
        if (w->in->holder_starts[c] == w->in->holder_starts[c + 1])
            s->constant = jt_wide_mul(s->constant, jt_value_at(w->values, (size_t)bottom_of(w, c)));
    }
    /* A step at most doubles the states, and pruning leaves those of d elements or fewer. */
    double choices = 1, most = 1;
    for (int32_t step = 0; (size_t)step < s->dim; step++) {
        choices = JT_MIN(choices * (double)(step + 1 + s->order) / (step + 1), 1e200);
        do_step(w, step, JT_MIN(2 * most, s->prunes ? choices : 1e200));
        most = s->steps[step].most;
        s->most.states += most, s->most.widest = JT_MAX(s->most.widest, most);
        JT_TRY(
            jt_tick(run, 50 * (double)(s->steps[step + 1].first_bit - s->steps[step].first_bit)));
    }
    s->words = jt_chunks((size_t)JT_MAX(w->bit_count, 1), 64);
    return JT_OK;
}

static jt_status fill(walk *w, jt_run *run, bool stay_local)
{
    jt_schedule *s = w->s;
    const jt_points *p = &w->in->points;
    double bits = 0;
    for (int32_t k = 0; k < p->starts[p->dim]; k++)
        bits += p->marks[k] - bottom_of(w, w->in->axis_of[p->marks[k]]);
    if (bits > INT32_MAX) return run->needed = 4 * bits, JT_TOO_LARGE;
    JT_TRY(jt_zeros(run, &s->held, &s->elements, s->dim, sizeof *s->elements));
    JT_TRY(jt_zeros(run, &s->held, &s->steps, s->dim + 1, sizeof *s->steps));
    JT_TRY(jt_zeros(run, &s->held, &s->bits, (size_t)bits, sizeof *s->bits));
    JT_TRY(jt_zeros(run, &s->held, &s->forgettings, s->marks, sizeof *s->forgettings));
    JT_TRY(jt_zeros(run, &s->held, &s->bit_of, s->marks, sizeof *s->bit_of));
    JT_TRY(jt_zeros(run, &s->held, &s->weights, s->marks + 1, sizeof *s->weights));
    double held = s->held;
    JT_TRY(jt_zeros(run, &held, &w->axes, p->axes, sizeof *w->axes));
    JT_TRY(jt_zeros(run, &held, &w->last_step, 2 * s->marks, sizeof *w->last_step));
    w->free_bits = w->last_step + s->marks;
    JT_TRY(jt_order_points(run, held, w->in, stay_local, s->elements));
    return walk_steps(w, run);
}

static jt_status make(jt_run *run, const jt_incidence *in, const jt_values *values, int64_t order,
                      bool on_circle, bool stay_local, jt_schedule **schedule)
{
    jt_schedule *s = *schedule = calloc(1, sizeof *s);
    if (!s) return JT_NO_MEMORY;
    s->dim = in->points.dim, s->marks = (size_t)in->points.axis_starts[in->points.axes];
    s->axes = in->points.axes, s->order = order;
    s->is_complex = values->is_complex, s->on_circle = on_circle;
    walk w = {.s = s, .in = in, .values = values, .block = 1};
    jt_status status = fill(&w, run, stay_local);
    free(w.axes), free(w.last_step);
    return status;
}

static jt_status make_best(jt_run *run, const jt_incidence *in, const jt_values *values,
                           int64_t order, bool on_circle, jt_schedule *made[2])
{
    JT_TRY(make(run, in, values, order, on_circle, false, &made[0]));
    if (made[0]->most.states > 64 * (double)made[0]->dim) {
        JT_TRY(make(run, in, values, order, on_circle, true, &made[1]));
        if (made[1]->most.states < made[0]->most.states) {
            jt_schedule *worse = made[0];
            made[0] = made[1], made[1] = worse;
        }
        JT_TRY(jt_bound_states_below(made[0], run, in));
    }
    jt_schedule *s = made[0];
    for (size_t k = 0; k < s->dim; k++) {
        s->least.states += s->steps[k].least;
        s->least.widest = JT_MAX(s->least.widest, s->steps[k].least);
    }
    return JT_OK;
}

jt_status jt_schedule_new(jt_run *run, jt_points points, jt_values weights, int64_t order,
                          bool on_circle, jt_schedule **schedule)
{
    if (order < 1 || order > INT32_MAX) return JT_INVALID;
    jt_incidence incidence;
    jt_schedule *made[2] = {NULL, NULL};
    double held = 0;
    jt_status status = jt_index_points(run, &held, points, &incidence);
    if (status == JT_OK) status = make_best(run, &incidence, &weights, order, on_circle, made);
    jt_release_incidence(&incidence);
    jt_schedule_free(made[1]);
    if (status != JT_OK) jt_schedule_free(made[0]);
    *schedule = status == JT_OK ? made[0] : NULL;
    return status;
}

void jt_schedule_free(jt_schedule *s)
{
    if (!s) return;
    free(s->elements), free(s->steps), free(s->bits), free(s->forgettings), free(s->bit_of);
    free(s->weights), free(s);
}

const int32_t *jt_schedule_order(const jt_schedule *s) { return s->elements; }

void jt_schedule_bounds(const jt_schedule *s, jt_sweep_size *least, jt_sweep_size *most)
{
    *least = s->least, *most = s->most;
}
