/* List the states that one block reaches, and write its program (see sweep.h).
 *
 * Time: one look-up in a small hash set for each state and step. Memory: about 7 bytes for each. */
#include "planner.h"

#define NONE UINT32_MAX
/* Targets with more sources than this are left in their order. */
#define MOST_SORTED 24u

static jt_status extend_program(jt_planner *p, size_t count, uint32_t **at)
{
    JT_TRY(jt_reserve(p->run, &p->held, &p->phase->programs, &p->program_room, p->length + count,
                      sizeof **at));
    *at = p->phase->programs + p->length;
    return JT_OK;
}

static jt_status reset_states(jt_planner *p, jt_state_set *set, size_t count)
{
    JT_TRY(jt_set_reset(&set->keys, p->run, &p->held, count));
    return jt_reserve(p->run, &p->held, &set->states, &set->room, count, sizeof(jt_state));
}

/* Link each state to its target, and count each target's sources. */
JT_INLINE void find_targets(jt_planner *p, const uint64_t *mask, uint64_t *restrict key,
                            size_t words)
{
    jt_set keys = p->live.keys;
    jt_state *states = p->live.states;
    uint32_t order = (uint32_t)p->schedule->order, cost = p->schedule->prunes;
    for (size_t s = 0, count = keys.count; s < count; s++) {
        states[s].target = NONE;
        if (states[s].fewest >= order) continue;
        for (size_t w = 0; w < words; w++) key[w] = keys.keys[s * words + w] | mask[w];
        size_t known = keys.count;
        uint32_t t = states[s].target = jt_set_add(&keys, key, words);
        if (t == known) states[t] = (jt_state){(uint32_t)p->rows++, NONE, NONE, 0};
        states[t].fewest = JT_MIN(states[t].fewest, states[s].fewest + cost);
        states[t].tally++;
    }
    p->live.keys.count = keys.count;
}

/* List the targets by their count of sources, so that the kernel's branches can be predicted. */
static uint32_t list_targets(const jt_state_set *live, uint32_t *targets)
{
    uint32_t starts[MOST_SORTED + 2] = {0}, count = (uint32_t)live->keys.count;
    for (uint32_t t = 0; t < count; t++) starts[JT_MIN(live->states[t].tally, MOST_SORTED) + 1]++;
    starts[1] = 0;
    for (size_t k = 2; k <= MOST_SORTED; k++) starts[k] += starts[k - 1];
    for (uint32_t t = 0; t < count; t++) {
        uint32_t tally = JT_MIN(live->states[t].tally, MOST_SORTED);
        if (tally) targets[starts[tally]++] = t;
    }
    return starts[MOST_SORTED];
}

static jt_status plan_take(jt_planner *p, size_t step, uint64_t *key)
{
    const uint64_t *mask = p->masks + (step + 1) * p->words;
    uint32_t *most_sources = &p->sweep->most_sources[p->phase->first_step + step];
    size_t count = p->live.keys.count;
    uint32_t *at;
    JT_TRY(jt_set_reserve(&p->live.keys, p->run, &p->held, 2 * count));
    JT_TRY(
        jt_reserve(p->run, &p->held, &p->live.states, &p->live.room, 2 * count, sizeof(jt_state)));
    JT_TRY(extend_program(p, 4 + 3 * count, &at));
    uint64_t word;
    if (p->words == 1)
        find_targets(p, mask, &word, 1);
    else
        find_targets(p, mask, key, p->words);

    jt_state *states = p->live.states;
    uint32_t targets = list_targets(&p->live, at + 3), sources = 0;
    uint32_t *rows = at + 3, *ends = rows + targets, *source_rows = ends + targets;
    for (size_t k = 0; k < targets; k++) {
        jt_state *target = &states[rows[k]];
        *most_sources = JT_MAX(*most_sources, target->tally);
        ends[k] = target->tally = sources += target->tally;
    }
    for (size_t s = count; s--;)
        if (states[s].target != NONE) source_rows[--states[states[s].target].tally] = states[s].row;
    for (size_t k = 0; k < targets; k++) states[rows[k]].tally = 0, rows[k] = states[rows[k]].row;

    at[0] = targets, at[1] = sources, at[2] = 0;
    p->length += 3 + 2 * (size_t)targets + sources;
    p->takes += targets, p->most_targets = JT_MAX(p->most_targets, targets);
    p->size->states += (double)count;
    return jt_tick(p->run, (double)(count * (15 + p->words)));
}

static jt_status plan_forgetting(jt_planner *p, jt_forgetting forgetting, uint64_t *key,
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
        jt_state from = p->live.states[s], *to = &p->merged.states[index];
        if (index == known) *to = from;
        to->fewest = JT_MIN(to->fewest, from.fewest);
        if (index == known && (size_t)weight == schedule->marks) continue;
        *at++ = to->row, *at++ = from.row, *at++ = (uint32_t)weight;
        merges++;
    }
    p->phase->programs[step_at + 2] += (uint32_t)merges;
    p->length += 3 * merges;
    jt_state_set old = p->live;
    p->live = p->merged, p->merged = old;
    return jt_tick(p->run, (double)(count * (25 + words)));
}

jt_status jt_plan_program(jt_planner *p, const uint32_t *inputs, size_t count)
{
    const jt_schedule *schedule = p->schedule;
    size_t start = p->length, words = p->words;
    uint64_t *key = p->masks + (p->phase->steps + 1) * words;
    uint32_t *at;
    JT_TRY(reset_states(p, &p->live, 2 * count));
    JT_TRY(extend_program(p, JT_HEADER, &at));
    for (size_t k = 0; k < count; k++) {
        jt_set_add(&p->live.keys, p->before.keys + inputs[k] * words, words);
        p->live.states[k] = (jt_state){(uint32_t)k, p->before.fewest[inputs[k]], NONE, 0};
    }
    p->length += JT_HEADER, p->rows = count, p->takes = 0;

    for (size_t k = 0; k < p->phase->steps; k++) {
        const jt_scheduled_step *step = &schedule->steps[p->phase->first_step + k];
        size_t step_at = p->length;
        JT_TRY(plan_take(p, k, key));
        for (int32_t f = step->first_forgetting; f < step[1].first_forgetting; f++)
            JT_TRY(plan_forgetting(p, schedule->forgettings[f], key, step_at));
        if (p->size->states > p->most_states) return JT_UNFINISHED;
    }
    size_t outputs = p->live.keys.count;
    JT_TRY(extend_program(p, outputs, &at));
    for (size_t s = 0; s < outputs; s++) at[s] = p->live.states[s].row;
    p->length += outputs;
    if (p->length >= NONE) return p->run->needed = 4 * (double)p->length, JT_TOO_LARGE;
    at = p->phase->programs + start;
    at[JT_INPUTS] = (uint32_t)count, at[JT_OUTPUTS] = (uint32_t)outputs;
    at[JT_ROWS] = (uint32_t)p->rows, at[JT_LENGTH] = (uint32_t)(p->length - start);
    p->sweep->most_rows = JT_MAX(p->sweep->most_rows, p->rows);
    p->sweep->most_takes = JT_MAX(p->sweep->most_takes, p->takes);
    p->size->takes += (double)p->takes;
    return JT_OK;
}
