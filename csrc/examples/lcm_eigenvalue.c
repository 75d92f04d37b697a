/* The dominant eigenvalue of the LCM tensor on 1..20 of order 14, through the public header.
 * docs/install.md has the command that builds it. */
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

#include "jointensor.h"

enum { DIM = 20, ORDER = 14, POWERS = 12, MOST_STEPS = 100 };

/* A number has a bit for each prime power that divides it, so that OR is the lcm. */
static const int prime_powers[POWERS] = {2, 3, 4, 5, 7, 8, 9, 11, 13, 16, 17, 19};
static const int primes[POWERS] = {2, 3, 2, 5, 7, 2, 3, 11, 13, 2, 17, 19};

static uint64_t encode(int number)
{
    uint64_t code = 0;
    for (int bit = 0; bit < POWERS; bit++) code |= (uint64_t)(number % prime_powers[bit] == 0) << bit;
    return code;
}

static double decode(uint64_t code)
{
    double number = 1;
    for (int bit = 0; bit < POWERS; bit++) number *= code >> bit & 1 ? primes[bit] : 1;
    return number;
}

static void check(jt_status status)
{
    if (status == JT_OK) return;
    fprintf(stderr, "failed with status %d\n", (int)status);
    exit(EXIT_FAILURE);
}

static double dominant_eigenvalue(jt_form *form, jt_run *run)
{
    double x[DIM], y[DIM];
    for (int i = 0; i < DIM; i++) x[i] = 1;
    jt_power *power;
    jt_bracket bracket;
    check(jt_power_new(run, x, DIM, ORDER, 4, &power));
    for (int step = 0;; step++) {
        check(step < MOST_STEPS ? JT_OK : JT_UNFINISHED);
        check(jt_contract(form, run, (jt_job){.x = x, .count = 1, .keep = 1}, y));
        check(jt_power_measure(power, run, y, NULL, 0, &bracket));
        if (bracket.high - bracket.low <= 1e-12 * bracket.low) break;
        check(jt_power_advance(power, run, 0, true));
    }
    jt_power_free(power);
    return ldexp(bracket.mean, (int)bracket.exponent);
}

int main(void)
{
    jt_run run = jt_default_run();
    uint64_t generators[DIM];
    for (int i = 0; i < DIM; i++) generators[i] = encode(i + 1);
    jt_closure *closure;
    check(jt_closure_new(&run, generators, DIM, 1, &closure));
    check(jt_closure_grow(closure, &run, ORDER, INFINITY));

    size_t count, levels, rows;
    const uint64_t *codes = jt_closure_codes(closure, &count);
    const int64_t *sizes = jt_closure_sizes(closure, &levels);
    const int32_t *table = jt_closure_table(closure, &rows);
    double *values = malloc(count * sizeof *values);
    check(values ? JT_OK : JT_NO_MEMORY);
    for (size_t a = 0; a < count; a++) values[a] = decode(codes[a]);

    jt_form *form;
    check(jt_train_new(&run, table, sizes, levels, DIM, ORDER, (jt_values){.data = values}, &form));
    printf("eigenvalue %.11e, from %zu distinct entries\n", dominant_eigenvalue(form, &run), count);

    jt_form_free(form);
    jt_closure_free(closure);
    free(values);
    return EXIT_SUCCESS;
}
