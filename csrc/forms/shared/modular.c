/* The form by shared prime powers over residues. The inverses of f come with its values, so nothing
 * is divided here.
 *
 * Time: about d^2 products for each term. Memory: the weights, and three residues a divisor. */
#include <stdlib.h>

#include "../modular/job.h"
#include "terms.h"

typedef jt_ring arithmetic;
typedef jt_word cell;

#define n_width(ring) ((ring).words)
#define n_work jt_mod_work
#define n_set jt_mod_set
#define n_clear jt_mod_clear
#define n_add jt_mod_add
#define n_mul jt_mod_mul
#define n_copy(ring, to, from) jt_mod_copy(ring, to, from, 1)
#define n_accumulate(ring, sum, error, term) jt_mod_add(ring, sum, sum, term)

JT_INLINE void n_sign(jt_ring ring, jt_word *number)
{
    jt_word borrow = 0;
    if (jt_mod_is_zero(ring, number)) return;
    for (size_t k = 0; k < ring.words; k++) {
        jt_word own = number[k], modulus = ring.modulus[k];
        number[k] = modulus - own - borrow;
        borrow = modulus < own || (modulus == own && borrow);
    }
}

#include "sums.h"

/* `room` holds the weights, s at each power, and a tally. */
JT_INLINE jt_status contract_in(jt_ring a, const jt_shared *t, jt_run *run,
                                const jt_modular_job *job, size_t marks, jt_word *room)
{
    const jt_divisors *d = &t->divisors;
    jt_word *s = AT(room, weight_count(t));
    tally y = tally_at(a, t, weights_at(a, t, room), AT(s, d->powers));
    jt_word *step = AT(y.spare, 2), *one = AT(y.spare, 3);
    const jt_word *inverses = AT(job->values, marks);
    jt_mod_set(a, one, 1);
    for (uint32_t power = 1; power < d->powers; power++) {
        n_copy(a, AT(s, power), AT(job->values, d->mark[power]));
        if (t->is_zero[power]) continue;
        uint32_t lower = jt_nonzero_below(t, power);
        const jt_word *before = lower ? AT(inverses, d->mark[lower]) : one;
        jt_mod_sub(a, step, AT(inverses, d->mark[power]), before);
        find_factors(a, t, power, step, before, y.weights.factors, y.spare);
        JT_TRY(jt_tick(run, 10 * jt_mod_work(a)));
    }
    JT_TRY(multiply_weights(a, t, run, s, y.weights));
    return contract_plainly(a, &y, run, job->x, job->keep, job->y);
}

static double scratch_count(const jt_shared *t, int keep)
{
    return (double)(weight_count(t) + t->divisors.powers) + tally_count(t, keep);
}

static jt_status contract(const jt_modular *form, jt_run *run, const jt_modular_job *job)
{
    const jt_shared *t = form->data;
    jt_word *own = NULL;
    if (job->keep == 2) {
        double count = scratch_count(t, 2) * (double)job->ring.words, held = t->held;
        JT_TRY(jt_afford(run, held + 8 * count));
        JT_TRY(jt_resize(run, &held, &own, 0, (size_t)count, sizeof *own));
    }
    jt_status status = JT_WITH_RING(contract_in, job->ring, t, run, job, form->values / 2,
                                    own ? own : job->scratch);
    free(own);
    return status;
}

void jt_modular_shared(const jt_shared *t, jt_modular *form)
{
    double order = (double)t->order;
    *form =
        (jt_modular){.contract = contract,
                     .data = (void *)t,
                     .dim = t->divisors.dim,
                     .order = (int64_t)t->order,
                     .values = 2 * t->divisors.marks,
                     .scratch = (size_t)scratch_count(t, 1),
                     .work = 3 * order * order * t->size.terms + 20 * (double)t->divisors.count};
}
