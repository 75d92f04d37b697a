/* Build the sparse form: sort the keys into families, and lay each out in blocks.
 *
 * Time and memory: a few numbers for each key, and one for each of its nodes. */
#include <stdlib.h>

#include "sparse.h"

/* An element gets a further slot after this many keys, so that no sum has many roundings. */
enum { MOST_USES = 1024 };
/* Fans of each size make a family of their own, so they are sought only among many edges. */
enum { MOST_LEAVES = 16, MOST_FAN_LAYERS = 16, FEWEST_FANNED = 2048 };

typedef struct {
    int32_t slot, uses;
} node_use;

/* `block` and `lane` are where the next of the `count` keys or fans goes. */
typedef struct {
    size_t count, family, block, lane;
} kind_record;

typedef struct {
    jt_sparse *sparse;
    jt_run *run;
    jt_keys keys;
    size_t first_fan, kinds;
    double held;
    /* The kinds are: each diagram; each size of an edge; and from `first_fan`, each size and number
     * of leaves. */
    kind_record *by_kind;
    uint8_t *leaves; /* at the first key of each fan, and at each key that is in none */
    node_use *uses;
} builder;

static size_t size_of(const jt_keys *keys, size_t key)
{
    return (size_t)(keys->starts[key + 1] - keys->starts[key]);
}

/* `kinds` for a key that adds nothing. */
JT_INLINE size_t kind_of(const builder *b, size_t key)
{
    const jt_values *values = &b->sparse->values;
    const double *value = values->data + key * (values->is_complex ? 2 : 1);
    if (value[0] == 0 && value[values->is_complex] == 0) return b->kinds;
    if (b->keys.diagram_of && b->keys.diagram_of[key] >= 0) return (size_t)b->keys.diagram_of[key];
    size_t size = size_of(&b->keys, key);
    return size && size <= (size_t)b->sparse->form.order ? b->keys.diagrams + size : b->kinds;
}

static size_t fan_kind_of(const builder *b, size_t key)
{
    size_t leaves = b->leaves[key];
    return leaves == 1 ? kind_of(b, key)
                       : b->first_fan + (size_of(&b->keys, key) - 1) * MOST_LEAVES + leaves - 1;
}

/* How many keys, from this one on, make a fan. */
static size_t count_leaves(const builder *b, size_t key)
{
    size_t kind = kind_of(b, key), size = size_of(&b->keys, key), leaves = 1;
    if (kind < b->keys.diagrams || kind == b->kinds || size < 2 || size > MOST_FAN_LAYERS ||
        b->by_kind[kind].count < FEWEST_FANNED)
        return 1;
    const int32_t *first = b->keys.nodes + b->keys.starts[key];
    while (leaves < MOST_LEAVES && key + leaves < b->keys.count &&
           kind_of(b, key + leaves) == kind &&
           jt_same_nodes(first, first + leaves * size, size - 1))
        leaves++;
    return leaves;
}

static jt_status count_kinds(builder *b)
{
    size_t count = b->keys.count, longest = 0;
    for (size_t key = 0; key < count; key++) longest = JT_MAX(longest, size_of(&b->keys, key));
    b->first_fan = b->keys.diagrams + longest + 1;
    b->kinds = b->first_fan + JT_MIN(longest, MOST_FAN_LAYERS) * MOST_LEAVES;
    JT_TRY(jt_zeros(b->run, &b->held, &b->by_kind, b->kinds + 1, sizeof *b->by_kind));
    JT_TRY(jt_zeros(b->run, &b->held, &b->leaves, count, sizeof *b->leaves));
    for (size_t key = 0; key < count; key++) b->by_kind[kind_of(b, key)].count++;
    for (size_t key = 0; key < count; key += b->leaves[key]) {
        b->leaves[key] = (uint8_t)count_leaves(b, key);
        JT_TRY(jt_tick(b->run, 20));
    }
    memset(b->by_kind, 0, b->kinds * sizeof *b->by_kind);
    for (size_t key = 0; key < count; key += b->leaves[key])
        b->by_kind[fan_kind_of(b, key)].count++;
    return JT_OK;
}

