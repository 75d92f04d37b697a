#include "compare.h"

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

static void a_prime_may_take_several_tasks(void)
{
    compare_briefly((recipe){SIEVE, POSITIVE, 40, 20000, 3, false}, 1);
    compare_briefly((recipe){SIEVE, POSITIVE, 6, 300000, 3, false}, 1);
    compare_briefly((recipe){SIEVE, POSITIVE, 1000, 1000, 4, true}, 1);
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
    RUN(a_prime_may_take_several_tasks);
    RUN(places_must_lie_below_the_rank);
}
