/* Residues of more than one word, by schoolbook products and long division: words^2 steps each.
 *
 * A ring's scratch holds, in this order: m << shift, a remainder with one word more, a product,
 * an open sum, and the base of a power. */
#include "modular.h"

/* Word k of number << shift. */
static jt_word shifted_word(const jt_word *number, size_t length, size_t k, unsigned shift)
{
    return (k < length ? number[k] << shift : 0) | (k ? number[k - 1] >> 1 >> (63 - shift) : 0);
}

/* floor((2^128 - 1) / top) - 2^64, a bit at a time. */
static jt_word reciprocal_of(jt_word top)
{
    jt_word rest = ~top, quotient = 0;
    for (int bit = 0; bit < 64; bit++) {
        jt_word carried = rest >> 63;
        rest = rest << 1 | 1;
        jt_word fits = carried | (rest >= top);
        rest -= top & (0 - fits), quotient = quotient << 1 | fits;
    }
    return quotient;
}

jt_ring jt_ring_of(const jt_word *modulus, size_t words, jt_word *scratch)
{
    jt_ring ring = {.words = words, .low = modulus[0], .modulus = modulus, .scratch = scratch};
    while (!(modulus[words - 1] << ring.shift >> 63)) ring.shift++;
    ring.top = shifted_word(modulus, words, words - 1, ring.shift);
    ring.reciprocal = reciprocal_of(ring.top);
    if (words == 1 && ring.low % 2) ring.inverse = jt_word_inverse(ring.low);
    for (size_t k = 0; words > 1 && k < words; k++)
        scratch[k] = shifted_word(modulus, words, k, ring.shift);
    return ring;
}

jt_word jt_words_add_multiple(jt_word *to, const jt_word *a, size_t count, jt_word factor)
{
    jt_word carry = 0;
    for (size_t k = 0; k < count; k++) {
        jt_word high, low = jt_word_product(a[k], factor, &high) + to[k];
        high += low < to[k];
        to[k] = low + carry;
        carry = high + (to[k] < low);
    }
    return carry;
}

jt_word jt_words_sub_multiple(jt_word *to, const jt_word *a, size_t count, jt_word factor)
{
    jt_word borrow = 0;
    for (size_t k = 0; k < count; k++) {
        jt_word high, low = jt_word_product(a[k], factor, &high) + borrow;
        borrow = high + (low < borrow) + (to[k] < low);
        to[k] -= low;
    }
    return borrow;
}

static bool add_words(jt_word *to, const jt_word *a, const jt_word *b, size_t count)
{
    jt_word carry = 0;
    for (size_t k = 0; k < count; k++) {
        jt_word first = a[k] + carry, sum = first + b[k];
        carry = (first < carry) | (sum < first), to[k] = sum;
    }
    return carry;
}

static bool sub_words(jt_word *to, const jt_word *a, const jt_word *b, size_t count)
{
    jt_word borrow = 0;
    for (size_t k = 0; k < count; k++) {
        jt_word first = b[k] + borrow, difference = a[k] - first;
        borrow = (first < borrow) | (a[k] < first), to[k] = difference;
    }
    return borrow;
}

static bool is_below(const jt_word *a, const jt_word *b, size_t count)
{
    while (--count && a[count] == b[count]) continue;
    return a[count] < b[count];
}

void jt_long_add(jt_ring ring, jt_word *to, const jt_word *a, const jt_word *b)
{
    if (add_words(to, a, b, ring.words) || !is_below(to, ring.modulus, ring.words))
        sub_words(to, to, ring.modulus, ring.words);
}

void jt_long_sub(jt_ring ring, jt_word *to, const jt_word *a, const jt_word *b)
{
    if (sub_words(to, a, b, ring.words)) add_words(to, to, ring.modulus, ring.words);
}

void jt_long_mul(jt_ring ring, jt_word *to, const jt_word *a, const jt_word *b)
{
    size_t words = ring.words;
    jt_word *product = ring.scratch + 2 * words + 1;
    memset(product, 0, words * sizeof *product);
    for (size_t k = 0; k < words; k++)
        product[words + k] = b[k] ? jt_words_add_multiple(product + k, a, words, b[k]) : 0;
    jt_mod_reduce(ring, to, product, 2 * words);
}

void jt_long_accumulate(size_t words, jt_word *sum, const jt_word *a, const jt_word *b)
{
    for (size_t k = 0; k < words; k++) {
        jt_word carry = b[k] ? jt_words_add_multiple(sum + k, a, words, b[k]) : 0;
        for (jt_word *at = sum + k + words; carry; at++) *at += carry, carry = *at < carry;
    }
}

