/* The factor exp(t x) - 1 of each step of a phase, as a series or at nodes. */
#include "workspace.h"

/* At nodes, a step divides its factors by a power of two once the phase has grown by this many
 * bits. Such a step costs more, as it must also scale the rows that skip it. */
#define MOST_GROWTH 128

static void wide_series(const jt_passes *p, size_t element, jt_wide *series, size_t length)
{
    jt_wide x = jt_wide_at(p->job.x, element, p->job.is_complex), term = JT_WIDE_ONE;
    series[0] = JT_WIDE_ZERO;
    for (size_t k = 1; k < length; k++)
        series[k] = term = jt_wide_div(jt_wide_mul(term, x), jt_wide_real((double)k));
}

/* These two return the last degree that is not zero. */
static size_t real_series(double x, size_t band, double *series)
{
    size_t k = 0;
    for (double term = 1; k < band && term != 0;) k++, series[k] = term *= x / (double)k;
    return k;
}

static size_t complex_series(double x, double y, size_t band, double *re, double *im)
{
    size_t k = 0;
    for (double a = 1, b = 0; k < band && (a != 0 || b != 0); a = re[k], b = im[k]) {
        k++;
        re[k] = (a * x - b * y) / (double)k, im[k] = (a * y + b * x) / (double)k;
    }
    return k;
}

/* Returns log2 of the most that the step multiplies by. */
static double fill_series(const jt_passes *p, const jt_kernels *kernels, size_t step,
                          const jt_sweep_space *space, double *factor, jt_step_info *info)
{
    size_t element = (size_t)p->sweep->order[step], length = space->length;
    info->band = JT_MIN(p->band, length - 1);
    info->has_skip = step == p->forced, info->skips[0] = 0;
    if (!kernels) {
        wide_series(p, element, (jt_wide *)factor, length);
        if (info->has_skip) *(jt_wide *)factor = JT_WIDE_ONE;
        return 0;
    }
    size_t parts = jt_parts(p->kind);
    double x = p->job.x[parts * element] * p->radius;
    double y = parts == 2 ? p->job.x[2 * element + 1] * p->radius : 0;
    if (parts == 1 && length <= JT_SHORT_SERIES) {
        kernels->short_series(factor, length, x);
    } else {
        memset(factor, 0, space->width * sizeof *factor);
        info->band = parts == 1 ? real_series(x, info->band, factor)
                                : complex_series(x, y, info->band, factor, factor + length);
    }
    factor[0] = info->has_skip;
    return 1.5 * (fabs(x) + fabs(y));
}

/* log2(1 + |a|), or up to a tenth of a bit more for a real a, and 0.6 for a complex one. */
static double growth_of(jt_wide a)
{
    double size = fabs(a.re) + fabs(a.im);
    if (a.exponent > 60) return (double)a.exponent + log2(size) + 1e-9;
    size *= jt_two_to(a.exponent);
    return size < 0.25 ? 1.5 * size : log2(1 + size);
}

static void fill_nodes(const jt_passes *p, size_t step, const jt_sweep_space *space, double *factor,
                       jt_step_info *info, jt_phase_scales *scales)
{
    jt_wide values[JT_MOST_NODES];
    p->node_factors(p, step, values);
    bool is_forced = info->has_skip = step == p->forced;
    for (size_t k = 0; is_forced && k < p->count; k++)
        values[k] = jt_wide_add(values[k], JT_WIDE_ONE);
    if (p->is_wide) {
        memcpy(factor, values, p->count * sizeof *values);
        return;
    }
    double growths[JT_MOST_REAL_NODES] = {0};
    bool is_scaled = false;
    for (size_t k = 0; k < p->count; k++) {
        size_t scale = space->scales > 1 ? k : 0;
        double growth = growth_of(values[k]);
        growths[scale] = JT_MAX(growths[scale], growth);
        is_scaled |= scales->growths[scale] + growth > MOST_GROWTH;
    }
    int64_t shifts[JT_MOST_REAL_NODES];
    for (size_t s = 0; s < space->scales; s++) {
        scales->growths[s] += growths[s];
        shifts[s] = is_scaled ? (int64_t)scales->growths[s] : 0;
        scales->growths[s] -= (double)shifts[s], scales->exponents[s] += shifts[s];
        info->skips[s] = is_forced ? 0 : jt_ldexp(1, -shifts[s]);
    }
    info->has_skip |= is_scaled;
    memset(factor, 0, space->width * sizeof *factor);
    for (size_t k = 0; k < p->count; k++) {
        int64_t exponent = values[k].exponent - shifts[space->scales > 1 ? k : 0];
        factor[k] = jt_ldexp(values[k].re, exponent);
        if (jt_parts(p->kind) == 2) factor[space->length + k] = jt_ldexp(values[k].im, exponent);
    }
}

jt_status jt_fill_factors(const jt_passes *p, const jt_kernels *kernels, const jt_phase *phase,
                          const jt_sweep_space *space, jt_phase_scales *scales)
{
    *scales = (jt_phase_scales){{0}, {0}};
    bool has_nodes = jt_has_nodes(p->kind), is_scaled = false;
    for (size_t k = 0; k < phase->steps; k++) {
        double *factor = space->factors + k * space->width;
        jt_step_info *info = &space->infos[k];
        if (has_nodes)
            fill_nodes(p, phase->first_step + k, space, factor, info, scales);
        else
            scales->growths[0] +=
                fill_series(p, kernels, phase->first_step + k, space, factor, info);
        is_scaled |= has_nodes && info->has_skip;
        JT_TRY(jt_tick(p->run, (has_nodes ? 50 : 2) * (double)p->count));
    }
    /* The steps before an underflow can grow by that much, and so can those after it. */
    for (size_t s = 0; is_scaled && s < space->scales; s++)
        scales->growths[s] = 2 * MOST_GROWTH + 2;
    return JT_OK;
}
