/* Building the forest form: the binary tree of forest.h, and its count of roundings. */
#include "forest.h"

#include <stdlib.h>

enum { TICK_EVERY = 4096 };
/* Plain sums round a term about height times order times. Past this many they are compensated. */
#define MOST_PLAIN_ROUNDINGS 1000

/* A node with b branches owns b - 1 forks from `first` on. They form a heap, whose places past
 * the forks are the branches. */
typedef struct {
    uint32_t branches, tips, first, next_place, next_fork, height;
} layout;

static uint32_t slot_at(const jt_forest *forest, const layout *node, uint32_t place)
{
    return node->first + (place - 1) / 2 + (place % 2 ? 0 : (uint32_t)forest->pitch);
}

/* The next branch from the left. The heap's lowest row comes first, and then the rest of the row
 * above it. */
static uint32_t next_branch(const jt_forest *forest, layout *node)
{
    uint32_t place = node->next_place++;
    return slot_at(forest, node, place < 2 * node->branches - 1 ? place : place - node->branches);
}

static jt_status count_branches(jt_run *run, jt_tree tree, layout *nodes)
{
    for (size_t k = tree.count; k--;) {
        size_t v = (size_t)tree.top_down[k];
        if (v < tree.dim) nodes[v].branches++, nodes[v].tips++;
        for (uint32_t reach = 1; reach < nodes[v].branches; reach *= 2) nodes[v].height++;
        if (k % TICK_EVERY == 0) JT_TRY(jt_tick(run, 10 * TICK_EVERY));
        if (!k) break;
        layout *parent = nodes + tree.parents[v];
        parent->branches++, parent->tips += nodes[v].tips;
        parent->height = JT_MAX(parent->height, nodes[v].height);
    }
    return JT_OK;
}

static jt_status place_forks(jt_forest *forest, jt_run *run, layout *nodes)
{
    jt_tree tree = forest->tree;
    for (size_t k = 0; k < tree.count; k++) {
        int32_t v = tree.top_down[k];
        layout *node = nodes + v;
        uint32_t slot = (uint32_t)forest->forks, forks = node->branches - 1;
        if (k) {
            layout *parent = nodes + tree.parents[v];
            slot = next_branch(forest, parent);
            node->first = parent->next_fork;
            parent->next_fork += node->tips - 1;
        }
        while (node->next_place < forks) node->next_place = 2 * node->next_place + 1;
        node->next_fork = node->first + forks;
        for (uint32_t place = 0; place < forks; place++) {
            forest->fork_slots[node->first + place] = place ? slot_at(forest, node, place) : slot;
            forest->fork_nodes[node->first + place] = v;
        }
        if ((size_t)v < tree.dim) forest->tip_slots[v] = forks ? next_branch(forest, node) : slot;
        if (k % TICK_EVERY == 0) JT_TRY(jt_tick(run, 15 * TICK_EVERY));
    }
    return JT_OK;
}

static jt_status make_binary(jt_forest *forest, jt_run *run, double *height)
{
    double *held = &forest->form.held;
    size_t dim = forest->form.dim;
    JT_TRY(jt_resize(run, held, &forest->tip_slots, 0, dim, sizeof(uint32_t)));
    JT_TRY(jt_resize(run, held, &forest->fork_slots, 0, dim, sizeof(uint32_t)));
    JT_TRY(jt_resize(run, held, &forest->fork_nodes, 0, dim, sizeof(int32_t)));
    layout *nodes = NULL;
    double with_layout = *held;
    JT_TRY(jt_zeros(run, &with_layout, &nodes, forest->tree.count, sizeof *nodes));
    jt_status status = count_branches(run, forest->tree, nodes);
    if (status == JT_OK) status = place_forks(forest, run, nodes);
    *height = nodes[forest->tree.top_down[0]].height;
    free(nodes);
    return status;
}

/* docs/trees.md derives the count of roundings. */
static void set_costs(jt_forest *forest, double height)
{
    double n = (double)forest->form.dim, order = (double)forest->form.order;
    forest->is_compensated = height * order > MOST_PLAIN_ROUNDINGS;
    double sum = 14 + (forest->is_compensated ? height * height * 0x1p-51 : height);
    forest->form.roundings = (order - 1) * (sum + 4) + 2 * log2(order) + sum + 6;
    forest->form.work = n * ((forest->is_compensated ? 12 : 4) + log2(order) / 2);
    forest->form.least_workspace = 8 * n + 64 * (double)forest->plan.subtrees;
}

static jt_status contract_fast(jt_form *form, jt_run *run, jt_job job, double *y, int64_t *exponent)
{
    jt_forest *forest = (jt_forest *)form;
    if (forest->values.exponents) return JT_RANGE;
    if (jt_has_signs(job, form->dim)) return jt_forest_by_weights(forest, run, job, y, exponent);
    if (job.is_complex) return JT_RANGE;
    if (job.keep == 2) return jt_forest_matrix_by_parts(forest, run, job, y, exponent);
    return jt_forest_by_parts(forest, run, job, y, exponent);
}

static jt_status contract_wide(jt_form *form, jt_run *run, jt_job job, jt_wide *y)
{
    if (jt_has_signs(job, form->dim))
        return jt_forest_by_weights_wide((jt_forest *)form, run, job, y);
    return jt_forest_by_parts_wide((jt_forest *)form, run, job, y);
}

static void release(jt_form *form)
{
    jt_forest *forest = (jt_forest *)form;
    free(forest->tip_slots), free(forest->fork_slots);
    free(forest->fork_nodes);
    jt_forest_plan_release(&forest->plan);
}

jt_status jt_forest_new(jt_run *run, jt_tree tree, int64_t order, jt_values values,
                        double most_cancellation, jt_form **form)
{
    static const jt_form_methods methods = {
        .fast = contract_fast, .wide = contract_wide, .release = release};
    JT_TRY(order < 2 || tree.dim > INT32_MAX / 2 ? JT_INVALID : jt_tree_check(run, tree));
    jt_form *made;
    JT_TRY(jt_form_new(sizeof(jt_forest), &methods, tree.dim, order, values.is_complex, &made));
    jt_forest *forest = (jt_forest *)made;
    forest->tree = tree, forest->values = values, forest->most_cancellation = most_cancellation;
    forest->forks = tree.dim - 1, forest->pitch = 8 * jt_chunks(tree.dim, 8);
    double height = 0;
    jt_status status = make_binary(forest, run, &height);
    if (status == JT_OK && !values.is_complex && !values.exponents)
        status = jt_forest_cut(forest, run);
    forest->largest_value =
        jt_kernels_for(run)->largest(values.data, tree.count << values.is_complex);
    set_costs(forest, height);
    return jt_form_finish(status, made, form);
}

jt_status jt_forest_matrix(const jt_forest *forest, jt_run *run, const void *h, size_t size,
                           void *y)
{
    size_t dim = forest->form.dim;
    double held = forest->form.held;
    int32_t *joins = NULL;
    jt_status status = jt_resize(run, &held, &joins, 0, forest->tree.count, sizeof *joins);
    for (size_t i = 0; status == JT_OK && i < dim; i++) {
        jt_tree_join_row(forest->tree, i, joins);
        char *row = (char *)y + i * dim * size;
        for (size_t j = 0; j < dim; j++) {
            const char *entry = (const char *)h + (size_t)joins[j] * size;
            if (size == sizeof(double))
                memcpy(row + j * size, entry, sizeof(double)); /* inlined */
            else
                memcpy(row + j * size, entry, size);
        }
        status = jt_tick(run, 10 * (double)dim);
    }
    free(joins);
    return status;
}
