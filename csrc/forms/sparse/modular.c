/* The sparse form over residues. It never divides, so every modulus serves.
 *
 * Term n of a series sums the products of x over the tuples of length n, with no 1 / n!. The
 * product with exp(t x) is then a Taylor shift, and the pass backward is its transpose. A layer
 * that holds a kept index is "marked": it takes, whether or not any other index falls in it.
 *
 * Time: two shifts for each arc, of about order times width products. */
#include <stdlib.h>

#include "../modular/job.h"
#include "sparse.h"

typedef struct {
    jt_keys keys;
    const int32_t *value_of;
    size_t series; /* the residues that the series of all of one key's states may take */
    /* The fewest takes that reach state s of diagram k are at fewest[arc_starts[k] + k + s]. */
    int32_t fewest[];
} layout;

/* Term j of a state's series has the degree j + (its fewest takes) - marks. */
typedef struct {
    const int32_t *nodes, *fewest;
    const jt_arc *arcs; /* NULL for an edge */
    size_t layers, arc_count, last, terms, marks;
} diagram;

typedef struct {
    jt_word *x, *sums, *shifted, *share, *before, *after;
} workspace;

/* It has no terms if no tuple reaches the key. */
static diagram diagram_of(const layout *l, size_t key, int64_t order, size_t marks)
{
    const jt_keys *k = &l->keys;
    size_t size = (size_t)(k->starts[key + 1] - k->starts[key]);
    diagram g = {k->nodes + k->starts[key], NULL, NULL, size, size, size, 0, marks};
    int32_t index = k->diagram_of ? k->diagram_of[key] : -1;
    if (index >= 0) {
        g.arcs = k->arcs + k->arc_starts[index],
        g.fewest = l->fewest + k->arc_starts[index] + index;
        g.arc_count = (size_t)(k->arc_starts[index + 1] - k->arc_starts[index]);
        g.last = (size_t)g.arcs[g.arc_count - 1].to;
    }
    int64_t spare = order - (g.arcs ? g.fewest[g.last] : (int64_t)size);
    g.terms = size && spare >= 0 ? (size_t)spare + 1 + marks : 0;
    return g;
}

JT_INLINE jt_arc arc_at(const diagram *g, size_t a)
{
    return g->arcs ? g->arcs[a] : (jt_arc){(int32_t)a, (int32_t)a, (int32_t)a + 1, 1};
}

JT_INLINE int64_t lowest_degree(const diagram *g, int32_t state)
{
    return (g->arcs ? g->fewest[state] : state) - (int64_t)g->marks;
}

/* a[n] <- sum over i of C(n, i) x^i a[n - i], or the transpose, for `count` degrees from `low`. */
JT_INLINE jt_status shift(jt_ring ring, jt_run *run, jt_word *a, int64_t low, int64_t count,
                          const jt_word *x, bool is_transposed)
{
    int64_t w = (int64_t)ring.words, high = low + count - 1;
    for (int64_t step = 1; step <= high; step++) {
        int64_t first = JT_MAX((is_transposed ? high + 1 - step : step) - low, 1);
        for (int64_t j = first; is_transposed && j < count; j++)
            jt_mod_add_product(ring, a + (j - 1) * w, a + j * w, x);
        for (int64_t j = count - 1; !is_transposed && j >= first; j--)
            jt_mod_add_product(ring, a + j * w, a + (j - 1) * w, x);
        JT_TRY(jt_tick(run, jt_mod_work(ring) * (double)(count - first)));
    }
    return JT_OK;
}

