#include "hashset.h"

#include <stdlib.h>
#include <string.h>

/* A collision is a mispredicted branch, so tables that fit the cache are kept emptier. */
static int slot_bits(size_t count)
{
    size_t wanted = count < 1u << 16 ? 4 * count : 2 * count;
    int bits = 3;
    while ((size_t)1 << bits < wanted) bits++;
    return bits;
}

static jt_status reserve_keys(jt_set *set, jt_run *run, double *held, size_t count)
{
    if (count > JT_SET_MOST || count > SIZE_MAX / 8) {
        run->needed = (double)count * (double)(8 * set->words + 8);
        return JT_TOO_LARGE;
    }
    return jt_reserve(run, held, &set->keys, &set->key_room, count, 8 * set->words);
}

static jt_status fill_slots(jt_set *set, jt_run *run)
{
    for (size_t k = 0; k < set->count; k++) {
        size_t slot = jt_set_home(set, set->keys + k * set->words, set->words);
        while (set->slots[slot]) slot = (slot + 1) & (set->slot_count - 1);
        set->slots[slot] = (uint32_t)k + 1;
        JT_TRY(jt_tick(run, 50 + (double)set->words));
    }
    return JT_OK;
}

jt_status jt_set_reserve(jt_set *set, jt_run *run, double *held, size_t count)
{
    JT_TRY(reserve_keys(set, run, held, count));
    if (count <= set->slot_count / (count < 1u << 16 ? 4 : 2) && set->slots) return JT_OK;

    int bits = slot_bits(count);
    jt_set grown = *set;
    grown.slot_room = grown.slot_count = (size_t)1 << bits;
    grown.shift = 64 - bits;
    JT_TRY(jt_zeros(run, held, &grown.slots, grown.slot_room, sizeof *grown.slots));
    jt_status status = fill_slots(&grown, run);
    jt_set *unwanted = status == JT_OK ? set : &grown;
    free(unwanted->slots);
    *held -= (double)(unwanted->slot_room * sizeof *set->slots);
    if (status == JT_OK) *set = grown;
    return status;
}

jt_status jt_set_reset(jt_set *set, jt_run *run, double *held, size_t count)
{
    JT_TRY(reserve_keys(set, run, held, count));
    int bits = slot_bits(count);
    size_t slots = (size_t)1 << bits;
    JT_TRY(jt_reserve(run, held, &set->slots, &set->slot_room, slots, sizeof *set->slots));
    memset(set->slots, 0, slots * sizeof *set->slots);
    set->count = 0, set->slot_count = slots, set->shift = 64 - bits;
    return JT_OK;
}

void jt_set_release(jt_set *set)
{
    free(set->keys);
    free(set->slots);
}
