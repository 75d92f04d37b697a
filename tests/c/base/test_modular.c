/* Residues of one word and of several, against arithmetic that goes one bit at a time. */
#include "../../../csrc/base/modular.h"
#include "../check.h"

enum { MOST_WORDS = 4, TERMS = 70 };

/* One word more than the modulus, so that a sum of two residues fits. */
typedef struct {
    jt_word at[MOST_WORDS + 1];
} natural;

static natural widened(const jt_word *number, size_t words)
{
    natural wide = {{0}};
    memcpy(wide.at, number, words * sizeof *number);
    return wide;
}

static natural plain_sum(natural a, natural b, jt_word carry)
{
    for (size_t k = 0; k <= MOST_WORDS; k++) {
        jt_word sum = a.at[k] + b.at[k] + carry;
        carry = carry ? sum <= a.at[k] : sum < a.at[k], a.at[k] = sum;
    }
    return a;
}

static natural sum_modulo(natural a, natural b, jt_word carry, natural m)
{
    for (size_t k = 0; k <= MOST_WORDS; k++) m.at[k] = ~m.at[k];
    natural sum = plain_sum(a, b, carry), less = plain_sum(sum, m, 1);
    return less.at[MOST_WORDS] >> 63 ? sum : less;
}

/* a b modulo m, or with no `a` just b. */
static natural product_modulo(const natural *a, const jt_word *b, size_t words, natural m)
{
    natural product = {{0}};
    for (size_t bit = 64 * words; bit--;) {
        jt_word is_set = b[bit / 64] >> bit % 64 & 1;
        product = sum_modulo(product, product, a ? 0 : is_set, m);
        if (a && is_set) product = sum_modulo(product, *a, 0, m);
    }
    return product;
}

/* Carries and the corrections of long division need words at the ends of their range. */
static jt_word awkward_word(void)
{
    const jt_word edges[] = {0, 1, 2, ~(jt_word)0, ~(jt_word)1, (jt_word)1 << 63, ~(jt_word)0 >> 1};
    size_t kind = random_below(LENGTH(edges) + 3);
    if (kind < LENGTH(edges)) return edges[kind];
    return random_word() >> (kind == LENGTH(edges) ? 0 : random_below(64));
}

static bool agree(jt_ring ring, const jt_word *found, natural expected)
{
    return !memcmp(found, expected.at, ring.words * sizeof *found);
}

static natural random_residue(jt_ring ring, natural m)
{
    jt_word number[2 * MOST_WORDS + 1], found[MOST_WORDS];
    size_t length = random_below(2 * ring.words + 2);
    for (size_t k = 0; k < length; k++) number[k] = awkward_word();
    natural residue = product_modulo(NULL, number, length, m);
    jt_mod_reduce(ring, found, number, length);
    CHECK(agree(ring, found, residue));
    return residue;
}

static void with_many_moduli(void (*check)(jt_ring, natural), size_t count)
{
    for (size_t trial = 0; trial < count; trial++) {
        size_t words = trial % 2 ? 1 : 1 + random_below(MOST_WORDS);
        natural m = {{0}};
        while (!m.at[words - 1])
            for (size_t k = 0; k < words; k++) m.at[k] = awkward_word();
        if (trial == 1) m.at[0] = ((jt_word)1 << JT_NARROW_BITS) - 1;
        DESCRIBE("%zu words, the highest %llx", words, (unsigned long long)m.at[words - 1]);
        check(jt_ring_of(m.at, words, NEW(jt_word, jt_ring_scratch(words))), m);
    }
}

static void check_operations(jt_ring ring, natural m)
{
    natural a = random_residue(ring, m), b = random_residue(ring, m), found = a;
    jt_mod_add(ring, found.at, found.at, b.at);
    CHECK(agree(ring, found.at, sum_modulo(a, b, 0, m)));
    jt_mod_sub(ring, found.at, found.at, b.at);
    CHECK(agree(ring, found.at, a));
    jt_mod_mul(ring, found.at, found.at, b.at);
    CHECK(agree(ring, found.at, product_modulo(&a, b.at, ring.words, m)));
    natural power = product_modulo(NULL, &(jt_word){1}, 1, m);
    for (uint64_t exponent = 0; exponent < 4; exponent++) {
        jt_mod_pow(ring, found.at, a.at, exponent);
        CHECK(agree(ring, found.at, power));
        power = product_modulo(&power, a.at, ring.words, m);
    }
}

/* Half the trials take m - 1 throughout, which makes the largest sums. */
static void check_dots(jt_ring ring, natural m)
{
    enum { ROWS = 4 };
    size_t w = ring.words, terms = 1 + random_below(w == 1 ? TERMS : 4);
    jt_word *numbers = NEW(jt_word, (ROWS + 1) * terms * w), *factors = numbers + ROWS * terms * w;
    natural last = {{0}}, unit = {{0}};
    jt_mod_set(ring, unit.at, 1), jt_mod_sub(ring, last.at, last.at, unit.at);
    for (size_t k = 0, is_largest = random_below(2); k < (ROWS + 1) * terms; k++) {
        natural residue = is_largest ? last : random_residue(ring, m);
        jt_mod_copy(ring, numbers + k * w, residue.at, 1);
    }
    jt_word *dots = NEW(jt_word, ROWS * terms * w);
    jt_mod_dots(ring, dots, numbers, ROWS, terms, factors, terms);
    jt_mod_unit(ring, unit.at);
    for (size_t t = 0; t < ROWS; t++) {
        natural expected = {{0}};
        for (size_t j = 0; j < terms; j++) {
            natural entry = widened(numbers + (t * terms + j) * w, w);
            expected = sum_modulo(expected, product_modulo(&entry, factors + j * w, w, m), 0, m);
        }
        CHECK(agree(ring, expected.at, product_modulo(&unit, dots + t * terms * w, w, m)));
    }
}

static void sums_products_and_powers_are_right(void) { with_many_moduli(check_operations, 2000); }

static void sums_of_products_are_right(void) { with_many_moduli(check_dots, 100); }

int main(void)
{
    RUN(sums_products_and_powers_are_right);
    RUN(sums_of_products_are_right);
}
