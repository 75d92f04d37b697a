/* The passes of the sweep. The forward pass gives G(t), the sum over subsets T of f(v T) times the
 * product of their exp(t x_i) - 1. The reverse pass multiplies the same steps from the other end.
 * Where the two meet at element i, with exp(t x_i) between them, they give its slope
 * Y_i(t) = (dG / dx_i) / t.
 *
 * Time: three products a target for the slopes. Memory: see workspace.c. */
#include "workspace.h"

/* An underflow loses under 2^-1022 in its phase's units. This allows for 2^100 of them, counted
 * with the rows that each can reach, and leaves 60 bits. */
#define UNDERFLOW_MARGIN (1022 - 100 - 60)

typedef struct {
    jt_passes *passes;
    const jt_sweep *sweep;
    const jt_kernels *kernels; /* NULL in wide numbers */
    jt_team team;
    jt_sweep_space space;
    /* The phase in hand. */
    const jt_phase *phase;
    jt_block_work work;
    jt_phase_scales scales;
    double before_scales[JT_MOST_REAL_NODES], after_scales[JT_MOST_REAL_NODES];
} state;

static void clear(const state *s, double *numbers, size_t doubles)
{
    if (s->kernels) memset(numbers, 0, doubles * sizeof *numbers);
    for (size_t k = 0; !s->kernels && k < doubles / 3; k++) ((jt_wide *)numbers)[k] = JT_WIDE_ZERO;
}

static jt_status run_task(void *context, size_t index, size_t worker, jt_run *run)
{
    const state *s = context;
    const jt_sweep_space *space = &s->space;
    const jt_sweep_task *task = &s->phase->tasks[index];
    jt_block_work w = s->work;
    w.run = run;
    w.rows = space->scratch + worker * space->scratch_size;
    w.tape = w.rows + s->sweep->most_rows * w.width;
    w.spare = w.tape + space->tape_rows * w.width;
    w.step_at = (const uint32_t **)(w.spare + space->spare_size);
    w.after += task->first_output * w.width;
    if (w.reverse_before) {
        w.slopes = space->slopes + index * w.steps * space->slope_width;
        clear(s, w.slopes, w.steps * space->slope_width);
    }
    const uint32_t *block = s->phase->blocks + task->first_block;
    for (size_t b = 0; b < task->blocks; b++) {
        const uint32_t *program = s->phase->programs + *block;
        JT_TRY(
            (s->kernels ? s->kernels->sweep_block : jt_sweep_block_wide)(&w, block + 1, program));
        w.after += program[JT_OUTPUTS] * w.width, block += 1 + program[JT_INPUTS];
    }
    memcpy(space->largest + index * space->scales, w.largest, space->scales * sizeof *w.largest);
    return JT_OK;
}

/* Run phase k between `after` and its own layer, and find the shifts of what it wrote. */
static jt_status run_phase(state *s, size_t k, double *after, double *reverse_before, int *shifts)
{
    const jt_sweep_space *space = &s->space;
    const jt_phase *phase = s->phase = &s->sweep->phases[k];
    jt_run *run = s->team.run;
    JT_TRY(jt_fill_factors(s->passes, s->kernels, phase, space, &s->scales));
    s->work.steps = phase->steps, s->work.before = space->layers[k].rows;
    s->work.after = after, s->work.reverse_before = reverse_before;
    for (size_t c = 0; c < space->scales; c++)
        s->before_scales[c] = jt_two_to(-space->layers[k].shifts[c]);
    run->done = (double)(reverse_before ? 2 * s->sweep->phase_count - k : k);
    run->total = (double)(2 * s->sweep->phase_count);
    JT_TRY(jt_team_for(&s->team, phase->task_count, run_task, s));
    for (size_t c = 0; c < space->scales; c++) {
        double largest = 0;
        for (size_t t = 0; t < phase->task_count; t++)
            largest = JT_MAX(largest, space->largest[t * space->scales + c]);
        shifts[c] = jt_scale_of(largest);
    }
    return s->kernels && jt_watch_flags(run) & JT_OVERFLOWED ? JT_RANGE : JT_OK;
}

static jt_status go_forward(state *s, size_t first, size_t end)
{
    for (jt_layer *layer = s->space.layers + first; first < end; first++, layer++) {
        JT_TRY(run_phase(s, first, layer[1].rows, NULL, layer[1].shifts));
        for (size_t c = 0; c < s->space.scales; c++)
            layer[1].exponents[c] = layer->exponents[c] + layer->shifts[c] + s->scales.exponents[c];
    }
    return JT_OK;
}

