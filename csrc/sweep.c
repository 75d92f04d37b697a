/* The passes of the sweep. A x^d = d! [t^d] sum over subsets T of f(v T) prod (exp(t x_i) - 1).
 * The forward pass gives that. The reverse pass multiplies the same steps from the other end, and
 * where the two meet at element i they give (A x^(d-1))_i. Row i of A x^(d-2) is the same again,
 * with element i always taken.
 *
 * Time: three polynomial products a target for A x^(d-1). Memory: see sweep_space.c. */
#include "sweep_space.h"

#define NO_STEP SIZE_MAX
/* Up to this order a power of two is near enough to the best tilt, and it rounds nothing. */
#define MOST_ROUGH_ORDER 64
/* An underflow loses under 2^-1022 in its phase's units. This allows for 2^100 of them, counted
 * with the rows that each can reach, and leaves 60 bits. */
#define UNDERFLOW_MARGIN (1022 - 100 - 60)

typedef struct {
    jt_sweep *sweep;
    jt_job job;
    jt_team team;
    jt_sweep_space space;
    const jt_kernels *kernels; /* NULL in wide numbers */
    double tilt;               /* t is scaled by this, so that degree d is near the peak */
    size_t forced, degree;
    /* The phase in hand. */
    const jt_phase *phase;
    jt_block_work work;
    bool is_reverse;
    double growth;
    double worst; /* log2 of the most by which an underflow could have been magnified */
} passes;

static void fill_series(passes *s, size_t step)
{
    const jt_sweep_space *space = &s->space;
    size_t element = (size_t)s->sweep->order[s->phase->first_step + step];
    size_t order = (size_t)s->sweep->form.order, k = 0;
    size_t at = step * space->stride + space->stride - space->width;
    if (!s->kernels) {
        jt_wide *series = (jt_wide *)space->series + at, term = JT_WIDE_ONE;
        jt_wide x = jt_wide_at(s->job.x, element, s->job.is_complex);
        for (k = 1; k < space->width; k++)
            series[k] = term = jt_wide_div(jt_wide_mul(term, x), jt_wide_real((double)k));
        return;
    }
    double *series = space->series + at, x = s->job.x[element] * s->tilt, term = 1;
    if (space->width <= JT_SHORT_SERIES) {
        s->kernels->short_series(series, k = space->width, x);
    } else {
        memset(space->series + step * space->stride, 0, space->stride * sizeof *series);
        while (k < order && term != 0) k++, series[k] = term *= x / (double)k;
    }
    space->bands[step] = k;
    s->growth += 1.5 * fabs(x);
}

static jt_status run_task(void *context, size_t index, size_t worker, jt_run *run)
{
    const passes *s = context;
    const jt_sweep_space *space = &s->space;
    const jt_sweep_task *task = &s->phase->tasks[index];
    size_t row = space->width * space->number;
    jt_block_work w = s->work;
    w.run = run;
    w.rows = space->scratch + worker * space->scratch_size;
    w.tape = w.rows + s->sweep->most_rows * row;
    w.spare = w.tape + s->sweep->most_takes * row;
    w.step_at = (const uint32_t **)(w.spare + 4 * row);
    w.after += task->first_output * row;
    w.slopes = space->slopes + index * w.steps * space->number;
    for (size_t k = 0; s->is_reverse && k < w.steps; k++) {
        if (s->kernels)
            w.slopes[k] = 0;
        else
            ((jt_wide *)w.slopes)[k] = JT_WIDE_ZERO;
    }
    jt_status (*run_block)(jt_block_work *, const uint32_t *) =
        s->kernels      ? s->is_reverse ? s->kernels->sweep_reverse : s->kernels->sweep_forward
        : s->is_reverse ? jt_sweep_reverse_wide
                        : jt_sweep_forward_wide;
    const uint32_t *program = s->phase->program + task->program;
    for (size_t b = 0; b < task->blocks; b++, program += program[JT_LENGTH]) {
        JT_TRY(run_block(&w, program));
        w.after += program[JT_OUTPUTS] * row;
    }
    space->largest[index] = w.largest;
    return JT_OK;
}

/* Run phase k between `after` and its own layer, and find the shift of what it wrote. */
static jt_status run_phase(passes *s, size_t k, double *after, int *shift)
{
    const jt_sweep_space *space = &s->space;
    const jt_phase *phase = s->phase = &s->sweep->phases[k];
    s->growth = phase->growth;
    for (size_t step = 0; step < phase->steps; step++) fill_series(s, step);
    s->work.steps = phase->steps, s->work.forced = s->forced - phase->first_step;
    s->work.before = space->layers[k].rows,
    s->work.before_scale = jt_two_to(-space->layers[k].shift);
    s->work.after = after;
    s->team.run->done = (double)(s->is_reverse ? 2 * s->sweep->phase_count - k : k);
    s->team.run->total = (double)(2 * s->sweep->phase_count);
    JT_TRY(jt_team_for(&s->team, phase->task_count, run_task, s));
    double largest = 0;
    for (size_t t = 0; t < phase->task_count; t++) largest = JT_MAX(largest, space->largest[t]);
    *shift = jt_scale_of(largest);
    return s->kernels && jt_watch_flags(s->team.run) & JT_OVERFLOWED ? JT_RANGE : JT_OK;
}

