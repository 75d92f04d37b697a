/* List the states that a schedule reaches, and write each block's program (see sweep.h). A state
 * that needs more than d elements is never made.
 *
 * Time: one look-up in a small hash set for each state and step. Memory: about 7 bytes for each. */
#include <stdlib.h>

#include "hashset.h"
#include "sweep.h"
#include "sweep_schedule.h"

#define TASK_WORK 4e4
#define NONE UINT32_MAX

typedef struct {
    uint32_t row, fewest; /* the fewest elements that reach it */
    uint32_t link, tally; /* scratch of one step */
} state;

typedef struct {
    jt_set keys;
    state *states;
    size_t room;
} state_set;

typedef struct {
    uint64_t *keys;
    uint32_t *fewest;
    size_t count, key_room, fewest_room;
} layer;

typedef struct {
    jt_run *run;
    const jt_schedule *schedule;
    jt_sweep *sweep;
    jt_sweep_size *size;
    double most_states, held, next_forecast;
    size_t words;
    layer before, after;
    jt_set outer;
    state_set live, merged;
    uint32_t *sorted, *block_ends;
    uint64_t *masks; /* the phase's, then each step's, then scratch for two keys */
    size_t sorted_room, end_room, mask_room, program_room, task_room, length;
    jt_phase *phase;
    size_t rows, takes, most_sources, most_targets, most_blocks;
} planner;

static void set_bit(uint64_t *key, int32_t bit) { key[bit / 64] |= (uint64_t)1 << bit % 64; }

static jt_status extend_program(planner *p, size_t count, uint32_t **at)
{
    JT_TRY(jt_reserve(p->run, &p->held, &p->phase->program, &p->program_room, p->length + count,
                      sizeof **at));
    *at = p->phase->program + p->length;
    return JT_OK;
}

static jt_status reset_states(planner *p, state_set *set, size_t count)
{
    JT_TRY(jt_set_reset(&set->keys, p->run, &p->held, count));
    return jt_reserve(p->run, &p->held, &set->states, &set->room, count, sizeof(state));
}

/* Link each state to its target, and count each target's sources. */
JT_INLINE void find_targets(planner *p, const uint64_t *mask, uint64_t *restrict key, size_t words)
{
    jt_set keys = p->live.keys;
    state *states = p->live.states;
    uint32_t order = (uint32_t)p->schedule->order;
    for (size_t s = 0, count = keys.count; s < count; s++) {
        states[s].link = NONE;
        if (states[s].fewest >= order) continue;
        for (size_t w = 0; w < words; w++) key[w] = keys.keys[s * words + w] | mask[w];
        size_t known = keys.count;
        uint32_t t = states[s].link = jt_set_add(&keys, key, words);
        if (t == known) states[t] = (state){(uint32_t)p->rows++, NONE, NONE, 0};
        states[t].fewest = JT_MIN(states[t].fewest, states[s].fewest + 1);
        states[t].tally++;
    }
    p->live.keys.count = keys.count;
}

static jt_status plan_take(planner *p, const uint64_t *mask, uint64_t *key)
{
    size_t count = p->live.keys.count;
    uint32_t *at;
    JT_TRY(jt_set_reserve(&p->live.keys, p->run, &p->held, 2 * count));
    JT_TRY(jt_reserve(p->run, &p->held, &p->live.states, &p->live.room, 2 * count, sizeof(state)));
    JT_TRY(extend_program(p, 4 + 3 * count, &at));
    uint64_t word;
    if (p->words == 1)
        find_targets(p, mask, &word, 1);
    else
        find_targets(p, mask, key, p->words);

    state *states = p->live.states;
    uint32_t targets = 0, sources = 0;
    for (uint32_t t = 0; t < p->live.keys.count; t++) {
        at[3 + targets] = t;
        targets += states[t].tally > 0;
    }
    uint32_t *rows = at + 3, *ends = rows + targets, *source_rows = ends + targets;
    for (size_t k = 0; k < targets; k++) {
        state *target = &states[rows[k]];
        p->most_sources = JT_MAX(p->most_sources, target->tally);
        ends[k] = target->tally = sources += target->tally;
    }
    for (size_t s = count; s--;)
        if (states[s].link != NONE) source_rows[--states[states[s].link].tally] = states[s].row;
    for (size_t k = 0; k < targets; k++) states[rows[k]].tally = 0, rows[k] = states[rows[k]].row;

    at[0] = targets, at[1] = sources, at[2] = 0;
    p->length += 3 + 2 * (size_t)targets + sources;
    p->takes += targets, p->most_targets = JT_MAX(p->most_targets, targets);
    p->size->states += (double)count;
    return jt_tick(p->run, (double)(count * (15 + p->words)));
}

