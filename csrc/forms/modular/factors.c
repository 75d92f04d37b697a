/* The factors of the polyadic forms over residues: rows of bits, and a tree.
 * A product with one is additions alone: one for each bit set, or for each edge. */
#include "job.h"

/* ---- Rows of bits -------------------------------------------------------------------------- */

/* The place of the lowest bit that is set. */
JT_INLINE size_t lowest_bit(uint64_t bits)
{
#ifdef __GNUC__
    return (size_t)__builtin_ctzll(bits);
#else
    size_t place = 0;
    while (!(bits >> place & 1)) place++;
    return place;
#endif
}

JT_INLINE jt_status add_by_bits(jt_ring ring, const jt_modular *form, jt_run *run, jt_word *to,
                                const jt_word *from, bool is_up)
{
    size_t w = ring.words, rank = form->values, words = jt_chunks(rank, 64);
    jt_mod_clear(ring, to, is_up ? rank : form->dim);
    for (size_t i = 0; i < form->dim; i++) {
        const uint64_t *row = (const uint64_t *)form->data + i * words;
        if (is_up && jt_mod_is_zero(ring, from + i * w)) continue;
        for (size_t k = 0; k < words; k++) {
            for (uint64_t bits = row[k]; bits; bits &= bits - 1) {
                size_t term = 64 * k + lowest_bit(bits);
                jt_word *sum = to + (is_up ? term : i) * w;
                jt_mod_add(ring, sum, sum, from + (is_up ? i : term) * w);
            }
            JT_TRY(jt_tick(run, 50 * (double)w));
        }
    }
    return JT_OK;
}

static jt_status bits_up(const jt_modular *form, jt_run *run, const jt_modular_job *job,
                         jt_word *to, jt_word *from)
{
    return JT_WITH_RING(add_by_bits, job->ring, form, run, to, from, true);
}

static jt_status bits_down(const jt_modular *form, jt_run *run, const jt_modular_job *job,
                           jt_word *to, jt_word *from)
{
    return JT_WITH_RING(add_by_bits, job->ring, form, run, to, from, false);
}

static jt_status contract_bits(const jt_modular *form, jt_run *run, const jt_modular_job *job)
{
    return jt_modular_polyadic(form, run, job, job->values, form->values, bits_up, bits_down);
}

jt_status jt_modular_bits(const uint64_t *factor, size_t rank, size_t dim, int64_t order,
                          jt_modular *form)
{
    JT_TRY(jt_start_polyadic(form, rank, dim, order, (double)dim));
    form->contract = contract_bits, form->data = (void *)factor;
    return JT_OK;
}

/* ---- A tree -------------------------------------------------------------------------------- */

JT_INLINE jt_status add_by_edges(jt_ring ring, const jt_tree *tree, jt_run *run, jt_word *sums,
                                 bool is_up)
{
    for (size_t k = 1; k < tree->count; k++) {
        size_t node = (size_t)tree->top_down[is_up ? tree->count - k : k];
        jt_word *child = sums + node * ring.words;
        jt_word *parent = sums + (size_t)tree->parents[node] * ring.words;
        jt_mod_add(ring, is_up ? parent : child, parent, child);
        if (k % 1024 == 0) JT_TRY(jt_tick(run, 4096 * (double)ring.words));
    }
    return JT_OK;
}

static jt_status tree_up(const jt_modular *form, jt_run *run, const jt_modular_job *job,
                         jt_word *to, jt_word *from)
{
    jt_mod_copy(job->ring, to, from, form->dim);
    jt_mod_clear(job->ring, to + form->dim * job->ring.words, form->values - form->dim);
    return JT_WITH_RING(add_by_edges, job->ring, form->data, run, to, true);
}

static jt_status tree_down(const jt_modular *form, jt_run *run, const jt_modular_job *job,
                           jt_word *to, jt_word *from)
{
    JT_TRY(JT_WITH_RING(add_by_edges, job->ring, form->data, run, from, false));
    jt_mod_copy(job->ring, to, from, form->dim);
    return JT_OK;
}

static jt_status subtract_parents(const jt_modular *form, jt_run *run, const jt_modular_job *job,
                                  jt_word *values)
{
    const jt_tree *tree = form->data;
    size_t w = job->ring.words;
    for (size_t k = tree->count; --k;) {
        size_t node = (size_t)tree->top_down[k], parent = (size_t)tree->parents[node];
        jt_mod_sub(job->ring, values + node * w, values + node * w, values + parent * w);
        if (k % 1024 == 0) JT_TRY(jt_tick(run, 4096 * (double)w));
    }
    return JT_OK;
}

static jt_status contract_tree(const jt_modular *form, jt_run *run, const jt_modular_job *job)
{
    return jt_modular_polyadic(form, run, job, job->values, form->values, tree_up, tree_down);
}

jt_status jt_modular_tree(jt_tree tree, int64_t order, jt_modular *form)
{
    JT_TRY(jt_start_polyadic(form, tree.count, tree.dim, order, 6));
    form->prepare = subtract_parents, form->contract = contract_tree;
    return jt_modular_keep(form, &tree, sizeof tree);
}