static jt_status go_forward(passes *s, size_t first, size_t end)
{
    s->is_reverse = false;
    for (jt_layer *layer = s->space.layers + first; first < end; first++, layer++) {
        layer[1].exponent = layer->exponent + layer->shift;
        JT_TRY(run_phase(s, first, layer[1].rows, &layer[1].shift));
    }
    return JT_OK;
}

static void start_row(const passes *s, double *row, size_t one_at)
{
    for (size_t k = 0; k < s->space.width; k++) {
        if (s->kernels)
            row[k] = k == one_at;
        else
            ((jt_wide *)row)[k] = k == one_at ? JT_WIDE_ONE : JT_WIDE_ZERO;
    }
}

static jt_wide number_at(const passes *s, const double *numbers, size_t k, int64_t exponent)
{
    return s->kernels ? jt_wide_make(numbers[k], 0, exponent) : ((const jt_wide *)numbers)[k];
}

static void collect_slopes(passes *s, int64_t exponent)
{
    const jt_phase *phase = s->phase;
    double *slopes = s->space.slopes;
    for (size_t t = 1; t < phase->task_count; t++)
        for (size_t k = 0, at = t * phase->steps; k < phase->steps; k++, at++) {
            if (s->kernels)
                slopes[k] += slopes[at];
            else
                ((jt_wide *)slopes)[k] =
                    jt_wide_add(((jt_wide *)slopes)[k], ((jt_wide *)slopes)[at]);
        }
    for (size_t k = 0; k < phase->steps; k++)
        s->space.result[s->sweep->order[phase->first_step + k]] = number_at(s, slopes, k, exponent);
}

static size_t checkpoint_before(const passes *s, size_t k)
{
    while (!s->space.layers[k].is_kept) k--;
    return k;
}

/* The layers from `newest`'s checkpoint on are in memory. Leaves the slopes in space.result. */
static jt_status go_back(passes *s, size_t newest)
{
    jt_sweep_space *space = &s->space;
    size_t in_memory = checkpoint_before(s, newest), count = s->sweep->phase_count;
    int64_t exponent = 0;
    int shift = 0;
    s->work.lowest = space->width - 2 - s->degree;
    s->worst = -INFINITY;
    start_row(s, space->reverse[count % 2], s->work.lowest);
    for (size_t k = count; k--;) {
        if (k < in_memory) JT_TRY(go_forward(s, in_memory = checkpoint_before(s, k), k));
        s->is_reverse = true;
        s->work.reverse_before = space->reverse[k % 2], s->work.after_scale = jt_two_to(-shift);
        exponent += shift;
        JT_TRY(run_phase(s, k, space->reverse[(k + 1) % 2], &shift));
        int64_t both = exponent + space->layers[k].exponent + space->layers[k].shift;
        collect_slopes(s, both);
        s->worst = JT_MAX(s->worst, (double)both + s->growth);
    }
    return JT_OK;
}

static bool has_underflowed(const passes *s) { return s->kernels && jt_watch_flags(s->team.run); }

static bool clears_underflow(const passes *s, jt_wide value)
{
    return (double)value.exponent > s->worst - UNDERFLOW_MARGIN;
}

/* Leaves the coefficients of t^(d - keep) in space.result. */
static jt_status find_coefficients(passes *s)
{
    size_t count = s->sweep->phase_count;
    jt_layer *layers = s->space.layers;
    start_row(s, layers[0].rows, 1);
    if (s->job.keep == 0) {
        JT_TRY(go_forward(s, 0, count));
        jt_wide total = number_at(s, layers[count].rows, (size_t)s->sweep->form.order + 1,
                                  layers[count].exponent);
        if (has_underflowed(s)) {
            JT_TRY(go_back(s, count));
            if (!clears_underflow(s, total)) return JT_RANGE;
        }
        s->space.result[0] = total;
        return JT_OK;
    }
    JT_TRY(go_forward(s, 0, count - 1));
    JT_TRY(go_back(s, count - 1));
    /* What was lost bounds the error in x_i y_i, which is a part of A x^d. */
    for (size_t i = 0, check = has_underflowed(s); check && i < s->sweep->form.dim; i++) {
        jt_wide share = jt_wide_real(JT_MIN(fabs(s->job.x[i] * s->tilt), 1));
        if (!clears_underflow(s, jt_wide_mul(s->space.result[i], share))) return JT_RANGE;
    }
    return JT_OK;
}