static jt_status plan_forgetting(planner *p, jt_forgetting forgetting, uint64_t *key,
                                 size_t step_at)
{
    const jt_schedule *schedule = p->schedule;
    size_t count = p->live.keys.count, words = p->words, merges = 0;
    uint32_t *at;
    JT_TRY(reset_states(p, &p->merged, 2 * count));
    JT_TRY(extend_program(p, 3 * count, &at));
    for (size_t s = 0; s < count; s++) {
        memcpy(key, p->live.keys.keys + s * words, words * sizeof *key);
        int32_t weight = forgetting.otherwise;
        for (int32_t mark = forgetting.floor + 1; mark <= forgetting.top; mark++) {
            int32_t bit = schedule->bit_of[mark];
            if (key[bit / 64] >> bit % 64 & 1) weight = mark;
            key[bit / 64] &= ~((uint64_t)1 << bit % 64);
        }
        size_t known = p->merged.keys.count;
        uint32_t index = jt_set_add(&p->merged.keys, key, words);
        state from = p->live.states[s], *to = &p->merged.states[index];
        if (index == known) *to = from;
        to->fewest = JT_MIN(to->fewest, from.fewest);
        if (index == known && (size_t)weight == schedule->marks) continue;
        *at++ = to->row, *at++ = from.row, *at++ = (uint32_t)weight;
        merges++;
    }
    p->phase->program[step_at + 2] += (uint32_t)merges;
    p->length += 3 * merges;
    state_set old = p->live;
    p->live = p->merged, p->merged = old;
    return jt_tick(p->run, (double)(count * (25 + words)));
}

static jt_status emit_outputs(planner *p)
{
    layer *after = &p->after;
    size_t count = p->live.keys.count, total = after->count + count, key_bytes = 8 * p->words;
    uint32_t *at;
    if (total > JT_SET_MOST) return p->run->needed = 64 * (double)total, JT_TOO_LARGE;
    JT_TRY(extend_program(p, count, &at));
    JT_TRY(jt_reserve(p->run, &p->held, &after->keys, &after->key_room, total, key_bytes));
    JT_TRY(
        jt_reserve(p->run, &p->held, &after->fewest, &after->fewest_room, total, sizeof(uint32_t)));
    memcpy(after->keys + after->count * p->words, p->live.keys.keys, count * key_bytes);
    for (size_t s = 0; s < count; s++)
        at[s] = p->live.states[s].row, after->fewest[after->count++] = p->live.states[s].fewest;
    p->length += count;
    return JT_OK;
}

