/* The joins of a set S in a forest. They are S and the nodes where two of its branches meet, so
 * there are fewer than 2 |S|, and they form a forest again.
 *
 * Time: O(nodes) for the joins, and O(|S|) for a row of their table. */
#include "tree.h"

#include <stdlib.h>

enum { NONE = INT32_MAX, TICK_EVERY = 4096 };

/* For a node: the least index of S below it, and the least that lies in another branch. */
typedef struct {
    int32_t least, second, join;
} branch_point;

static jt_status find_branch_points(jt_run *run, const int32_t *parents, size_t size,
                                    const int32_t *members, size_t dim, branch_point *points)
{
    for (size_t v = 0; v < size; v++) points[v] = (branch_point){NONE, NONE, -1};
    for (size_t i = 0; i < dim; i++) {
        if ((size_t)members[i] >= size || points[members[i]].join >= 0) return JT_INVALID;
        points[members[i]].least = points[members[i]].join = (int32_t)i;
    }
    for (size_t v = size; v--;) {
        if (v % TICK_EVERY == 0) JT_TRY(jt_tick(run, 10 * TICK_EVERY));
        if (parents[v] < 0) continue;
        if ((size_t)parents[v] >= v) return JT_INVALID;
        branch_point *above = points + parents[v];
        int32_t least = points[v].least;
        above->second = JT_MIN(above->second, JT_MAX(above->least, least));
        above->least = JT_MIN(above->least, least);
    }
    return JT_OK;
}

/* A scan of the join table by rows first meets a join at (least, second), so a counting sort on
 * that pair numbers the joins as closure.c would. No two share their `second`. `scratch` holds
 * 2 dim zeros. */
static size_t number_joins(branch_point *points, size_t size, size_t dim, int32_t *scratch)
{
    int32_t *by_second = scratch, *next = scratch + dim, count = (int32_t)dim;
    for (size_t v = 0; v < size; v++)
        if (points[v].join < 0 && points[v].second != NONE)
            by_second[points[v].second] = (int32_t)v + 1, next[points[v].least]++;
    for (size_t i = 0; i < dim; i++) {
        int32_t in_row = next[i];
        next[i] = count, count += in_row;
    }
    for (size_t i = 0; i < dim; i++)
        if (by_second[i]) points[by_second[i] - 1].join = next[points[by_second[i] - 1].least]++;
    return (size_t)count;
}

jt_status jt_forest_joins(jt_run *run, const int32_t *parents, size_t size, const int32_t *members,
                          size_t dim, int32_t *nodes, int32_t *join_parents, int32_t *top_down,
                          size_t *count)
{
    if (!dim || size >= INT32_MAX) return JT_INVALID;
    double held = 0;
    branch_point *points = NULL;
    int32_t *scratch = NULL;
    jt_status status = jt_resize(run, &held, &points, 0, size, sizeof *points);
    if (status == JT_OK) status = jt_zeros(run, &held, &scratch, 2 * dim, sizeof *scratch);
    if (status == JT_OK) status = find_branch_points(run, parents, size, members, dim, points);
    if (status == JT_OK) *count = number_joins(points, size, dim, scratch);
    for (size_t v = 0; status == JT_OK && v < size; v++) {
        int32_t above = parents[v] < 0 ? -1 : points[parents[v]].join, join = points[v].join;
        if (join < 0)
            points[v].join = above; /* passes on the nearest join above it */
        else
            nodes[join] = (int32_t)v, join_parents[join] = above, *top_down++ = join;
        if (v % TICK_EVERY == 0) status = jt_tick(run, 10 * TICK_EVERY);
    }
    free(points), free(scratch);
    return status;
}

jt_status jt_tree_check(jt_run *run, jt_tree tree)
{
    if (!tree.dim || tree.count < tree.dim || tree.count > INT32_MAX) return JT_INVALID;
    double held = 0;
    uint8_t *seen = NULL; /* one for the node itself, and one for each of its first two children */
    JT_TRY(jt_zeros(run, &held, &seen, tree.count, 1));
    bool is_valid = true;
    for (size_t k = 0; is_valid && k < tree.count; k++) {
        size_t v = (size_t)tree.top_down[k];
        if (!(is_valid = v < tree.count && !seen[v])) break;
        size_t parent = (size_t)tree.parents[v];
        is_valid = k ? parent < tree.count && seen[parent] : tree.parents[v] < 0;
        if (is_valid && k) seen[parent] += seen[parent] < 3;
        seen[v] = 1;
    }
    for (size_t v = tree.dim; v < tree.count; v++) is_valid &= seen[v] == 3;
    free(seen);
    return is_valid ? jt_tick(run, 5 * (double)tree.count) : JT_INVALID;
}

jt_status jt_tree_components(jt_run *run, jt_tree tree, const bool *is_zero, int32_t *numbers)
{
    JT_TRY(jt_tree_check(run, tree));
    int32_t count = 0;
    for (size_t k = 0; k < tree.count; k++) {
        int32_t v = tree.top_down[k], above = k ? numbers[tree.parents[v]] : -1;
        numbers[v] = above >= 0 ? above : is_zero[v] ? -1 : count++;
    }
    for (size_t i = 0; i < tree.dim; i++)
        if (numbers[i] < 0) numbers[i] = count++;
    return jt_tick(run, 3 * (double)tree.count);
}

void jt_tree_join_row(jt_tree tree, size_t node, int32_t *joins)
{
    for (size_t v = 0; v < tree.count; v++) joins[v] = -1;
    for (int32_t v = (int32_t)node; v >= 0; v = tree.parents[v]) joins[v] = v;
    for (size_t k = 1; k < tree.count; k++) {
        int32_t v = tree.top_down[k];
        if (joins[v] < 0) joins[v] = joins[tree.parents[v]];
    }
}

jt_status jt_tree_table(jt_run *run, jt_tree tree, size_t rows, int32_t *table)
{
    JT_TRY(rows <= tree.count ? jt_tree_check(run, tree) : JT_INVALID);
    double held = 0;
    int32_t *joins = NULL;
    jt_status status = jt_resize(run, &held, &joins, 0, tree.count, sizeof *joins);
    for (size_t a = 0; status == JT_OK && a < rows; a++) {
        jt_tree_join_row(tree, a, joins);
        for (size_t i = 0; i < tree.dim; i++) table[a * tree.dim + i] = joins[i];
        status = jt_tick(run, 4 * (double)tree.count);
    }
    free(joins);
    return status;
}
