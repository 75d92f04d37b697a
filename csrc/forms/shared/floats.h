/* Real, complex and wide numbers as one arithmetic for sums.h. Each caller passes a constant, so
 * that the other two cases are compiled away. */
#ifndef JT_SHARED_FLOATS_H
#define JT_SHARED_FLOATS_H

#include "../../base/wide.h"

/* SIZES is WIDE with no change of sign. Wide numbers are stored as three doubles' worth of bytes.
 */
typedef enum { REAL, COMPLEX, WIDE, SIZES } arithmetic;
typedef double cell;

JT_INLINE size_t n_width(arithmetic a) { return a == REAL ? 1 : a == COMPLEX ? 2 : 3; }
JT_INLINE double n_work(arithmetic a) { return a < WIDE ? 2 : 20; }

JT_INLINE jt_wide n_load(arithmetic a, const cell *from)
{
    jt_wide number = {from[0], a == REAL ? 0 : from[1], 0};
    if (a >= WIDE) memcpy(&number.exponent, from + 2, sizeof number.exponent);
    return number;
}

JT_INLINE void n_store(arithmetic a, cell *to, jt_wide number)
{
    to[0] = number.re;
    if (a != REAL) to[1] = number.im;
    if (a >= WIDE) memcpy(to + 2, &number.exponent, sizeof number.exponent);
}

JT_INLINE void n_copy(arithmetic a, cell *to, const cell *from) { n_store(a, to, n_load(a, from)); }

JT_INLINE void n_set(arithmetic a, cell *to, double value)
{
    n_store(a, to, a >= WIDE ? jt_wide_real(value) : (jt_wide){value, 0, 0});
}

JT_INLINE void n_clear(arithmetic a, cell *to, size_t count)
{
    for (size_t k = 0; k < count; k++) n_set(a, to + k * n_width(a), 0);
}

JT_INLINE void n_sign(arithmetic a, cell *number)
{
    jt_wide old = n_load(a, number);
    if (a != SIZES) n_store(a, number, (jt_wide){-old.re, -old.im, old.exponent});
}

JT_INLINE void n_add(arithmetic a, cell *to, const cell *first, const cell *second)
{
    jt_wide u = n_load(a, first), v = n_load(a, second);
    n_store(a, to, a >= WIDE ? jt_wide_add(u, v) : (jt_wide){u.re + v.re, u.im + v.im, 0});
}

JT_INLINE void n_mul(arithmetic a, cell *to, const cell *first, const cell *second)
{
    jt_wide u = n_load(a, first), v = n_load(a, second);
    if (a == REAL)
        *to = u.re * v.re;
    else
        n_store(a, to, a == COMPLEX ? jt_wide_term(u, v) : jt_wide_mul(u, v));
}

JT_INLINE void n_accumulate(arithmetic a, cell *sum, cell *error, const cell *term)
{
    if (a >= WIDE) {
        jt_wide_carry carry = {n_load(a, sum), n_load(a, error)};
        jt_wide_carry_add(&carry, n_load(a, term));
        n_store(a, sum, carry.sum), n_store(a, error, carry.error);
        return;
    }
    for (size_t part = 0; part < n_width(a); part++) {
        jt_carry carry = {sum[part], error[part]};
        jt_carry_add(&carry, term[part]);
        sum[part] = carry.sum, error[part] = carry.error;
    }
}

#endif
