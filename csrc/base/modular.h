/* Residues modulo any m >= 1, prime or not. A residue is `ring.words` words, lowest first, in
 * 0..m-1, so residue k of an array starts at word k * ring.words. A result may share its place with
 * an operand. Nothing here divides by a residue.
 *
 * A kernel is written once, as a JT_INLINE function that takes the ring by value, and is called
 * through JT_WITH_RING. That compiles it twice: for one word, inline, and for any number. */
#ifndef JT_MODULAR_H
#define JT_MODULAR_H

#include <string.h>

#include "run.h"

#if defined(_MSC_VER) && (defined(_M_X64) || defined(_M_ARM64))
#include <intrin.h>
#endif

typedef uint64_t jt_word;

typedef struct {
    size_t words;
    jt_word low;             /* the lowest word of m */
    jt_word top, reciprocal; /* the leading word of m << shift, whose highest bit is set */
    unsigned shift;
    jt_word inverse; /* 1 / m modulo 2^64 for an odd m of one word; else zero */
    const jt_word *modulus;
    jt_word *scratch; /* used past one word, so such a ring serves one thread at a time */
} jt_ring;

static inline size_t jt_ring_scratch(size_t words) { return 7 * words + 2; }

/* The highest word of `modulus` is not zero. Both arrays are borrowed. */
jt_ring jt_ring_of(const jt_word *modulus, size_t words, jt_word *scratch);

JT_INLINE jt_ring jt_one_word(jt_ring ring)
{
    ring.words = 1;
    return ring;
}

/* A narrow modulus keeps a sum of JT_NARROW_TERMS products below m 2^64. */
enum { JT_NARROW_BITS = 59, JT_NARROW_TERMS = 1 << (64 - JT_NARROW_BITS) };

JT_INLINE bool jt_is_narrow(jt_ring ring)
{
    return ring.words == 1 && !(ring.low >> JT_NARROW_BITS);
}

#define JT_WITH_RING(kernel, ring, ...)                                                            \
    ((ring).words == 1 ? kernel(jt_one_word(ring), __VA_ARGS__) : kernel(ring, __VA_ARGS__))

/* ---- Words --------------------------------------------------------------------------------- */

#if defined(__SIZEOF_INT128__) && !defined(JT_ONE_LANE)
#define JT_HAS_DOUBLE_WORD 1
__extension__ typedef unsigned __int128 jt_double_word;
#endif

/* The low word of a b. */
JT_INLINE jt_word jt_word_product(jt_word a, jt_word b, jt_word *high)
{
#if defined(JT_HAS_DOUBLE_WORD)
    jt_double_word product = (jt_double_word)a * b;
    *high = (jt_word)(product >> 64);
    return (jt_word)product;
#elif defined(_MSC_VER) && (defined(_M_X64) || defined(_M_ARM64))
    *high = __umulh(a, b);
    return a * b;
#else
    jt_word a0 = (uint32_t)a, a1 = a >> 32, b0 = (uint32_t)b, b1 = b >> 32;
    jt_word first = a1 * b0 + (a0 * b0 >> 32), second = a0 * b1 + (uint32_t)first;
    *high = a1 * b1 + (first >> 32) + (second >> 32);
    return a * b;
#endif
}

/* The remainder of (high, low) by ring.top, for high < ring.top. This is the division by a
 * reciprocal of Moeller and Granlund, "Improved division by invariant integers" (2011). */
JT_INLINE jt_word jt_word_divide(jt_ring ring, jt_word high, jt_word low, jt_word *quotient)
{
    jt_word q, fraction = jt_word_product(ring.reciprocal, high, &q) + low;
    q += high + (fraction < low) + 1;
    jt_word rest = low - q * ring.top, is_over = 0 - (jt_word)(rest > fraction);
    q += is_over, rest += is_over & ring.top;
    if (rest >= ring.top) q++, rest -= ring.top;
    *quotient = q;
    return rest;
}

/* (high, low) modulo a one-word m, for high < m. */
JT_INLINE jt_word jt_word_reduce(jt_ring ring, jt_word high, jt_word low)
{
    jt_word quotient, carried = low >> 1 >> (63 - ring.shift);
    return jt_word_divide(ring, high << ring.shift | carried, low << ring.shift, &quotient) >>
           ring.shift;
}

