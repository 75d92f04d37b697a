/* Every form over residues, and their driver, against a sum over all tuples of indices. */
#include "../../../csrc/base/modular.h"
#include "../specimen.h"
#include "jointensor_exact.h"

enum { DIM = 6, SETS = 1 << DIM, MOST_VALUES = 100, BATCH = 2, PRIMES = 3 };

/* An entry of a join tensor depends only on the set of its indices. */
typedef struct {
    jt_modular form;
    int order;
    int64_t values[MOST_VALUES], entry_of[SETS];
} example;

static int64_t small_number(void) { return (int64_t)random_below(19) - 9; }

static uint64_t union_of(const uint64_t *codes, size_t set)
{
    uint64_t all = 0;
    for (size_t i = 0; i < DIM; i++) all |= set >> i & 1 ? codes[i] : 0;
    return all;
}

static uint64_t intersection_of(const uint64_t *codes, size_t set)
{
    uint64_t shared = ~(uint64_t)0;
    for (size_t i = 0; i < DIM; i++) shared &= set >> i & 1 ? codes[i] : shared;
    return shared;
}

static int64_t sum_at_bits(const int64_t *values, uint64_t bits)
{
    int64_t sum = 0;
    for (size_t k = 0; k < 64; k++) sum += bits >> k & 1 ? values[k] : 0;
    return sum;
}

static jt_status make_train(example *e, jt_run *run)
{
    (void)run;
    /* The joins are the sets themselves, with the single indices first. */
    int32_t *table = NEW(int32_t, SETS * DIM), place[SETS], count = 0;
    int64_t *sizes = NEW(int64_t, DIM);
    for (int size = 1; size <= DIM; sizes[size++ - 1] = count)
        for (unsigned set = 1; set < SETS; set++)
            if (__builtin_popcount(set) == size) place[set] = count++;
    for (size_t set = 1; set < SETS; set++) {
        e->entry_of[set] = e->values[place[set]];
        for (int i = 0; i < DIM; i++) table[place[set] * DIM + i] = place[set | 1u << i];
    }
    return jt_modular_train(table, sizes, DIM, DIM, e->order, &e->form);
}

static jt_status make_bits(example *e, jt_run *run)
{
    (void)run;
    uint64_t *factor = NEW(uint64_t, 2 * DIM), low[DIM], high[DIM];
    for (size_t i = 0; i < DIM; i++)
        factor[2 * i] = low[i] = random_word(), factor[2 * i + 1] = high[i] = random_word() >> 58;
    for (size_t set = 1; set < SETS; set++)
        e->entry_of[set] = sum_at_bits(e->values, intersection_of(low, set)) +
                           sum_at_bits(e->values + 64, intersection_of(high, set));
    return jt_modular_bits(factor, 70, DIM, e->order, &e->form);
}

static jt_status make_tree(example *e, jt_run *run)
{
    (void)run;
    enum { NODES = 9 };
    int32_t *parents = NEW(int32_t, NODES), *top_down = NEW(int32_t, NODES);
    uint64_t ancestors[NODES];
    for (int32_t node = NODES - 1, k = 0; node >= 0; node--, k++) {
        top_down[k] = node, parents[node] = k ? node + 1 + (int32_t)random_below((size_t)k) : -1;
        ancestors[node] = (uint64_t)1 << node | (k ? ancestors[parents[node]] : 0);
    }
    for (size_t set = 1; set < SETS; set++)
        e->entry_of[set] = e->values[__builtin_ctzll(intersection_of(ancestors, set))];
    return jt_modular_tree((jt_tree){DIM, NODES, parents, top_down}, e->order, &e->form);
}

static int64_t gcd_of(const int64_t *places, size_t set)
{
    for (int64_t k = MOST_VALUES;; k--) {
        size_t multiples = 0;
        for (size_t i = 0; i < DIM; i++) multiples |= (size_t)((places[i] + 1) % k == 0) << i;
        if ((set & multiples) == set) return k;
    }
}

static const int64_t PLACES[DIM] = {71, 44, 8, 63, 37, 56};

