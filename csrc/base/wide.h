/* Complex numbers with a 64-bit exponent: the arithmetic of every fallback path. Each operation
 * on real numbers rounds once, as a double's would. */
#ifndef JT_WIDE_H
#define JT_WIDE_H

#include <math.h>
#include <string.h>

#include "run.h"

/* The exponent of zero: below every other, yet the sum of two does not overflow. */
#define JT_ZERO_EXPONENT (-((int64_t)1 << 60))
#define JT_WIDE_ZERO ((jt_wide){0, 0, JT_ZERO_EXPONENT})
#define JT_WIDE_ONE ((jt_wide){0.5, 0, 1})

/* 2^e for e <= 1023; zero below the normal range. */
static inline double jt_two_to(int64_t e)
{
    uint64_t bits = (uint64_t)(JT_MAX(e, -1023) + 1023) << 52;
    double result;
    memcpy(&result, &bits, sizeof result);
    return result;
}

/* The e with 2^(e-1) <= |v| < 2^e, for a normal v. */
static inline int jt_exponent_of(double v)
{
    uint64_t bits;
    memcpy(&bits, &v, sizeof bits);
    return (int)(bits >> 52 & 0x7ff) - 1022;
}

/* An e such that v 2^-e is near one and 2^-e is normal; zero for zero. */
static inline int jt_scale_of(double v)
{
    return v == 0 ? 0 : JT_MAX(JT_MIN(jt_exponent_of(v), 1000), -1000);
}

static inline double jt_ldexp(double v, int64_t e)
{
    if (e >= -1022 && e <= 1023) return v * jt_two_to(e);
    return ldexp(v, (int)JT_MAX(JT_MIN(e, 4096), -4096));
}

/* Normalised: the larger part lies in [1/2, 1). */
static inline jt_wide jt_wide_make(double re, double im, int64_t exponent)
{
    double size = JT_MAX(fabs(re), fabs(im));
    if (size == 0) return JT_WIDE_ZERO;
    if (size < 0x1p-900 || size > 0x1p900) {
        int shift = size < 1 ? 200 : -200;
        double scale = jt_two_to(shift);
        re *= scale, im *= scale, size *= scale, exponent -= shift;
    }
    int e = jt_exponent_of(size);
    return (jt_wide){re * jt_two_to(-e), im * jt_two_to(-e), exponent + e};
}

static inline jt_wide jt_wide_real(double v) { return jt_wide_make(v, 0, 0); }
static inline bool jt_wide_is_zero(jt_wide a) { return a.re == 0 && a.im == 0; }
static inline jt_wide jt_wide_tidy(jt_wide a) { return jt_wide_make(a.re, a.im, a.exponent); }

/* Add without normalising; finish a run of these with jt_wide_tidy. */
static inline void jt_wide_accumulate(jt_wide *sum, jt_wide term)
{
    int64_t top = JT_MAX(sum->exponent, term.exponent);
    double ours = jt_two_to(sum->exponent - top), theirs = jt_two_to(term.exponent - top);
    *sum = (jt_wide){sum->re * ours + term.re * theirs, sum->im * ours + term.im * theirs, top};
}

/* The product, not normalised. */
static inline jt_wide jt_wide_term(jt_wide a, jt_wide b)
{
    return (jt_wide){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re, a.exponent + b.exponent};
}

static inline jt_wide jt_wide_add(jt_wide a, jt_wide b)
{
    jt_wide_accumulate(&a, b);
    return jt_wide_tidy(a);
}

static inline jt_wide jt_wide_sub(jt_wide a, jt_wide b)
{
    return jt_wide_add(a, (jt_wide){-b.re, -b.im, b.exponent});
}

static inline jt_wide jt_wide_mul(jt_wide a, jt_wide b) { return jt_wide_tidy(jt_wide_term(a, b)); }

static inline jt_wide jt_wide_div(jt_wide a, jt_wide b)
{
    if (b.im == 0) return jt_wide_make(a.re / b.re, a.im / b.re, a.exponent - b.exponent);
    double norm = b.re * b.re + b.im * b.im;
    return jt_wide_mul(a, jt_wide_make(b.re / norm, -b.im / norm, -b.exponent));
}

/* By squaring. For a real number, the error is that of at most `power` roundings. */
static inline jt_wide jt_wide_pow(jt_wide a, int64_t power)
{
    jt_wide result = JT_WIDE_ONE;
    for (; power; power >>= 1, a = jt_wide_mul(a, a))
        if (power & 1) result = jt_wide_mul(result, a);
    return result;
}

static inline jt_wide jt_wide_at(const double *data, size_t k, bool is_complex)
{
    return is_complex ? jt_wide_make(data[2 * k], data[2 * k + 1], 0) : jt_wide_real(data[k]);
}

static inline jt_wide jt_value_at(const jt_values *values, size_t k)
{
    jt_wide value = jt_wide_at(values->data, k, values->is_complex);
    if (!jt_wide_is_zero(value))
        value.exponent += values->scale + (values->exponents ? values->exponents[k] : 0);
    return value;
}

/* A running sum that keeps what each addition rounds away (Knuth's two-sum). */
typedef struct {
    double sum, error;
} jt_carry;

static inline void jt_carry_add(jt_carry *carry, double term)
{
    double sum = carry->sum + term, part = sum - carry->sum;
    carry->error += (carry->sum - (sum - part)) + (term - part);
    carry->sum = sum;
}

static inline double jt_carry_total(jt_carry carry) { return carry.sum + carry.error; }

/* The same in wide numbers. */
typedef struct {
    jt_wide sum, error;
} jt_wide_carry;

static inline void jt_wide_carry_add(jt_wide_carry *carry, jt_wide term)
{
    jt_wide sum = jt_wide_add(carry->sum, term), part = jt_wide_sub(sum, carry->sum);
    jt_wide lost =
        jt_wide_add(jt_wide_sub(carry->sum, jt_wide_sub(sum, part)), jt_wide_sub(term, part));
    *carry = (jt_wide_carry){sum, jt_wide_add(carry->error, lost)};
}

static inline jt_wide jt_wide_carry_total(jt_wide_carry carry)
{
    return jt_wide_add(carry.sum, carry.error);
}

#endif
