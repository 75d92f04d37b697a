/* The train as gathers. Start from g = f on S^d, and step down a level at a time by
 * g[a] <- sum_i x[i] g[J[a, i]]. On S^2, g gives A x^(d-2); on S^1 it is A x^(d-1).
 *
 * Once S^k has stopped growing, a row depends only on itself and on the elements above it. Taken
 * from the top down, rows then do a vector's worth of levels in one reading of the table.
 *
 * Time: n (r_1 + ... + r_(d-1)) multiply-adds. Memory: ten numbers an element. */
#include <stdlib.h>

#include "form.h"

/* With |x|_1 in [1/2, 1), g cannot grow, and shrinks too slowly to need scaling more often. */
enum { LEVELS_PER_RESCALE = 64, ENTRIES_PER_TASK = 1 << 15 };

typedef struct {
    jt_form form;
    const int32_t *table;
    int64_t *sizes;
    size_t levels;
    jt_values values;
    /* Once S^k stops growing: the rows from the top down, and where each height's rows end. */
    int32_t *top_down, *height_ends;
} train;

typedef enum { REAL, COMPLEX, LANES, WIDE } number_kind;

typedef struct {
    const train *train;
    const jt_kernels *kernels;
    number_kind kind;
    size_t width; /* doubles in a number */
    const double *x, *from;
    double *to, *stack;
    const int32_t *table;
    size_t rows, rows_per_task;
} level;

static size_t size_at(const train *t, int64_t k)
{
    return k ? (size_t)t->sizes[JT_MIN((size_t)k, t->levels) - 1] : 1;
}

static void gather_wide(const int32_t *table, size_t rows, size_t dim, const jt_wide *x,
                        const jt_wide *from, jt_wide *to)
{
    for (size_t a = 0; a < rows; a++, table += dim) {
        jt_wide sum = JT_WIDE_ZERO;
        for (size_t i = 0; i < dim; i++)
            jt_wide_accumulate(&sum, jt_wide_term(x[i], from[table[i]]));
        to[a] = jt_wide_tidy(sum);
    }
}

static jt_status gather_task(void *context, size_t task, size_t worker, jt_run *run)
{
    (void)worker;
    const level *l = context;
    size_t dim = l->train->form.dim, first = task * l->rows_per_task;
    size_t rows = JT_MIN(l->rows_per_task, l->rows - first);
    const int32_t *table = l->table + first * dim;
    double *to = l->to + first * l->width;
    if (l->kind == WIDE)
        gather_wide(table, rows, dim, (const jt_wide *)l->x, (const jt_wide *)l->from,
                    (jt_wide *)to);
    else
        (l->kind == REAL      ? l->kernels->gather
         : l->kind == COMPLEX ? l->kernels->gather_complex
                              : l->kernels->gather_lanes)(table, rows, dim, l->x, l->from, to);
    return jt_tick(run, 50 + (double)(rows * dim * l->width));
}

typedef struct {
    const level *level;
    jt_level_stack stack;
    const int32_t *rows;
    size_t count;
} rows_of_height;

static jt_status stack_task(void *context, size_t task, size_t worker, jt_run *run)
{
    (void)worker;
    const rows_of_height *h = context;
    size_t each = h->level->rows_per_task / 8, count = JT_MIN(each, h->count - task * each);
    h->level->kernels->gather_levels(&h->stack, h->rows + task * each, count);
    return jt_tick(run, 50 + 4 * (double)(count * h->stack.dim));
}

/* Whether levels k, k - 1, ... are large enough to be worth doing together, on all rows. */
static bool can_stack(const level *l, int64_t k, int keep)
{
    if (l->kind != REAL || !l->stack || k - (int64_t)l->kernels->lanes + 1 < JT_MAX(keep, 1))
        return false;
    size_t middle = size_at(l->train, k - (int64_t)l->kernels->lanes / 2);
    return 2 * middle > size_at(l->train, l->train->form.order);
}

static jt_status stack_levels(const level *l, jt_team *team)
{
    const train *t = l->train;
    rows_of_height h = {l, {t->table, t->form.dim, l->x, l->from, l->stack, l->to}, t->top_down, 0};
    for (size_t k = 0; k <= t->form.dim; k++, h.rows += h.count) {
        h.count = (size_t)(t->top_down + t->height_ends[k] - h.rows);
        JT_TRY(jt_team_for(team, jt_chunks(h.count, l->rows_per_task / 8), stack_task, &h));
    }
    return JT_OK;
}

/* g interleaves `vectors` vectors. Scale each by a power of two, so its largest is near one. */
static void rescale(double *g, size_t count, size_t width, size_t vectors, int64_t *exponents)
{
    for (size_t v = 0; v < vectors; v++) {
        double largest = 0;
        for (size_t k = v; k < count * width; k += vectors) largest = JT_MAX(largest, fabs(g[k]));
        int exponent = jt_scale_of(largest);
        for (size_t k = v; k < count * width; k += vectors) g[k] *= jt_two_to(-exponent);
        exponents[v] += exponent;
    }
}

