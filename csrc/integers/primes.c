/* The sieve of Eratosthenes on the odd numbers, and Moebius inversion over divisors.
 *
 * Time: O(n log log n) each. Memory: n / 2 bytes, and 8 n bytes. */
#include "primes.h"

#include <math.h>
#include <stdlib.h>

#include "../base/wide.h"

static jt_status list_primes(jt_run *run, double *held, size_t limit, unsigned char *composite,
                             jt_primes *primes)
{
    size_t odds = (limit + 1) / 2;
    for (size_t p = 3; p <= limit / p; p += 2) {
        if (composite[p / 2]) continue;
        for (size_t k = p * p / 2; k < odds; k += p) composite[k] = 1;
        JT_TRY(jt_tick(run, 5 * (double)(odds / p)));
    }
    /* Rosser and Schoenfeld: there are fewer than 1.26 n / ln n. */
    size_t room = (size_t)(1.26 * (double)limit / log((double)limit + 1)) + 4;
    JT_TRY(jt_resize(run, held, &primes->list, 0, room, sizeof *primes->list));
    size_t count = 0;
    if (limit >= 2) primes->list[count++] = 2;
    for (size_t k = 1; k < odds; k++) {
        primes->list[count] = (uint32_t)(2 * k + 1);
        count += !composite[k];
    }
    primes->count = count;
    return JT_OK;
}

jt_status jt_find_primes(jt_run *run, double *held, size_t limit, jt_primes *primes)
{
    *primes = (jt_primes){NULL, 0};
    if (!limit || limit > INT32_MAX) return JT_INVALID;
    unsigned char *composite;
    double scratch = *held;
    JT_TRY(jt_zeros(run, &scratch, &composite, limit / 2 + 1, 1));
    jt_status status = list_primes(run, held, limit, composite, primes);
    free(composite);
    return status;
}

/* Whether plain doubles invert exactly: a weight sums at most 2^9 values, here whole and small. */
static bool stay_exact(const double *values, size_t size)
{
    for (size_t k = 0; k < size; k++)
        if (!(fabs(values[k]) < 0x1p43) || (double)(int64_t)values[k] != values[k]) return false;
    return true;
}

static jt_status invert(jt_run *run, const jt_primes *primes, double *values, double *errors,
                        size_t size)
{
    for (size_t j = 0; j < primes->count; j++) {
        size_t p = primes->list[j];
        for (size_t top = (uint32_t)size / (uint32_t)p, bottom; top; top = bottom) {
            bottom = top - JT_MIN(top, 1 << 16);
            for (size_t k = top; !errors && k > bottom; k--) values[k * p - 1] -= values[k - 1];
            for (size_t k = top; errors && k > bottom; k--) {
                jt_carry carry = {values[k * p - 1], errors[k * p - 1] - errors[k - 1]};
                jt_carry_add(&carry, -values[k - 1]);
                values[k * p - 1] = carry.sum, errors[k * p - 1] = carry.error;
            }
            JT_TRY(jt_tick(run, 10 * (double)(top - bottom)));
        }
    }
    for (size_t k = 0; errors && k < size; k++) values[k] += errors[k];
    return JT_OK;
}

jt_status jt_mobius_sieve(jt_run *run, double *values, size_t size)
{
    double held = 0, *errors = NULL;
    jt_primes primes;
    jt_status status = jt_find_primes(run, &held, size, &primes);
    if (status == JT_OK && !stay_exact(values, size))
        status = jt_zeros(run, &held, &errors, size, sizeof *errors);
    if (status == JT_OK) status = invert(run, &primes, values, errors, size);
    free(errors), free(primes.list);
    return status;
}