static jt_status plan_block(planner *p, const uint32_t *inputs, size_t count)
{
    const jt_schedule *schedule = p->schedule;
    size_t start = p->length, words = p->words;
    uint64_t *key = p->masks + (p->phase->steps + 1) * words;
    uint32_t *at;
    JT_TRY(reset_states(p, &p->live, 2 * count));
    JT_TRY(extend_program(p, JT_HEADER + count, &at));
    for (size_t k = 0; k < count; k++) {
        jt_set_add(&p->live.keys, p->before.keys + inputs[k] * words, words);
        p->live.states[k] = (state){(uint32_t)k, p->before.fewest[inputs[k]], NONE, 0};
        at[JT_HEADER + k] = inputs[k];
    }
    p->length += JT_HEADER + count, p->rows = count, p->takes = 0;

    for (size_t k = 0; k < p->phase->steps; k++) {
        const jt_scheduled_step *step = &schedule->steps[p->phase->first_step + k];
        size_t step_at = p->length;
        JT_TRY(plan_take(p, p->masks + (k + 1) * words, key));
        for (int32_t f = step->first_forgetting; f < step[1].first_forgetting; f++)
            JT_TRY(plan_forgetting(p, schedule->forgettings[f], key, step_at));
        if (p->size->states > p->most_states) return JT_UNFINISHED;
    }
    JT_TRY(emit_outputs(p));
    if (p->length - start >= NONE) return p->run->needed = 4 * (double)p->length, JT_TOO_LARGE;
    at = p->phase->program + start;
    at[JT_INPUTS] = (uint32_t)count, at[JT_OUTPUTS] = (uint32_t)p->live.keys.count;
    at[JT_ROWS] = (uint32_t)p->rows, at[JT_LENGTH] = (uint32_t)(p->length - start);
    p->sweep->most_rows = JT_MAX(p->sweep->most_rows, p->rows);
    p->sweep->most_takes = JT_MAX(p->sweep->most_takes, p->takes);
    p->size->takes += (double)p->takes;
    return JT_OK;
}

static jt_status make_masks(planner *p)
{
    const jt_schedule *schedule = p->schedule;
    size_t words = p->words, count = (p->phase->steps + 2) * words;
    JT_TRY(jt_reserve(p->run, &p->held, &p->masks, &p->mask_room, count, sizeof *p->masks));
    memset(p->masks, 0, count * sizeof *p->masks);
    for (size_t k = 0; k < p->phase->steps; k++) {
        const jt_scheduled_step *step = &schedule->steps[p->phase->first_step + k];
        for (int32_t b = step->first_bit; b < step[1].first_bit; b++)
            set_bit(p->masks, schedule->bits[b]),
                set_bit(p->masks + (k + 1) * words, schedule->bits[b]);
        for (int32_t f = step->first_forgetting; f < step[1].first_forgetting; f++)
            for (int32_t m = schedule->forgettings[f].top; m > schedule->forgettings[f].floor; m--)
                set_bit(p->masks, schedule->bit_of[m]);
        p->phase->growth += step->growth;
    }
    return JT_OK;
}

/* Sort the layer by the bits that the phase leaves alone. */
static jt_status sort_into_blocks(planner *p)
{
    size_t count = p->before.count, words = p->words;
    uint64_t *key = p->masks + (p->phase->steps + 1) * words;
    JT_TRY(jt_set_reset(&p->outer, p->run, &p->held, 1));
    JT_TRY(jt_reserve(p->run, &p->held, &p->sorted, &p->sorted_room, 2 * count, sizeof *p->sorted));
    JT_TRY(
        jt_reserve(p->run, &p->held, &p->block_ends, &p->end_room, count, sizeof *p->block_ends));
    uint32_t *block_of = p->sorted + count, total = 0;
    for (size_t s = 0; s < count; s++) {
        size_t known = p->outer.count;
        if (4 * (known + 1) > p->outer.slot_count || known == p->outer.key_room)
            JT_TRY(jt_set_reserve(&p->outer, p->run, &p->held, known + 1));
        for (size_t w = 0; w < words; w++) key[w] = p->before.keys[s * words + w] & ~p->masks[w];
        block_of[s] = jt_set_add(&p->outer, key, words);
        if (block_of[s] == known) p->block_ends[known] = 0;
        p->block_ends[block_of[s]]++;
        JT_TRY(jt_tick(p->run, (double)(30 + words)));
    }
    for (size_t b = 0; b < p->outer.count; b++) {
        uint32_t size = p->block_ends[b];
        p->block_ends[b] = total, total += size;
    }
    for (uint32_t s = 0; s < count; s++) p->sorted[p->block_ends[block_of[s]]++] = s;
    return JT_OK;
}