/* a b modulo a one-word m, for a < m. */
JT_INLINE jt_word jt_word_mul(jt_ring ring, jt_word a, jt_word b)
{
    jt_word quotient, high, low = jt_word_product(a << ring.shift, b, &high);
    return jt_word_divide(ring, high, low, &quotient) >> ring.shift;
}

/* 1 / a modulo 2^64, for an odd a. Each step of Newton's method doubles the bits that are right. */
static inline jt_word jt_word_inverse(jt_word a)
{
    jt_word inverse = a;
    for (int step = 0; step < 5; step++) inverse *= 2 - a * inverse;
    return inverse;
}

/* (high, low) / 2^64 modulo m, for high < m, if the ring has an `inverse`. This is Montgomery's
 * "Modular multiplication without trial division" (1985). */
JT_INLINE jt_word jt_montgomery(jt_ring ring, jt_word high, jt_word low)
{
    jt_word excess;
    jt_word_product(low * ring.inverse, ring.low, &excess);
    return high - excess + (ring.low & (0 - (jt_word)(high < excess)));
}

/* to += a factor and to -= a factor, on `count` words. They return what is carried out. */
jt_word jt_words_add_multiple(jt_word *to, const jt_word *a, size_t count, jt_word factor);
jt_word jt_words_sub_multiple(jt_word *to, const jt_word *a, size_t count, jt_word factor);

/* The cases of more than one word, for the functions below. */
void jt_long_add(jt_ring ring, jt_word *to, const jt_word *a, const jt_word *b);
void jt_long_sub(jt_ring ring, jt_word *to, const jt_word *a, const jt_word *b);
void jt_long_mul(jt_ring ring, jt_word *to, const jt_word *a, const jt_word *b);
void jt_long_accumulate(size_t words, jt_word *sum, const jt_word *a, const jt_word *b);

/* ---- Residues ------------------------------------------------------------------------------ */

/* The residue of an unsigned number of `length` words. */
void jt_mod_reduce(jt_ring ring, jt_word *to, const jt_word *number, size_t length);

/* Roughly the nanoseconds of one product, for jt_tick. */
static inline double jt_mod_work(jt_ring ring)
{
    return ring.words == 1 ? 3 : 40 + 4 * (double)ring.words * (double)ring.words;
}

JT_INLINE void jt_mod_clear(jt_ring ring, jt_word *to, size_t count)
{
    memset(to, 0, count * ring.words * sizeof *to);
}

JT_INLINE void jt_mod_copy(jt_ring ring, jt_word *to, const jt_word *from, size_t count)
{
    memmove(to, from, count * ring.words * sizeof *to);
}

JT_INLINE void jt_mod_set(jt_ring ring, jt_word *to, jt_word number)
{
    jt_mod_clear(ring, to, 1);
    *to = ring.words > 1 || number < ring.low ? number : jt_word_reduce(ring, 0, number);
}

JT_INLINE bool jt_mod_is_zero(jt_ring ring, const jt_word *a)
{
    for (size_t k = 0; k < ring.words; k++)
        if (a[k]) return false;
    return true;
}

JT_INLINE void jt_mod_add(jt_ring ring, jt_word *to, const jt_word *a, const jt_word *b)
{
    if (ring.words > 1) {
        jt_long_add(ring, to, a, b);
        return;
    }
    jt_word gap = ring.low - *b;
    *to = *a - gap + (ring.low & (0 - (jt_word)(*a < gap)));
}

JT_INLINE void jt_mod_sub(jt_ring ring, jt_word *to, const jt_word *a, const jt_word *b)
{
    if (ring.words > 1)
        jt_long_sub(ring, to, a, b);
    else
        *to = *a - *b + (ring.low & (0 - (jt_word)(*a < *b)));
}

JT_INLINE void jt_mod_mul(jt_ring ring, jt_word *to, const jt_word *a, const jt_word *b)
{
    if (ring.words > 1)
        jt_long_mul(ring, to, a, b);
    else
        *to = jt_word_mul(ring, *a, *b);
}

JT_INLINE jt_word *jt_long_base(jt_ring ring) { return ring.scratch + 6 * ring.words + 2; }

