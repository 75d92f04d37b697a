/* Contraction of a polyadic form: A x^(d-1) = E (c * (E^T x)^(d-1)).
 *
 * Time: two products with E, and log d operations a term. Memory: a number or two a term. */
#include "polyadic.h"

/* Vectors of the workspace are padded with zeros to whole words of a bit factor. */
enum { TERMS_PER_TASK = 1 << 14, PAD = 64 };
/* Three bands of exponents, each twice this wide, cover all doubles. */
enum { BAND_BITS = 360 };

/* The sums E^T x, which become the terms c (E^T x)^power in place. */
typedef struct {
    const jt_polyadic *p;
    double *re, *im; /* `im` is NULL for a real job */
    jt_wide *wide;   /* if set, in place of both */
    double scale, factor;
    int64_t power;
} terms;

static size_t padded(size_t count) { return PAD * jt_chunks(count, PAD); }

static void weigh_complex(const terms *t, size_t first, size_t end)
{
    const double *c = t->p->weights.data;
    double *restrict re = t->re, *restrict im = t->im;
    for (size_t k = first; k < end && !t->p->weights.is_complex; k++)
        re[k] *= c[k] * t->factor, im[k] *= c[k] * t->factor;
    for (size_t k = first; k < end && t->p->weights.is_complex; k++) {
        double a = c[2 * k] * t->factor, b = c[2 * k + 1] * t->factor, old = re[k];
        re[k] = a * old - b * im[k], im[k] = a * im[k] + b * old;
    }
}

static jt_status raise_task(void *context, size_t task, size_t worker, jt_run *run)
{
    (void)worker;
    const terms *t = context;
    const jt_kernels *kernels = jt_kernels_for(run);
    size_t first = task * TERMS_PER_TASK, count = JT_MIN(TERMS_PER_TASK, t->p->rank - first);
    if (t->wide) {
        for (size_t k = first; k < first + count; k++)
            t->wide[k] =
                jt_wide_mul(jt_value_at(&t->p->weights, k), jt_wide_pow(t->wide[k], t->power));
    } else if (t->im) {
        kernels->complex_power(t->re + first, t->im + first, count, t->scale, t->power);
        weigh_complex(t, first, first + count);
    } else {
        kernels->weighted_power(t->re + first, t->p->weights.data + first, count, t->scale,
                                t->power, t->factor);
    }
    return jt_tick(run, (t->wide ? 100 : 4) * (double)count);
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
    jt_status status = p->factor->column_sums(p, team, unit, 1, row);
    unit[i] = 0;
    team->run->done = (double)i, team->run->total = (double)p->form.dim;
    return status;
}

/* y = E t, for each of the `parts` parts of t. They are interleaved in y by way of `spare`. */
static jt_status sum_rows(const jt_polyadic *p, jt_team *team, size_t parts, double *t,
                          double *spare, double *y)
{
    if (parts == 1) return p->factor->row_sums(p, team, t, y);
    for (size_t part = 0; part < parts; part++, t += padded(p->rank)) {
        double *sums = p->factor->works_in_place(p) ? t : spare;
        JT_TRY(p->factor->row_sums(p, team, t, sums));
        for (size_t i = 0; i < p->form.dim; i++) y[2 * i + part] = sums[i];
    }
    return JT_OK;
}

/* The parts of t are padded, and followed by two vectors on S and, for keep 2, the parts of a row.
 */
static jt_status finish_fast(const jt_polyadic *p, jt_team *team, int keep, size_t parts, double *t,
                             double *y)
{
    size_t dim = p->form.dim, rank = padded(p->rank);
    if (keep == 1) return sum_rows(p, team, parts, t, parts == 1 ? NULL : t + parts * rank, y);
    if (keep == 0) {
        for (size_t part = 0; part < parts; part++) {
            jt_carry total = {0, 0};
            for (size_t k = 0; k < p->rank; k++) jt_carry_add(&total, t[part * rank + k]);
            y[part] = jt_carry_total(total);
        }
        return JT_OK;
    }
    double *spare = t + parts * rank, *unit = spare + dim, *row = unit + dim;
    memset(unit, 0, (dim + parts * rank) * sizeof *row);
    for (size_t i = 0; i < dim; i++) {
        JT_TRY(factor_row(p, team, i, unit, row));
        for (size_t part = parts; part--;)
            for (size_t k = 0; k < p->rank; k++) row[part * rank + k] = row[k] * t[part * rank + k];
        JT_TRY(sum_rows(p, team, parts, row, spare, y + i * dim * parts));
    }
    return JT_OK;
}

static jt_status find_terms(terms *t, jt_team *team, const double *x, int64_t *exponent)
{
    const jt_polyadic *p = t->p;
    JT_TRY(p->factor->column_sums(p, team, x, t->im ? 2 : 1, t->re));
    if (t->im) JT_TRY(p->factor->column_sums(p, team, x + 1, 2, t->im));
    /* A sum that underflowed may be the largest, which no later check would see. */
    if (jt_watch_flags(team->run)) return JT_RANGE;
    /* For a low power the first sums give scale enough. If not, an overflow is flagged. */
    size_t sample = t->power <= 8 ? JT_MIN(p->rank, TERMS_PER_TASK) : p->rank;
    double largest = t->im ? jt_largest_modulus(t->re, t->im, 1, sample)
                           : jt_kernels_for(team->run)->largest(t->re, sample);
    jt_wide undo;
    t->scale = jt_power_scale(largest, t->power, &undo), t->factor = undo.re;
    *exponent = undo.exponent + p->weights.scale;
    return raise_terms(t, team);
}

