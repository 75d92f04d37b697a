/* A lower bound on a sweep's states, so that a hopeless job is refused before it is planned.
 *
 * Call a visited element single if only one of its axes is still live. Any d singles on different
 * axes give a state of their own. On 1..n at high order this counts nearly every state.
 * Time: O(1) a mark held, and O(AXES^2) a change. */
#include <stdlib.h>

#include "schedule.h"

/* Counting on fewer axes only weakens the bound, and this many are hopeless already. */
enum { AXES = 64 };

typedef struct {
    const jt_incidence *in;
    int32_t *live_axes; /* for each element */
    bool *is_dead;      /* for each axis */
    int32_t axes[AXES];
    uint32_t heights[AXES]; /* bit h: some single stands h + 1 above the bottom */
    size_t count;
    bool has_changed;
} singles;

static void add_single(singles *s, int32_t element)
{
    const jt_points *p = &s->in->points;
    const int32_t *mark = p->marks + p->starts[element];
    while (s->is_dead[s->in->axis_of[*mark]]) mark++;
    int32_t axis = s->in->axis_of[*mark];
    size_t k = 0;
    while (k < s->count && s->axes[k] != axis) k++;
    if (k == AXES) return;
    if (k == s->count) s->axes[s->count] = axis, s->heights[s->count++] = 0;
    uint32_t bit = 1u << JT_MIN(*mark - p->axis_starts[axis] - 1, 31);
    s->has_changed |= !(s->heights[k] & bit);
    s->heights[k] |= bit;
}

static void lower_axis(singles *s, jt_forgetting forgetting)
{
    const jt_incidence *in = s->in;
    int32_t axis = in->axis_of[forgetting.top],
            height = forgetting.floor - in->points.axis_starts[axis];
    for (size_t k = 0; k < s->count; k++) {
        if (s->axes[k] != axis || height >= 32) continue;
        s->has_changed = true;
        if (!height)
            s->count--, s->axes[k] = s->axes[s->count], s->heights[k] = s->heights[s->count];
        else if (s->heights[k] >> height)
            s->heights[k] = (s->heights[k] & ((1u << height) - 1)) | 1u << (height - 1);
    }
    if (height) return;
    s->is_dead[axis] = true;
    for (int32_t h = in->holder_starts[axis]; h < in->holder_starts[axis + 1]; h++)
        if (--s->live_axes[in->holders[h]] == 1) add_single(s, in->holders[h]);
}

static double count_choices(const singles *s, int64_t order)
{
    double ways[AXES + 1] = {1}, total = 0;
    size_t most = JT_MIN((size_t)order, s->count);
    for (size_t k = 0; k < s->count; k++) {
        int heights = 0;
        for (uint32_t bits = s->heights[k]; bits; bits &= bits - 1) heights++;
        for (size_t j = JT_MIN(most, k + 1); j; j--) ways[j] += heights * ways[j - 1];
    }
    for (size_t j = 0; j <= most; j++) total += ways[j];
    return total;
}

static jt_status bound_steps(singles *s, jt_schedule *schedule, jt_run *run)
{
    const jt_points *p = &s->in->points;
    double held = schedule->held, least = 1;
    JT_TRY(jt_zeros(run, &held, &s->live_axes, p->dim, sizeof *s->live_axes));
    JT_TRY(jt_zeros(run, &held, &s->is_dead, p->axes, sizeof *s->is_dead));
    for (size_t k = 0; k < p->dim; k++) {
        jt_scheduled_step *step = &schedule->steps[k];
        int32_t element = schedule->elements[k];
        s->live_axes[element] = p->starts[element + 1] - p->starts[element];
        if (s->live_axes[element] == 1) add_single(s, element);
        for (int32_t f = step->first_forgetting; f < step[1].first_forgetting; f++)
            lower_axis(s, schedule->forgettings[f]);
        if (s->has_changed) least = count_choices(s, schedule->order);
        JT_TRY(jt_tick(run, s->has_changed ? 2000 : 100));
        step->least = least, s->has_changed = false;
    }
    return JT_OK;
}

jt_status jt_bound_states_below(jt_schedule *schedule, jt_run *run, const jt_incidence *incidence)
{
    singles s = {.in = incidence};
    jt_status status = bound_steps(&s, schedule, run);
    free(s.live_axes), free(s.is_dead);
    return status;
}
