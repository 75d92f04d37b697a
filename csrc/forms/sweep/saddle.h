/* What the sweep on a circle and the rough contraction share: real nodes near the saddle point. */
#ifndef JT_SWEEP_SADDLE_H
#define JT_SWEEP_SADDLE_H

#include "passes.h"

#define JT_LN2 0.6931471805599453

/* exp(x) and exp(x) - 1, at any magnitude. */
jt_wide jt_wide_exp(double x);
jt_wide jt_wide_expm1(double x);

/* Below this, r |x| may have underflowed, and exp(t x) - 1 is t x to far within a rounding. */
#define JT_LINEAR 0x1p-500

/* (exp(z c) - 1) / c, for z = r |x| at this step. */
jt_wide jt_step_majorant(const jt_passes *passes, size_t step, double c);

/* log(a / b), for a and b that are real and not negative. */
static inline double jt_log_ratio(jt_wide a, jt_wide b)
{
    if (a.re == 0 || b.re == 0) return a.re == 0 ? -INFINITY : INFINITY;
    return log(a.re / b.re) + (double)(a.exponent - b.exponent) * JT_LN2;
}

/* Set the passes' radius so that, for |x| and |f|, the terms of G have about this mean degree.
 * If they have room for slopes, G' stands for G, whose constant term may outweigh all the rest.
 * JT_CANCELS if there is no such radius. */
jt_status jt_find_saddle(jt_passes *passes, double degree, double *variance);

#endif