/* The function 1: at every node, or as a series whose degree 0 has this index. */
static void start_row(const state *s, double *row, size_t index)
{
    bool has_nodes = jt_has_nodes(s->passes->kind);
    clear(s, row, s->space.width);
    for (size_t k = has_nodes ? 0 : index; k < (has_nodes ? s->passes->count : index + 1); k++) {
        if (s->kernels)
            row[k] = 1;
        else
            ((jt_wide *)row)[k] = JT_WIDE_ONE;
    }
}

static size_t columns_of(const jt_passes *p) { return jt_has_nodes(p->kind) ? p->count : 1; }

/* The columns of a row of `length` numbers; that of a series is at `index`. */
static void read_columns(const state *s, const double *row, size_t length, size_t index,
                         const int64_t *exponents, jt_wide *to)
{
    size_t first = jt_has_nodes(s->passes->kind) ? 0 : index;
    for (size_t c = 0, k = first; c < columns_of(s->passes); c++, k++) {
        if (s->kernels)
            to[c] = jt_wide_make(row[k], jt_parts(s->passes->kind) == 2 ? row[length + k] : 0,
                                 exponents[s->space.scales > 1 ? c : 0]);
        else
            to[c] = ((const jt_wide *)row)[k];
    }
}

static void collect_slopes(state *s, const int64_t *exponents)
{
    const jt_phase *phase = s->phase;
    double *slopes = s->space.slopes;
    size_t width = s->space.slope_width, each = phase->steps * width;
    for (size_t t = 1; t < phase->task_count; t++) {
        const double *more = slopes + t * each;
        for (size_t k = 0; s->kernels && k < each; k++) slopes[k] += more[k];
        for (size_t k = 0; !s->kernels && k < each / 3; k++)
            ((jt_wide *)slopes)[k] =
                jt_wide_add(((jt_wide *)slopes)[k], ((const jt_wide *)more)[k]);
    }
    size_t length = width / jt_parts(s->passes->kind), columns = columns_of(s->passes);
    for (size_t k = 0; k < phase->steps; k++)
        read_columns(s, slopes + k * width, length, 0, exponents,
                     s->passes->slopes + (size_t)s->sweep->order[phase->first_step + k] * columns);
}

static size_t checkpoint_before(const state *s, size_t k)
{
    while (!s->space.layers[k].is_kept) k--;
    return k;
}

static jt_status go_back(state *s)
{
    jt_passes *p = s->passes;
    jt_sweep_space *space = &s->space;
    size_t count = s->sweep->phase_count, in_memory = checkpoint_before(s, count - 1);
    int64_t exponents[JT_MOST_REAL_NODES] = {0}, both[JT_MOST_REAL_NODES];
    int shifts[JT_MOST_REAL_NODES] = {0};
    for (size_t c = 0; c < JT_MOST_REAL_NODES; c++) p->gains[c] = -INFINITY;
    start_row(s, space->reverse[count % 2], p->last);
    for (size_t k = count; k--;) {
        if (k < in_memory) JT_TRY(go_forward(s, in_memory = checkpoint_before(s, k), k));
        for (size_t c = 0; c < space->scales; c++)
            s->after_scales[c] = jt_two_to(-shifts[c]), exponents[c] += shifts[c];
        JT_TRY(run_phase(s, k, space->reverse[(k + 1) % 2], space->reverse[k % 2], shifts));
        for (size_t c = 0; c < space->scales; c++) {
            exponents[c] += s->scales.exponents[c];
            both[c] = exponents[c] + space->layers[k].exponents[c] + space->layers[k].shifts[c];
            double gain = (double)both[c] + s->phase->growth + s->scales.growths[c];
            p->gains[c] = JT_MAX(p->gains[c], gain);
        }
        collect_slopes(s, both);
    }
    read_columns(s, space->reverse[0], space->length, p->first, exponents, p->totals);
    return JT_OK;
}

