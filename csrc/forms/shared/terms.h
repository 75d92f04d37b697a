/* The terms of a tensor by shared prime powers, in no arithmetic. docs/low_orders.md derives them.
 *
 *     A x^d = sum over tuples k of w(k) X[k_1] ... X[k_d],  X[k] = sum over k | a of s(a) x_a.
 *
 * The scale s is f, with one in place of each zero at a prime power. Consecutive powers at which f
 * vanishes are a gap. They are left out of the other powers' X, and summed at the gap's first one.
 * The words are those of the integers: an axis is a prime, and a mark is one of its powers. */
#ifndef JT_SHARED_TERMS_H
#define JT_SHARED_TERMS_H

#include "../../base/run.h"

#define JT_NO_DIVISOR UINT32_MAX

typedef struct {
    uint32_t from, to;
} jt_link;

/* The divisors of the elements, as a trie. Divisor 0 is the number one, and a child is its parent
 * times a power of a later prime. Children are consecutive, and sorted by their powers.
 *
 * Power 0 is the number one. Then come the first powers of the primes, their second powers, and
 * so on. Primes with more powers come first, so that power first_power[h] + p is prime p's. */
typedef struct {
    size_t dim, marks, count, powers, heights, link_count;
    uint32_t *first_power;   /* for the heights 0..heights + 1 */
    uint32_t *mark;          /* of each power; JT_NO_DIVISOR for power 0 */
    uint32_t *prime, *lower; /* of each power: its prime, and that prime's power before it */
    uint32_t *element;  /* the divisor that each element is; JT_NO_DIVISOR if its row is zero */
    uint32_t *top_down; /* the divisors, with parents before their children */
    uint32_t *power;    /* of each divisor: the last */
    jt_link *children;  /* of each divisor: from..to - 1 */
    uint32_t *reach;    /* of each divisor: one past the last prime of its children */
    /* From each divisor to the next whose X holds its own: prime by prime, and low powers first. */
    jt_link *links;
    size_t most_primes, most_steps; /* in one element; the steps are links down to one */
} jt_divisors;

/* `is_zero` says at which marks f vanishes. Stops with JT_UNFINISHED past `most` divisors. The
 * caller releases the result, even after a failure. */
jt_status jt_find_divisors(jt_run *run, double *held, jt_points points, const bool *is_zero,
                           double most, jt_divisors *divisors);
void jt_divisors_release(jt_divisors *divisors);

/* A strip is up to JT_LONGEST_STRIP terms that differ only in their last prime. It takes
 * JT_STRIP_HEAD words, and then the divisors of its first term. The first `sharers` of those hold
 * that prime's top power, and advance by one with each term, as the power does. */
enum { JT_STRIP_PREFIX, JT_STRIP_POWER, JT_STRIP_SHAPE, JT_STRIP_HEAD, JT_LONGEST_STRIP = 32 };

static inline size_t jt_strip_length(const uint32_t *strip) { return strip[JT_STRIP_SHAPE] & 255; }
/* The number of ordered tuples that each term stands for. */
static inline uint32_t jt_strip_orderings(const uint32_t *strip)
{
    return strip[JT_STRIP_SHAPE] >> 8;
}

/* The real and imaginary parts of an array. `im` is NULL in a real job. */
typedef struct {
    double *re, *im;
} jt_planes;

/* For the vector kernel: each mode of each term adds the rest of that term to its divisor's result.
 * `factors` are those of the strips' number of sharers. All are padded by a vector. */
typedef struct {
    jt_planes prefixes, factors, sums, results, errors;
} jt_strip_job;

typedef struct {
    uint32_t *words;
    size_t count, room;
} jt_strips;

/* A term's weight is its orderings, times its prefix, times factor[sharers powers + power].
 * Prefix 0 is one, and prefix j is prefix[j].from times factor[prefix[j].to]. The factors for zero
 * sharers are those of a power below the top. If another mode holds the gap just below the top, the
 * sharers' factor is the one that is stored for the gap. */
struct jt_shared {
    jt_divisors divisors;
    size_t order;
    bool *is_zero;                              /* for each power */
    jt_strips strips[JT_MOST_SHARED_ORDER + 1]; /* by the number of sharers */
    jt_link *prefixes;
    size_t prefix_count, prefix_room;
    size_t most_factors; /* in one weight, where that of c > 1 sharers counts c - 1 times */
    jt_shared_size size;
    double held;
};

/* The first power of the gap just below this power; the power itself if there is no gap. */
static inline uint32_t jt_gap_below(const jt_shared *t, uint32_t power)
{
    while (t->is_zero[t->divisors.lower[power]]) power = t->divisors.lower[power];
    return power;
}

/* The next lower power of this prime at which f is not zero. */
static inline uint32_t jt_nonzero_below(const jt_shared *t, uint32_t power)
{
    return t->divisors.lower[jt_gap_below(t, power)];
}

#endif
