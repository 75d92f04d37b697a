/* The primes, the Chinese remainder theorem, and the rounding of long integers. */
#include "../../../csrc/forms/modular/remainders.h"
#include "../check.h"
#include "jointensor_exact.h"

#define TOP ((jt_word)1 << 59)

static void the_primes_are_the_largest_with_a_root_of_minus_one(void)
{
    /* Found by FLINT's fmpz_is_prime. */
    const jt_word gaps[] = {55, 99, 427, 607, 687, 871};
    jt_word primes[LENGTH(gaps)];
    jt_run run = jt_default_run();
    CHECK_OK(jt_primes_below(&run, TOP, 1, primes));
    CHECK_OK(jt_primes_below(&run, primes[0], LENGTH(gaps) - 1, primes + 1));
    for (size_t j = 0; j < LENGTH(gaps); j++) {
        CHECK(primes[j] == TOP - gaps[j]);
        jt_ring ring = jt_ring_of(primes + j, 1, NULL);
        jt_word unit = jt_imaginary_unit(ring), a = 1 + random_word() % (primes[j] - 1);
        CHECK(jt_word_mul(ring, unit, unit) == primes[j] - 1);
        CHECK(jt_word_mul(ring, a, jt_prime_inverse(ring, a)) == 1);
    }
    CHECK(jt_primes_below(&run, TOP + 1, 1, primes) == JT_INVALID);
    CHECK(jt_primes_below(&run, TOP / 2 - 1, 1, primes) == JT_INVALID);
}

static void negate(jt_word *number, size_t words)
{
    for (size_t k = 0, carry = 1; k < words; k++)
        number[k] = ~number[k] + carry, carry &= !number[k];
}

/* The sizes are zero, the largest that is allowed, and random ones below it, with either sign. */
static void rebuild(size_t count, size_t entries, int threads)
{
    DESCRIBE("%zu primes, %zu entries", count, entries);
    jt_run run = jt_default_run();
    run.threads = threads;
    jt_word *primes = NEW(jt_word, count), *residues = NEW(jt_word, count * entries);
    jt_word *integers = NEW(jt_word, count * entries), *found = NEW(jt_word, count * entries);
    jt_word *product = NEW(jt_word, count + 1);
    CHECK_OK(jt_primes_below(&run, TOP, count, primes));
    product[0] = 1;
    for (size_t j = 0; j < count; j++)
        jt_words_add_multiple(product, product, count, primes[j] - 1);
    for (size_t e = 2; e < entries; e++) {
        jt_word *integer = integers + e * count;
        for (size_t k = 0; k < count; k++)
            integer[k] = (product[k] >> 2 | product[k + 1] << 62) & (e < 4 ? ~0ull : random_word());
        for (size_t j = 0; j < count; j++) {
            jt_word *residue = residues + j * entries + e;
            jt_mod_reduce(jt_ring_of(primes + j, 1, NULL), residue, integer, count);
            if (e % 2) *residue = (primes[j] - *residue) % primes[j];
        }
        if (e % 2) negate(integer, count);
    }
    CHECK_OK(jt_from_remainders(&run, 0, primes, count, residues, entries, found));
    CHECK(!memcmp(found, integers, count * entries * sizeof *found));
}

static void integers_are_rebuilt_up_to_a_quarter_of_the_product(void)
{
    for (size_t count = 1; count < 16; count++) rebuild(count, 12, 1);
    rebuild(3, 700, 3);
    rebuild(200, 6, 3);
}

static void rounding_goes_to_the_nearest_and_ties_to_even(void)
{
    /* Each is a head times 2^128, plus a tail. The doubles near 2^53 are two apart. */
    const struct {
        jt_word head, tail;
        double rounded;
    } cases[] = {{0, 0, 0},
                 {0, 5, 5},
                 {(1ull << 53) + 1, 0, 0x1p181},
                 {(1ull << 53) + 1, 1, 0x1p181 + 0x1p129},
                 {(1ull << 53) + 3, 0, 0x1p181 + 0x1p130},
                 {~0ull >> 1, 0, 0x1p191}};
    jt_run run = jt_default_run();
    for (size_t k = 0; k < 2 * LENGTH(cases); k++) {
        jt_word words[3] = {cases[k / 2].tail, 0, cases[k / 2].head};
        double data;
        int64_t exponent;
        if (k % 2) negate(words, 3);
        CHECK_OK(jt_round_integers(&run, (jt_integers){words, 3}, 1, &data, &exponent));
        CHECK(ldexp(data, (int)exponent) == (k % 2 ? -1 : 1) * cases[k / 2].rounded);
    }
}

int main(void)
{
    RUN(the_primes_are_the_largest_with_a_root_of_minus_one);
    RUN(integers_are_rebuilt_up_to_a_quarter_of_the_product);
    RUN(rounding_goes_to_the_nearest_and_ties_to_even);
}
