/* Lay out a sweep's phases: sort each layer of states into blocks, and find each block's program.
 *
 * Time: a look-up for each state of a layer, and the programs that differ. Memory: 4 bytes for
 * each such state, and those programs. */
#include <stdlib.h>

#include "passes.h"
#include "planner.h"

/* Nanoseconds of a pass that make one task. */
#define TASK_WORK 2e4

static void set_bit(uint64_t *key, int32_t bit) { key[bit / 64] |= (uint64_t)1 << bit % 64; }

static jt_status make_masks(jt_planner *p)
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
static jt_status sort_into_blocks(jt_planner *p)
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

static uint64_t hash_of_block(const jt_planner *p, const uint32_t *inputs, size_t count)
{
    uint64_t hash = count;
    for (size_t k = 0; k < count; k++) {
        uint64_t state = p->before.fewest[inputs[k]];
        for (size_t w = 0; w < p->words; w++)
            state = state * 0xd6e8feb86659fd93u +
                    (p->before.keys[inputs[k] * p->words + w] & p->masks[w]);
        hash = (hash ^ hash >> 32) * 0x9e3779b97f4a7c15u + state;
    }
    return hash;
}

static bool has_shape(const jt_planner *p, const uint32_t *inputs, size_t count,
                      const jt_shape *shape)
{
    if (p->phase->programs[shape->program + JT_INPUTS] != count) return false;
    const uint64_t *keys = p->before.keys;
    uint64_t difference = 0;
    for (size_t k = 0, words = p->words; k < count; k++) {
        size_t ours = inputs[k], theirs = shape->inputs[k];
        difference |= p->before.fewest[ours] ^ p->before.fewest[theirs];
        for (size_t w = 0; w < words; w++)
            difference |= (keys[ours * words + w] ^ keys[theirs * words + w]) & p->masks[w];
    }
    return !difference;
}

static jt_status extend_layer(jt_planner *p, size_t count)
{
    jt_key_layer *after = &p->after;
    size_t total = after->count + count;
    if (total > JT_SET_MOST) return p->run->needed = 64 * (double)total, JT_TOO_LARGE;
    JT_TRY(jt_reserve(p->run, &p->held, &after->keys, &after->key_room, total, 8 * p->words));
    return jt_reserve(p->run, &p->held, &after->fewest, &after->fewest_room, total, 4);
}

static jt_status new_shape(jt_planner *p, const uint32_t *inputs, size_t count, jt_shape *shape)
{
    jt_key_layer *after = &p->after;
    *shape = (jt_shape){inputs, p->length, after->count, p->size->states, 0};
    JT_TRY(jt_plan_program(p, inputs, count));
    shape->states = p->size->states - shape->states, shape->takes = (double)p->takes;
    size_t outputs = p->live.keys.count;
    JT_TRY(extend_layer(p, outputs));
    memcpy(after->keys + after->count * p->words, p->live.keys.keys, outputs * 8 * p->words);
    for (size_t s = 0; s < outputs; s++) after->fewest[after->count++] = p->live.states[s].fewest;
    return JT_OK;
}

static jt_status repeat_shape(jt_planner *p, const uint32_t *inputs, const jt_shape *shape)
{
    jt_key_layer *after = &p->after;
    size_t outputs = p->phase->programs[shape->program + JT_OUTPUTS], words = p->words;
    JT_TRY(extend_layer(p, outputs));
    const uint64_t *from = after->keys + shape->first_output * words;
    uint64_t *to = after->keys + after->count * words;
    for (size_t w = 0; w < words; w++) {
        uint64_t mask = p->masks[w], outer = p->before.keys[*inputs * words + w] & ~mask;
        for (size_t k = w; k < outputs * words; k += words) to[k] = (from[k] & mask) | outer;
    }
    memcpy(after->fewest + after->count, after->fewest + shape->first_output, 4 * outputs);
    after->count += outputs;
    p->size->states += shape->states, p->size->takes += shape->takes;
    if (p->size->states > p->most_states) return JT_UNFINISHED;
    return jt_tick(p->run, (double)(10 * outputs * words));
}

/* Add a block's outputs to the next layer. Gives the shape that it has. */
static jt_status plan_block(jt_planner *p, const uint32_t *inputs, size_t count, jt_shape *shape)
{
    if (p->outer.count == 1) return new_shape(p, inputs, count, shape);
    size_t known = p->shape_hashes.count;
    JT_TRY(jt_set_reserve(&p->shape_hashes, p->run, &p->held, known + 1));
    JT_TRY(jt_reserve(p->run, &p->held, &p->shapes, &p->shape_room, known + 1, sizeof *shape));
    uint64_t hash = hash_of_block(p, inputs, count);
    uint32_t index = jt_set_add(&p->shape_hashes, &hash, 1);
    if (index < known && has_shape(p, inputs, count, &p->shapes[index]))
        return repeat_shape(p, inputs, (*shape = p->shapes[index], shape));
    JT_TRY(new_shape(p, inputs, count, shape));
    p->shapes[index] = *shape;
    return JT_OK;
}