/* a^power, with 0^0 = 1. */
JT_INLINE void jt_mod_pow(jt_ring ring, jt_word *to, const jt_word *a, uint64_t power)
{
    jt_word word, *base = ring.words == 1 ? &word : jt_long_base(ring);
    jt_mod_copy(ring, base, a, 1);
    if (power & 1)
        jt_mod_copy(ring, to, base, 1);
    else
        jt_mod_set(ring, to, 1);
    while (power >>= 1) {
        jt_mod_mul(ring, base, base, base);
        if (power & 1) jt_mod_mul(ring, to, to, base);
    }
}

/* ---- Sums of products, reduced once. A ring has room for one open sum at a time. ----------- */

typedef struct {
#ifdef JT_HAS_DOUBLE_WORD
    jt_double_word both;
#else
    jt_word low, high;
#endif
    jt_word carries;
} jt_mod_sum;

JT_INLINE jt_word *jt_long_sum(jt_ring ring) { return ring.scratch + 4 * ring.words + 1; }

JT_INLINE jt_mod_sum jt_sum_begin(jt_ring ring)
{
    if (ring.words > 1) memset(jt_long_sum(ring), 0, (2 * ring.words + 1) * sizeof(jt_word));
    return (jt_mod_sum){0};
}

/* sum += a b */
JT_INLINE void jt_sum_add(jt_ring ring, jt_mod_sum *sum, const jt_word *a, const jt_word *b)
{
    if (ring.words > 1) {
        jt_long_accumulate(ring.words, jt_long_sum(ring), a, b);
        return;
    }
#ifdef JT_HAS_DOUBLE_WORD
    jt_double_word product = (jt_double_word)*a * *b;
    sum->both += product;
    sum->carries += sum->both < product;
#else
    jt_word high, low = jt_word_product(*a, *b, &high);
    sum->low += low, high += sum->low < low;
    sum->high += high, sum->carries += sum->high < high;
#endif
}

/* The low word of a one-word ring's sum. */
JT_INLINE jt_word jt_sum_words(jt_mod_sum sum, jt_word *high)
{
#ifdef JT_HAS_DOUBLE_WORD
    *high = (jt_word)(sum.both >> 64);
    return (jt_word)sum.both;
#else
    *high = sum.high;
    return sum.low;
#endif
}

JT_INLINE void jt_sum_end(jt_ring ring, jt_word *to, jt_mod_sum sum)
{
    if (ring.words > 1) {
        jt_mod_reduce(ring, to, jt_long_sum(ring), 2 * ring.words + 1);
        return;
    }
    jt_word high, low = jt_sum_words(sum, &high);
    /* Fewer than 2^64 products carry fewer than m times. */
    if (sum.carries || high >= ring.low) high = jt_word_reduce(ring, sum.carries, high);
    *to = jt_word_reduce(ring, high, low);
}

/* to[t stride] = sum_j rows[t stride + j] factors[j] / u, for t < count and 0 < terms. The factors
 * are to carry the unit u that jt_mod_unit gives: 2^64 where Montgomery's reduction serves. */
void jt_mod_dots(jt_ring ring, jt_word *to, const jt_word *rows, size_t count, size_t stride,
                 const jt_word *factors, size_t terms);
/* The same for each k < length: to[k] <- the sum over j < k of row[j] factors[k length + j]. For a
 * narrow ring with an inverse. `to` must hold zeros. */
void jt_narrow_triangle(jt_ring ring, jt_word *to, const jt_word *rows, size_t count, size_t length,
                        const jt_word *factors);

JT_INLINE void jt_mod_unit(jt_ring ring, jt_word *to)
{
    jt_mod_set(ring, to, 1);
    if (ring.inverse) *to = jt_word_reduce(ring, *to, 0);
}

/* to += a b. It opens a sum. */
JT_INLINE void jt_mod_add_product(jt_ring ring, jt_word *to, const jt_word *a, const jt_word *b)
{
    jt_word word, *product = ring.words == 1 ? &word : jt_long_sum(ring);
    jt_mod_mul(ring, product, a, b);
    jt_mod_add(ring, to, to, product);
}

#endif
