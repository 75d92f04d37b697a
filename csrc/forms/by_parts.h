/* For forms that sum a nonnegative x by parts, so that nothing is subtracted. */
#ifndef JT_BY_PARTS_H
#define JT_BY_PARTS_H

#include "form.h"

/* Whether an entry of the job's one vector is negative or not real. */
static inline bool jt_has_signs(jt_job job, size_t dim)
{
    size_t i = 0;
    for (; !job.is_complex && i + 16 <= dim; i += 16) { /* skips the runs with no sign bit */
        uint64_t signs = 0, bits;
        for (size_t k = 0; k < 16; k++) memcpy(&bits, job.x + i + k, sizeof bits), signs |= bits;
        if (signs >> 63) break;
    }
    for (; i < dim; i++)
        if (job.x[i << job.is_complex] < 0 || (job.is_complex && job.x[2 * i + 1] != 0))
            return true;
    return false;
}

/* (lower + step)^power - lower^power, by the recurrence of kernels/gaps.h. */
static inline jt_wide jt_wide_gap(jt_wide lower, jt_wide step, int64_t power)
{
    if (power < 2) return power ? step : JT_WIDE_ZERO;
    jt_wide upper = jt_wide_add(lower, step), upper_power = upper, lower_power = lower, gap = step;
    for (int64_t bit = jt_top_bit(power) / 2; bit; bit /= 2) {
        gap = jt_wide_mul(gap, jt_wide_add(upper_power, lower_power));
        upper_power = jt_wide_mul(upper_power, upper_power);
        lower_power = jt_wide_mul(lower_power, lower_power);
        if (!(power & bit)) continue;
        gap = jt_wide_add(jt_wide_mul(upper, gap), jt_wide_mul(step, lower_power));
        upper_power = jt_wide_mul(upper_power, upper);
        lower_power = jt_wide_mul(lower_power, lower);
    }
    return gap;
}

static inline void jt_wide_carry_merge(jt_wide_carry *carry, jt_wide_carry other)
{
    carry->error = jt_wide_add(carry->error, other.error);
    jt_wide_carry_add(carry, other.sum);
}

/* |re| + |im| */
static inline jt_wide jt_wide_size(jt_wide a)
{
    return jt_wide_make(fabs(a.re) + fabs(a.im), 0, a.exponent);
}

/* Of two real numbers. */
static inline jt_wide jt_wide_max(jt_wide a, jt_wide b) { return jt_wide_sub(a, b).re < 0 ? b : a; }

/* Ends a sum with signs, which has no count of roundings. JT_CANCELS if terms of this total size
 * are more than `most` times the result's. */
static inline jt_status jt_check_cancellation(jt_run *run, jt_wide terms, jt_wide result,
                                              double most)
{
    run->roundings = INFINITY;
    if (isinf(most)) return JT_OK;
    return jt_wide_sub(jt_wide_mul(result, jt_wide_real(most)), terms).re < 0 ? JT_CANCELS : JT_OK;
}

#endif