static jt_status make_sieve(example *e, jt_run *run)
{
    for (size_t set = 1; set < SETS; set++) e->entry_of[set] = e->values[gcd_of(PLACES, set) - 1];
    return jt_modular_sieve(run, PLACES, 72, DIM, e->order, false, &e->form);
}

static jt_status make_multiplicative_sieve(example *e, jt_run *run)
{
    for (size_t set = 1; set < SETS; set++) {
        int64_t y = gcd_of(PLACES, set), *value = e->values;
        e->entry_of[set] = 1;
        for (int64_t p = 2; p <= 72; p++) {
            int64_t least = 2;
            while (p % least) least++;
            for (int64_t q = p; least == p && q <= 72; q *= p, value++)
                if (y % q == 0 && y / q % p) e->entry_of[set] *= *value;
        }
    }
    return jt_modular_sieve(run, PLACES, 72, DIM, e->order, true, &e->form);
}

/* Random distinct sets of five items, as codes and as lists. */
static jt_lists random_lists(uint64_t **codes)
{
    int64_t *starts = NEW(int64_t, DIM + 1);
    int32_t *items = NEW(int32_t, 5 * DIM);
    *codes = random_codes(DIM, 5);
    for (size_t i = 0; i < DIM; i++) {
        starts[i + 1] = starts[i];
        for (int32_t q = 0; q < 5; q++)
            if ((*codes)[i] >> q & 1) items[starts[i + 1]++] = q;
    }
    return (jt_lists){DIM, starts, items};
}

static jt_status make_additive(example *e, jt_run *run)
{
    uint64_t *codes;
    jt_lists items = random_lists(&codes);
    bool is_meet = e->order % 2;
    for (size_t set = 1; set < SETS; set++)
        e->entry_of[set] =
            sum_at_bits(e->values, (is_meet ? intersection_of : union_of)(codes, set));
    return jt_modular_additive(run, items, 5, is_meet, e->order, &e->form);
}

static jt_status make_sparse(example *e, jt_run *run)
{
    static const int64_t starts[] = {0, 1, 3, 6, 10};
    static const int32_t nodes[] = {4, 0, 5, 0, 1, 2, 1, 2, 3, 5}, value_of[] = {2, 0, 1, 0};
    for (size_t key = 0; key < LENGTH(value_of); key++) {
        size_t set = 0;
        for (int64_t k = starts[key]; k < starts[key + 1]; k++) set |= (size_t)1 << nodes[k];
        e->entry_of[set] = e->values[value_of[key]];
    }
    jt_keys keys = {.count = LENGTH(value_of), .starts = starts, .nodes = nodes};
    return jt_modular_sparse(run, keys, value_of, 3, DIM, e->order, &e->form);
}

/* Each axis has two marks, and the lower one has the weight one. */
static jt_status make_sweep(example *e, jt_run *run)
{
    enum { AXES = 5 };
    const specimen *s = make_specimen((recipe){SWEEP, POSITIVE, DIM, AXES, e->order, true});
    double *pattern = NEW(double, 2 * AXES);
    for (size_t m = 0; m < 2 * AXES; m++) pattern[m] = 1;
    for (size_t c = 0; c <= AXES; c++) e->values[2 * c] = 1;
    for (size_t set = 1; set < SETS; set++) {
        e->entry_of[set] = 1;
        for (size_t c = 0; c < AXES; c++)
            if (union_of(s->model.codes, set) >> c & 1) e->entry_of[set] *= e->values[2 * c + 1];
    }
    jt_schedule *schedule;
    JT_TRY(
        jt_schedule_new(run, s->points, (jt_values){.data = pattern}, e->order, false, &schedule));
    jt_status status = jt_modular_sweep(run, schedule, true, NEW(int32_t, 2 * AXES), &e->form);
    jt_schedule_free(schedule);
    return status;
}

static jt_status (*const MAKERS[])(example *, jt_run *) = {
    make_train,    make_bits,   make_tree, make_sieve, make_multiplicative_sieve,
    make_additive, make_sparse, make_sweep};

static jt_status make(example *e, size_t kind, int order, jt_run *run)
{
    DESCRIBE("form %zu, order %d", kind, order);
    *e = (example){.order = order};
    for (size_t k = 0; k < MOST_VALUES; k++) e->values[k] = small_number();
    return MAKERS[kind](e, run);
}

