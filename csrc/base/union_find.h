/* Connected components by union and find, in one array. The lesser root becomes the parent, so a
 * parent always comes before its children. */
#ifndef JT_UNION_FIND_H
#define JT_UNION_FIND_H

#include "run.h"

static inline int32_t jt_root_of(int32_t *parents, int32_t i)
{
    for (; parents[i] != i; i = parents[i]) parents[i] = parents[parents[i]];
    return i;
}

/* Joins the set of i to that of `root`, which is negative for none. Returns their root. */
static inline int32_t jt_unite(int32_t *parents, int32_t root, int32_t i)
{
    int32_t other = jt_root_of(parents, i);
    if (root < 0 || root == other) return other;
    return parents[JT_MAX(root, other)] = JT_MIN(root, other);
}

/* Replaces each parent by the number of its component, in order of first appearance. */
static inline void jt_number_components(int32_t *parents, size_t count)
{
    int32_t found = 0;
    for (size_t i = 0; i < count; i++)
        parents[i] = (size_t)parents[i] == i ? found++ : parents[parents[i]];
}

#endif
