#include "../compare.h"

static void matches_the_definition(void)
{
    for (form_kind kind = UNIONS; kind <= INTERSECTIONS; kind++) {
        compare_family((recipe){.form = kind, .dim = 1, .size = 1});
        compare_family((recipe){.form = kind, .dim = 5, .size = 6});
    }
}

static void every_pattern_of_doublings_gives_the_power(void)
{
    for (form_kind kind = UNIONS; kind <= INTERSECTIONS; kind++) {
        for (int order = 2; order <= 34; order++) {
            compare_briefly((recipe){kind, SIGNED, 5, 4, order, false}, 2);
            compare_briefly((recipe){kind, COMPLEX, 5, 4, order, false}, 2);
        }
    }
    compare_briefly((recipe){UNIONS, POSITIVE, 5, 4, 2500, false}, 2);
    /* Any higher, and the terms of a meet are too far apart for doubles. */
    compare_briefly((recipe){INTERSECTIONS, POSITIVE, 5, 4, 260, false}, 2);
}

static void long_lists_are_summed_in_runs(void)
{
    compare_briefly((recipe){UNIONS, POSITIVE, 20000, 4, 3, false}, 1);
    compare_briefly((recipe){INTERSECTIONS, POSITIVE, 20000, 4, 3, false}, 1);
}

/* {0}, {2}, {}, {0, 1} */
static const jt_lists sets = {4, (const int64_t[]){0, 1, 2, 2, 4}, (const int32_t[]){0, 2, 0, 1}};

/* The items' sums are 2, 1 and -2, whose cubes add up to 8 + 1 - 8. */
static void sums_that_cancel_are_reported(void)
{
    jt_values ones = {.data = (double[]){1, 1, 1}};
    jt_job job = {(double[]){1, -2, 5, 1}, 1, 0, false};
    jt_run run = jt_default_run();
    jt_form *form;
    double y;
    CHECK_OK(jt_additive_new(&run, sets, 3, true, 3, ones, 18, &form));
    CHECK_OK(jt_contract(form, &run, job, &y));
    CHECK(y == 1);
    jt_form_free(form);
    CHECK_OK(jt_additive_new(&run, sets, 3, true, 3, ones, 16, &form));
    CHECK(jt_contract(form, &run, job, &y) == JT_CANCELS);
    CHECK(jt_contract_wide(form, &run, job, NEW(jt_wide, 1)) == JT_CANCELS);
    jt_form_free(form);
}

static void a_shared_item_links_two_elements(void)
{
    jt_run run = jt_default_run();
    int32_t numbers[4];
    CHECK_OK(jt_additive_components(&run, sets, 3, numbers));
    CHECK(!memcmp(numbers, (int32_t[]){0, 1, 2, 0}, sizeof numbers));
}

static void lists_must_ascend_below_the_count_of_items(void)
{
    const jt_lists faulty[] = {
        {4, sets.starts, (int32_t[]){0, 3, 0, 1}},
        {4, sets.starts, (int32_t[]){-1, 2, 0, 1}},
        {4, sets.starts, (int32_t[]){0, 2, 1, 1}},
        {4, (int64_t[]){0, 2, 1, 2, 4}, sets.entries},
    };
    jt_values increments = {.data = random_vector(3, 1, 2)};
    jt_run run = jt_default_run();
    jt_form *form;
    for (size_t k = 0; k < LENGTH(faulty); k++)
        CHECK(jt_additive_new(&run, faulty[k], 3, false, 2, increments, 1, &form) == JT_INVALID);
}

int main(void)
{
    RUN(matches_the_definition);
    RUN(every_pattern_of_doublings_gives_the_power);
    RUN(long_lists_are_summed_in_runs);
    RUN(sums_that_cancel_are_reported);
    RUN(a_shared_item_links_two_elements);
    RUN(lists_must_ascend_below_the_count_of_items);
}
