#include "../check.h"

/* Sum integer weights over divisors, exactly, and the sieve must give the weights back. */
static void check_inversion(size_t size, double unit, uint64_t range)
{
    double *weights = NEW(double, size), *values = NEW(double, size);
    for (size_t j = 1; j <= size; j++) {
        weights[j - 1] = unit * ((double)(random_word() % range) - (double)(range / 2));
        for (size_t k = j; k <= size; k += j) values[k - 1] += weights[j - 1];
    }
    jt_run run = jt_default_run();
    DESCRIBE("size %zu, unit %g", size, unit);
    CHECK_OK(jt_mobius_sieve(&run, values, size));
    for (size_t k = 0; k < size; k++) CHECK(values[k] == weights[k]);
}

static void the_sieve_undoes_sums_over_divisors(void)
{
    for (size_t size = 1; size <= 130; size++) check_inversion(size, 1, 1000);
    check_inversion(600000, 1, 1000);
    check_inversion(30030, 0x1p-60, (uint64_t)1 << 45);
}

static void the_sieve_keeps_what_doubles_would_cancel(void)
{
    /* Entry 6 is v6 - v3 - v2 + v1, and either order of the primes rounds on the way. */
    double values[] = {1, 0x1p60, 0x1p60, 0, 0, 0x1p61};
    jt_run run = jt_default_run();
    CHECK_OK(jt_mobius_sieve(&run, values, LENGTH(values)));
    CHECK(values[5] == 1);
}

int main(void)
{
    RUN(the_sieve_undoes_sums_over_divisors);
    RUN(the_sieve_keeps_what_doubles_would_cancel);
}
