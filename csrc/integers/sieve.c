/* Sums over multiples and divisors. A "rough" number is prime to the wheel's 2, 3, 5 and 7, and a
 * multiplier is a product of those primes times a rough number. The four primes each take a running
 * sum along their powers. Doing the same for a larger prime would fetch a cache line for each
 * addition, so the rough multipliers are applied directly, to one cache-sized segment of the
 * multiples at a time. That takes more additions, and less time.
 *
 * Time: about n (1.2 + ln n / 5) additions. Memory: n bytes, and 3 n of scratch. */
#include "sieve.h"

#include <stdlib.h>

#include "../base/wide.h"

enum { PER_TASK = 1 << 12, SEGMENT = 1 << 15, PER_BLOCK = 64, LEAST_ROUGH = 11, SPOKES = 48 };
/* Segments add into a fixed number of totals, so that the result is the same on any threads. */
enum { SHARES = 4 };

static const size_t wheel_primes[] = {2, 3, 5, 7};

typedef struct {
    const jt_sieve *sieve;
    double *v;
    double *low; /* a copy, or the totals, for the k that have a rough multiple */
    size_t prime, first, end;
} step;

static jt_status from_multiples_task(void *context, size_t task, size_t worker, jt_run *run)
{
    (void)worker;
    const step *s = context;
    size_t first = s->first + task * PER_TASK, end = JT_MIN(first + PER_TASK, s->end), p = s->prime;
    double *v = s->v;
    for (size_t k = first; k < end; k++) v[k - 1] += v[k * p - 1];
    return jt_tick(run, 5 * (double)(end - first));
}

static jt_status to_multiples_task(void *context, size_t task, size_t worker, jt_run *run)
{
    (void)worker;
    const step *s = context;
    size_t first = s->first + task * PER_TASK, end = JT_MIN(first + PER_TASK, s->end), p = s->prime;
    double *v = s->v;
    for (size_t k = first; k < end; k++) v[k * p - 1] += v[k - 1];
    return jt_tick(run, 5 * (double)(end - first));
}

/* Running sums along powers of p. No k in (top / p, top] needs another, so they run in parallel. */
static jt_status along_prime(step s, jt_team *team, size_t top, bool from_multiples)
{
    if (!top) return JT_OK;
    s.first = (uint32_t)top / (uint32_t)s.prime + 1, s.end = top + 1;
    if (!from_multiples) JT_TRY(along_prime(s, team, s.first - 1, from_multiples));
    size_t tasks = jt_chunks(s.end - s.first, PER_TASK);
    JT_TRY(jt_team_for(team, tasks, from_multiples ? from_multiples_task : to_multiples_task, &s));
    return from_multiples ? along_prime(s, team, s.first - 1, from_multiples) : JT_OK;
}

static jt_status along_wheel(step s, jt_team *team, bool from_multiples)
{
    for (size_t j = 0; j < sizeof wheel_primes / sizeof *wheel_primes; j++) {
        s.prime = wheel_primes[j];
        JT_TRY(along_prime(s, team, s.sieve->size / s.prime, from_multiples));
    }
    return JT_OK;
}

/* How many of the rough numbers are at most `bound`. */
static size_t rough_up_to(const jt_sieve *sieve, uint32_t bound)
{
    return bound ? bound / JT_WHEEL * SPOKES + sieve->rank[bound % JT_WHEEL] - 1 : 0;
}

static double sum_multiples(const double *v, size_t k, const uint32_t *m, const uint32_t *last)
{
    jt_carry total = {0, 0};
    while (m < last) {
        const uint32_t *end = last - m > PER_BLOCK ? m + PER_BLOCK : last;
        double sums[4] = {0};
        for (; end - m >= 4; m += 4)
            for (size_t c = 0; c < 4; c++) sums[c] += v[k * m[c] - 1];
        for (; m < end; m++) sums[0] += v[k * *m - 1];
        jt_carry_add(&total, (sums[0] + sums[1]) + (sums[2] + sums[3]));
    }
    return jt_carry_total(total);
}

