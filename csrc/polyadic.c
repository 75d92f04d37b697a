/* Contraction of a polyadic form: A x^(d-1) = E (c * (E^T x)^(d-1)).
 *
 * Time: two products with E, and log d operations a term. Memory: a number or two a term. */
#include "polyadic.h"

/* Vectors of the workspace are padded with zeros to whole words of a bit factor. */
enum { TERMS_PER_TASK = 1 << 14, PAD = 64 };

typedef struct {
    const jt_polyadic *p;
    double *s;
    const double *imaginary;
    jt_wide *wide;
    double scale, factor;
    int64_t power;
    int shift;
} terms;

static size_t padded(size_t count) { return PAD * jt_chunks(count, PAD); }

static jt_status raise_task(void *context, size_t task, size_t worker, jt_run *run)
{
    (void)worker;
    const terms *t = context;
    size_t first = task * TERMS_PER_TASK, count = JT_MIN(TERMS_PER_TASK, t->p->rank - first);
    if (!t->wide) {
        jt_kernels_for(run)->weighted_power(t->s + first, t->p->weights.data + first, count,
                                            t->scale, t->power, t->factor);
        return jt_tick(run, 4 * (double)count);
    }
    for (size_t k = first; k < first + count; k++) {
        jt_wide s = jt_wide_make(t->s[k], t->imaginary ? t->imaginary[k] : 0, t->shift);
        t->wide[k] = jt_wide_mul(jt_value_at(&t->p->weights, k), jt_wide_pow(s, t->power));
    }
    return jt_tick(run, 100 * (double)count);
}

static jt_status raise_terms(terms *t, jt_team *team)
{
    return jt_team_for(team, jt_chunks(t->p->rank, TERMS_PER_TASK), raise_task, t);
}

/* Row i of E, as E^T times a unit vector. `unit` is zero, and is left so. */
static jt_status factor_row(const jt_polyadic *p, jt_team *team, size_t i, double *unit,
                            double *row)
{
    unit[i] = 1;
    jt_status status = p->factor->sum_up(p, team, unit, 1, row);
    unit[i] = 0;
    team->run->done = (double)i, team->run->total = (double)p->form.dim;
    return status;
}

static jt_status finish_fast(const jt_polyadic *p, jt_team *team, int keep, double *t, double *y)
{
    size_t dim = p->form.dim;
    if (keep == 1) return p->factor->spread(p, team, t, y);
    if (keep == 0) {
        jt_carry total = {0, 0};
        for (size_t k = 0; k < p->rank; k++) jt_carry_add(&total, t[k]);
        *y = jt_carry_total(total);
        return JT_OK;
    }
    double *row = t + padded(p->rank), *unit = row + padded(p->rank);
    memset(row, 0, (padded(p->rank) + dim) * sizeof *row);
    for (size_t i = 0; i < dim; i++) {
        JT_TRY(factor_row(p, team, i, unit, row));
        for (size_t k = 0; k < p->rank; k++) row[k] *= t[k];
        JT_TRY(p->factor->spread(p, team, row, y + i * dim));
    }
    return JT_OK;
}

static jt_status contract_fast(jt_form *form, jt_run *run, jt_job job, double *y, int64_t *exponent)
{
    jt_polyadic *p = (jt_polyadic *)form;
    if (job.is_complex || p->weights.exponents) return JT_RANGE;
    size_t rank = padded(p->rank);
    terms t = {.p = p, .s = y, .power = form->order - job.keep};
    if (job.keep != 1 || !p->factor->works_in_place(p)) {
        double count = job.keep == 2 ? 2 * (double)rank + (double)form->dim : (double)rank;
        JT_TRY(jt_borrow(form, run, 8 * count, (void **)&t.s));
        memset(t.s + p->rank, 0, (rank - p->rank) * sizeof *t.s);
    }
    jt_team team = jt_team_open(run, form->work);
    jt_status status = p->factor->sum_up(p, &team, job.x, 1, t.s);
    /* A sum that underflowed may be the largest, which no later check would see. */
    if (status == JT_OK && jt_watch_flags(run)) status = JT_RANGE;
    if (status == JT_OK) {
        jt_wide undo;
        /* A low power needs only a rough scale, and the watch shows if it was too rough. */
        size_t sample = t.power <= 8 ? JT_MIN(p->rank, TERMS_PER_TASK) : p->rank;
        t.scale = jt_power_scale(jt_kernels_for(run)->largest(t.s, sample), t.power, &undo);
        t.factor = undo.re;
        *exponent = undo.exponent + p->weights.scale;
        status = raise_terms(&t, &team);
    }
    if (status == JT_OK) status = finish_fast(p, &team, job.keep, t.s, y);
    jt_team_close(&team);
    if (t.s != y) jt_give_back(form, t.s);
    JT_TRY(status);
    return jt_check_range(run, y, jt_result_size(form, job.keep), p->largest_term);
}