/* The groups come first after the elements, then the idle slot, which has no member. */
static jt_status make_slots(builder *b)
{
    jt_sparse *s = b->sparse;
    size_t dim = s->form.dim, groups = b->keys.groups;
    size_t further = b->keys.count ? (size_t)b->keys.starts[b->keys.count] / MOST_USES : 0;
    if (dim + groups + further >= INT32_MAX) return JT_INVALID;
    size_t members = groups ? (size_t)b->keys.group_starts[groups] : 0;
    JT_TRY(jt_zeros(b->run, &s->form.held, &s->member_starts, groups + further + 2, 8));
    JT_TRY(jt_zeros(b->run, &s->form.held, &s->members, members + further, 4));
    JT_TRY(jt_zeros(b->run, &s->form.held, &s->is_used, dim, sizeof *s->is_used));
    if (groups) memcpy(s->member_starts, b->keys.group_starts, 8 * (groups + 1));
    if (members) memcpy(s->members, b->keys.members, 4 * members);
    s->member_starts[groups + 1] = (int64_t)members;
    s->slots = dim + groups + 1;
    b->held = s->form.held;
    JT_TRY(jt_zeros(b->run, &b->held, &b->uses, dim + groups, sizeof *b->uses));
    for (size_t node = 0; node < dim + groups; node++) b->uses[node].slot = (int32_t)node;
    return JT_OK;
}

static jt_status make_family(builder *b, size_t kind, jt_family *f, jt_wide factorial)
{
    jt_sparse *s = b->sparse;
    const jt_keys *k = &b->keys;
    const jt_arc *arcs = kind < k->diagrams ? k->arcs + k->arc_starts[kind] : NULL;
    size_t count = arcs ? (size_t)(k->arc_starts[kind + 1] - k->arc_starts[kind]) : 0;
    f->layers = arcs ? (size_t)arcs[count - 1].layer + 1 : kind - k->diagrams, f->leaves = 1;
    if (kind >= b->first_fan) {
        f->layers = (kind - b->first_fan) / MOST_LEAVES + 1;
        f->leaves = (kind - b->first_fan) % MOST_LEAVES + 1;
    }
    f->blocks = jt_chunks(b->by_kind[kind].count, JT_KEYS_A_BLOCK);
    JT_TRY(jt_family_set_arcs(s, b->run, f, arcs, count));
    JT_TRY(jt_family_set_tables(s, b->run, f, factorial));
    size_t lanes = f->blocks * JT_KEYS_A_BLOCK;
    JT_TRY(jt_resize(b->run, &s->form.held, &f->key_of, 0, lanes * f->leaves, sizeof *f->key_of));
    return jt_resize(b->run, &s->form.held, &f->slots, 0, lanes * jt_rows(f), sizeof *f->slots);
}

static jt_status make_families(builder *b)
{
    jt_sparse *s = b->sparse;
    size_t count = 0;
    for (size_t kind = 0; kind < b->kinds; kind++) count += b->by_kind[kind].count > 0;
    JT_TRY(jt_zeros(b->run, &s->form.held, &s->families, count, sizeof *s->families));
    jt_wide factorial = JT_WIDE_ONE; /* of the order less one */
    for (int64_t j = 2; count && j < s->form.order; j++) {
        factorial = jt_wide_mul(factorial, jt_wide_real((double)j));
        JT_TRY(jt_tick(b->run, 10));
    }
    for (size_t kind = 0; kind < b->kinds; kind++) {
        if (!b->by_kind[kind].count) continue;
        b->by_kind[kind].family = s->family_count;
        JT_TRY(make_family(b, kind, s->families + s->family_count++, factorial));
    }
    return JT_OK;
}

JT_INLINE int32_t slot_for(builder *b, int32_t node)
{
    jt_sparse *s = b->sparse;
    node_use *use = b->uses + node;
    if (use->uses && use->uses % MOST_USES == 0 && (size_t)node < s->form.dim) {
        int64_t *start = s->member_starts + (s->slots - s->form.dim);
        s->members[start[0]] = node, start[1] = start[0] + 1;
        use->slot = (int32_t)s->slots++;
    }
    use->uses++;
    return use->slot;
}

