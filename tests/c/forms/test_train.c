#include "../compare.h"

static void matches_the_definition(void)
{
    compare_family((recipe){.form = TRAIN, .dim = 1, .size = 1});
    compare_family((recipe){.form = TRAIN, .dim = 7, .size = 5});
}

static void rows_may_end_anywhere_in_a_vector(void)
{
    for (size_t dim = 2; dim <= 26; dim++) compare_briefly((recipe){TRAIN, SIGNED, dim, 7, 3, false}, 2);
}

static void a_level_may_take_several_tasks(void)
{
    compare_briefly((recipe){TRAIN, POSITIVE, 70, 11, 4, false}, 1);
}

static void high_orders_are_rescaled_on_the_way(void)
{
    compare_briefly((recipe){TRAIN, POSITIVE, 6, 4, 2500, false}, 2);
    compare_briefly((recipe){TRAIN, COMPLEX, 6, 4, 200, false}, 2);
}

static void the_first_level_must_be_the_generators(void)
{
    const specimen *s = make_specimen((recipe){TRAIN, POSITIVE, 5, 4, 3, false});
    jt_run run = jt_default_run();
    jt_form *form;
    CHECK(jt_train_new(&run, s->table, s->sizes, s->levels, 4, 3, s->values, &form) == JT_INVALID);
    CHECK(jt_train_new(&run, s->table, s->sizes, 0, 5, 3, s->values, &form) == JT_INVALID);
}

int main(void)
{
    RUN(matches_the_definition);
    RUN(rows_may_end_anywhere_in_a_vector);
    RUN(a_level_may_take_several_tasks);
    RUN(high_orders_are_rescaled_on_the_way);
    RUN(the_first_level_must_be_the_generators);
}
