/* Check a caller's keys and diagrams, for the forms in floats and over residues alike. */
#include <stdlib.h>

#include "sparse.h"

static bool ascend_from_zero(const int64_t *starts, size_t count)
{
    for (size_t k = 0; k < count; k++)
        if (starts[0] || starts[k + 1] < starts[k]) return false;
    return true;
}

/* Whether the entries of `count` lists are all in 0..limit-1. */
static bool are_below(const int32_t *entries, const int64_t *starts, size_t count, size_t limit)
{
    uint32_t largest = 0;
    size_t total = count ? (size_t)starts[count] : 0;
    for (size_t k = 0; k < total; k++) largest = JT_MAX(largest, (uint32_t)entries[k]);
    return !total || largest < limit;
}

jt_status jt_check_keys(jt_run *run, const jt_keys *k, size_t dim)
{
    if (k->count > INT32_MAX || dim + k->groups > INT32_MAX) return JT_INVALID;
    if (!ascend_from_zero(k->starts, k->count) || !ascend_from_zero(k->group_starts, k->groups) ||
        !ascend_from_zero(k->arc_starts, k->diagrams))
        return JT_INVALID;
    if (!are_below(k->nodes, k->starts, k->count, dim + k->groups) ||
        !are_below(k->members, k->group_starts, k->groups, dim))
        return JT_INVALID;
    for (size_t key = 0; k->diagram_of && key < k->count; key++) {
        int32_t diagram = k->diagram_of[key];
        if (diagram < 0) continue;
        if ((size_t)diagram >= k->diagrams) return JT_INVALID;
        int64_t end = k->arc_starts[diagram + 1], size = k->starts[key + 1] - k->starts[key];
        if (end == k->arc_starts[diagram] || k->arcs[end - 1].layer != size - 1) return JT_INVALID;
    }
    return jt_tick(run, 5 * (double)k->count);
}

/* `levels` has the layers before each state, which are zero until an arc reaches it. */
static jt_status follow_arcs(const jt_arc *arcs, size_t count, int32_t *levels, int32_t *fewest)
{
    size_t last = (size_t)arcs[count - 1].to;
    fewest[0] = 0;
    for (size_t a = 0; a < count; a++) {
        jt_arc arc = arcs[a];
        if ((size_t)arc.from > last || (size_t)arc.to > last || arc.to == 0) return JT_INVALID;
        if (levels[arc.from] != arc.layer || (arc.from && !arc.layer) ||
            (a && arcs[a - 1].layer > arc.layer) ||
            (levels[arc.to] && levels[arc.to] != arc.layer + 1))
            return JT_INVALID;
        int32_t takes = fewest[arc.from] + (arc.takes != 0);
        fewest[arc.to] = levels[arc.to] ? JT_MIN(fewest[arc.to], takes) : takes;
        levels[arc.to] = arc.layer + 1;
    }
    return JT_OK;
}

jt_status jt_fewest_takes(jt_run *run, const jt_arc *arcs, size_t count, int32_t *fewest)
{
    if (!count || count >= INT32_MAX || (size_t)arcs[count - 1].to > count) return JT_INVALID;
    double held = 0;
    int32_t *levels;
    JT_TRY(jt_zeros(run, &held, &levels, count + 1, sizeof *levels));
    jt_status status = follow_arcs(arcs, count, levels, fewest);
    free(levels);
    JT_TRY(status);
    return jt_tick(run, 5 * (double)count);
}
