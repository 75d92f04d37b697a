#include "../compare.h"

static void matches_the_definition(void)
{
    compare_family((recipe){.form = CHAIN, .dim = 1, .is_plain = true});
    compare_family((recipe){.form = CHAIN, .dim = 5, .is_plain = true});
    compare_family((recipe){.form = CHAIN, .dim = 7});
}

static void every_pattern_of_doublings_gives_the_power(void)
{
    for (int order = 2; order <= 34; order++)
        compare_briefly((recipe){CHAIN, SIGNED, 5, 0, order, false}, 2);
    compare_briefly((recipe){CHAIN, POSITIVE, 5, 0, 2500, false}, 2);
}

static void long_chains_carry_their_sums_across_blocks(void)
{
    compare_briefly((recipe){CHAIN, POSITIVE, 530, 0, 2, false}, 1);
    compare_briefly((recipe){CHAIN, COMPLEX, 530, 0, 2, false}, 1);
}

/* With P = (1, -1, -1) and f = (2, 1, 0), an odd power leaves 1 - 1 by either way of summing. */
static void sums_that_cancel_are_reported(void)
{
    double x[] = {1, -2, 0}, y;
    jt_wide wide;
    jt_run run = jt_default_run();
    jt_form *form;
    CHECK_OK(jt_chain_new(&run, NULL, 3, 5, (jt_values){.data = (double[]){2, 1, 0}}, &form));
    CHECK_OK(jt_contract(form, &run, (jt_job){x, 1, 0, false}, &y));
    jt_chain_limit_cancellation(form, 1000);
    CHECK(jt_contract(form, &run, (jt_job){x, 1, 0, false}, &y) == JT_CANCELS);
    CHECK(jt_contract_wide(form, &run, (jt_job){x, 1, 0, false}, &wide) == JT_CANCELS);
    x[1] = -3;
    CHECK_OK(jt_contract(form, &run, (jt_job){x, 1, 0, false}, &y));
    CHECK(y == -31);
    jt_form_free(form);
}

static void only_a_job_without_signs_has_a_count(void)
{
    double x[] = {1, -3, 0}, y[3];
    jt_run run = jt_default_run();
    jt_form *form;
    CHECK_OK(jt_chain_new(&run, NULL, 3, 5, (jt_values){.data = (double[]){2, 1, 0}}, &form));
    CHECK_OK(jt_contract(form, &run, (jt_job){x, 1, 1, false}, y));
    CHECK(isinf(run.roundings));
    x[1] = 3;
    CHECK_OK(jt_contract(form, &run, (jt_job){x, 1, 1, false}, y));
    CHECK(run.roundings == jt_form_roundings(form));
    jt_form_free(form);
}

static void indices_must_lie_below_the_dimension(void)
{
    jt_values values = {.data = random_vector(2, 1, 2)};
    jt_run run = jt_default_run();
    jt_form *form;
    CHECK(jt_chain_new(&run, (int64_t[]){0, 2}, 2, 3, values, &form) == JT_INVALID);
    CHECK(jt_chain_new(&run, (int64_t[]){-1, 0}, 2, 3, values, &form) == JT_INVALID);
}

int main(void)
{
    RUN(matches_the_definition);
    RUN(every_pattern_of_doublings_gives_the_power);
    RUN(long_chains_carry_their_sums_across_blocks);
    RUN(sums_that_cancel_are_reported);
    RUN(only_a_job_without_signs_has_a_count);
    RUN(indices_must_lie_below_the_dimension);
}
