/* The GCD tensor over residues, whose factor is divisibility on 1..rank. Number k is stored at
 * index k - 1.
 *
 * Time: an addition for each prime p and each multiple of p, so about rank log log rank. */
#include <stdlib.h>

#include "../../integers/primes.h"
#include "job.h"

enum { PER_TICK = 1 << 14 };

typedef struct {
    const int64_t *places;
    size_t rank, small; /* `small` primes have a square up to the rank */
    jt_primes primes;
} sieve;

typedef enum { OVER_MULTIPLES, OVER_DIVISORS, INVERSION } sieving;

JT_INLINE void pair(jt_ring ring, jt_word *own, jt_word *multiple, sieving how)
{
    if (how == INVERSION)
        jt_mod_sub(ring, multiple, multiple, own);
    else
        jt_mod_add(ring, how == OVER_MULTIPLES ? own : multiple, own, multiple);
}

JT_INLINE jt_status sift(jt_ring ring, const sieve *s, jt_run *run, jt_word *v, sieving how)
{
    size_t w = ring.words;
    const uint32_t *primes = s->primes.list;
    for (size_t j = 0; j < s->small; j++) {
        size_t p = primes[j], count = s->rank / p;
        for (size_t done = 0, end; done < count; done = end) {
            end = JT_MIN(count, done + PER_TICK);
            for (size_t step = done; step < end; step++) {
                size_t k = how == OVER_DIVISORS ? step + 1 : count - step;
                pair(ring, v + (k - 1) * w, v + (k * p - 1) * w, how);
            }
            JT_TRY(jt_tick(run, 3 * (double)((end - done) * w)));
        }
    }
    /* No number holds two of the other primes, so each k can take them all in one run. */
    for (size_t k = 1, end = s->primes.count; end > s->small; k++) {
        while (end > s->small && k * primes[end - 1] > s->rank) end--;
        for (size_t done = s->small, stop; done < end; done = stop) {
            stop = JT_MIN(end, done + PER_TICK);
            for (size_t j = done; j < stop; j++)
                pair(ring, v + (k - 1) * w, v + (k * primes[j] - 1) * w, how);
            JT_TRY(jt_tick(run, 3 * (double)((stop - done) * w)));
        }
    }
    return JT_OK;
}

static jt_status sum_up(const jt_modular *form, jt_run *run, const jt_modular_job *job, jt_word *to,
                        jt_word *from)
{
    const sieve *s = form->data;
    size_t w = job->ring.words;
    if (s->places)
        jt_mod_clear(job->ring, to, s->rank);
    else
        jt_mod_copy(job->ring, to, from, form->dim);
    for (size_t i = 0; s->places && i < form->dim; i++)
        jt_mod_copy(job->ring, to + (size_t)s->places[i] * w, from + i * w, 1);
    return JT_WITH_RING(sift, job->ring, s, run, to, OVER_MULTIPLES);
}

static jt_status spread(const jt_modular *form, jt_run *run, const jt_modular_job *job, jt_word *to,
                        jt_word *from)
{
    const sieve *s = form->data;
    size_t w = job->ring.words;
    JT_TRY(JT_WITH_RING(sift, job->ring, s, run, from, OVER_DIVISORS));
    if (!s->places) jt_mod_copy(job->ring, to, from, form->dim);
    for (size_t i = 0; s->places && i < form->dim; i++)
        jt_mod_copy(job->ring, to + i * w, from + (size_t)s->places[i] * w, 1);
    return JT_OK;
}

/* ---- Any f: the weights are the Moebius inversion of its values. --------------------------- */

static jt_status invert(const jt_modular *form, jt_run *run, const jt_modular_job *job,
                        jt_word *values)
{
    return JT_WITH_RING(sift, job->ring, form->data, run, values, INVERSION);
}

static jt_status contract(const jt_modular *form, jt_run *run, const jt_modular_job *job)
{
    return jt_modular_polyadic(form, run, job, job->values, form->values, sum_up, spread);
}

