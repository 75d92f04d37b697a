#include "../specimen.h"

/* Short codes, with bit b moved to word b % words, so that a plain array can count their joins. */
typedef struct {
    size_t dim, bits, words;
    uint64_t *codes, *keys;
} generators;

static void widen(const generators *g, uint64_t code, uint64_t *key)
{
    memset(key, 0, g->words * sizeof *key);
    for (size_t b = 0; b < g->bits; b++) key[b % g->words] |= (code >> b & 1) << (63 - b);
}

static generators make_generators(size_t dim, size_t bits, size_t words)
{
    generators g = {dim, bits, words, random_codes(dim, bits), NEW(uint64_t, dim * words)};
    for (size_t i = 0; i < dim; i++) widen(&g, g.codes[i], g.keys + i * words);
    DESCRIBE("dim %zu, %zu bits in %zu words", dim, bits, words);
    return g;
}

static jt_closure *start(const generators *g)
{
    jt_run run = jt_default_run();
    jt_closure *closure;
    CHECK_OK(jt_closure_new(&run, g->keys, g->dim, g->words, &closure));
    return closure;
}

/* For each code, the fewest generators that join to it, or zero if none do. */
static size_t *fewest_generators(const generators *g)
{
    size_t *fewest = NEW(size_t, (size_t)1 << g->bits);
    for (size_t i = 0; i < g->dim; i++) fewest[g->codes[i]] = 1;
    for (size_t a = 0; a < (size_t)1 << g->bits; a++)
        for (size_t i = 0; fewest[a] && i < g->dim; i++) {
            size_t *joined = &fewest[a | g->codes[i]];
            if (!*joined || *joined > fewest[a] + 1) *joined = fewest[a] + 1;
        }
    return fewest;
}

static void check_closure(jt_closure *closure, const generators *g, size_t depth)
{
    size_t levels, count, rows, expected = 0, *fewest = fewest_generators(g);
    const int64_t *sizes = jt_closure_sizes(closure, &levels);
    const uint64_t *keys = jt_closure_codes(closure, &count);
    const int32_t *origins = jt_closure_origins(closure), *table = jt_closure_table(closure, &rows);
    for (size_t a = 0; a < (size_t)1 << g->bits; a++) expected += fewest[a] && fewest[a] <= depth;
    CHECK(count == expected && (size_t)sizes[levels - 1] == count);
    CHECK(jt_closure_is_complete(closure) ? rows == count : levels == depth);
    CHECK(levels == 1 || rows >= (size_t)sizes[levels - 2]);

    uint64_t *codes = NEW(uint64_t, count), *key = NEW(uint64_t, g->words);
    for (size_t a = 0, level = 1; a < count; a++) {
        CHECK(a < g->dim || (size_t)origins[2 * a] < a);
        codes[a] = a < g->dim ? g->codes[a] : codes[origins[2 * a]] | g->codes[origins[2 * a + 1]];
        widen(g, codes[a], key);
        CHECK(!memcmp(key, keys + a * g->words, g->words * sizeof *key));
        level += a == (size_t)sizes[level - 1];
        CHECK(fewest[codes[a]] == level);
        fewest[codes[a]] = 0; /* so that a repeat fails */
    }
    for (size_t k = 0; k < rows * g->dim; k++)
        CHECK(codes[table[k]] == (codes[k / g->dim] | g->codes[k % g->dim]));
}

static void each_level_holds_the_joins_of_that_many(void)
{
    jt_run run = jt_default_run();
    for (size_t words = 1; words <= 4; words++)
        for (size_t dim = 1; dim <= 31; dim += 6) {
            generators g = make_generators(dim, 10, words);
            jt_closure *closure = start(&g);
            for (int64_t depth = 1; depth <= 12; depth++) {
                CHECK_OK(jt_closure_grow(closure, &run, depth, INFINITY));
                check_closure(closure, &g, (size_t)depth);
            }
            CHECK(jt_closure_is_complete(closure));
            CHECK_OK(jt_closure_grow(closure, &run, INT64_MAX, INFINITY));
            jt_closure_free(closure);
        }
}

