/* The passes of the sweep over residues, on a plan of forms/sweep, whose passes.c gives the idea.
 *
 * Memory: two layers for A x^d. The reverse pass needs them all. If those are many, only every
 * `gap`th is kept, and those between share one buffer, at the price of one more pass. */
#include <stdlib.h>

#include "../sweep/schedule.h"
#include "sweep_block.h"

typedef struct {
    jt_sweep *plan;
    size_t *layer_at, layer_rows; /* in rows */
    size_t gap, marks;            /* `gap` is zero if there is no reverse pass */
} sweep;

typedef struct {
    const sweep *sweep;
    jt_modular_block block;
    size_t row, forced;
    jt_word *layers, *reverse[2];
} passes;

static jt_word *layer(const passes *p, size_t k)
{
    return p->layers + p->sweep->layer_at[k] * p->row;
}

static jt_status run_phase(const passes *p, size_t k, jt_word *after, jt_word *reverse_before)
{
    const jt_phase *phase = &p->sweep->plan->phases[k];
    jt_modular_block block = p->block;
    block.steps = phase->steps, block.forced = p->forced - phase->first_step;
    block.elements = p->sweep->plan->order + phase->first_step;
    block.before = layer(p, k), block.after = after, block.reverse_before = reverse_before;
    for (const jt_sweep_task *task = phase->tasks; task < phase->tasks + phase->task_count;
         task++) {
        const uint32_t *listed = phase->blocks + task->first_block;
        for (size_t b = 0; b < task->blocks; b++) {
            const uint32_t *program = phase->programs + *listed;
            JT_TRY(jt_run_modular_block(&block, listed + 1, program));
            listed += 1 + program[JT_INPUTS];
            block.after += program[JT_OUTPUTS] * p->row;
        }
    }
    return JT_OK;
}

static jt_status go_forward(const passes *p, size_t first, size_t end)
{
    if (!first) {
        jt_mod_clear(p->block.job->ring, layer(p, 0), p->block.length);
        jt_mod_set(p->block.job->ring, layer(p, 0), 1);
    }
    for (size_t k = first; k < end; k++) JT_TRY(run_phase(p, k, layer(p, k + 1), NULL));
    return JT_OK;
}

static jt_status find_slopes(const passes *p, const jt_word *constant)
{
    size_t count = p->sweep->plan->phase_count, gap = p->sweep->gap;
    JT_TRY(go_forward(p, 0, count - 1));
    jt_mod_clear(p->block.job->ring, p->reverse[count % 2], p->block.length);
    jt_mod_copy(p->block.job->ring, p->reverse[count % 2], constant, 1);
    for (size_t k = count; k--;) {
        if (k + 1 < count && (k + 1) % gap == 0) JT_TRY(go_forward(p, k + 1 - gap, k));
        JT_TRY(run_phase(p, k, p->reverse[(k + 1) % 2], p->reverse[k % 2]));
    }
    return JT_OK;
}

static jt_status fill_binomials(jt_ring ring, jt_run *run, jt_word *ways, size_t length)
{
    size_t w = ring.words;
    for (size_t k = 0; k < length; k++) {
        jt_mod_set(ring, ways + k * w, 1);
        for (size_t j = k; j-- > 1;) jt_mod_add(ring, ways + j * w, ways + j * w, ways + j * w - w);
        JT_TRY(jt_tick(run, (double)(k * w)));
    }
    return JT_OK;
}