/* Every pair of k and rough m with k m in the segment: by m while it is small, and then by k. */
JT_INLINE void add_rough_pairs(const jt_sieve *sieve, size_t segment, double *restrict v,
                               double *restrict low, bool from_multiples)
{
    uint32_t below = (uint32_t)(segment * SEGMENT);
    uint32_t top = (uint32_t)JT_MIN((segment + 1) * SEGMENT, sieve->size);
    for (size_t j = 0; j < sieve->few; j++) {
        uint32_t m = sieve->rough[j];
        for (size_t k = below / m + 1, last = top / m; k <= last; k++) {
            if (from_multiples)
                low[k - 1] += v[k * m - 1];
            else
                v[k * m - 1] += low[k - 1];
        }
    }
    for (uint32_t k = 1;; k++) {
        size_t first = rough_up_to(sieve, below / k), end = rough_up_to(sieve, top / k);
        if (end <= sieve->few) break;
        first = JT_MAX(first, sieve->few);
        if (from_multiples)
            low[k - 1] += sum_multiples(v, k, sieve->rough + first, sieve->rough + end);
        else
            for (size_t j = first; j < end; j++) v[(size_t)k * sieve->rough[j] - 1] += low[k - 1];
    }
}

static size_t segments_of(const jt_sieve *sieve) { return jt_chunks(sieve->size, SEGMENT); }
static size_t low_size(const jt_sieve *sieve) { return sieve->size / LEAST_ROUGH; }

static jt_status total_task(void *context, size_t share, size_t worker, jt_run *run)
{
    (void)worker;
    const step *s = context;
    double *totals = s->low + share * low_size(s->sieve);
    memset(totals, 0, low_size(s->sieve) * sizeof *totals);
    for (size_t segment = share; segment < segments_of(s->sieve); segment += SHARES) {
        add_rough_pairs(s->sieve, segment, s->v, totals, true);
        JT_TRY(jt_tick(run, 8 * (double)JT_MIN(SEGMENT, s->sieve->size)));
    }
    return JT_OK;
}

static jt_status segment_task(void *context, size_t segment, size_t worker, jt_run *run)
{
    (void)worker;
    const step *s = context;
    add_rough_pairs(s->sieve, segment, s->v, s->low, false);
    return jt_tick(run, 8 * (double)JT_MIN(SEGMENT, s->sieve->size));
}

jt_status jt_sum_over_multiples(const jt_sieve *sieve, jt_team *team, double *v)
{
    step s = {.sieve = sieve, .v = v};
    size_t count = low_size(sieve), shares = JT_MIN(SHARES, segments_of(sieve));
    double held = 0;
    JT_TRY(along_wheel(s, team, true));
    if (!count) return JT_OK;
    JT_TRY(jt_resize(team->run, &held, &s.low, 0, shares * count, sizeof *v));
    jt_status status = jt_team_for(team, shares, total_task, &s);
    for (size_t share = 0; status == JT_OK && share < shares; share++)
        for (size_t k = 0; k < count; k++) v[k] += s.low[share * count + k];
    free(s.low);
    return status;
}

jt_status jt_sum_over_divisors(const jt_sieve *sieve, jt_team *team, double *v)
{
    step s = {.sieve = sieve, .v = v};
    double held = 0;
    JT_TRY(along_wheel(s, team, false));
    if (!low_size(sieve)) return JT_OK;
    JT_TRY(jt_resize(team->run, &held, &s.low, 0, low_size(sieve), sizeof *v));
    memcpy(s.low, v, low_size(sieve) * sizeof *v);
    jt_status status = jt_team_for(team, segments_of(sieve), segment_task, &s);
    free(s.low);
    return status;
}

jt_status jt_sieve_start(jt_sieve *sieve, jt_run *run, double *held, size_t size)
{
    unsigned char spokes[SPOKES], count = 0;
    *sieve = (jt_sieve){.size = size};
    for (unsigned char r = 1; r < JT_WHEEL; r++) {
        if (r % 2 && r % 3 && r % 5 && r % 7) spokes[count++] = r;
        sieve->rank[r] = count;
    }
    sieve->count = rough_up_to(sieve, (uint32_t)size);
    /* Split here, add_rough_pairs runs as many loops over k as loops over m. */
    sieve->few = rough_up_to(sieve, (uint32_t)JT_MIN((double)size, 2 * sqrt((double)size)));
    JT_TRY(jt_resize(run, held, &sieve->rough, 0, sieve->count, sizeof *sieve->rough));
    for (uint32_t j = 1; j <= sieve->count; j++)
        sieve->rough[j - 1] = j / SPOKES * JT_WHEEL + spokes[j % SPOKES];
    return JT_OK;
}

double jt_sieve_roundings(const jt_sieve *sieve)
{
    /* Derived in docs/rounding.md. A number below 2^31 has at most 128 rough divisors. */
    double wheel = log2((double)sieve->size) + 8;
    double large = (double)(segments_of(sieve) / SHARES + SHARES + PER_BLOCK / 4 + 8);
    return wheel + JT_MIN((double)sieve->count, JT_MAX((double)sieve->few + large, 128));
}

double jt_sieve_scratch(const jt_sieve *sieve) { return 8.0 * SHARES * (double)low_size(sieve); }