static void it_resumes_after_every_interrupt(void)
{
    generators g = make_generators(50, 16, 2);
    jt_closure *closure = start(&g);
    long polls_left = 0, interrupts = 0;
    jt_run run = interrupted_run(&polls_left);
    jt_status status;
    /* A rehash starts again when stopped, so the pauses lengthen. */
    while ((status = jt_closure_grow(closure, &run, 8, INFINITY)) == JT_INTERRUPTED) {
        polls_left = ++interrupts / 4;
        if (interrupts % 2) jt_closure_table(closure, &(size_t){0});
    }
    CHECK(status == JT_OK && interrupts > 5);
    check_closure(closure, &g, 8);
    jt_closure_free(closure);
}

static void it_resumes_after_a_budget_and_lent_rows_stay_valid(void)
{
    generators g = make_generators(20, 12, 1);
    jt_closure *closure = start(&g);
    jt_run run = jt_default_run();
    size_t early_rows, rows;
    CHECK(jt_closure_grow(closure, &run, 6, 5 * 20) == JT_UNFINISHED);
    const int32_t *early = jt_closure_table(closure, &early_rows);
    CHECK(early_rows == 5);
    for (size_t most = 6; jt_closure_grow(closure, &run, 6, 20 * (double)most) != JT_OK; most += 37) {
        jt_closure_table(closure, &rows);
        CHECK(rows == most);
    }
    check_closure(closure, &g, 6);
    CHECK(!memcmp(early, jt_closure_table(closure, &rows), early_rows * g.dim * sizeof *early));
    jt_closure_free(closure);
}

static void it_stops_at_the_memory_limit_and_resumes_with_more(void)
{
    generators g = make_generators(30, 14, 3);
    jt_closure *closure = start(&g);
    jt_run run = jt_default_run();
    size_t refusals = 0;
    largest_allocation = 0;
    for (run.memory_limit = 1000;; run.memory_limit += run.memory_limit / 4, refusals++) {
        jt_status status = jt_closure_grow(closure, &run, 7, INFINITY);
        CHECK(largest_allocation <= run.memory_limit);
        if (status == JT_OK) break;
        CHECK(status == JT_TOO_LARGE && run.needed > (double)run.memory_limit);
    }
    CHECK(refusals > 10);
    check_closure(closure, &g, 7);
    jt_closure_free(closure);
}

static void it_resumes_after_any_refused_allocation(void)
{
    generators g = make_generators(12, 9, 2);
    jt_run run = jt_default_run();
    for (long k = 0, was_refused = true; was_refused; k++) {
        jt_closure *closure = start(&g);
        allocations_until_refusal = k;
        for (int64_t depth = 2; depth <= 5; depth++) {
            jt_status status = jt_closure_grow(closure, &run, depth, INFINITY);
            CHECK_OK(status == JT_NO_MEMORY ? jt_closure_grow(closure, &run, depth, INFINITY) : status);
            check_closure(closure, &g, (size_t)depth);
        }
        was_refused = allocations_until_refusal < 0, allocations_until_refusal = -1;
        CHECK(was_refused || k > 0);
        jt_closure_free(closure);
    }
}

static void generators_must_be_distinct_and_present(void)
{
    const uint64_t codes[] = {1, 2, 1, 3};
    jt_run run = jt_default_run();
    jt_closure *closure;
    CHECK(jt_closure_new(&run, codes, 4, 1, &closure) == JT_INVALID);
    CHECK(jt_closure_new(&run, codes, 0, 1, &closure) == JT_INVALID);
    CHECK(jt_closure_new(&run, codes, 4, 0, &closure) == JT_INVALID);
    CHECK_OK(jt_closure_new(&run, codes, 2, 2, &closure));
    jt_closure_free(closure);
}

int main(void)
{
    RUN(each_level_holds_the_joins_of_that_many);
    RUN(it_resumes_after_every_interrupt);
    RUN(it_resumes_after_a_budget_and_lent_rows_stay_valid);
    RUN(it_stops_at_the_memory_limit_and_resumes_with_more);
    RUN(it_resumes_after_any_refused_allocation);
    RUN(generators_must_be_distinct_and_present);
}
