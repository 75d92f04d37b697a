#include "../../../csrc/base/hashset.h"
#include "../check.h"

enum { MOST_WORDS = 5 };

/* Keys differ in one word only, and there in the high bits, which a weak hash would lose. */
static uint32_t add_numbered(jt_set *set, uint64_t number)
{
    uint64_t key[MOST_WORDS] = {0};
    key[number % set->words] = number << 40;
    uint32_t index = jt_set_add(set, key, set->words);
    CHECK(!memcmp(set->keys + index * set->words, key, set->words * sizeof *key));
    return index;
}

static void keys_are_numbered_in_order_of_arrival(void)
{
    enum { RANGE = 100000, DRAWS = 150000 };
    for (size_t words = 1; words <= MOST_WORDS; words += 2) {
        jt_run run = jt_default_run();
        jt_set set = {.words = words};
        double held = 0;
        uint32_t *arrival = NEW(uint32_t, RANGE), count = 0;
        for (size_t k = 0; k < DRAWS; k++) {
            size_t number = k ? random_below(RANGE) : 0;
            if (!arrival[number]) arrival[number] = ++count;
            CHECK_OK(jt_set_reserve(&set, &run, &held, set.count + 1));
            CHECK(add_numbered(&set, number) == arrival[number] - 1 && set.count == count);
        }
        CHECK(held == (double)(8 * words * set.key_room + 4 * set.slot_room));

        CHECK_OK(jt_set_reset(&set, &run, &held, 10));
        for (uint32_t k = 0; k < 10; k++) CHECK(add_numbered(&set, 9 - k) == k);
        jt_set_release(&set);
    }
}

static void a_failed_growth_leaves_the_set_unchanged(void)
{
    enum { COUNT = 50000 };
    long polls_left = 0;
    jt_run run = jt_default_run(), stopped = interrupted_run(&polls_left), tight = run;
    jt_set set = {.words = 2};
    double held = 0;
    CHECK_OK(jt_set_reserve(&set, &run, &held, COUNT));
    for (uint32_t k = 0; k < COUNT; k++) add_numbered(&set, k);

    tight.memory_limit = (size_t)held;
    CHECK(jt_set_reserve(&set, &tight, &held, 8 * COUNT) == JT_TOO_LARGE && tight.needed > held);
    CHECK(jt_set_reserve(&set, &run, &held, SIZE_MAX) == JT_TOO_LARGE);
    CHECK(jt_set_reserve(&set, &run, &held, JT_SET_MOST + 1) == JT_TOO_LARGE);
    CHECK(jt_set_reserve(&set, &stopped, &held, 8 * COUNT) == JT_INTERRUPTED);
    for (uint32_t k = 0; k < COUNT; k++) CHECK(add_numbered(&set, k) == k);
    CHECK(set.count == COUNT);
    jt_set_release(&set);
}

int main(void)
{
    RUN(keys_are_numbered_in_order_of_arrival);
    RUN(a_failed_growth_leaves_the_set_unchanged);
}