/* Carry a series across one arc. Backward, an arc that takes also adds to the share. */
JT_INLINE jt_status cross(jt_ring ring, jt_run *run, const diagram *g, workspace s, jt_arc arc,
                          bool is_marked, bool is_forward)
{
    int64_t w = (int64_t)ring.words, terms = (int64_t)g->terms, low = lowest_degree(g, arc.from);
    /* Term j of `from` has the degree of term j + offset of `to`, and the offset is at least -1. */
    int64_t offset = low - lowest_degree(g, arc.to), count = terms - offset;
    if (count <= 0 || (is_marked && !arc.takes)) return JT_OK;
    jt_word *series = is_forward ? s.before : s.after;
    jt_word *from = series + arc.from * terms * w, *to = series + arc.to * terms * w;
    int64_t first = offset < 0, end = JT_MIN(count, terms);
    jt_mod_clear(ring, s.shifted, (size_t)count);
    if (is_forward)
        jt_mod_copy(ring, s.shifted, from, (size_t)end);
    else
        jt_mod_copy(ring, s.shifted + first * w, to + (first + offset) * w,
                    (size_t)(count - first));
    if (arc.takes)
        JT_TRY(shift(ring, run, s.shifted, low, count, s.x + g->nodes[arc.layer] * w, !is_forward));
    for (int64_t j = 0; arc.takes && !is_forward && j < end; j++)
        jt_mod_add_product(ring, s.share, s.shifted + j * w, s.before + (arc.from * terms + j) * w);
    for (int64_t j = is_forward ? first : 0; j < (is_forward ? count : end); j++) {
        jt_word *target = is_forward ? to + (j + offset) * w : from + j * w;
        jt_mod_add(ring, target, target, s.shifted + j * w);
        /* The tuples with no index in the layer do not take it. */
        if (arc.takes && !is_marked && first <= j && j < end)
            jt_mod_sub(ring, target, target, is_forward ? from + j * w : to + (j + offset) * w);
    }
    return jt_tick(run, jt_mod_work(ring) * (double)count);
}

static const int32_t *members_of(const jt_keys *k, size_t dim, const int32_t *node, size_t *count)
{
    *count = 1;
    if ((size_t)*node < dim) return node;
    const int64_t *start = k->group_starts + ((size_t)*node - dim);
    *count = (size_t)(start[1] - start[0]);
    return k->members + start[0];
}

/* Add the share to each pair of members of two nodes. */
static jt_status add_to_pairs(const jt_modular *form, jt_run *run, const jt_modular_job *job,
                              const int32_t *row_node, const int32_t *column_node,
                              const jt_word *share)
{
    const layout *l = form->data;
    size_t dim = form->dim, row_count, column_count;
    const int32_t *rows = members_of(&l->keys, dim, row_node, &row_count);
    const int32_t *columns = members_of(&l->keys, dim, column_node, &column_count);
    for (size_t a = 0; a < row_count; a++) {
        for (size_t b = 0; b < column_count; b++) {
            jt_word *y = job->y + ((size_t)rows[a] * dim + (size_t)columns[b]) * job->ring.words;
            jt_mod_add(job->ring, y, y, share);
        }
        JT_TRY(jt_tick(run, jt_mod_work(job->ring) * (double)column_count));
    }
    return JT_OK;
}

/* The shares of one key's layers. For keep 2, the first kept index falls in the layer `marked`. */
JT_INLINE jt_status add_shares(jt_ring ring, const jt_modular *form, jt_run *run,
                               const jt_modular_job *job, const diagram *g, workspace s,
                               const jt_word *value, int32_t marked)
{
    size_t w = ring.words, series = (g->last + 1) * g->terms;
    jt_mod_clear(ring, s.before, series), jt_mod_clear(ring, s.after, series);
    jt_mod_set(ring, s.before + g->marks * w, 1);
    jt_mod_copy(ring, s.after + (series - g->marks - 1) * w, value, 1);
    for (size_t a = 0; (size_t)arc_at(g, a).layer + 1 < g->layers; a++)
        JT_TRY(cross(ring, run, g, s, arc_at(g, a), arc_at(g, a).layer == marked, true));
    jt_mod_clear(ring, s.share, 1);
    for (size_t a = g->arc_count; a--;) {
        jt_arc arc = arc_at(g, a);
        JT_TRY(cross(ring, run, g, s, arc, arc.layer == marked, false));
        if (a && arc_at(g, a - 1).layer == arc.layer) continue;
        jt_word *sum = s.sums + (size_t)g->nodes[arc.layer] * w;
        if (marked < 0)
            jt_mod_add(ring, sum, sum, s.share);
        else
            JT_TRY(add_to_pairs(form, run, job, g->nodes + marked, g->nodes + arc.layer, s.share));
        jt_mod_clear(ring, s.share, 1);
    }
    return JT_OK;
}