static void with_every_form(void (*check)(const example *, int keep))
{
    for (size_t kind = 0; kind < LENGTH(MAKERS); kind++)
        for (int order = 1; order <= 5; order++) {
            example e;
            jt_run run = jt_default_run();
            CHECK_OK(make(&e, kind, order, &run));
            for (int keep = 0; keep <= JT_MIN(order, 2); keep++) check(&e, keep);
            jt_modular_release(&e.form);
        }
}

static int64_t sum_over_tuples(const example *e, const int64_t *x, int modes, size_t set)
{
    int64_t sum = modes ? 0 : e->entry_of[set];
    for (size_t i = 0; modes && i < DIM; i++)
        sum += x[i] * sum_over_tuples(e, x, modes - 1, set | (size_t)1 << i);
    return sum;
}

/* A batch of small vectors, and its `count` results. */
typedef struct {
    jt_exact_job job;
    int64_t *x, *y;
    size_t count;
} problem;

static jt_integers words_of(const int64_t *numbers)
{
    return (jt_integers){(const uint64_t *)numbers, 1};
}

static problem random_problem(const example *e, int keep)
{
    size_t size = keep == 0 ? 1 : keep == 1 ? DIM : DIM * DIM;
    problem p = {.x = NEW(int64_t, BATCH * DIM), .y = NEW(int64_t, BATCH * size), BATCH * size};
    for (size_t k = 0; k < BATCH * DIM; k++) p.x[k] = small_number();
    for (size_t k = 0; k < p.count; k++) {
        size_t kept = (size_t)(keep > 0) << k % DIM | (size_t)(keep > 1) << k / DIM % DIM;
        p.y[k] = sum_over_tuples(e, p.x + k / size * DIM, e->order - keep, kept);
    }
    p.job = (jt_exact_job){{.real = words_of(e->values)}, {.real = words_of(p.x)}, BATCH, keep, 1};
    return p;
}

/* x is multiplied by a large number, so that the residues fill their words. */
static void check_moduli(const example *e, int keep)
{
    static const jt_word moduli[][3] = {
        {1},     {2},          {360},  {1000000007},     {(1ull << 59) - 1},
        {~0ull}, {1ull << 63}, {0, 1}, {~0ull, ~0ull, 5}};
    problem p = random_problem(e, keep);
    int64_t large = (int64_t)(random_word() >> 5);
    for (size_t k = 0; k < BATCH * DIM; k++) p.x[k] *= large;
    for (size_t j = 0; j < LENGTH(moduli); j++) {
        size_t w = moduli[j][2] ? 3 : moduli[j][1] ? 2 : 1;
        jt_ring ring = jt_ring_of(moduli[j], w, NEW(jt_word, jt_ring_scratch(w)));
        jt_word *y = NEW(jt_word, p.count * w), factor[3], expected[3], zero[3] = {0};
        jt_run run = jt_default_run();
        CHECK_OK(jt_contract_modulo(&e->form, &run, p.job, moduli[j], w, y));
        jt_mod_set(ring, factor, (jt_word)large);
        jt_mod_pow(ring, factor, factor, (uint64_t)(e->order - keep));
        for (size_t k = 0; k < p.count; k++) {
            jt_mod_set(ring, expected, (jt_word)(p.y[k] < 0 ? -p.y[k] : p.y[k]));
            if (p.y[k] < 0) jt_mod_sub(ring, expected, zero, expected);
            jt_mod_mul(ring, expected, expected, factor);
            CHECK(!memcmp(y + k * w, expected, w * sizeof *y));
        }
    }
}

static jt_status contract_exactly(const example *e, jt_run *run, problem p, int64_t scale,
                                  jt_word *y)
{
    jt_word primes[PRIMES];
    jt_run own = jt_default_run();
    CHECK_OK(jt_primes_below(&own, (jt_word)1 << 59, PRIMES, primes));
    return jt_contract_exact(&e->form, run, p.job, words_of(&scale), primes, PRIMES, y);
}