static jt_status finish_wide(const jt_polyadic *p, jt_team *team, int keep, jt_wide *t, double *row,
                             double *unit, jt_wide *y)
{
    size_t dim = p->form.dim;
    if (keep == 1) return p->factor->spread_wide(p, team->run, t, y);
    if (keep == 0) {
        for (size_t step = 1; step < p->rank; step *= 2) { /* pairwise */
            for (size_t k = 0; k + step < p->rank; k += 2 * step)
                t[k] = jt_wide_add(t[k], t[k + step]);
            JT_TRY(jt_tick(team->run, 5 * (double)(p->rank / step)));
        }
        *y = t[0];
        return JT_OK;
    }
    jt_wide *masked = t + p->rank;
    memset(unit, 0, dim * sizeof *unit);
    for (size_t i = 0; i < dim; i++) {
        JT_TRY(factor_row(p, team, i, unit, row));
        for (size_t k = 0; k < p->rank; k++) masked[k] = jt_wide_mul(t[k], jt_wide_real(row[k]));
        JT_TRY(p->factor->spread_wide(p, team->run, masked, y + i * dim));
    }
    return JT_OK;
}

/* The sums stay in doubles. x is moved to a size where they neither overflow nor underflow. */
static jt_status contract_wide(jt_form *form, jt_run *run, jt_job job, jt_wide *y)
{
    jt_polyadic *p = (jt_polyadic *)form;
    size_t rank = padded(p->rank), parts = job.is_complex ? 2 : 1, length = form->dim * parts;
    double doubles = (double)rank * (double)(parts + (job.keep == 2 ? 6 : 3)) + (double)length;
    terms t = {.p = p, .power = form->order - job.keep};
    JT_TRY(jt_borrow(form, run, 8 * doubles, (void **)&t.s));
    double *x = t.s + parts * rank;
    t.imaginary = job.is_complex ? t.s + rank : NULL;
    t.wide = (jt_wide *)(x + length);
    const jt_kernels *kernels = jt_kernels_for(run);
    t.shift = JT_MAX(jt_scale_of(kernels->largest(job.x, length)) - 600, -1000);
    jt_status status = JT_OK;
    for (size_t k = 0; status == JT_OK && k < length; k += TERMS_PER_TASK) {
        size_t count = JT_MIN(TERMS_PER_TASK, length - k);
        kernels->scale(x + k, job.x + k, count, jt_two_to(-t.shift));
        status = jt_tick(run, 5 * (double)count);
    }

    jt_team team = jt_team_open(run, 10 * form->work);
    for (size_t part = 0; status == JT_OK && part < parts; part++)
        status = p->factor->sum_up(p, &team, x + part, parts, t.s + part * rank);
    if (status == JT_OK) status = raise_terms(&t, &team);
    if (status == JT_OK) status = finish_wide(p, &team, job.keep, t.wide, t.s, x, y);
    jt_team_close(&team);
    jt_give_back(form, t.s);
    return status;
}

static void release(jt_form *form)
{
    jt_polyadic *p = (jt_polyadic *)form;
    if (p->factor->release) p->factor->release(p);
}

jt_status jt_polyadic_start(jt_run *run, size_t size, const jt_factor_methods *factor, size_t rank,
                            size_t dim, int64_t order, jt_values weights, jt_polyadic **p)
{
    static const jt_form_methods methods = {contract_fast, contract_wide, release, false};
    if (!rank || rank > INT32_MAX) return JT_INVALID;
    jt_form *form;
    JT_TRY(jt_form_new(size, &methods, dim, order, weights.is_complex, &form));
    *p = (jt_polyadic *)form;
    (*p)->factor = factor, (*p)->rank = rank, (*p)->weights = weights;
    (*p)->largest_term = jt_kernels_for(run)->largest(weights.data, rank);
    form->held = form->least_workspace = 8 * (double)padded(rank);
    return JT_OK;
}

void jt_polyadic_rate(jt_polyadic *p, double sum_roundings, double spread_roundings, double work)
{
    /* Besides the sum, each of the d - 1 factors has its scale, its product and the undoing. */
    p->form.roundings = (double)(p->form.order - 1) * (sum_roundings + 3) + spread_roundings + 4;
    p->form.work = work + (double)p->rank;
}
