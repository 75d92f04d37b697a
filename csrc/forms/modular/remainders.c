/* Word-size primes, and the Chinese remainder theorem in its explicit form. With P the product of
 * the primes and t_j = r_j / (P / p_j) modulo p_j, the integer is sum t_j P / p_j - q P, where q is
 * the nearest integer to sum t_j / p_j.
 *
 * Time: count^2 word products for each integer. Memory: 3 count words, and one more a thread. */
#include "remainders.h"

#include <stdlib.h>

#include "../../base/threads.h"
#include "jointensor_exact.h"

enum { PER_TASK = 256 };

static jt_word power_of(jt_ring ring, jt_word base, jt_word power)
{
    jt_mod_pow(jt_one_word(ring), &base, &base, power);
    return base;
}

jt_word jt_prime_inverse(jt_ring ring, jt_word a) { return power_of(ring, a, ring.low - 2); }

jt_word jt_imaginary_unit(jt_ring ring)
{
    for (jt_word base = 2;; base++) {
        jt_word root = power_of(ring, base, ring.low / 4);
        if (jt_word_mul(ring, root, root) == ring.low - 1) return root;
    }
}

/* The strong test to the first twelve prime bases, which no composite below 2^64 passes. */
static bool is_prime(jt_word number)
{
    static const jt_word bases[] = {2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37};
    for (size_t k = 0; k < 12; k++)
        if (number % bases[k] == 0) return false;
    jt_ring ring = jt_ring_of(&number, 1, NULL);
    jt_word odd = number - 1;
    while (odd % 2 == 0) odd /= 2;
    for (size_t k = 0; k < 12; k++) {
        jt_word power = odd, value = power_of(ring, bases[k], odd);
        if (value == 1) continue;
        for (; value != number - 1; value = jt_word_mul(ring, value, value))
            if ((power *= 2) == number - 1) return false;
    }
    return true;
}

jt_status jt_primes_below(jt_run *run, uint64_t bound, size_t count, uint64_t *primes)
{
    if (bound >> (JT_NARROW_BITS - 1) == 0 || bound > (uint64_t)1 << JT_NARROW_BITS)
        return JT_INVALID;
    for (jt_word number = (bound - 2) / 4 * 4 + 1; count; number -= 4) {
        if (is_prime(number)) *primes++ = number, count--;
        JT_TRY(jt_tick(run, 500));
    }
    return JT_OK;
}

typedef struct {
    const jt_word *primes, *residues;
    size_t count, entries;
    jt_word *integers, *product, *inverses, *cofactors;
} rebuilding;

/* cofactor = P / p. The division is exact, so it runs from the low end, with 1 / p modulo 2^64. */
static void find_cofactor(const rebuilding *r, jt_word p, jt_word *cofactor)
{
    jt_word inverse = jt_word_inverse(p), borrow = 0;
    for (size_t k = 0; k < r->count; k++) {
        jt_word high;
        cofactor[k] = (r->product[k] - borrow) * inverse;
        jt_word_product(cofactor[k], p, &high);
        borrow = high + (r->product[k] < borrow);
    }
}

static jt_status invert_cofactor(void *context, size_t j, size_t worker, jt_run *run)
{
    const rebuilding *r = context;
    jt_ring ring = jt_ring_of(r->primes + j, 1, NULL);
    jt_word *cofactor = r->cofactors + worker * r->count, residue;
    find_cofactor(r, r->primes[j], cofactor);
    jt_mod_reduce(ring, &residue, cofactor, r->count);
    r->inverses[j] = jt_prime_inverse(ring, residue);
    return jt_tick(run, 500 + 10 * (double)r->count);
}

static jt_status rebuild(void *context, size_t task, size_t worker, jt_run *run)
{
    const rebuilding *r = context;
    size_t first = task * PER_TASK, size = JT_MIN(PER_TASK, r->entries - first), count = r->count;
    jt_word *cofactor = r->cofactors + worker * count, *integers = r->integers + first * count;
    double quotients[PER_TASK] = {0};
    memset(integers, 0, size * count * sizeof *integers);
    for (size_t j = 0; j < count; j++) {
        jt_ring ring = jt_ring_of(r->primes + j, 1, NULL);
        double reciprocal = 1 / (double)r->primes[j];
        find_cofactor(r, r->primes[j], cofactor);
        for (size_t e = 0; e < size; e++) {
            jt_word t = jt_word_mul(ring, r->residues[j * r->entries + first + e], r->inverses[j]);
            jt_words_add_multiple(integers + e * count, cofactor, count, t);
            quotients[e] += (double)(int64_t)t * reciprocal;
        }
        JT_TRY(jt_tick(run, (double)(size + 4) * (double)(count + 8)));
    }
    for (size_t e = 0; e < size; e++)
        jt_words_sub_multiple(integers + e * count, r->product, count,
                              (jt_word)(quotients[e] + 0.5));
    return JT_OK;
}

static jt_status rebuild_all(rebuilding *r, jt_team *team)
{
    r->product[0] = r->primes[0];
    for (size_t j = 1; j < r->count; j++) {
        r->product[j] = jt_words_add_multiple(r->product, r->product, j, r->primes[j] - 1);
        JT_TRY(jt_tick(team->run, (double)j));
    }
    JT_TRY(jt_team_for(team, r->count, invert_cofactor, r));
    return jt_team_for(team, jt_chunks(r->entries, PER_TASK), rebuild, r);
}

jt_status jt_from_remainders(jt_run *run, double held, const jt_word *primes, size_t count,
                             const jt_word *residues, size_t entries, jt_word *integers)
{
    rebuilding r = {primes, residues, count, entries, integers, NULL, NULL, NULL};
    jt_team team = jt_team_open(run, (double)(entries + 8) * (double)count * (double)(count + 8));
    JT_TRY(jt_zeros(run, &held, &r.product, (2 + team.size) * count, sizeof(jt_word)));
    r.inverses = r.product + count, r.cofactors = r.inverses + count;
    jt_status status = rebuild_all(&r, &team);
    jt_team_close(&team);
    free(r.product);
    return status;
}

/* The 64 leading bits go to the conversion, with the lowest set if any bit below them is. */
static double round_integer(const jt_word *words, size_t count, int64_t *exponent)
{
    jt_word sign = 0 - (words[count - 1] >> 63), carry = sign & 1;
    jt_word high = 0, low = 0, lost = 0, last = 0, before_last = 0, earlier = 0;
    *exponent = 0;
    for (size_t k = 0; k < count; k++) {
        jt_word word = (words[k] ^ sign) + carry;
        carry &= !word, earlier |= before_last;
        if (word) high = word, low = last, lost = earlier, *exponent = 64 * (int64_t)k;
        before_last = last, last = word;
    }
    for (int bits = 32; high && bits; bits /= 2)
        if (!(high >> (64 - bits)))
            high = high << bits | low >> (64 - bits), low <<= bits, *exponent -= bits;
    double size = (double)(high | (jt_word)(low || lost));
    return sign ? -size : size;
}

jt_status jt_round_integers(jt_run *run, jt_integers integers, size_t count, double *data,
                            int64_t *exponents)
{
    if (!integers.words) return JT_INVALID;
    for (size_t k = 0; k < count; k++) {
        data[k] = round_integer(integers.data + k * integers.words, integers.words, exponents + k);
        JT_TRY(jt_tick(run, 20 + 2 * (double)integers.words));
    }
    return JT_OK;
}