/* Add the members to their groups, or the groups to their members. */
static jt_status add_groups(const jt_modular *form, jt_run *run, jt_ring ring, jt_word *numbers,
                            bool to_groups)
{
    const jt_keys *k = &((const layout *)form->data)->keys;
    for (size_t g = 0; g < k->groups; g++)
        for (int64_t m = k->group_starts[g]; m < k->group_starts[g + 1]; m++) {
            jt_word *group = numbers + (form->dim + g) * ring.words;
            jt_word *member = numbers + (size_t)k->members[m] * ring.words;
            jt_mod_add(ring, to_groups ? group : member, group, member);
            JT_TRY(jt_tick(run, jt_mod_work(ring)));
        }
    return JT_OK;
}

JT_INLINE jt_status sum_keys(jt_ring ring, const jt_modular *form, jt_run *run,
                             const jt_modular_job *job)
{
    const layout *l = form->data;
    size_t w = ring.words, dim = form->dim, nodes = dim + l->keys.groups;
    workspace s = {.x = job->scratch};
    s.sums = s.x + nodes * w, s.share = s.sums + nodes * w, s.before = s.share + w;
    s.after = s.before + l->series * w, s.shifted = s.after + l->series * w;
    jt_mod_clear(ring, s.x, 2 * nodes);
    jt_mod_copy(ring, s.x, job->x, dim);
    JT_TRY(add_groups(form, run, ring, s.x, true));
    for (size_t key = 0; key < l->keys.count; key++) {
        diagram g = diagram_of(l, key, form->order, job->keep == 2 ? 2 : 1);
        const jt_word *value = job->values + (size_t)l->value_of[key] * w;
        JT_TRY(jt_tick(run, 10));
        if (!g.terms || jt_mod_is_zero(ring, value)) continue;
        for (size_t layer = 0; layer < (job->keep == 2 ? g.layers : 1); layer++)
            JT_TRY(add_shares(ring, form, run, job, &g, s, value,
                              job->keep == 2 ? (int32_t)layer : -1));
    }
    JT_TRY(add_groups(form, run, ring, s.sums, false));
    if (job->keep == 1) jt_mod_copy(ring, job->y, s.sums, dim);
    for (size_t i = 0; job->keep == 0 && i < dim; i++) {
        jt_mod_add_product(ring, job->y, s.sums + i * w, job->x + i * w);
        JT_TRY(jt_tick(run, jt_mod_work(ring)));
    }
    return JT_OK;
}

static jt_status contract(const jt_modular *form, jt_run *run, const jt_modular_job *job)
{
    return JT_WITH_RING(sum_keys, job->ring, form, run, job);
}

static jt_status measure(layout *l, jt_run *run, jt_modular *form)
{
    const jt_keys *k = &l->keys;
    for (size_t index = 0; index < k->diagrams; index++) {
        int64_t first = k->arc_starts[index];
        JT_TRY(jt_fewest_takes(run, k->arcs + first, (size_t)(k->arc_starts[index + 1] - first),
                               l->fewest + first + index));
    }
    double series = 0;
    for (size_t key = 0; key < k->count; key++) {
        if ((size_t)l->value_of[key] >= form->values) return JT_INVALID;
        diagram g = diagram_of(l, key, form->order, 2);
        series = JT_MAX(series, (double)(g.last + 1) * (double)g.terms);
        form->work += 3 * (double)g.arc_count * (double)g.terms * (double)form->order;
        JT_TRY(jt_tick(run, 10));
    }
    double scratch = 3 * series + 2 * (double)(form->dim + k->groups) + 1;
    JT_TRY(jt_afford(run, 8 * scratch));
    l->series = (size_t)series, form->scratch = (size_t)scratch;
    return JT_OK;
}

jt_status jt_modular_sparse(jt_run *run, jt_keys keys, const int32_t *value_of, size_t values,
                            size_t dim, int64_t order, jt_modular *form)
{
    if (!dim || order < 1 || order > INT32_MAX) return JT_INVALID;
    JT_TRY(jt_check_keys(run, &keys, dim));
    size_t states = keys.diagrams ? (size_t)keys.arc_starts[keys.diagrams] + keys.diagrams : 0;
    double held = 0;
    layout *l;
    JT_TRY(jt_zeros(run, &held, &l, sizeof *l + states * sizeof *l->fewest, 1));
    l->keys = keys, l->value_of = value_of;
    jt_modular made = {.contract = contract, .data = l, .release = free};
    made.dim = dim, made.order = order, made.values = values;
    jt_status status = measure(l, run, &made);
    if (status == JT_OK)
        *form = made;
    else
        free(l);
    return status;
}