/* Put a key or a fan, or with -1 none, in its family's next lane. Neighbours in the caller's order
 * often share a node, and would wait for each other's sums. So a lane is filled down MOST_USES
 * blocks, after which that node has a new slot, before the next lane. */
static jt_status place(builder *b, kind_record *kind, int32_t key)
{
    jt_family *f = b->sparse->families + kind->family;
    size_t lane = kind->block * JT_KEYS_A_BLOCK + kind->lane, layers = f->layers;
    if (++kind->block % MOST_USES == 0 || kind->block == f->blocks) {
        kind->lane = (kind->lane + 1) % JT_KEYS_A_BLOCK;
        if (kind->lane) kind->block = (kind->block - 1) / MOST_USES * MOST_USES;
    }
    int32_t *slot = jt_lane_slots(f, lane), idle = (int32_t)(b->sparse->form.dim + b->keys.groups);
    const int32_t *nodes = b->keys.nodes + (key < 0 ? 0 : b->keys.starts[key]);
    for (size_t layer = 0; layer + 1 < layers; layer++, slot += JT_KEYS_A_BLOCK)
        *slot = key < 0 ? idle : slot_for(b, nodes[layer]);
    for (size_t leaf = 0; leaf < f->leaves; leaf++, slot += JT_KEYS_A_BLOCK) {
        *slot = key < 0 ? idle : slot_for(b, nodes[(leaf + 1) * layers - 1]);
        f->key_of[jt_leaf_at(f, lane, leaf)] = key < 0 ? -1 : key + (int32_t)leaf;
    }
    return jt_tick(b->run, 10 * (double)jt_rows(f));
}

static jt_status place_keys(builder *b)
{
    for (size_t key = 0; key < b->keys.count; key += b->leaves[key]) {
        size_t kind = fan_kind_of(b, key);
        if (kind < b->kinds) JT_TRY(place(b, b->by_kind + kind, (int32_t)key));
    }
    for (kind_record *kind = b->by_kind; kind < b->by_kind + b->kinds; kind++)
        while (kind->block < jt_chunks(kind->count, JT_KEYS_A_BLOCK)) JT_TRY(place(b, kind, -1));
    return JT_OK;
}

static bool has_one_value(const jt_values *values, const jt_family *f)
{
    size_t first = (size_t)f->key_of[0], parts = values->is_complex ? 2 : 1;
    for (size_t lane = 1; lane < f->blocks * f->leaves * JT_KEYS_A_BLOCK; lane++) {
        if (f->key_of[lane] < 0) continue;
        size_t key = (size_t)f->key_of[lane];
        const double *own = values->data + key * parts, *other = values->data + first * parts;
        if (own[0] != other[0] || own[parts - 1] != other[parts - 1]) return false;
        if (values->exponents && values->exponents[key] != values->exponents[first]) return false;
    }
    return true;
}

static size_t weight_count(const jt_family *f)
{
    return (f->weight_stride ? f->blocks * f->leaves : 1) * JT_KEYS_A_BLOCK;
}

static jt_wide weight_at(const jt_sparse *s, const jt_family *f, size_t lane)
{
    int32_t key = f->key_of[f->weight_stride ? lane : 0];
    return key < 0 ? JT_WIDE_ZERO : jt_wide_mul(jt_value_at(&s->values, (size_t)key), f->factor);
}

/* A pass in the keys' own order, which is far quicker than one in the lanes'. */
static bool are_all_equal(const jt_values *values, size_t count)
{
    size_t parts = values->is_complex ? 2 : 1;
    if (count < 2) return true;
    return !values->exponents &&
           !memcmp(values->data, values->data + parts, (count - 1) * parts * sizeof(double));
}