static bool equals(const jt_word *integer, int64_t expected)
{
    jt_word sign = expected < 0 ? ~(jt_word)0 : 0;
    return integer[0] == (jt_word)expected && integer[1] == sign && integer[2] == sign;
}

/* First for x, and then for x (1 + i) / 7, with the scale that makes the result whole. */
static void check_integers(const example *e, int keep)
{
    problem p = random_problem(e, keep);
    jt_word *y = NEW(jt_word, 2 * p.count * PRIMES);
    jt_run run = jt_default_run();
    run.threads = 1 + e->order % 3;
    CHECK_OK(contract_exactly(e, &run, p, 1, y));
    for (size_t k = 0; k < p.count; k++) CHECK(equals(y + k * PRIMES, p.y[k]));
    int64_t sevens[BATCH * DIM], scale = 1, real = 1, imag = 0;
    for (size_t k = 0; k < BATCH * DIM; k++) sevens[k] = 7;
    for (int k = keep; k < e->order; k++) scale *= 7, real -= imag, imag = real + 2 * imag;
    p.job.x.imag = p.job.x.real, p.job.x.denominator = words_of(sevens);
    CHECK_OK(contract_exactly(e, &run, p, scale, y));
    for (size_t k = 0; k < p.count; k++) {
        CHECK(equals(y + k * PRIMES, real * p.y[k]));
        CHECK(equals(y + (p.count + k) * PRIMES, imag * p.y[k]));
    }
}

/* Wherever it stops, it must free what it took, which RUN checks. */
static void check_stops(const example *e, int keep)
{
    if (e->order != 3) return;
    problem p = random_problem(e, keep);
    jt_word *y = NEW(jt_word, p.count * PRIMES);
    long polls = 0;
    jt_run run = interrupted_run(&polls);
    run.threads = 1, run.unpolled = JT_POLL_WORK;
    CHECK(contract_exactly(e, &run, p, 1, y) == JT_INTERRUPTED);
    run = jt_default_run(), run.threads = 1, run.memory_limit = 100;
    CHECK(contract_exactly(e, &run, p, 1, y) == JT_TOO_LARGE);
    CHECK(jt_contract_modulo(&e->form, &run, p.job, &(jt_word){7}, 1, y) == JT_TOO_LARGE);
    run.memory_limit = SIZE_MAX;
    for (long allowed = 0, left = -1; left < 0; allowed++) {
        allocations_until_refusal = allowed;
        jt_status status = contract_exactly(e, &run, p, 1, y);
        left = allocations_until_refusal, allocations_until_refusal = -1;
        CHECK(status == (left < 0 ? JT_NO_MEMORY : JT_OK));
    }
}

static void every_modulus_matches_the_definition(void) { with_every_form(check_moduli); }

static void exact_results_match_the_definition(void) { with_every_form(check_integers); }

static void a_job_stops_cleanly(void) { with_every_form(check_stops); }

static void bad_jobs_are_refused(void)
{
    example e;
    jt_run run = jt_default_run();
    CHECK(jt_modular_sieve(&run, PLACES, 71, DIM, 2, false, &e.form) == JT_INVALID);
    CHECK_OK(make(&e, 0, 1, &run));
    problem p = random_problem(&e, 1);
    jt_word *y = NEW(jt_word, p.count * PRIMES), modulus[] = {7, 0};
    int64_t zeros[BATCH * DIM] = {0};
    CHECK(jt_contract_modulo(&e.form, &run, p.job, modulus, 2, y) == JT_INVALID);
    p.job.keep = 2;
    CHECK(jt_contract_modulo(&e.form, &run, p.job, modulus, 1, y) == JT_INVALID);
    p.job.keep = 1, p.job.x.denominator = words_of(zeros);
    CHECK(jt_contract_modulo(&e.form, &run, p.job, modulus, 1, y) == JT_INVALID);
    CHECK(contract_exactly(&e, &run, p, 1, y) == JT_RANGE);
    jt_modular_release(&e.form);
}

int main(void)
{
    RUN(every_modulus_matches_the_definition);
    RUN(exact_results_match_the_definition);
    RUN(a_job_stops_cleanly);
    RUN(bad_jobs_are_refused);
}
