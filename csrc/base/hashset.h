/* An open-addressing set of bit vectors of any width. Keys lie in one array in the order of
 * their arrival, and the slots hold 32-bit indices into it. */
#ifndef JT_HASHSET_H
#define JT_HASHSET_H

#include "run.h"

#define JT_SET_MOST ((size_t)INT32_MAX)

typedef struct {
    size_t words, count;
    uint64_t *keys;
    uint32_t *slots; /* index + 1, or zero for an empty slot */
    size_t key_room, slot_room, slot_count;
    int shift;
} jt_set;

/* Make room for `count` keys in all. On failure the set is unchanged. */
jt_status jt_set_reserve(jt_set *set, jt_run *run, double *held, size_t count);
/* Empty the set and make room for `count` keys, in time proportional to that. */
jt_status jt_set_reset(jt_set *set, jt_run *run, double *held, size_t count);
void jt_set_release(jt_set *set);

JT_INLINE size_t jt_set_home(const jt_set *set, const uint64_t *key, size_t words)
{
    const uint64_t odd = 0x9e3779b97f4a7c15u;
    uint64_t hash = key[0];
    for (size_t w = 1; w < words; w++) {
        hash = (hash ^ hash >> 32) * odd;
        hash = (hash ^ hash >> 29) * odd + key[w];
    }
    return (size_t)((hash ^ hash >> 32) * odd >> set->shift);
}

JT_INLINE bool jt_set_holds_at(const jt_set *set, size_t index, const uint64_t *key, size_t words)
{
    uint64_t difference = 0;
    for (size_t w = 0; w < words; w++) difference |= set->keys[index * words + w] ^ key[w];
    return !difference;
}

/* The index of `key`, which is added if new; room must have been reserved. `words` is an
 * argument so that a caller with one-word keys can pass a constant, which removes the loops. */
JT_INLINE uint32_t jt_set_add(jt_set *set, const uint64_t *key, size_t words)
{
    for (size_t slot = jt_set_home(set, key, words);; slot = (slot + 1) & (set->slot_count - 1)) {
        uint32_t entry = set->slots[slot];
        if (!entry) {
            for (size_t w = 0; w < words; w++) set->keys[set->count * words + w] = key[w];
            set->slots[slot] = (uint32_t)++set->count;
            return (uint32_t)set->count - 1;
        }
        if (jt_set_holds_at(set, entry - 1, key, words)) return entry - 1;
    }
}

#endif