static jt_status contract(const jt_modular *form, jt_run *run, const jt_modular_job *job)
{
    const sweep *s = form->data;
    const jt_sweep *plan = s->plan;
    size_t w = job->ring.words, length = (size_t)(form->order - job->keep) + 1, row = length * w;
    if (job->keep && !s->gap) return JT_INVALID;
    passes p = {.sweep = s, .row = row, .forced = SIZE_MAX};
    jt_modular_block *b = &p.block;
    *b = (jt_modular_block){.run = run, .job = job, .length = length, .unit_weight = s->marks};
    b->step_at = job->scratch, b->binomials = b->step_at + plan->most_steps;
    b->rows = b->binomials + row, b->factors = b->rows + plan->most_rows * row;
    b->gains = b->factors + plan->most_rows * row, p.layers = b->gains + plan->most_rows * row;
    const jt_word *constant = job->values + s->marks * w;
    if (job->keep == 0) {
        JT_TRY(go_forward(&p, 0, plan->phase_count));
        jt_mod_mul(job->ring, job->y, layer(&p, plan->phase_count) + row - w, constant);
        return JT_OK;
    }
    jt_word *ways = p.layers + s->layer_rows * row;
    b->ways = ways, b->tape = ways + row, p.reverse[0] = b->tape + plan->most_takes * row;
    p.reverse[1] = p.reverse[0] + plan->most_states * row;
    JT_TRY(fill_binomials(job->ring, run, ways, length));
    b->slopes = job->y;
    if (job->keep == 1) return find_slopes(&p, constant);
    for (p.forced = 0; p.forced < form->dim; p.forced++) {
        b->slopes = job->y + (size_t)plan->order[p.forced] * form->dim * w;
        JT_TRY(find_slopes(&p, constant));
    }
    return JT_OK;
}

static size_t rows_in(const jt_sweep *plan, size_t k)
{
    return k < plan->phase_count ? plan->phases[k].inputs : 1;
}

static void place_layers(sweep *s)
{
    size_t count = s->plan->phase_count, kept = 0, between = 0;
    s->layer_rows = 0;
    for (size_t k = 0; s->gap && k <= count; k += s->gap)
        s->layer_at[k] = kept, kept += rows_in(s->plan, k);
    for (size_t k = 0; k <= count; k++) {
        if (!s->gap)
            s->layer_at[k] = k % 2 * s->plan->most_states;
        else if (k % s->gap == 0)
            between = 0;
        else
            s->layer_at[k] = kept + between, between += rows_in(s->plan, k);
        s->layer_rows = JT_MAX(s->layer_rows, s->layer_at[k] + rows_in(s->plan, k));
    }
}

static void release(void *data)
{
    sweep *s = data;
    jt_form_free(&s->plan->form);
    free(s->layer_at), free(s);
}

static void find_floors(const jt_schedule *schedule, int32_t *floors)
{
    for (size_t m = 0; m < schedule->marks; m++) floors[m] = (int32_t)m;
    for (int32_t f = 0; f < schedule->steps[schedule->dim].first_forgetting; f++) {
        jt_forgetting forgetting = schedule->forgettings[f];
        for (int32_t m = forgetting.top; m > forgetting.floor; m--) floors[m] = forgetting.floor;
    }
}

jt_status jt_modular_sweep(jt_run *run, const jt_schedule *schedule, bool keeps_modes,
                           int32_t *floors, jt_modular *form)
{
    jt_form *plan;
    jt_sweep_size size;
    JT_TRY(jt_sweep_new(run, schedule, INFINITY, &size, &plan));
    sweep s = {.plan = (jt_sweep *)plan, .gap = keeps_modes, .marks = schedule->marks};
    size_t count = s.plan->phase_count;
    double held = plan->held, length = (double)plan->order + 1;
    jt_status status = jt_zeros(run, &held, &s.layer_at, count + 1, sizeof *s.layer_at);
    *form = (jt_modular){.contract = contract, .dim = plan->dim, .order = plan->order};
    if (status == JT_OK) {
        place_layers(&s);
        /* Leave room for several threads, or for a modulus of several words. */
        if (keeps_modes && 8 * length * (double)s.layer_rows > (double)run->memory_limit / 16)
            s.gap = 1 + (size_t)sqrt((double)count), place_layers(&s);
        size_t rows = 1 + 3 * s.plan->most_rows + s.layer_rows;
        if (keeps_modes) rows += 1 + s.plan->most_takes + 2 * s.plan->most_states;
        form->values = s.marks + 1, form->scratch = s.plan->most_steps + rows * (size_t)length;
        form->work = 3 * length * (size.states + size.takes * length / 2);
        status = jt_afford(run, held + 8 * length * (double)rows);
    }
    if (status == JT_OK) status = jt_modular_keep(form, &s, sizeof s);
    if (status != JT_OK) return jt_form_free(plan), free(s.layer_at), status;
    form->release = release;
    find_floors(schedule, floors);
    return JT_OK;
}
