/* Cut the binary tree of forest.h into pieces that fit the first cache, and lay each out so that
 * its passes only read through an index. Writing through one stalls the processor.
 *
 * The subtrees of at most MOST_TIPS tips are bundled, from left to right. The last piece is the top
 * of the tree, whose leaves are those subtrees. A piece's forks are in breadth-first order, so that
 * neighbours seldom wait for each other. */
#include <stdlib.h>

#include "forest.h"

enum { MOST_TIPS = JT_FOREST_BUNDLE / 2 };

/* Element i of S is node i, and fork k is node dim + k. Tips have places from left to right. */
typedef struct {
    jt_forest *forest;
    uint32_t *below;       /* the node at the end of the branch in each slot */
    uint32_t *tips, *left; /* for each node: the tips below it, and the place of the first */
    uint32_t *subtree_at;  /* the number of the subtree that starts at a place */
    uint32_t *queue;       /* a piece's forks */
    uint32_t *roots;       /* of the subtrees */
} cutter;

static jt_status measure(const cutter *c, jt_run *run)
{
    const jt_forest *forest = c->forest;
    size_t dim = forest->form.dim, pitch = forest->pitch;
    for (size_t i = 0; i < dim; i++) c->below[forest->tip_slots[i]] = (uint32_t)i, c->tips[i] = 1;
    for (size_t k = forest->forks; k--;) {
        c->below[forest->fork_slots[k]] = (uint32_t)(dim + k);
        c->tips[dim + k] = c->tips[c->below[k]] + c->tips[c->below[pitch + k]];
    }
    JT_TRY(jt_tick(run, 10 * (double)dim));
    uint32_t root = c->below[forest->forks];
    c->left[root] = 0, c->queue[0] = root;
    for (size_t k = 0; k < forest->forks; k++) {
        uint32_t left = c->below[k], right = c->below[pitch + k];
        c->left[left] = c->left[dim + k], c->left[right] = c->left[left] + c->tips[left];
        if (c->tips[dim + k] <= MOST_TIPS) continue;
        /* The last child of the top to start at a place is the root of the subtree there. */
        c->queue[c->left[left]] = left, c->queue[c->left[right]] = right;
    }
    return jt_tick(run, 5 * (double)dim);
}

static void list_subtrees(const cutter *c, jt_forest_plan *plan)
{
    size_t dim = c->forest->form.dim, count = 0;
    for (size_t place = 0; place < dim; place += c->tips[c->roots[count++]])
        c->roots[count] = c->queue[place], c->subtree_at[place] = (uint32_t)count;
    plan->subtrees = count;
}

/* Enter `node`, at the end of the branch in `slot`, and return where its sum will be. */
static uint32_t enter(const cutter *c, const jt_forest_piece *piece, bool is_top, uint32_t node,
                      size_t slot, size_t *queued)
{
    const jt_forest_plan *plan = &c->forest->plan;
    if (c->tips[node] > (is_top ? MOST_TIPS : 1)) {
        plan->fork_slots[piece->first_fork + *queued] = (uint32_t)slot;
        c->queue[*queued] = node - (uint32_t)c->forest->form.dim;
        return (uint32_t)(piece->leaves + (*queued)++);
    }
    size_t leaf = is_top ? c->subtree_at[c->left[node]] : c->left[node] - piece->first_leaf;
    plan->leaf_slots[piece->first_leaf + leaf] = (uint32_t)slot;
    return (uint32_t)leaf;
}

static jt_status lay_out(const cutter *c, jt_run *run, const jt_forest_piece *piece, bool is_top)
{
    const jt_forest *forest = c->forest;
    const jt_forest_plan *plan = &forest->plan;
    const uint32_t *roots = is_top ? c->below + forest->forks : c->roots + piece->first_root;
    size_t queued = 0, pitch = jt_forest_pitch(piece);
    for (size_t r = 0; r < piece->roots; r++)
        enter(c, piece, is_top, roots[r], 2 * pitch + r, &queued);
    for (size_t j = 0; j < queued; j++) {
        size_t k = c->queue[j], at = piece->first_fork + j;
        plan->lefts[at] = enter(c, piece, is_top, c->below[k], j, &queued);
        plan->rights[at] = enter(c, piece, is_top, c->below[forest->pitch + k], pitch + j, &queued);
        plan->fork_values[at] = forest->values.data[forest->fork_nodes[k]];
        if (j % 256 == 0) JT_TRY(jt_tick(run, 20 * 256));
    }
    return JT_OK;
}

