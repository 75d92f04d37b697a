#include "../compare.h"

static void matches_the_definition(void)
{
    compare_family((recipe){.form = BITS, .dim = 1, .size = 1});
    compare_family((recipe){.form = BITS, .dim = 5, .size = 70});
}

static void the_rank_may_end_anywhere_in_a_word(void)
{
    static const size_t ranks[] = {2, 7, 63, 64, 65, 255, 256, 257};
    for (size_t k = 0; k < LENGTH(ranks); k++)
        compare_briefly((recipe){BITS, SIGNED, 6, ranks[k], 4, false}, 2);
}

static void products_may_take_several_tasks(void)
{
    compare_briefly((recipe){BITS, POSITIVE, 12, 17000, 3, false}, 1);
}

static void high_orders_stay_in_range(void)
{
    compare_briefly((recipe){BITS, POSITIVE, 6, 20, 2500, false}, 2);
}

int main(void)
{
    RUN(matches_the_definition);
    RUN(the_rank_may_end_anywhere_in_a_word);
    RUN(products_may_take_several_tasks);
    RUN(high_orders_stay_in_range);
}