double jt_sweep_pass_work(int64_t order, bool on_circle, double states, double takes)
{
    double width = (double)order + 2;
    if (on_circle) return 9 * states + 22 * takes;
    return states * (0.5 + width / 16) + takes * width * (JT_MIN(width / 2, 100) + 6) / 24;
}

static jt_status plan_blocks(jt_planner *p)
{
    jt_phase *phase = p->phase;
    double work = TASK_WORK;
    for (size_t b = 0, first = 0; b < p->outer.count; first = p->block_ends[b++]) {
        if (work >= TASK_WORK) {
            JT_TRY(jt_reserve(p->run, &p->held, &phase->tasks, &p->task_room, phase->task_count + 1,
                              sizeof *phase->tasks));
            phase->tasks[phase->task_count++] = (jt_sweep_task){first + b, 0, p->after.count};
            work = 0;
        }
        jt_shape shape;
        size_t count = p->block_ends[b] - first;
        JT_TRY(plan_block(p, p->sorted + first, count, &shape));
        phase->blocks[first + b] = (uint32_t)shape.program;
        memcpy(phase->blocks + first + b + 1, p->sorted + first, 4 * count);
        work += jt_sweep_pass_work(p->schedule->order, p->schedule->on_circle, shape.states,
                                   shape.takes);
        size_t blocks = ++phase->tasks[phase->task_count - 1].blocks;
        p->most_blocks = JT_MAX(p->most_blocks, blocks);
    }
    return JT_OK;
}

static jt_status plan_phase(jt_planner *p)
{
    jt_phase *phase = p->phase;
    jt_sweep *sweep = p->sweep;
    p->program_room = p->task_room = p->length = p->after.count = 0;
    phase->inputs = p->before.count;
    JT_TRY(make_masks(p));
    JT_TRY(sort_into_blocks(p));
    size_t listed = phase->inputs + p->outer.count;
    if (p->outer.count > 1) JT_TRY(jt_set_reset(&p->shape_hashes, p->run, &p->held, 1));
    JT_TRY(jt_resize(p->run, &p->held, &phase->blocks, 0, listed, 4));
    JT_TRY(plan_blocks(p));
    JT_TRY(jt_resize(p->run, &p->held, &phase->programs, p->program_room, p->length, 4));
    sweep->form.held += (double)(4 * (p->length + listed) + p->task_room * sizeof *phase->tasks);
    sweep->most_steps = JT_MAX(sweep->most_steps, phase->steps);
    sweep->most_tasks = JT_MAX(sweep->most_tasks, phase->task_count);
    sweep->most_slopes = JT_MAX(sweep->most_slopes, phase->task_count * phase->steps);
    sweep->most_states = JT_MAX(sweep->most_states, p->after.count);
    p->size->widest = (double)sweep->most_states;
    jt_key_layer old = p->before;
    p->before = p->after, p->after = old;
    return JT_OK;
}

/* Refuse early a plan that will not fit. The forecast assumes that later layers exceed their lower
 * bounds by this layer's ratio. It counts half of the bytes that a state has taken since the last
 * forecast, to leave room for error. */
static jt_status refuse_if_too_large(jt_planner *p, size_t step)
{
    const jt_schedule *s = p->schedule;
    double now = (double)p->before.count, held = p->sweep->form.held, forecast = 0;
    JT_TRY(jt_afford(p->run, held + 3 * now * jt_sweep_row_bytes(s->order, s->on_circle)));
    if (p->size->states < JT_MAX(1e6, 1.3 * p->forecast_states)) return JT_OK;
    double each = JT_MIN((held - p->forecast_bytes) / (p->size->states - p->forecast_states), 7);
    p->forecast_states = p->size->states, p->forecast_bytes = held;
    double excess = now / s->steps[step].least;
    for (size_t k = step + 1; k < s->dim; k++)
        forecast += JT_MIN(excess * s->steps[k].least, s->steps[k].most);
    if (jt_afford(p->run, each / 2 * forecast) == JT_OK) return JT_OK;
    p->size->states += forecast;
    p->run->needed = held + each * forecast;
    return JT_TOO_LARGE;
}

