/* The additive form over residues, where subtracting loses nothing. For meets it is the polyadic
 * form with a term for each item. For joins an item's term is on the elements that lack it, and one
 * more term is on all of them: A = (sum of c_q) 1^d - sum of c_q (1 - e_q)^d. */
#include "../modular/job.h"
#include "additive.h"

typedef struct {
    jt_lists items;
    bool is_meet;
} incidence;

JT_INLINE jt_status sum_over_holders(jt_ring ring, const jt_modular *form, jt_run *run,
                                     jt_word *sums, const jt_word *x)
{
    const incidence own = *(const incidence *)form->data;
    size_t w = ring.words;
    jt_word *total = sums + (form->values - 1) * w;
    jt_mod_clear(ring, sums, form->values);
    for (size_t i = 0; i < form->dim; i++) {
        if (jt_mod_is_zero(ring, x + i * w)) continue;
        jt_mod_add(ring, total, total, x + i * w);
        for (int64_t k = own.items.starts[i]; k < own.items.starts[i + 1]; k++) {
            jt_word *sum = sums + (size_t)own.items.entries[k] * w;
            jt_mod_add(ring, sum, sum, x + i * w);
        }
        JT_TRY(jt_tick(run, 2 * (double)((2 + jt_list_length(&own.items, i)) * w)));
    }
    for (size_t q = 0; !own.is_meet && q + 1 < form->values; q++)
        jt_mod_sub(ring, sums + q * w, total, sums + q * w);
    return jt_tick(run, (double)(form->values * w));
}

JT_INLINE jt_status sum_over_items(jt_ring ring, const jt_modular *form, jt_run *run, jt_word *y,
                                   jt_word *terms)
{
    const incidence own = *(const incidence *)form->data;
    size_t w = ring.words;
    jt_word *base = terms + (form->values - 1) * w;
    for (size_t q = 0; !own.is_meet && q + 1 < form->values; q++)
        jt_mod_add(ring, base, base, terms + q * w);
    for (size_t i = 0; i < form->dim; i++) {
        jt_word word = 0, *sum = w == 1 ? &word : y + i * w;
        jt_mod_clear(ring, sum, 1);
        for (int64_t k = own.items.starts[i]; k < own.items.starts[i + 1]; k++)
            jt_mod_add(ring, sum, sum, terms + (size_t)own.items.entries[k] * w);
        if (own.is_meet)
            jt_mod_add(ring, y + i * w, base, sum);
        else
            jt_mod_sub(ring, y + i * w, base, sum);
        JT_TRY(jt_tick(run, 2 * (double)((2 + jt_list_length(&own.items, i)) * w)));
    }
    return jt_tick(run, (double)(form->values * w));
}

static jt_status sum_up(const jt_modular *form, jt_run *run, const jt_modular_job *job, jt_word *to,
                        jt_word *from)
{
    return JT_WITH_RING(sum_over_holders, job->ring, form, run, to, from);
}

static jt_status spread(const jt_modular *form, jt_run *run, const jt_modular_job *job, jt_word *to,
                        jt_word *from)
{
    return JT_WITH_RING(sum_over_items, job->ring, form, run, to, from);
}

/* From the increments to the weights of the terms. */
static jt_status find_weights(const jt_modular *form, jt_run *run, const jt_modular_job *job,
                              jt_word *values)
{
    jt_ring ring = job->ring;
    jt_word *last = values + (form->values - 1) * ring.words, *zero = job->scratch;
    jt_mod_clear(ring, last, 1), jt_mod_clear(ring, zero, 1);
    if (((const incidence *)form->data)->is_meet) return JT_OK;
    for (jt_word *value = values; value < last; value += ring.words)
        jt_mod_add(ring, last, last, value), jt_mod_sub(ring, value, zero, value);
    return jt_tick(run, 3 * (double)(form->values * ring.words));
}

static jt_status contract(const jt_modular *form, jt_run *run, const jt_modular_job *job)
{
    return jt_modular_polyadic(form, run, job, job->values, form->values, sum_up, spread);
}

jt_status jt_modular_additive(jt_run *run, jt_lists items, size_t item_count, bool is_meet,
                              int64_t order, jt_modular *form)
{
    JT_TRY(jt_lists_check(run, items, item_count));
    double work = 3 * ((double)items.starts[items.count] + 2 * (double)items.count);
    JT_TRY(jt_start_polyadic(form, item_count + 1, items.count, order,
                             work / (double)(item_count + 1)));
    form->prepare = find_weights, form->contract = contract;
    return jt_modular_keep(form, &(incidence){items, is_meet}, sizeof(incidence));
}
