/* A tensor on a tree, in one pass up and one pass down.
 *
 * The tree is first made binary, with S as its tips. A node with more than two branches becomes a
 * balanced tree of forks that share its value of f, and an inner element of S gets a branch of its
 * own. Let P_v be the sum of x below v. Contracting m modes leaves, where the others join at v,
 *
 *     h_v = f_v P_v^m + the sum over the forks u above v of f_u (P_u^m - P_c^m),
 *
 * with c the child of u that leads to v. The difference of powers is built from the sum in u's
 * other branch, so nothing is subtracted, whatever f is. That sum by parts serves a nonnegative x,
 * and by_weights.c any other.
 *
 * Time: n log d at any depth. Memory: six numbers an element. */
#ifndef JT_FOREST_H
#define JT_FOREST_H

#include "../../joins/tree.h"
#include "../by_parts.h"

enum { JT_FOREST_BUNDLE = 1024 }; /* the most leaves in a piece below the top */

/* A piece has leaves - roots forks. Its slots are those of its forks' left branches, from
 * jt_forest_pitch on those of the right ones, and from twice that those above its roots. */
typedef struct {
    size_t first_leaf, leaves, first_fork, first_root, roots;
} jt_forest_piece;

static inline size_t jt_forest_pitch(const jt_forest_piece *piece)
{
    return 8 * jt_chunks(piece->leaves - piece->roots, 8);
}

/* The binary tree in pieces: `bundles` of subtrees, and then the top. Indices are a piece's own. */
typedef struct {
    jt_forest_piece *pieces;
    size_t bundles, subtrees;
    uint32_t *subtree_starts;          /* among the tips */
    uint32_t *lefts, *rights;          /* a fork's children, numbering the leaves first */
    uint32_t *fork_slots, *leaf_slots; /* the branch above each */
    uint32_t *elements;                /* of S, at the tips; NULL for 0, 1, ... */
    double *fork_values, *tip_values;  /* f; `tip_values` is NULL where `elements` is */
} jt_forest_plan;

/* Each branch has a slot in a workspace: k for the left one of fork k, and pitch + k for the right.
 * Slot `forks` is the root's. A fork comes before those below it. */
typedef struct {
    jt_form form;
    jt_tree tree;
    jt_values values;
    size_t forks, pitch;
    uint32_t *tip_slots, *fork_slots; /* the branch that ends at each element of S, at each fork */
    int32_t *fork_nodes;              /* the node of `tree` that each fork is part of */
    jt_forest_plan plan;              /* empty if only wide numbers hold f */
    double largest_value, most_cancellation;
    bool is_compensated; /* whether sums in doubles keep their carries */
} jt_forest;

jt_status jt_forest_cut(jt_forest *forest, jt_run *run);
void jt_forest_plan_release(jt_forest_plan *plan);

/* For keep 0 and 1. */
jt_status jt_forest_by_parts(jt_forest *forest, jt_run *run, jt_job job, double *y,
                             int64_t *exponent);
jt_status jt_forest_matrix_by_parts(jt_forest *forest, jt_run *run, jt_job job, double *y,
                                    int64_t *exponent);
jt_status jt_forest_by_parts_wide(jt_forest *forest, jt_run *run, jt_job job, jt_wide *y);
jt_status jt_forest_by_weights(jt_forest *forest, jt_run *run, jt_job job, double *y,
                               int64_t *exponent);
jt_status jt_forest_by_weights_wide(jt_forest *forest, jt_run *run, jt_job job, jt_wide *y);

/* y[i, j] = h[i v j], where h has `size` bytes for each node of the tree. */
jt_status jt_forest_matrix(const jt_forest *forest, jt_run *run, const void *h, size_t size,
                           void *y);

#endif