static jt_status set_weights(jt_sparse *s, jt_run *run, size_t keys)
{
    size_t parts = s->values.is_complex ? 2 : 1;
    bool are_equal = are_all_equal(&s->values, keys);
    s->exponent = s->family_count ? JT_ZERO_EXPONENT : 0;
    for (jt_family *f = s->families; f < s->families + s->family_count; f++) {
        f->weight_stride = are_equal || has_one_value(&s->values, f) ? 0 : parts * JT_KEYS_A_BLOCK;
        for (size_t lane = 0; lane < weight_count(f); lane++) {
            int64_t exponent = weight_at(s, f, lane).exponent;
            s->exponent = JT_MAX(s->exponent, exponent);
            JT_TRY(jt_tick(run, 10));
        }
    }
    for (jt_family *f = s->families; f < s->families + s->family_count; f++) {
        JT_TRY(jt_zeros(run, &s->form.held, &f->weights, weight_count(f) * parts, 8));
        for (size_t lane = 0; lane < weight_count(f); lane++) {
            jt_wide weight = weight_at(s, f, lane);
            double *to = f->weights + lane + (parts - 1) * (lane - lane % JT_KEYS_A_BLOCK);
            int64_t shift = weight.exponent - s->exponent;
            s->has_underflowed |= !jt_wide_is_zero(weight) && shift < -1021;
            to[0] = shift < -1021 ? 0 : weight.re * jt_two_to(shift);
            if (parts == 2) to[JT_KEYS_A_BLOCK] = shift < -1021 ? 0 : weight.im * jt_two_to(shift);
            JT_TRY(jt_tick(run, 10));
        }
    }
    return JT_OK;
}

/* docs/sparse.md derives the count of roundings. */
static void set_costs(builder *b)
{
    jt_sparse *s = b->sparse;
    size_t dim = s->form.dim, nodes = dim + b->keys.groups, largest_group = 1;
    double in_a_slot = 0, in_a_key = 0;
    int32_t folded = 0;
    for (size_t node = 0; node < nodes; node++) {
        int32_t uses = b->uses[node].uses;
        in_a_slot = JT_MAX(in_a_slot, node < dim ? JT_MIN(uses, MOST_USES) : uses);
        if (node < dim) s->is_used[node] = uses > 0, b->uses[node].slot = 0;
    }
    for (int32_t slot = (int32_t)dim; (size_t)slot < s->slots; slot++) {
        if ((size_t)slot < nodes && !b->uses[slot].uses) continue;
        size_t count;
        const int32_t *members = jt_members(s, &slot, &count);
        largest_group = JT_MAX(largest_group, count);
        s->form.work += 10 * (double)count;
        for (size_t k = 0; k < count; k++) {
            int32_t slots_of_member = ++b->uses[members[k]].slot;
            s->is_used[members[k]] = true, folded = JT_MAX(folded, slots_of_member);
        }
    }
    for (const jt_family *f = s->families; f < s->families + s->family_count; f++) {
        s->form.work += (double)f->blocks * f->block_work;
        in_a_key = JT_MAX(in_a_key, f->roundings);
    }
    s->form.work += 2 * (double)s->slots;
    s->form.least_workspace = 16 * (double)s->slots + 64 * (double)s->scratch;
    double in_a_degree = 9 + ceil(log2((double)largest_group));
    s->form.roundings = (double)s->form.order * in_a_degree + in_a_key + in_a_slot + folded + 24;
}

static void release(jt_form *form)
{
    jt_sparse *s = (jt_sparse *)form;
    for (size_t k = 0; k < s->family_count; k++) jt_family_release(s->families + k);
    free(s->families), free(s->member_starts), free(s->members), free(s->is_used);
}

static jt_status build(builder *b)
{
    JT_TRY(jt_check_keys(b->run, &b->keys, b->sparse->form.dim));
    JT_TRY(make_slots(b));
    JT_TRY(count_kinds(b));
    JT_TRY(make_families(b));
    JT_TRY(place_keys(b));
    set_costs(b);
    return set_weights(b->sparse, b->run, b->keys.count);
}

jt_status jt_sparse_new(jt_run *run, jt_keys keys, size_t dim, int64_t order, jt_values values,
                        jt_form **form)
{
    static const jt_form_methods methods = {
        .fast = jt_sparse_fast, .wide = jt_sparse_wide, .release = release};
    jt_form *built;
    JT_TRY(jt_form_new(sizeof(jt_sparse), &methods, dim, order, values.is_complex, &built));
    builder b = {.sparse = (jt_sparse *)built, .run = run, .keys = keys};
    b.sparse->values = values;
    jt_status status = build(&b);
    free(b.by_kind), free(b.leaves), free(b.uses);
    return jt_form_finish(status, built, form);
}