/* ---- A multiplicative f: so are the weights, with f(p^a) - f(p^(a-1)) at p^a. -------------- */

static size_t powers_of(const sieve *s, size_t j)
{
    size_t count = 1, p = s->primes.list[j];
    for (size_t rest = j < s->small ? s->rank / p : 0; rest >= p; rest /= p) count++;
    return count;
}

static jt_word *weights_of(const jt_modular *form, const jt_modular_job *job)
{
    return job->scratch + (form->scratch - ((const sieve *)form->data)->rank) * job->ring.words;
}

/* The primes descend, so a number is last written by its least prime, from a finished cofactor.
 * Hence an odd prime can leave out the even cofactors, and a large one all but 1. */
JT_INLINE jt_status multiply_out(jt_ring ring, const sieve *s, jt_run *run, jt_word *weights,
                                 jt_word *values, size_t count)
{
    size_t w = ring.words;
    jt_mod_clear(ring, weights, s->rank);
    jt_mod_set(ring, weights, 1);
    for (size_t j = s->primes.count; j--;) {
        size_t p = s->primes.list[j], powers = powers_of(s, j), q = 1;
        jt_word *own = values + (count -= powers) * w;
        for (size_t a = powers; a--;)
            jt_mod_sub(ring, own + a * w, own + a * w, a ? own + (a - 1) * w : weights);
        /* A cofactor that p divides gives a wrong product, which the next power overwrites. */
        for (size_t a = 0; a < powers; a++) {
            q *= p;
            for (size_t k = 1, last = j < s->small ? s->rank / q : 1; k <= last; k += 2) {
                jt_mod_mul(ring, weights + (k * q - 1) * w, weights + (k - 1) * w, own + a * w);
                if (w > 1 || k % 256 == 1)
                    JT_TRY(
                        jt_tick(run, jt_mod_work(ring) * (w > 1 ? 1 : (double)JT_MIN(last, 128))));
            }
        }
    }
    return JT_OK;
}

static jt_status find_weights(const jt_modular *form, jt_run *run, const jt_modular_job *job,
                              jt_word *values)
{
    return JT_WITH_RING(multiply_out, job->ring, form->data, run, weights_of(form, job), values,
                        form->values);
}

static jt_status contract_multiplicative(const jt_modular *form, jt_run *run,
                                         const jt_modular_job *job)
{
    size_t rank = ((const sieve *)form->data)->rank;
    return jt_modular_polyadic(form, run, job, weights_of(form, job), rank, sum_up, spread);
}

static void release(void *data) { free(((sieve *)data)->primes.list), free(data); }

jt_status jt_modular_sieve(jt_run *run, const int64_t *places, size_t rank, size_t dim,
                           int64_t order, bool is_multiplicative, jt_modular *form)
{
    sieve s = {.places = places, .rank = rank};
    double held = 0;
    if (rank > INT32_MAX || (!places && dim != rank)) return JT_INVALID;
    for (size_t i = 0; places && i < dim; i++)
        if ((uint64_t)places[i] >= rank) return JT_INVALID;
    JT_TRY(jt_start_polyadic(form, rank, dim, order, 10));
    form->prepare = invert, form->contract = contract;
    jt_status status = jt_find_primes(run, &held, rank, &s.primes);
    if (status != JT_OK) return free(s.primes.list), status;
    while (s.small < s.primes.count && s.primes.list[s.small] <= rank / s.primes.list[s.small])
        s.small++;
    if (is_multiplicative) {
        form->prepare = find_weights, form->contract = contract_multiplicative;
        form->values = 0, form->scratch += rank;
        for (size_t j = 0; j < s.primes.count; j++) form->values += powers_of(&s, j);
    }
    if ((status = jt_modular_keep(form, &s, sizeof s)) != JT_OK) return free(s.primes.list), status;
    form->release = release;
    return JT_OK;
}