static double pass_work(int64_t order, double states, double takes)
{
    double width = (double)order + 2;
    return states * (2 + width / 8) + takes * width * (width + 16) / 40;
}

static jt_status plan_phase(planner *p)
{
    jt_phase *phase = p->phase;
    jt_sweep *sweep = p->sweep;
    p->program_room = p->task_room = p->length = p->after.count = 0;
    phase->inputs = p->before.count;
    JT_TRY(make_masks(p));
    JT_TRY(sort_into_blocks(p));
    double work = TASK_WORK;
    for (size_t b = 0, first = 0; b < p->outer.count; first = p->block_ends[b++]) {
        if (work >= TASK_WORK) {
            JT_TRY(jt_reserve(p->run, &p->held, &phase->tasks, &p->task_room, phase->task_count + 1,
                              sizeof *phase->tasks));
            phase->tasks[phase->task_count++] = (jt_sweep_task){p->length, 0, p->after.count};
            work = 0;
        }
        double states = p->size->states;
        JT_TRY(plan_block(p, p->sorted + first, p->block_ends[b] - first));
        work += pass_work(sweep->form.order, p->size->states - states, (double)p->takes);
        size_t blocks = ++phase->tasks[phase->task_count - 1].blocks;
        p->most_blocks = JT_MAX(p->most_blocks, blocks);
    }
    JT_TRY(
        jt_resize(p->run, &p->held, &phase->program, p->program_room, p->length, sizeof(uint32_t)));
    sweep->form.held += (double)(4 * p->length + p->task_room * sizeof *phase->tasks);
    sweep->most_steps = JT_MAX(sweep->most_steps, phase->steps);
    sweep->most_tasks = JT_MAX(sweep->most_tasks, phase->task_count);
    sweep->most_slopes = JT_MAX(sweep->most_slopes, phase->task_count * phase->steps);
    sweep->most_states = JT_MAX(sweep->most_states, p->after.count);
    p->size->widest = (double)sweep->most_states;
    layer old = p->before;
    p->before = p->after, p->after = old;
    return JT_OK;
}

/* Refuse early what will not fit. The layers must; and if the states stay as far above their
 * lower bound as they are now, a forecast of nearly twice the limit is safe to believe. */
static jt_status look_ahead(planner *p, size_t step)
{
    const jt_schedule *s = p->schedule;
    double now = (double)p->before.count, forecast = 0;
    JT_TRY(jt_afford(p->run, p->sweep->form.held + 3 * now * 8 * ((double)s->order + 2)));
    if (p->size->states < p->next_forecast) return JT_OK;
    p->next_forecast = 1.3 * p->size->states;
    double excess = now / s->steps[step].least;
    for (size_t k = step + 1; k < s->dim; k++)
        forecast += JT_MIN(excess * s->steps[k].least, s->steps[k].most);
    if (jt_afford(p->run, 4 * forecast) == JT_OK) return JT_OK;
    p->size->states += forecast;
    p->run->needed = 7 * p->size->states;
    return JT_TOO_LARGE;
}

static jt_status copy_weights(planner *p)
{
    const jt_schedule *s = p->schedule;
    jt_sweep *sweep = p->sweep;
    double *held = &sweep->form.held;
    JT_TRY(jt_zeros(p->run, held, &sweep->order, s->dim, sizeof *sweep->order));
    JT_TRY(jt_zeros(p->run, held, &sweep->wide_weights, s->marks + 1, sizeof(jt_wide)));
    memcpy(sweep->order, s->elements, s->dim * sizeof *sweep->order);
    memcpy(sweep->wide_weights, s->weights, (s->marks + 1) * sizeof(jt_wide));
    jt_wide factor = s->constant;
    for (int64_t k = 0; k <= s->order; k++) {
        if (k > 1) factor = jt_wide_mul(factor, jt_wide_real((double)k));
        if (s->order - k <= 2) sweep->factors[s->order - k] = factor;
        JT_TRY(jt_tick(p->run, 10));
    }
    for (size_t m = 0; m <= s->marks; m++)
        if (s->is_complex ||
            (!jt_wide_is_zero(s->weights[m]) && llabs(s->weights[m].exponent) > 600))
            return JT_OK;
    JT_TRY(jt_zeros(p->run, held, &sweep->weights, s->marks + 1, sizeof *sweep->weights));
    for (size_t m = 0; m <= s->marks; m++)
        sweep->weights[m] = s->weights[m].re * jt_two_to(s->weights[m].exponent);
    return JT_OK;
}