/* Step from l->from on S^d down to S^keep, through the two buffers. S^0 is one empty join. */
static jt_status descend(level *l, jt_run *run, int keep, double *buffers[2], int64_t *exponents)
{
    const train *t = l->train;
    size_t dim = t->form.dim;
    const int32_t *identity = (const int32_t *)(t->sizes + t->levels);
    jt_team team = jt_team_open(run, t->form.work * (double)l->width);
    jt_status status = JT_OK;
    l->rows_per_task = 8 * jt_chunks(ENTRIES_PER_TASK / 8, dim);
    for (int64_t k = t->form.order - 1, since_rescale = 0; k >= keep && status == JT_OK;) {
        int64_t count = can_stack(l, k, keep) ? (int64_t)l->kernels->lanes : 1;
        l->table = k ? t->table : identity;
        l->rows = size_at(t, count > 1 ? t->form.order : k);
        l->to = l->from == buffers[0] ? buffers[1] : buffers[0];
        run->done = (double)(t->form.order - 1 - k), run->total = (double)t->form.order;
        status = count > 1
                     ? stack_levels(l, &team)
                     : jt_team_for(&team, jt_chunks(l->rows, l->rows_per_task), gather_task, l);
        k -= count, since_rescale += count;
        l->from = l->to;
        if (status == JT_OK && l->kind != WIDE && since_rescale >= LEVELS_PER_RESCALE) {
            since_rescale = 0;
            rescale(l->to, l->rows, l->width, l->kind == LANES ? l->width : 1, exponents);
            if (jt_watch_flags(run)) status = JT_RANGE;
        }
    }
    jt_team_close(&team);
    return status;
}

/* Copy `parts` doubles for each entry of the result, from every `width` doubles of g. */
static jt_status read_result(const train *t, jt_run *run, int keep, const double *g, size_t width,
                             size_t parts, double *y)
{
    size_t dim = t->form.dim, columns = keep ? dim : 1;
    for (size_t row = 0; row < (keep == 2 ? dim : 1); row++) {
        for (size_t i = 0; i < columns; i++, y += parts) {
            const double *entry = g + (keep == 2 ? (size_t)t->table[row * dim + i] : i) * width;
            if (parts == 1)
                *y = *entry;
            else
                memcpy(y, entry, parts * sizeof *y);
        }
        JT_TRY(jt_tick(run, 10 * (double)columns));
    }
    return JT_OK;
}

/* The workspace holds x, then the buffers. For one real vector, f is read without a copy. */
static jt_status borrow_buffers(train *t, jt_run *run, level *l, double **x, double *buffers[2])
{
    size_t x_size = 8 * jt_chunks(t->form.dim * l->width, 8) + 8;
    size_t first = size_at(t, t->form.order - (l->kind == REAL)) * l->width;
    size_t second = size_at(t, t->form.order - 1) * l->width;
    first = 8 * jt_chunks(first, 8), second = 8 * jt_chunks(second, 8);
    bool stacks = l->kind == REAL && t->top_down && l->kernels->lanes >= 4;
    double stack = stacks ? (double)second * (double)l->kernels->lanes : 0;
    JT_TRY(jt_borrow(&t->form, run, 8 * ((double)x_size + (double)first + (double)second + stack),
                     (void **)x));
    memset(*x, 0, x_size * sizeof **x);
    l->x = *x;
    buffers[0] = *x + x_size, buffers[1] = buffers[0] + first;
    l->stack = stacks ? buffers[1] + second : NULL;
    l->from = l->kind == REAL ? t->values.data : buffers[0];
    return JT_OK;
}

static jt_status copy_values(const train *t, jt_run *run, const level *l, double *g)
{
    const jt_values *f = &t->values;
    for (size_t a = 0; l->kind != REAL && a < size_at(t, t->form.order); a++, g += l->width) {
        if (l->kind == WIDE)
            *(jt_wide *)g = jt_value_at(f, a);
        else if (l->kind == COMPLEX)
            g[0] = f->data[f->is_complex ? 2 * a : a],
            g[1] = f->is_complex ? f->data[2 * a + 1] : 0;
        else
            for (size_t v = 0; v < l->width; v++) g[v] = f->data[a];
        JT_TRY(jt_tick(run, 10));
    }
    return JT_OK;
}

