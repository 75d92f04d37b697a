/* The numbers that a sweep's plan holds: the weights of the marks, and the common factors. */
#include <stdlib.h>

#include "planner.h"

/* From here on, four terms of Stirling's series give a factorial to under one rounding. */
#define LEAST_FOR_STIRLING 10000
/* Weights past 2^600 would overflow a phase in doubles. */
#define MOST_PLAIN_EXPONENT 600

static jt_wide factorial(int64_t count)
{
    if (count >= LEAST_FOR_STIRLING) {
        double m = (double)count;
        double series = 1 + (1. / 12 + (1. / 288 - 139. / 51840 / m) / m) / m;
        return jt_wide_mul(jt_wide_pow(jt_wide_real(m / 2.718281828459045), count),
                           jt_wide_real(sqrt(6.283185307179586 * m) * series));
    }
    jt_wide product = JT_WIDE_ONE;
    for (int64_t k = 2; k <= count; k++) product = jt_wide_mul(product, jt_wide_real((double)k));
    return product;
}

static bool is_at_least(jt_wide a, jt_wide b)
{
    return a.exponent > b.exponent || (a.exponent == b.exponent && a.re >= b.re);
}

/* For nonnegative weights. One above a zero weight is never divided by it, so zeros are out. */
static bool rises_along_axes(const jt_schedule *s)
{
    for (int32_t f = 0; f < s->steps[s->dim].first_forgetting; f++) {
        jt_forgetting forgetting = s->forgettings[f];
        jt_wide below = s->weights[forgetting.otherwise];
        if (jt_wide_is_zero(below)) return false;
        for (int32_t m = forgetting.floor + 1; m <= forgetting.top; below = s->weights[m++])
            if (!is_at_least(s->weights[m], below)) return false;
    }
    return true;
}

jt_status jt_sweep_copy_weights(jt_sweep *sweep, jt_run *run, const jt_schedule *s)
{
    size_t count = s->marks + 1;
    jt_sweep_weights *weights = &sweep->weights, *sizes = &sweep->sizes;
    int64_t lowest = JT_MAX(s->order - 2, 0);
    jt_wide factor = jt_wide_mul(s->constant, factorial(lowest));
    for (int64_t k = lowest; k <= s->order; k++) {
        if (k > lowest) factor = jt_wide_mul(factor, jt_wide_real((double)k));
        sweep->factors[s->order - k] = factor;
    }

    JT_TRY(jt_zeros(run, &sweep->form.held, &weights->wide, 2 * count, sizeof(jt_wide)));
    sizes->wide = weights->wide + count;
    bool is_plain = true;
    sweep->is_nonnegative = true;
    for (size_t m = 0; m < count; m++) {
        jt_wide w = weights->wide[m] = s->weights[m];
        sizes->wide[m] = jt_wide_make(w.im == 0 ? fabs(w.re) : hypot(w.re, w.im), 0, w.exponent);
        sweep->is_nonnegative &= w.re >= 0 && w.im == 0;
        is_plain &= jt_wide_is_zero(w) || llabs(w.exponent) <= MOST_PLAIN_EXPONENT;
    }
    sweep->is_monotone = sweep->is_nonnegative && rises_along_axes(s);
    if (!is_plain) return JT_OK;

    JT_TRY(jt_zeros(run, &sweep->form.held, &weights->re, 3 * count, sizeof(double)));
    sizes->re = weights->re + count;
    if (s->is_complex) weights->im = sizes->re + count;
    for (size_t m = 0; m < count; m++) {
        double unit = jt_two_to(weights->wide[m].exponent);
        weights->re[m] = weights->wide[m].re * unit;
        if (weights->im) weights->im[m] = weights->wide[m].im * unit;
        sizes->re[m] = sizes->wide[m].re * jt_two_to(sizes->wide[m].exponent);
    }
    return JT_OK;
}

bool jt_sweep_is_monotone(const jt_form *sweep) { return ((const jt_sweep *)sweep)->is_monotone; }
