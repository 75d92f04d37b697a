/* The forest form for an x with signs. A branch's sum may then be far larger than its parent's, and
 * the sum by parts would add its power only to take it off again. So this is the plain sum
 *
 *     h_v = the sum over u at or above v of (f_u - f_parent(u)) P_u^m,
 *
 * with every sum compensated. It ends in JT_CANCELS if its terms are too large beside the result.
 */
#include "forest.h"

enum { TICK_EVERY = 1024 };

/* Arrays over the nodes: a compensated sum for each part of a number, and the sizes of its terms.
 */
typedef struct {
    double *sums[2], *errors[2], *sizes;
} columns;

static jt_status pass_up(jt_tree tree, jt_run *run, const double *x, size_t stride, double *sums,
                         double *errors)
{
    memset(errors, 0, tree.count * sizeof *errors);
    for (size_t v = 0; v < tree.count; v++) sums[v] = v < tree.dim ? x[v * stride] : 0;
    for (size_t k = tree.count; k--;) {
        int32_t v = tree.top_down[k], parent = tree.parents[v];
        if (k) {
            jt_carry sum = {sums[parent], errors[parent] + errors[v]};
            jt_carry_add(&sum, sums[v]);
            sums[parent] = sum.sum, errors[parent] = sum.error;
        }
        sums[v] += errors[v];
        if (k % TICK_EVERY == 0) JT_TRY(jt_tick(run, 5 * TICK_EVERY));
    }
    return jt_watch_flags(run) ? JT_RANGE : JT_OK;
}

/* With `keep`, a node's term is added to its parent's sum; without, to that of the node before. */
JT_INLINE jt_status pass_down(const jt_forest *forest, jt_run *run, int keep, double factor,
                              columns c, size_t parts)
{
    jt_tree tree = forest->tree;
    const double *f = forest->values.data;
    size_t stride = forest->values.is_complex ? 2 : 1;
    for (size_t k = 0; k < tree.count; k++) {
        size_t v = (size_t)tree.top_down[k], parent = (size_t)tree.parents[v];
        size_t before = !k ? v : keep ? parent : (size_t)tree.top_down[k - 1];
        double weight[2] = {0, 0}, re = c.sums[0][v], im = parts == 2 ? c.sums[1][v] : 0;
        for (size_t part = 0; part < stride; part++)
            weight[part] = (f[v * stride + part] - (k ? f[parent * stride + part] : 0)) * factor;
        double term[2] = {weight[0] * re - weight[1] * im, weight[0] * im + weight[1] * re};
        c.sizes[v] = (k ? c.sizes[before] : 0) + fabs(term[0]) + fabs(term[1]);
        for (size_t part = 0; part < parts; part++) {
            jt_carry sum = {k ? c.sums[part][before] : 0, k ? c.errors[part][before] : 0};
            jt_carry_add(&sum, term[part]);
            c.sums[part][v] = sum.sum, c.errors[part][v] = sum.error;
        }
        if (k % TICK_EVERY == 0) JT_TRY(jt_tick(run, 10 * TICK_EVERY));
    }
    return JT_OK;
}

/* The nodes whose sums are entries of the result. */
static void result_range(jt_tree tree, int keep, size_t *first, size_t *count)
{
    *first = keep ? 0 : (size_t)tree.top_down[tree.count - 1];
    *count = keep == 0 ? 1 : keep == 1 ? tree.dim : tree.count;
}

static jt_status sum_in_doubles(const jt_forest *forest, jt_run *run, jt_job job, columns c,
                                double *h, int64_t *exponent)
{
    const jt_kernels *kernels = jt_kernels_for(run);
    size_t nodes = forest->tree.count, parts = job.is_complex ? 2 : 1, first, count;
    for (size_t part = 0; part < parts; part++)
        JT_TRY(pass_up(forest->tree, run, job.x + part, parts, c.sums[part], c.errors[part]));
    int64_t power = forest->form.order - job.keep;
    double largest = job.is_complex ? jt_largest_modulus(c.sums[0], c.sums[1], 1, nodes)
                                    : kernels->largest(c.sums[0], nodes);
    jt_wide undo;
    double scale = jt_power_scale(largest, power, &undo);
    *exponent = undo.exponent + forest->values.scale;
    if (job.is_complex) {
        kernels->complex_power(c.sums[0], c.sums[1], nodes, scale, power);
        JT_TRY(pass_down(forest, run, job.keep, undo.re, c, 2));
    } else {
        for (size_t v = 0; v < nodes; v++) c.sizes[v] = 1;
        kernels->weighted_power(c.sums[0], c.sizes, nodes, scale, power, 1);
        JT_TRY(pass_down(forest, run, job.keep, undo.re, c, 1));
    }
    result_range(forest->tree, job.keep, &first, &count);
    for (size_t part = 0; part < parts; part++)
        for (size_t k = 0; k < count; k++)
            h[k * parts + part] = c.sums[part][first + k] + c.errors[part][first + k];
    JT_TRY((job.is_complex ? jt_check_complex_range : jt_check_range)(run, h, count,
                                                                      4 * forest->largest_value));
    return jt_check_cancellation(run, jt_wide_real(kernels->largest(c.sizes + first, count)),
                                 jt_wide_real(kernels->largest(h, count * parts)),
                                 forest->most_cancellation);
}

