/* The sweep on power series: A x^d = d! [t^d] G(t), and (A x^(d-1))_i = (d-1)! [t^(d-1)] Y_i(t),
 * with G and Y_i as in passes.c. Row i of A x^(d-2) is the same again, with element i always taken.
 *
 * Time: d times the band of exp(t x) for each product. */
#include <stdlib.h>

#include "passes.h"

/* The radius scales t. Up to this order a power of two is near enough, and it rounds nothing. */
#define MOST_ORDER_FOR_EXACT_RADIUS 64
/* Up to this order underflow is rare, so rows at first lack the degrees that its bound needs. */
#define MOST_ORDER_FOR_TIGHT_ROWS 32
/* The share of an entry that cutting exp(t x) may lose: eight roundings. */
#define MOST_CUT 0x1p-50
/* Nanoseconds past which a job in wide numbers is refused. No plan could foresee the need. */
#define MOST_WIDE_WORK 3.6e12

/* If f never falls, tuples of m indices that repeat one more than b times weigh at most
 * C(m, b + 1) share^b of all, where `share` is the greatest x_i over their sum. */
static size_t band_for(double degree, double share)
{
    size_t band = 1;
    jt_wide cut = jt_wide_real(degree * (degree - 1) / 2 * share);
    for (; cut.exponent >= jt_exponent_of(MOST_CUT); band++) {
        double next = (degree - (double)band - 1) / (double)(band + 2) * share;
        cut = jt_wide_mul(cut, jt_wide_real(next));
    }
    return band;
}

static void place_degrees(jt_passes *p, size_t spare)
{
    p->first = spare, p->last = (size_t)(p->sweep->form.order - p->job.keep) + spare;
    p->count = p->last + 1 + spare;
}

/* Leaves the coefficients of t^(d - keep) in `values`. */
static jt_status find_coefficients(jt_passes *p, jt_wide *values)
{
    const jt_form *form = &p->sweep->form;
    bool is_total = p->job.keep == 0;
    p->slopes = is_total ? NULL : values;
    place_degrees(p, !is_total && !p->is_wide &&
                         (form->order > MOST_ORDER_FOR_TIGHT_ROWS || p->has_underflowed));
    JT_TRY(jt_run_passes(p));
    jt_wide total = p->totals[0];
    if (p->has_underflowed && !p->first) {
        p->slopes = values;
        place_degrees(p, !is_total);
        JT_TRY(jt_run_passes(p));
    }
    if (is_total) {
        values[0] = total;
        return !p->has_underflowed || jt_clears_underflow(p->gains[0], total) ? JT_OK : JT_RANGE;
    }
    for (size_t i = 0; p->has_underflowed && i < form->dim; i++)
        if (!jt_slope_clears_underflow(p, p->gains[0], i, values[i])) return JT_RANGE;
    return JT_OK;
}

static jt_wide common_factor(const jt_passes *p)
{
    int64_t power = p->sweep->form.order - p->job.keep;
    jt_wide factor = p->sweep->factors[p->job.keep];
    if (p->sweep->form.order > MOST_ORDER_FOR_EXACT_RADIUS)
        return jt_wide_div(factor, jt_wide_pow(jt_wide_real(p->radius), power));
    if (!jt_wide_is_zero(factor)) factor.exponent -= (jt_exponent_of(p->radius) - 1) * power;
    return factor;
}

static jt_status contract(jt_passes *p, jt_sweep_result result)
{
    size_t dim = p->sweep->form.dim;
    double held = 0;
    jt_wide *values = NULL, factor = common_factor(p);
    jt_status status = jt_resize(p->run, &held, &values, 0, dim, sizeof *values);
    for (size_t step = 0; status == JT_OK && step < (p->job.keep == 2 ? dim : 1); step++) {
        p->forced = p->job.keep == 2 ? step : JT_NO_STEP;
        status = find_coefficients(p, values);
        if (status == JT_OK) status = jt_store_row(p, values, factor, result);
    }
    free(values);
    return status;
}

static jt_passes passes_for(jt_form *form, jt_run *run, jt_job job)
{
    return (jt_passes){.sweep = (jt_sweep *)form,
                       .run = run,
                       .job = job,
                       .kind = job.is_complex ? JT_COMPLEX_SERIES : JT_REAL_SERIES,
                       .radius = 1,
                       .band = (size_t)form->order};
}

static jt_status contract_fast(jt_form *form, jt_run *run, jt_job job, double *y, int64_t *exponent)
{
    jt_passes p = passes_for(form, run, job);
    double norm = 0, largest = 0;
    bool may_cut = p.sweep->is_monotone && !job.is_complex;
    for (size_t i = 0; i < form->dim; i++) {
        double size = jt_size_at(job, i);
        norm += size, largest = JT_MAX(largest, size), may_cut &= job.x[i] >= 0;
    }
    if (norm != 0) p.radius = (double)form->order / norm;
    if (!(p.radius > 0x1p-1000 && p.radius < 0x1p1000)) return JT_RANGE;
    if (may_cut && norm != 0) p.band = band_for((double)(form->order - job.keep), largest / norm);
    /* The radius keeps few digits, so that a rescaled x, which checks this one, rounds otherwise.
     */
    double unit =
        jt_two_to(jt_exponent_of(p.radius) - (form->order <= MOST_ORDER_FOR_EXACT_RADIUS ? 1 : 8));
    p.radius = unit * (double)(int)(p.radius / unit);
    return contract(&p, (jt_sweep_result){y, exponent, NULL});
}

static jt_status contract_wide(jt_form *form, jt_run *run, jt_job job, jt_wide *y)
{
    jt_passes p = passes_for(form, run, job);
    if (p.sweep->wide_work * (job.keep == 2 ? (double)form->dim : 1) > MOST_WIDE_WORK)
        return JT_CANCELS;
    p.is_wide = true;
    return contract(&p, (jt_sweep_result){NULL, NULL, y});
}

const jt_form_methods jt_series_methods = {contract_fast, contract_wide, jt_sweep_release, false};