static jt_status contract_fast(jt_form *form, jt_run *run, jt_job job, double *y,
                               int64_t *exponents)
{
    train *t = (train *)form;
    if (t->values.exponents) return JT_RANGE;
    level l = {.train = t, .kernels = jt_kernels_for(run)};
    l.kind = job.is_complex ? COMPLEX : job.count > 1 ? LANES : REAL;
    size_t parts = job.is_complex ? 2 : 1, lanes = l.kind == LANES ? l.kernels->lanes : 1;
    l.width = parts * lanes;
    double *x, *buffers[2];
    JT_TRY(borrow_buffers(t, run, &l, &x, buffers));

    int64_t found[8] = {0};
    size_t length = form->dim * parts, size = jt_result_size(form, job.keep) * parts;
    for (size_t v = 0; v < job.count; v++) {
        double norm = 0;
        for (size_t k = 0; k < length; k++) norm += fabs(job.x[v * length + k]);
        int exponent = jt_scale_of(norm);
        double scale = jt_two_to(-exponent);
        for (size_t k = 0; k < length; k++) x[k * lanes + v] = job.x[v * length + k] * scale;
        found[v] = t->values.scale + exponent * (form->order - job.keep);
    }
    jt_status status = copy_values(t, run, &l, buffers[0]);
    if (status == JT_OK) status = descend(&l, run, job.keep, buffers, found);
    if (status == JT_OK && jt_watch_flags(run)) status = JT_RANGE;
    for (size_t v = 0; status == JT_OK && v < job.count; v++) {
        status = read_result(t, run, job.keep, l.from + v, l.width, parts, y + v * size);
        exponents[v] = found[v];
    }
    jt_give_back(form, x);
    return status;
}

static jt_status contract_wide(jt_form *form, jt_run *run, jt_job job, jt_wide *y)
{
    train *t = (train *)form;
    level l = {.train = t, .kind = WIDE, .width = sizeof(jt_wide) / sizeof(double)};
    double *x, *buffers[2];
    JT_TRY(borrow_buffers(t, run, &l, &x, buffers));
    for (size_t i = 0; i < form->dim; i++) ((jt_wide *)x)[i] = jt_wide_at(job.x, i, job.is_complex);
    jt_status status = copy_values(t, run, &l, buffers[0]);
    if (status == JT_OK) status = descend(&l, run, job.keep, buffers, NULL);
    if (status == JT_OK)
        status = read_result(t, run, job.keep, l.from, l.width, l.width, (double *)y);
    jt_give_back(form, x);
    return status;
}

static void release(jt_form *form)
{
    train *t = (train *)form;
    free(t->sizes), free(t->top_down);
}

/* An element's height is the number of generators below it. */
static jt_status sort_by_height(train *t, jt_run *run)
{
    size_t dim = t->form.dim, size = size_at(t, t->form.order);
    JT_TRY(jt_zeros(run, &t->form.held, &t->top_down, 2 * size + dim + 2, sizeof *t->top_down));
    int32_t *depths = t->top_down + size, *starts = t->height_ends = depths + size;
    for (size_t a = 0; a < size; a++) {
        int32_t depth = 0;
        for (size_t i = 0; i < dim; i++) depth += t->table[a * dim + i] != (int32_t)a;
        starts[(depths[a] = depth) + 1]++;
        JT_TRY(jt_tick(run, (double)dim));
    }
    for (size_t k = 0; k < dim; k++) starts[k + 1] += starts[k];
    for (size_t a = 0; a < size; a++) t->top_down[starts[depths[a]]++] = (int32_t)a;
    t->form.least_workspace += 64 * (double)(size + 8);
    return JT_OK;
}

static jt_status set_up(train *t, jt_run *run, const int64_t *sizes)
{
    jt_form *form = &t->form;
    double dim = (double)form->dim, rows = 0;
    /* The row of the empty join, 0..n-1, is stored after the sizes. */
    JT_TRY(jt_zeros(run, &form->held, &t->sizes, t->levels + form->dim / 2 + 1, sizeof *sizes));
    memcpy(t->sizes, sizes, t->levels * sizeof *sizes);
    for (size_t i = 0; i < form->dim; i++) ((int32_t *)(t->sizes + t->levels))[i] = (int32_t)i;

    int64_t listed = JT_MIN(form->order - 1, (int64_t)t->levels);
    for (int64_t k = 1; k <= listed; k++) rows += (double)size_at(t, k);
    double widest = (double)size_at(t, form->order - 1);
    form->work = 0.6 * dim * (rows + (double)(form->order - 1 - listed) * widest);
    form->held += 4 * dim * widest + 8 * (double)size_at(t, form->order);
    form->least_workspace = 16 * widest + 8 * dim + 384;
    form->roundings = (double)(form->order - 1) * (dim + 2);
    bool is_closed = form->order > 8 && (double)size_at(t, form->order) == widest;
    return is_closed ? sort_by_height(t, run) : JT_OK;
}

jt_status jt_train_new(jt_run *run, const int32_t *table, const int64_t *sizes, size_t levels,
                       size_t dim, int64_t order, jt_values values, jt_form **form)
{
    static const jt_form_methods methods = {
        .fast = contract_fast, .wide = contract_wide, .release = release, .fills_lanes = true};
    if (!levels || sizes[0] != (int64_t)dim) return JT_INVALID;
    jt_form *built;
    JT_TRY(jt_form_new(sizeof(train), &methods, dim, order, values.is_complex, &built));
    train *t = (train *)built;
    t->table = table, t->levels = levels, t->values = values;
    return jt_form_finish(set_up(t, run, sizes), built, form);
}