static jt_status run_all(state *s)
{
    jt_passes *p = s->passes;
    const jt_sweep_space *space = &s->space;
    size_t count = s->sweep->phase_count;
    s->work = (jt_block_work){.kind = p->kind,
                              .length = space->length,
                              .width = space->width,
                              .factors = space->factors,
                              .infos = space->infos,
                              .weights = p->by_sizes ? s->sweep->sizes : s->sweep->weights,
                              .before_scales = s->before_scales,
                              .after_scales = s->after_scales};
    for (size_t worker = 0; worker < s->team.size; worker++) /* the padding of the spare rows */
        memset(space->scratch + worker * space->scratch_size +
                   (s->sweep->most_rows + space->tape_rows) * space->width,
               0, space->spare_size * sizeof(double));
    start_row(s, space->layers[0].rows, p->first);
    JT_TRY(go_forward(s, 0, p->slopes ? count - 1 : count));
    if (p->slopes) return go_back(s);
    const jt_layer *end = &space->layers[count];
    read_columns(s, end->rows, space->length, p->last, end->exponents, p->totals);
    return JT_OK;
}

jt_status jt_run_passes(jt_passes *p)
{
    jt_sweep *sweep = p->sweep;
    if (!p->is_wide && !sweep->weights.re) return JT_RANGE;
    jt_run narrow = *p->run; /* eight lanes would double the memory of four nodes */
    if (p->count <= 4) narrow.simd = JT_MIN(narrow.simd, JT_AVX2);
    state s = {.passes = p, .sweep = sweep, .kernels = p->is_wide ? NULL : jt_kernels_for(&narrow)};
    double share = p->is_wide ? 20 : p->kind == JT_REAL_NODES ? 0.2 : (double)jt_parts(p->kind);
    s.team = jt_team_open(p->run, sweep->form.work * share * (p->slopes ? 1 : 0.3));
    s.team.size = JT_MIN(s.team.size, sweep->most_tasks);
    JT_TRY(jt_sweep_borrow(p, &s.team, s.kernels ? s.kernels->lanes : 1, &s.space));
    jt_status status = run_all(&s);
    jt_team_close(&s.team);
    jt_give_back(&sweep->form, s.space.workspace);
    p->has_underflowed = s.kernels && jt_watch_flags(p->run);
    return status;
}

bool jt_clears_underflow(double gain, jt_wide value)
{
    return (double)value.exponent > gain - UNDERFLOW_MARGIN;
}

bool jt_slope_clears_underflow(const jt_passes *p, double gain, size_t element, jt_wide slope)
{
    jt_wide share = jt_wide_real(JT_MIN(jt_size_at(p->job, element) * p->radius, 1));
    return jt_clears_underflow(gain, jt_wide_mul(slope, share));
}

static void symmetrise(const jt_passes *p, jt_sweep_result result)
{
    size_t dim = p->sweep->form.dim, parts = p->job.is_complex ? 2 : 1;
    for (size_t i = 0; i < dim; i++)
        for (size_t j = 0; j < i; j++) {
            if (result.wide) result.wide[i * dim + j] = result.wide[j * dim + i];
            for (size_t k = 0; !result.wide && k < parts; k++)
                result.y[(i * dim + j) * parts + k] = result.y[(j * dim + i) * parts + k];
        }
}

jt_status jt_store_row(const jt_passes *p, const jt_wide *values, jt_wide factor,
                       jt_sweep_result result)
{
    size_t dim = p->sweep->form.dim, count = p->job.keep ? dim : 1;
    size_t at = p->job.keep == 2 ? (size_t)p->sweep->order[p->forced] * dim : 0;
    int64_t unit = jt_wide_is_zero(factor) ? 0 : factor.exponent;
    if (!result.wide && (p->job.keep < 2 || !p->forced)) {
        int64_t top = JT_ZERO_EXPONENT;
        for (size_t i = 0; i < count; i++) top = JT_MAX(top, values[i].exponent);
        *result.exponent = (top == JT_ZERO_EXPONENT ? 0 : top) + unit;
    }
    for (size_t i = 0; result.wide && i < count; i++)
        result.wide[at + i] = jt_wide_mul(values[i], factor);
    for (size_t i = 0; !result.wide && i < count; i++) {
        jt_wide term = jt_wide_term(values[i], factor);
        int64_t relative = jt_wide_is_zero(term) ? 0 : term.exponent - *result.exponent;
        if (relative < -1000 || relative > 1000) return JT_RANGE;
        result.y[(at + i) << p->job.is_complex] = term.re * jt_two_to(relative);
        if (p->job.is_complex) result.y[2 * (at + i) + 1] = term.im * jt_two_to(relative);
    }
    /* Rounding must not break the symmetry. */
    if (p->job.keep == 2 && p->forced + 1 == dim) symmetrise(p, result);
    return JT_OK;
}
