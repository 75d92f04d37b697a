#include "../specimen.h"

typedef struct {
    jt_closure *closure;
    size_t dim, size;
    const uint64_t *codes;
    const int32_t *table;
} lattice;

static bool is_below(uint64_t a, uint64_t b) { return (a | b) == b; }

static lattice enumerate(const uint64_t *generators, size_t dim, int64_t depth)
{
    jt_run run = jt_default_run();
    lattice l = {.dim = dim};
    CHECK_OK(jt_closure_new(&run, generators, dim, 1, &l.closure));
    CHECK_OK(jt_closure_grow(l.closure, &run, depth, INFINITY));
    l.codes = jt_closure_codes(l.closure, &(size_t){0});
    l.table = jt_closure_table(l.closure, &l.size);
    return l;
}

/* Sum random weights over each upper set, and the steps must give the weights back. */
static void check_inversion(lattice l)
{
    int64_t *weights = NEW(int64_t, l.size), *values = NEW(int64_t, l.size);
    for (size_t z = 0; z < l.size; z++) {
        weights[z] = (int64_t)random_below(2000) - 1000;
        for (size_t y = 0; y < l.size; y++) values[y] += is_below(l.codes[y], l.codes[z]) * weights[z];
    }
    jt_run run = jt_default_run();
    int64_t *ends = NEW(int64_t, l.dim);
    int32_t *pairs;
    CHECK_OK(jt_mobius_steps(&run, l.table, l.size, l.dim, ends, &pairs));
    for (size_t i = 1; i < l.dim; i++) CHECK(ends[i - 1] <= ends[i]);
    for (int64_t k = 0; k < ends[l.dim - 1]; k++) values[pairs[2 * k]] -= values[pairs[2 * k + 1]];
    CHECK(!memcmp(values, weights, l.size * sizeof *values));
    jt_free(pairs);
    jt_closure_free(l.closure);
}

static void steps_invert_a_whole_closure(void)
{
    static const size_t dims[] = {1, 2, 5, 12, 63, 64, 65, 130};
    for (size_t k = 0; k < LENGTH(dims); k++)
        check_inversion(enumerate(random_codes(dims[k], 10), dims[k], INT64_MAX));
}

static void steps_invert_a_lower_set(void)
{
    const uint64_t singletons[] = {4, 1, 64, 16, 2, 32, 8};
    for (int64_t depth = 2; depth <= 7; depth++) check_inversion(enumerate(singletons, 7, depth));
}

static void upper_sets_match_the_order(void)
{
    lattice l = enumerate(random_codes(20, 9), 20, INT64_MAX);
    size_t words = (l.size + 63) / 64, count;
    uint64_t *factor = NEW(uint64_t, l.dim * words);
    for (size_t i = 0; i < l.dim; i++)
        for (size_t k = 0; k < l.size; k++)
            factor[i * words + k / 64] |= (uint64_t)is_below(l.codes[i], l.codes[k]) << k % 64;
    int32_t *above = NEW(int32_t, l.size);
    for (size_t y = 0; y < l.size; y++) {
        size_t seen = 0;
        CHECK_OK(jt_upper_set(factor, l.size, l.dim, y, above, &count));
        for (size_t z = 0; z < l.size; z++)
            if (is_below(l.codes[y], l.codes[z])) CHECK((size_t)above[seen++] == z);
        CHECK(seen == count);
    }
    CHECK(jt_upper_set(factor, l.size, l.dim, l.size, above, &count) == JT_INVALID);
    jt_closure_free(l.closure);
}

int main(void)
{
    RUN(steps_invert_a_whole_closure);
    RUN(steps_invert_a_lower_set);
    RUN(upper_sets_match_the_order);
}