static jt_wide common_factor(const passes *s)
{
    int64_t power = s->sweep->form.order - s->job.keep;
    jt_wide factor = s->sweep->factors[s->job.keep];
    if (s->sweep->form.order > MOST_ROUGH_ORDER)
        return jt_wide_div(factor, jt_wide_pow(jt_wide_real(s->tilt), power));
    if (!jt_wide_is_zero(factor)) factor.exponent -= (jt_exponent_of(s->tilt) - 1) * power;
    return factor;
}

/* Writes `wide`, or else `y` with one exponent, which the first row of the result chooses. */
static jt_status contract(passes *s, double *y, int64_t *exponent, jt_wide *wide)
{
    size_t dim = s->sweep->form.dim, columns = s->job.keep ? dim : 1;
    jt_wide factor = common_factor(s), *result = s->space.result;
    s->degree = (size_t)s->sweep->form.order - (size_t)JT_MAX(s->job.keep, 1);
    s->work.width = s->space.width, s->work.stride = s->space.stride;
    s->work.series = s->space.series + (s->space.stride - s->space.width) * s->space.number;
    s->work.bands = s->space.bands;
    s->work.weights = s->kernels ? s->sweep->weights : (double *)s->sweep->wide_weights;
    for (size_t step = 0; step < (s->job.keep == 2 ? dim : 1); step++) {
        s->forced = s->job.keep == 2 ? step : NO_STEP;
        JT_TRY(find_coefficients(s));
        size_t row = s->job.keep == 2 ? (size_t)s->sweep->order[step] : 0;
        for (size_t i = 0; wide && i < columns; i++)
            wide[row * dim + i] = jt_wide_mul(result[i], factor);
        if (wide) continue;
        int64_t top = JT_ZERO_EXPONENT;
        for (size_t i = 0; !step && i < columns; i++) top = JT_MAX(top, result[i].exponent);
        if (!step) *exponent = top == JT_ZERO_EXPONENT ? 0 : top;
        for (size_t i = 0; i < columns; i++) {
            int64_t relative = result[i].re == 0 ? 0 : result[i].exponent - *exponent;
            if (relative < -1000 || relative > 1000) return JT_RANGE;
            y[row * dim + i] = result[i].re * factor.re * jt_two_to(relative);
        }
    }
    if (!wide && factor.re != 0) *exponent += factor.exponent;
    for (size_t i = 0; s->job.keep == 2 && i < dim; i++) /* rounding must not break the symmetry */
        for (size_t j = 0; j < i; j++) {
            if (wide)
                wide[i * dim + j] = wide[j * dim + i];
            else
                y[i * dim + j] = y[j * dim + i];
        }
    return JT_OK;
}

static jt_status with_workspace(passes *s, jt_run *run, double *y, int64_t *exponent, jt_wide *wide)
{
    jt_sweep *sweep = s->sweep;
    double work = sweep->most_tasks > 1 ? sweep->form.work * (wide ? 20 : 1) : 0;
    s->team = jt_team_open(run, work);
    s->team.size = JT_MIN(s->team.size, sweep->most_tasks);
    JT_TRY(jt_sweep_borrow(sweep, &s->team, wide ? 3 : 1, wide ? 1 : s->kernels->lanes, &s->space));
    jt_status status = contract(s, y, exponent, wide);
    jt_team_close(&s->team);
    jt_give_back(&sweep->form, s->space.workspace);
    return status;
}

static jt_status contract_fast(jt_form *form, jt_run *run, jt_job job, double *y, int64_t *exponent)
{
    passes s = {.sweep = (jt_sweep *)form, .job = job, .kernels = jt_kernels_for(run), .tilt = 1};
    if (job.is_complex || !s.sweep->weights) return JT_RANGE;
    double norm = 0;
    for (size_t i = 0; i < form->dim; i++) norm += fabs(job.x[i]);
    if (norm != 0) s.tilt = (double)form->order / norm;
    if (!(s.tilt > 0x1p-1000 && s.tilt < 0x1p1000)) return JT_RANGE;
    /* Few digits, so that x on another scale rounds differently, and can serve as a check. */
    double unit = jt_two_to(jt_exponent_of(s.tilt) - (form->order <= MOST_ROUGH_ORDER ? 1 : 8));
    s.tilt = unit * (double)(int)(s.tilt / unit);
    return with_workspace(&s, run, y, exponent, NULL);
}

static jt_status contract_wide(jt_form *form, jt_run *run, jt_job job, jt_wide *y)
{
    passes s = {.sweep = (jt_sweep *)form, .job = job, .tilt = 1};
    return with_workspace(&s, run, NULL, NULL, y);
}

const jt_form_methods jt_sweep_methods = {contract_fast, contract_wide, jt_sweep_release, false};