/* docs/sweep.md derives each summand. */
static void count_roundings(const jt_planner *p)
{
    const jt_schedule *s = p->schedule;
    jt_sweep *sweep = p->sweep;
    double order = (double)s->order, sources = 0;
    for (size_t k = 0; k < s->dim; k++) sources = JT_MAX(sources, sweep->most_sources[k]);
    sweep->fixed_roundings = (double)(s->dim + s->axes + 4 * (s->marks - s->axes)) +
                             (double)(p->most_targets + p->most_blocks + sweep->most_tasks);
    double each_take = sources + 2 + (order <= JT_SHORT_SERIES ? order : 0);
    sweep->form.roundings =
        sweep->fixed_roundings + JT_MIN(order, (double)s->dim) * each_take + 12 * order + 64;
}

static jt_status plan(jt_planner *p)
{
    const jt_schedule *s = p->schedule;
    jt_sweep *sweep = p->sweep;
    double *held = &sweep->form.held;
    size_t phases = 0;
    for (size_t k = 0; k < s->dim; k++) phases += s->steps[k].starts_phase;
    JT_TRY(jt_sweep_copy_weights(sweep, p->run, s));
    JT_TRY(jt_zeros(p->run, held, &sweep->order, s->dim, sizeof *sweep->order));
    JT_TRY(jt_zeros(p->run, held, &sweep->most_sources, s->dim, sizeof *sweep->most_sources));
    JT_TRY(jt_zeros(p->run, held, &sweep->phases, phases, sizeof *sweep->phases));
    memcpy(sweep->order, s->elements, s->dim * sizeof *sweep->order);
    p->held = *held;
    JT_TRY(jt_zeros(p->run, &p->held, &p->before.keys, 1, 8 * p->words));
    JT_TRY(jt_zeros(p->run, &p->held, &p->before.fewest, 1, sizeof(uint32_t)));
    p->before.count = p->before.key_room = p->before.fewest_room = 1;
    for (size_t first = 0, end = 1; first < s->dim; first = end++) {
        while (end < s->dim && !s->steps[end].starts_phase) end++;
        p->phase = &sweep->phases[sweep->phase_count++];
        p->phase->first_step = first, p->phase->steps = end - first;
        p->run->done = (double)first, p->run->total = (double)s->dim;
        JT_TRY(plan_phase(p));
        JT_TRY(refuse_if_too_large(p, end - 1));
    }
    count_roundings(p);
    sweep->form.work =
        3 * jt_sweep_pass_work(s->order, s->on_circle, p->size->states, p->size->takes);
    sweep->series_work = 3 * jt_sweep_pass_work(s->order, false, p->size->states, p->size->takes);
    sweep->wide_work = 4 * p->size->takes * (double)s->order * (double)s->order;
    sweep->form.least_workspace = jt_sweep_least_workspace(sweep, s->on_circle);
    return jt_afford(p->run, jt_form_bytes(&sweep->form));
}

jt_status jt_sweep_new(jt_run *run, const jt_schedule *schedule, double most_states,
                       jt_sweep_size *size, jt_form **form)
{
    jt_form *built;
    *size = (jt_sweep_size){.widest = 1};
    JT_TRY(jt_form_new(sizeof(jt_sweep),
                       schedule->on_circle ? &jt_circle_methods : &jt_series_methods, schedule->dim,
                       schedule->order, schedule->is_complex, &built));
    jt_planner p = {.run = run,
                    .schedule = schedule,
                    .sweep = (jt_sweep *)built,
                    .size = size,
                    .most_states = most_states,
                    .words = schedule->words};
    p.outer.words = p.live.keys.words = p.merged.keys.words = p.words;
    p.shape_hashes.words = 1;
    jt_status status = plan(&p);
    free(p.before.keys), free(p.before.fewest), free(p.after.keys), free(p.after.fewest);
    jt_set_release(&p.outer), jt_set_release(&p.live.keys), jt_set_release(&p.merged.keys);
    jt_set_release(&p.shape_hashes), free(p.shapes);
    free(p.live.states), free(p.merged.states), free(p.sorted), free(p.block_ends), free(p.masks);
    return jt_form_finish(status, built, form);
}

void jt_sweep_release(jt_form *form)
{
    jt_sweep *sweep = (jt_sweep *)form;
    for (jt_phase *phase = sweep->phases; phase && phase < sweep->phases + sweep->phase_count;
         phase++)
        free(phase->programs), free(phase->blocks), free(phase->tasks);
    free(sweep->phases), free(sweep->order), free(sweep->most_sources);
    free(sweep->weights.wide), free(sweep->weights.re);
}