jt_status jt_forest_by_weights(jt_forest *forest, jt_run *run, jt_job job, double *y,
                               int64_t *exponent)
{
    size_t nodes = forest->tree.count, parts = job.is_complex ? 2 : 1;
    double *room, arrays = (double)(1 + parts * (job.keep == 2 ? 3 : 2));
    JT_TRY(jt_borrow(&forest->form, run, 8 * arrays * (double)nodes, (void **)&room));
    columns c = {.sizes = room};
    for (size_t part = 0; part < parts; part++)
        c.sums[part] = room + (1 + 2 * part) * nodes, c.errors[part] = c.sums[part] + nodes;
    double *h = job.keep == 2 ? room + (1 + 2 * parts) * nodes : y;
    jt_status status = sum_in_doubles(forest, run, job, c, h, exponent);
    if (status == JT_OK && job.keep == 2) status = jt_forest_matrix(forest, run, h, 8 * parts, y);
    jt_give_back(&forest->form, room);
    return status;
}

typedef struct {
    jt_wide_carry sum;
    jt_wide sizes;
} wide_node;

static jt_status sum_wide(const jt_forest *forest, jt_run *run, jt_job job, wide_node *nodes,
                          jt_wide *h)
{
    jt_tree tree = forest->tree;
    const wide_node zero = {{JT_WIDE_ZERO, JT_WIDE_ZERO}, JT_WIDE_ZERO};
    for (size_t v = 0; v < tree.count; v++) {
        nodes[v] = zero;
        if (v < tree.dim) nodes[v].sum.sum = jt_wide_at(job.x, v, job.is_complex);
        JT_TRY(jt_tick(run, 20));
    }
    for (size_t k = tree.count - 1; k; k--) {
        int32_t v = tree.top_down[k];
        jt_wide_carry_merge(&nodes[tree.parents[v]].sum, nodes[v].sum);
        JT_TRY(jt_tick(run, 80));
    }
    for (size_t k = 0; k < tree.count; k++) {
        size_t v = (size_t)tree.top_down[k], parent = (size_t)tree.parents[v];
        jt_wide above = k ? jt_value_at(&forest->values, parent) : JT_WIDE_ZERO;
        jt_wide term =
            jt_wide_pow(jt_wide_carry_total(nodes[v].sum), forest->form.order - job.keep);
        term = jt_wide_mul(term, jt_wide_sub(jt_value_at(&forest->values, v), above));
        nodes[v] = !k ? zero : nodes[job.keep ? parent : (size_t)tree.top_down[k - 1]];
        jt_wide_carry_add(&nodes[v].sum, term);
        nodes[v].sizes = jt_wide_add(nodes[v].sizes, jt_wide_size(term));
        JT_TRY(jt_tick(run, 300));
    }
    size_t first, count;
    result_range(tree, job.keep, &first, &count);
    jt_wide terms = JT_WIDE_ZERO, largest = JT_WIDE_ZERO;
    for (size_t k = 0; k < count; k++) {
        h[k] = jt_wide_carry_total(nodes[first + k].sum);
        terms = jt_wide_max(terms, nodes[first + k].sizes);
        largest = jt_wide_max(largest, jt_wide_size(h[k]));
        JT_TRY(jt_tick(run, 50));
    }
    return jt_check_cancellation(run, terms, largest, forest->most_cancellation);
}

jt_status jt_forest_by_weights_wide(jt_forest *forest, jt_run *run, jt_job job, jt_wide *y)
{
    wide_node *nodes;
    size_t count = forest->tree.count, each = sizeof *nodes + (job.keep == 2 ? sizeof *y : 0);
    JT_TRY(jt_borrow(&forest->form, run, (double)count * (double)each, (void **)&nodes));
    jt_wide *h = job.keep == 2 ? (jt_wide *)(nodes + count) : y;
    jt_status status = sum_wide(forest, run, job, nodes, h);
    if (status == JT_OK && job.keep == 2) status = jt_forest_matrix(forest, run, h, sizeof *h, y);
    jt_give_back(&forest->form, nodes);
    return status;
}