static jt_status bundle(const cutter *c, jt_run *run, jt_forest_plan *plan)
{
    size_t dim = c->forest->form.dim;
    jt_forest_piece piece = {0};
    for (size_t r = 0; r < plan->subtrees; r++) {
        plan->subtree_starts[r] = c->left[c->roots[r]];
        piece.leaves += c->tips[c->roots[r]], piece.roots++;
        if (piece.leaves < MOST_TIPS && r + 1 < plan->subtrees) continue;
        JT_TRY(lay_out(c, run, &piece, false));
        plan->pieces[plan->bundles++] = piece;
        piece = (jt_forest_piece){.first_leaf = piece.first_leaf + piece.leaves,
                                  .first_fork = piece.first_fork + piece.leaves - piece.roots,
                                  .first_root = r + 1};
    }
    plan->subtree_starts[plan->subtrees] = (uint32_t)dim;
    piece.leaves = plan->subtrees, piece.roots = 1;
    plan->pieces[plan->bundles] = piece;
    return lay_out(c, run, &piece, true);
}

/* Nothing is kept if S is in the order of the tips already, as it is for a tree from a file. */
static jt_status order_tips(const cutter *c, jt_run *run, double *held, jt_forest_plan *plan)
{
    size_t dim = c->forest->form.dim, in_place = 0;
    while (in_place < dim && c->left[in_place] == in_place) in_place++;
    if (in_place == dim) return JT_OK;
    JT_TRY(jt_resize(run, held, &plan->elements, 0, dim, sizeof *plan->elements));
    JT_TRY(jt_resize(run, held, &plan->tip_values, 0, dim, sizeof *plan->tip_values));
    for (size_t i = 0; i < dim; i++) {
        plan->elements[c->left[i]] = (uint32_t)i;
        plan->tip_values[c->left[i]] = c->forest->values.data[i];
    }
    return jt_tick(run, 10 * (double)dim);
}

static jt_status cut(const cutter *c, jt_run *run)
{
    jt_forest_plan *plan = &c->forest->plan;
    size_t dim = c->forest->form.dim;
    double *held = &c->forest->form.held;
    JT_TRY(measure(c, run));
    list_subtrees(c, plan);
    JT_TRY(jt_resize(run, held, &plan->pieces, 0, dim / MOST_TIPS + 2, sizeof *plan->pieces));
    JT_TRY(jt_resize(run, held, &plan->subtree_starts, 0, plan->subtrees + 1, sizeof(uint32_t)));
    JT_TRY(jt_resize(run, held, &plan->leaf_slots, 0, dim + plan->subtrees, sizeof(uint32_t)));
    JT_TRY(jt_resize(run, held, &plan->fork_slots, 0, dim, sizeof(uint32_t)));
    JT_TRY(jt_resize(run, held, &plan->lefts, 0, dim, sizeof(uint32_t)));
    JT_TRY(jt_resize(run, held, &plan->rights, 0, dim, sizeof(uint32_t)));
    JT_TRY(jt_resize(run, held, &plan->fork_values, 0, dim, sizeof(double)));
    JT_TRY(bundle(c, run, plan));
    return order_tips(c, run, held, plan);
}

jt_status jt_forest_cut(jt_forest *forest, jt_run *run)
{
    size_t pitch = forest->pitch;
    double held = forest->form.held;
    uint32_t *room = NULL;
    JT_TRY(jt_resize(run, &held, &room, 0, 9 * pitch, sizeof *room));
    cutter c = {forest,           room,
                room + 2 * pitch, room + 4 * pitch,
                room + 6 * pitch, room + 7 * pitch,
                room + 8 * pitch};
    jt_status status = cut(&c, run);
    free(room);
    return status;
}

void jt_forest_plan_release(jt_forest_plan *plan)
{
    free(plan->pieces), free(plan->subtree_starts), free(plan->leaf_slots), free(plan->fork_slots);
    free(plan->lefts), free(plan->rights), free(plan->fork_values);
    free(plan->elements), free(plan->tip_values);
}
