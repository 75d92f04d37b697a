#include "../compare.h"

static void matches_the_definition(void)
{
    compare_family((recipe){.form = FOREST, .dim = 1, .size = 1});
    compare_family((recipe){.form = FOREST, .dim = 6, .size = 3, .is_plain = true});
    compare_family((recipe){.form = FOREST, .dim = 9, .size = 4});
}

static void every_pattern_of_doublings_gives_the_power(void)
{
    for (int order = 2; order <= 34; order++)
        compare_briefly((recipe){FOREST, SIGNED, 7, 3, order, false}, 2);
    compare_briefly((recipe){FOREST, POSITIVE, 7, 3, 2500, false}, 2);
}

/* The deepest of these have compensated sums. */
static void large_trees_are_summed_in_pieces(void)
{
    compare_briefly((recipe){FOREST, POSITIVE, 1100, 1, 3, true}, 1);
    compare_briefly((recipe){FOREST, POSITIVE, 1100, 3, 2, false}, 1);
    compare_briefly((recipe){FOREST, POSITIVE, 1100, 9, 2, true}, 1);
}

/* Three tips under node 4, of which the first two meet at node 3. */
static const jt_tree cherry = {3, 5, (const int32_t[]){3, 3, 4, 4, -1},
                               (const int32_t[]){4, 3, 0, 1, 2}};

/* With every weight 1 and x = (1, 1, -2), the cubes add up to 1 + 1 - 8 + 8. */
static void sums_that_cancel_are_reported(void)
{
    jt_values f = {.data = (double[]){3, 3, 2, 2, 1}};
    jt_job job = {(double[]){1, 1, -2}, 1, 0, false};
    jt_run run = jt_default_run();
    jt_form *form;
    double y;
    CHECK_OK(jt_forest_new(&run, cherry, 3, f, 10, &form));
    CHECK_OK(jt_contract(form, &run, job, &y));
    CHECK(y == 2);
    jt_form_free(form);
    CHECK_OK(jt_forest_new(&run, cherry, 3, f, 8, &form));
    CHECK(jt_contract(form, &run, job, &y) == JT_CANCELS);
    CHECK(jt_contract_wide(form, &run, job, NEW(jt_wide, 1)) == JT_CANCELS);
    jt_form_free(form);
}

static void components_hang_below_the_zeros(void)
{
    jt_run run = jt_default_run();
    int32_t numbers[5];
    CHECK_OK(jt_tree_components(&run, cherry, (bool[]){0, 0, 0, 0, 1}, numbers));
    CHECK(numbers[0] == numbers[1] && numbers[1] != numbers[2]);
    CHECK_OK(jt_tree_components(&run, cherry, (bool[]){1, 0, 0, 1, 1}, numbers));
    CHECK(numbers[0] != numbers[1] && numbers[1] != numbers[2] && numbers[0] != numbers[2]);
}

static void what_is_no_tree_of_joins_is_refused(void)
{
    const jt_tree faulty[] = {
        {3, 5, (int32_t[]){3, 3, -1, 4, -1}, cherry.top_down}, /* two roots */
        {3, 5, (int32_t[]){3, 4, 4, 4, -1}, cherry.top_down},  /* a join of one branch */
        {3, 5, (int32_t[]){3, 3, 5, 4, -1}, cherry.top_down},
        {3, 5, cherry.parents, (int32_t[]){4, 0, 3, 1, 2}},
        {3, 5, cherry.parents, (int32_t[]){4, 3, 0, 0, 2}},
    };
    jt_values f = {.data = random_vector(5, 1, 2)};
    jt_run run = jt_default_run();
    jt_form *form;
    for (size_t k = 0; k < LENGTH(faulty); k++)
        CHECK(jt_forest_new(&run, faulty[k], 2, f, INFINITY, &form) == JT_INVALID);
    CHECK(jt_forest_new(&run, cherry, 1, f, INFINITY, &form) == JT_INVALID);
}

int main(void)
{
    RUN(matches_the_definition);
    RUN(every_pattern_of_doublings_gives_the_power);
    RUN(large_trees_are_summed_in_pieces);
    RUN(sums_that_cancel_are_reported);
    RUN(components_hang_below_the_zeros);
    RUN(what_is_no_tree_of_joins_is_refused);
}