void jt_mod_reduce(jt_ring ring, jt_word *to, const jt_word *number, size_t length)
{
    size_t words = ring.words;
    while (length && !number[length - 1]) length--;
    if (words == 1) {
        jt_word rest = 0;
        while (length--) rest = jt_word_reduce(ring, rest, number[length]);
        *to = rest;
        return;
    }
    /* The first words - 1 words of number << shift are below the divisor, and need no step. */
    jt_word *divisor = ring.scratch, *rest = divisor + words;
    size_t left = length + 1 - JT_MIN(length + 1, words - 1);
    memset(rest, 0, (words + 1) * sizeof *rest);
    for (size_t k = left; k <= length; k++)
        rest[k - left] = shifted_word(number, length, k, ring.shift);
    while (left--) {
        memmove(rest + 1, rest, words * sizeof *rest);
        rest[0] = shifted_word(number, length, left, ring.shift);
        /* The leading words give a quotient that is too large by at most two. */
        jt_word quotient = ~(jt_word)0;
        if (rest[words] < ring.top) jt_word_divide(ring, rest[words], rest[words - 1], &quotient);
        rest[words] -= jt_words_sub_multiple(rest, divisor, words, quotient);
        while (rest[words]) rest[words] += add_words(rest, rest, divisor, words);
    }
    for (size_t k = 0; k < words; k++)
        to[k] = rest[k] >> ring.shift | rest[k + 1] << 1 << (63 - ring.shift);
}

/* Rows go side by side, so that each factor is loaded once and their carries overlap. */
JT_INLINE void narrow_dots(jt_ring ring, jt_word *to, const jt_word *rows, size_t side_by_side,
                           size_t stride, const jt_word *factors, size_t terms)
{
    for (size_t first = 0; first < terms; first += JT_NARROW_TERMS) {
        jt_mod_sum sums[3] = {{0}};
        for (size_t j = first, end = JT_MIN(terms, first + JT_NARROW_TERMS); j < end; j++)
            for (size_t t = 0; t < side_by_side; t++)
                jt_sum_add(ring, sums + t, rows + t * stride + j, factors + j);
        for (size_t t = 0; t < side_by_side; t++) {
            jt_word high, low = jt_sum_words(sums[t], &high), part = jt_montgomery(ring, high, low);
            if (first) jt_mod_add(ring, &part, &part, to + t * stride);
            to[t * stride] = part;
        }
    }
}

JT_INLINE void plain_dots(jt_ring ring, jt_word *to, const jt_word *rows, size_t count,
                          size_t stride, const jt_word *factors, size_t terms)
{
    size_t w = ring.words;
    for (size_t t = 0; t < count; t++) {
        jt_mod_sum sum = jt_sum_begin(ring);
        for (size_t j = 0; j < terms; j++)
            jt_sum_add(ring, &sum, rows + (t * stride + j) * w, factors + j * w);
        jt_sum_end(ring, to + t * stride * w, sum);
        if (ring.inverse) to[t * stride] = jt_montgomery(ring, 0, to[t * stride]);
    }
}

/* The rows are power series, which often begin with zeros. */
JT_INLINE size_t leading_zeros(const jt_word *rows, size_t side_by_side, size_t stride, size_t most)
{
    for (size_t j = 0; j < most; j++) {
        jt_word any = 0;
        for (size_t t = 0; t < side_by_side; t++) any |= rows[t * stride + j];
        if (any) return j;
    }
    return most;
}

void jt_mod_dots(jt_ring ring, jt_word *to, const jt_word *rows, size_t count, size_t stride,
                 const jt_word *factors, size_t terms)
{
    if (!ring.inverse || !jt_is_narrow(ring)) {
        JT_WITH_RING(plain_dots, ring, to, rows, count, stride, factors, terms);
        return;
    }
    size_t at = 0;
    for (; count >= 3; count -= 3, at += 3 * stride) {
        size_t j = leading_zeros(rows + at, 3, stride, terms - 1);
        narrow_dots(jt_one_word(ring), to + at, rows + at + j, 3, stride, factors + j, terms - j);
    }
    for (; count; count--, at += stride)
        narrow_dots(jt_one_word(ring), to + at, rows + at, 1, stride, factors, terms);
}

JT_INLINE void narrow_triangle(jt_ring ring, jt_word *to, const jt_word *rows, size_t side_by_side,
                               size_t length, const jt_word *factors)
{
    size_t j = leading_zeros(rows, side_by_side, length, length);
    for (size_t k = j + 1; k < length; k++)
        narrow_dots(ring, to + k, rows + j, side_by_side, length, factors + k * length + j, k - j);
}

void jt_narrow_triangle(jt_ring ring, jt_word *to, const jt_word *rows, size_t count, size_t length,
                        const jt_word *factors)
{
    size_t at = 0;
    for (; count >= 3; count -= 3, at += 3 * length)
        narrow_triangle(jt_one_word(ring), to + at, rows + at, 3, length, factors);
    for (; count; count--, at += length)
        narrow_triangle(jt_one_word(ring), to + at, rows + at, 1, length, factors);
}
