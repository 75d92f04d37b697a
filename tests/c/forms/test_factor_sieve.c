#include "../compare.h"

static void matches_the_definition(void)
{
    compare_family((recipe){.form = SIEVE, .dim = 9, .size = 9, .is_plain = true});
    compare_family((recipe){.form = SIEVE, .dim = 5, .size = 60});
}

static void every_small_rank_splits_its_primes_rightly(void)
{
    for (size_t rank = 1; rank <= 50; rank++) {
        compare_briefly((recipe){SIEVE, SIGNED, rank, rank, 3, true}, 1);
        compare_briefly((recipe){SIEVE, SIGNED, (rank + 1) / 2, rank, 3, true}, 1);
    }
}

/* Order 3, by plain loops over multiples. */
static void compare_with_divisor_sums(recipe r)
{
    const specimen *s = make_specimen(r);
    double *x = random_vector(r.dim, 0.1, 1), *y = NEW(double, r.dim);
    long double *placed = NEW(long double, r.size), *sums = NEW(long double, r.size);
    for (size_t i = 0; i < r.dim; i++)
        placed[r.is_plain ? i : (size_t)s->places[i]] = r.is_plain ? x[i] : (long double)x[i] * s->scales[i];
    for (size_t k = 1; k <= r.size; k++) {
        long double sum = 0;
        for (size_t j = k; j <= r.size; j += k) sum += placed[j - 1];
        for (size_t j = k; j <= r.size; j += k) sums[j - 1] += s->values.data[k - 1] * sum * sum;
    }
    jt_run run = jt_default_run();
    jt_form *form;
    CHECK_OK(build_form(s, &run, &form));
    CHECK_OK(jt_contract(form, &run, (jt_job){x, 1, 1, false}, y));
    for (size_t i = 0; i < r.dim; i++) {
        long double expected = r.is_plain ? sums[i] : sums[s->places[i]] * s->scales[i];
        CHECK(fabsl(y[i] - expected) <= jt_form_roundings(form) * 0x1p-53 * expected);
    }
    jt_form_free(form);
}

static void large_ranks_take_several_tasks(void)
{
    compare_briefly((recipe){SIEVE, POSITIVE, 40, 20000, 3, false}, 1);
    compare_with_divisor_sums((recipe){SIEVE, POSITIVE, 300000, 300000, 3, true});
    compare_with_divisor_sums((recipe){SIEVE, POSITIVE, 70000, 140000, 3, false});
}

static void places_must_lie_below_the_rank(void)
{
    jt_values weights = {.data = random_vector(4, 1, 2)};
    jt_run run = jt_default_run();
    jt_form *form;
    CHECK(jt_sieve_new(&run, (int64_t[]){0, 4}, NULL, 4, 2, 3, weights, &form) == JT_INVALID);
    CHECK(jt_sieve_new(&run, (int64_t[]){-1, 2}, NULL, 4, 2, 3, weights, &form) == JT_INVALID);
    CHECK(jt_sieve_new(&run, NULL, NULL, 4, 5, 3, weights, &form) == JT_INVALID);
}

int main(void)
{
    RUN(matches_the_definition);
    RUN(every_small_rank_splits_its_primes_rightly);
    RUN(large_ranks_take_several_tasks);
    RUN(places_must_lie_below_the_rank);
}