/* A term is rounded once a step, a few times a mark, in the source sums of its d takes, a few
 * times a degree, and in the sums that gather the slopes. */
static double count_roundings(const planner *p)
{
    const jt_schedule *s = p->schedule;
    double order = (double)s->order, takes = JT_MIN(order, (double)s->dim);
    return (double)s->dim + 4 * (double)s->marks + takes * ((double)p->most_sources + 2) +
           12 * order + (double)(p->most_targets + p->most_blocks + p->sweep->most_tasks) + 64;
}

static jt_status plan(planner *p)
{
    const jt_schedule *s = p->schedule;
    jt_sweep *sweep = p->sweep;
    size_t phases = 0;
    for (size_t k = 0; k < s->dim; k++) phases += s->steps[k].starts_phase;
    JT_TRY(copy_weights(p));
    JT_TRY(jt_zeros(p->run, &sweep->form.held, &sweep->phases, phases, sizeof *sweep->phases));
    p->held = sweep->form.held;
    JT_TRY(jt_zeros(p->run, &p->held, &p->before.keys, 1, 8 * p->words));
    JT_TRY(jt_zeros(p->run, &p->held, &p->before.fewest, 1, sizeof(uint32_t)));
    p->before.count = p->before.key_room = p->before.fewest_room = 1;
    for (size_t first = 0, end = 1; first < s->dim; first = end++) {
        while (end < s->dim && !s->steps[end].starts_phase) end++;
        p->phase = &sweep->phases[sweep->phase_count++];
        p->phase->first_step = first, p->phase->steps = end - first;
        p->run->done = (double)first, p->run->total = (double)s->dim;
        JT_TRY(plan_phase(p));
        JT_TRY(look_ahead(p, end - 1));
    }
    sweep->form.work = 3 * pass_work(s->order, p->size->states, p->size->takes);
    sweep->form.roundings = count_roundings(p);
    sweep->form.least_workspace = jt_sweep_least_workspace(sweep);
    return jt_afford(p->run, jt_form_bytes(&sweep->form));
}

jt_status jt_sweep_new(jt_run *run, const jt_schedule *schedule, double most_states,
                       jt_sweep_size *size, jt_form **form)
{
    jt_form *built;
    *size = (jt_sweep_size){0, 1, 0};
    JT_TRY(jt_form_new(sizeof(jt_sweep), &jt_sweep_methods, schedule->dim, schedule->order,
                       schedule->is_complex, &built));
    planner p = {.run = run,
                 .schedule = schedule,
                 .sweep = (jt_sweep *)built,
                 .size = size,
                 .most_states = most_states,
                 .next_forecast = 1e6,
                 .words = schedule->words};
    p.outer.words = p.live.keys.words = p.merged.keys.words = p.words;
    jt_status status = plan(&p);
    free(p.before.keys), free(p.before.fewest), free(p.after.keys), free(p.after.fewest);
    jt_set_release(&p.outer), jt_set_release(&p.live.keys), jt_set_release(&p.merged.keys);
    free(p.live.states), free(p.merged.states), free(p.sorted), free(p.block_ends), free(p.masks);
    return jt_form_finish(status, built, form);
}

void jt_sweep_release(jt_form *form)
{
    jt_sweep *sweep = (jt_sweep *)form;
    for (size_t k = 0; k < sweep->phase_count; k++)
        free(sweep->phases[k].program), free(sweep->phases[k].tasks);
    free(sweep->phases), free(sweep->order), free(sweep->wide_weights), free(sweep->weights);
}