static jt_status contract_fast(jt_form *form, jt_run *run, jt_job job, double *y, int64_t *exponent)
{
    jt_polyadic *p = (jt_polyadic *)form;
    if (p->weights.exponents) return JT_RANGE;
    size_t rank = padded(p->rank), parts = job.is_complex ? 2 : 1;
    terms t = {.p = p, .re = y, .power = form->order - job.keep};
    if (job.keep != 1 || job.is_complex || !p->factor->works_in_place(p)) {
        double count = (double)parts * (double)rank * (job.keep == 2 ? 2 : 1);
        count += (double)form->dim * (job.keep == 2 ? 2 : job.is_complex);
        JT_TRY(jt_borrow(form, run, 8 * count, (void **)&t.re));
        for (size_t part = 0; part < parts; part++)
            memset(t.re + part * rank + p->rank, 0, (rank - p->rank) * sizeof *t.re);
        t.im = job.is_complex ? t.re + rank : NULL;
    }
    jt_team team = jt_team_open(run, form->work * (double)parts);
    jt_status status = find_terms(&t, &team, job.x, exponent);
    if (status == JT_OK) status = finish_fast(p, &team, job.keep, parts, t.re, y);
    jt_team_close(&team);
    if (t.re != y) jt_give_back(form, t.re);
    JT_TRY(status);
    return (job.is_complex ? jt_check_complex_range : jt_check_range)(
        run, y, jt_result_size(form, job.keep), p->largest_term);
}

static jt_status finish_wide(const jt_polyadic *p, jt_team *team, int keep, jt_wide *t, double *row,
                             double *unit, jt_wide *y)
{
    size_t dim = p->form.dim;
    if (keep == 1) return p->factor->row_sums_wide(p, team->run, t, y);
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
        JT_TRY(p->factor->row_sums_wide(p, team->run, masked, y + i * dim));
    }
    return JT_OK;
}

/* Add E^T x to `sums`, for those entries of one part of x that lie within 2^BAND_BITS of 2^centre.
 * Once scaled, they can be summed in doubles with no overflow or underflow. */
static jt_status add_band(const jt_polyadic *p, jt_team *team, jt_job job, size_t part, int centre,
                          double *x, double *band_sums, jt_wide *sums)
{
    size_t parts = job.is_complex ? 2 : 1;
    double low = jt_two_to(centre - BAND_BITS), high = jt_ldexp(1, centre + BAND_BITS);
    bool is_empty = true;
    for (size_t i = 0; i < p->form.dim; i++) {
        double entry = job.x[i * parts + part];
        x[i] = low <= fabs(entry) && fabs(entry) < high ? entry * jt_two_to(-centre) : 0;
        is_empty &= x[i] == 0;
        if (i % TERMS_PER_TASK == 0) JT_TRY(jt_tick(team->run, 5 * TERMS_PER_TASK));
    }
    if (is_empty) return JT_OK;
    JT_TRY(p->factor->column_sums(p, team, x, 1, band_sums));
    for (size_t k = 0; k < p->rank; k++) {
        sums[k] = jt_wide_add(
            sums[k], jt_wide_make(part ? 0 : band_sums[k], part ? band_sums[k] : 0, centre));
        JT_TRY(jt_tick(team->run, 10));
    }
    return JT_OK;
}

static jt_status contract_wide(jt_form *form, jt_run *run, jt_job job, jt_wide *y)
{
    jt_polyadic *p = (jt_polyadic *)form;
    size_t rank = padded(p->rank);
    double *row, doubles = (double)rank * (job.keep == 2 ? 7 : 4) + (double)form->dim;
    JT_TRY(jt_borrow(form, run, 8 * doubles, (void **)&row));
    double *x = row + rank;
    terms t = {.p = p, .wide = (jt_wide *)(x + form->dim), .power = form->order - job.keep};
    for (size_t k = 0; k < p->rank; k++) t.wide[k] = JT_WIDE_ZERO;

    jt_team team = jt_team_open(run, 10 * form->work);
    jt_status status = JT_OK;
    for (size_t part = 0; part <= job.is_complex; part++)
        for (int band = -1; status == JT_OK && band <= 1; band++)
            status = add_band(p, &team, job, part, 2 * BAND_BITS * band, x, row, t.wide);
    if (status == JT_OK) status = raise_terms(&t, &team);
    if (status == JT_OK) status = finish_wide(p, &team, job.keep, t.wide, row, x, y);
    jt_team_close(&team);
    jt_give_back(form, row);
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
    static const jt_form_methods methods = {
        .fast = contract_fast, .wide = contract_wide, .release = release};
    if (!rank || rank > INT32_MAX) return JT_INVALID;
    jt_form *form;
    JT_TRY(jt_form_new(size, &methods, dim, order, weights.is_complex, &form));
    *p = (jt_polyadic *)form;
    (*p)->factor = factor, (*p)->rank = rank, (*p)->weights = weights;
    (*p)->largest_term = jt_kernels_for(run)->largest(weights.data, rank << weights.is_complex);
    form->held = form->least_workspace = 8 * (double)padded(rank);
    return JT_OK;
}

void jt_polyadic_set_costs(jt_polyadic *p, double columns, double rows, double work)
{
    /* `columns` and `rows` are the sigma and tau of docs/rounding.md, which derives this. */
    p->form.roundings = (double)(p->form.order - 1) * (columns + 3) + rows + 4;
    p->form.work = work + (double)p->rank;
}
