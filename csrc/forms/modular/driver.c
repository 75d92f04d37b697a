/* The driver of modular forms: it reduces a job's numbers, and shares rings and vectors among
 * threads. A complex job takes two rings for each prime, in which i is either root of -1.
 *
 * Memory: the results' residues, and for each thread the residues of one job. */
#include <stdlib.h>

#include "../../base/threads.h"
#include "job.h"
#include "remainders.h"

/* The quotient of jt_from_remainders is summed in doubles, and stays within 1/4 up to here. */
#define MOST_PRIMES ((size_t)1 << 24)
#define TASK_WORK 2e4

typedef struct {
    const jt_modular *form;
    jt_exact_job job;
    const jt_word *moduli;
    size_t words, rings, parts; /* `parts` is two for a complex job, and counts among the rings */
    size_t size, per_task, tasks_a_ring, room;
    jt_word *residues, *workspace;
    size_t *loaded; /* for each worker, one more than the ring whose values it holds */
} driver;

void jt_modular_release(jt_modular *form)
{
    if (form->release) form->release(form->data);
    form->release = NULL;
}

jt_status jt_modular_keep(jt_modular *form, const void *data, size_t bytes)
{
    if (!(form->data = malloc(bytes))) return JT_NO_MEMORY;
    memcpy(form->data, data, bytes);
    form->release = free;
    return JT_OK;
}

/* `spare` is room for two residues. */
JT_INLINE jt_status reduce_integers(jt_ring ring, jt_run *run, jt_word *to, jt_integers from,
                                    size_t first, size_t count, jt_word *spare)
{
    /* A negative number reads as 2^(64 words) too much. */
    jt_word *wrap = spare + ring.words;
    jt_mod_set(ring, wrap, 2);
    jt_mod_pow(ring, wrap, wrap, 64 * from.words);
    size_t chunk = 1 + 4096 / (from.words * ring.words);
    for (size_t k = 0; k < count; k += chunk) {
        const jt_word *number = from.data + (first + k) * from.words;
        size_t size = JT_MIN(chunk, count - k);
        for (size_t j = 0; j < size; j++, number += from.words, to += ring.words) {
            if (from.words == 1)
                jt_mod_set(ring, to, *number);
            else
                jt_mod_reduce(ring, to, number, from.words);
            if (number[from.words - 1] >> 63) jt_mod_sub(ring, to, to, wrap);
        }
        JT_TRY(jt_tick(run, 4 * (double)(size * from.words * ring.words)));
    }
    return JT_OK;
}

/* to[k] /= by[k], with one inversion: each quotient first gains the denominators before it. */
static jt_status divide(jt_ring ring, jt_run *run, jt_word *to, const jt_word *by, size_t count)
{
    jt_word product = 1;
    for (size_t k = 0; k < count; k++)
        to[k] = jt_word_mul(ring, to[k], product), product = jt_word_mul(ring, product, by[k]);
    if (!product) return JT_RANGE;
    product = jt_prime_inverse(ring, product);
    for (size_t k = count; k--;)
        to[k] = jt_word_mul(ring, to[k], product), product = jt_word_mul(ring, product, by[k]);
    return jt_tick(run, 15 * (double)count);
}

static jt_status reduce(jt_ring ring, jt_run *run, jt_word *to, jt_numbers from, size_t first,
                        size_t count, bool is_conjugate, jt_word *spare)
{
    enum { CHUNK = 1024 };
    jt_word other[CHUNK];
    JT_TRY(JT_WITH_RING(reduce_integers, ring, run, to, from.real, first, count, spare));
    jt_word unit = from.imag.data ? jt_imaginary_unit(ring) : 0;
    if (is_conjugate) unit = ring.low - unit;
    ring = jt_one_word(ring);
    for (size_t k = 0; (from.imag.data || from.denominator.data) && k < count; k += CHUNK) {
        size_t size = JT_MIN(CHUNK, count - k);
        if (from.imag.data) {
            JT_TRY(reduce_integers(ring, run, other, from.imag, first + k, size, spare));
            for (size_t j = 0; j < size; j++)
                jt_mod_add_product(ring, to + k + j, other + j, &unit);
        }
        if (from.denominator.data) {
            JT_TRY(reduce_integers(ring, run, other, from.denominator, first + k, size, spare));
            JT_TRY(divide(ring, run, to + k, other, size));
        }
    }
    return JT_OK;
}

static jt_status run_task(void *context, size_t task, size_t worker, jt_run *run)
{
    const driver *d = context;
    const jt_modular *form = d->form;
    size_t index = task / d->tasks_a_ring, first = task % d->tasks_a_ring * d->per_task;
    size_t w = d->words, end = JT_MIN(first + d->per_task, d->job.count);
    jt_word *values = d->workspace + worker * d->room, *x = values + form->values * w;
    jt_word *scratch = x + form->dim * w, *spare = scratch + form->scratch * w;
    jt_ring ring = jt_ring_of(d->moduli + index / d->parts * w, w, spare + 2 * w);
    bool is_conjugate = index % d->parts;
    run->done = (double)task, run->total = (double)(d->rings * d->tasks_a_ring);
    jt_modular_job job = {ring, d->job.keep, values, x, NULL, scratch};
    if (d->loaded[worker] != index + 1) {
        JT_TRY(reduce(ring, run, values, d->job.values, 0, form->values, is_conjugate, spare));
        JT_TRY(jt_raise_terms(ring, run, values, form->values, d->job.power));
        if (form->prepare) JT_TRY(form->prepare(form, run, &job, values));
    }
    d->loaded[worker] = index + 1;
    for (size_t v = first; v < end; v++) {
        job.y = d->residues + (index * d->job.count + v) * d->size * w;
        JT_TRY(reduce(ring, run, x, d->job.x, v * form->dim, form->dim, is_conjugate, spare));
        jt_mod_clear(ring, job.y, d->size);
        JT_TRY(form->contract(form, run, &job));
    }
    return JT_OK;
}

static jt_status find_residues(driver *d, jt_run *run, double held)
{
    const jt_modular *form = d->form;
    double w = (double)d->words, rows = d->job.keep == 2 ? (double)form->dim : 1;
    double work = (form->work * rows + 2 * (double)form->dim + 300) * w * w;
    double room = ((double)form->values + (double)form->dim + (double)form->scratch + 2) * w +
                  (double)jt_ring_scratch(d->words) + 8; /* a cache line between threads */
    JT_TRY(jt_afford(run, held + 8 * room));
    d->room = (size_t)room, d->per_task = 1 + (size_t)(TASK_WORK / work);
    d->tasks_a_ring = jt_chunks(d->job.count, d->per_task);
    size_t tasks = d->rings * d->tasks_a_ring;
    jt_team team = jt_team_open(run, work * (double)d->rings * (double)d->job.count);
    team.size = JT_MIN(team.size, tasks);
    while (team.size > 1 && held + (8 * room + 8) * (double)team.size > (double)run->memory_limit)
        team.size--;
    jt_status status = jt_zeros(run, &held, &d->loaded, team.size, sizeof *d->loaded);
    if (status == JT_OK)
        status = jt_resize(run, &held, &d->workspace, 0, team.size * d->room, sizeof(jt_word));
    if (status == JT_OK) status = jt_team_for(&team, tasks, run_task, d);
    jt_team_close(&team);
    free(d->loaded), free(d->workspace);
    return status;
}

static jt_status start(driver *d, const jt_modular *form, jt_exact_job job, const jt_word *moduli,
                       size_t count, size_t words)
{
    if (job.keep < 0 || job.keep > 2 || job.keep > form->order || !count || !words ||
        !moduli[words - 1] || !job.values.real.words || !job.x.real.words)
        return JT_INVALID;
    *d = (driver){.form = form, .job = job, .moduli = moduli, .words = words};
    d->parts = job.values.imag.data || job.x.imag.data ? 2 : 1, d->rings = count * d->parts;
    d->size = job.keep == 0 ? 1 : job.keep == 1 ? form->dim : form->dim * form->dim;
    return JT_OK;
}

jt_status jt_contract_modulo(const jt_modular *form, jt_run *run, jt_exact_job job,
                             const uint64_t *modulus, size_t words, uint64_t *y)
{
    driver d;
    JT_TRY(start(&d, form, job, modulus, 1, words));
    if (d.parts > 1 || job.values.denominator.data || job.x.denominator.data) return JT_INVALID;
    d.residues = y;
    return job.count ? find_residues(&d, run, 8 * (double)(job.count * d.size * words)) : JT_OK;
}

/* Multiply by the scale, and turn the two images u, v of a complex number into its parts:
 * (u + v) / 2 and (v - u) i / 2. */
static jt_status finish_residues(const driver *d, jt_run *run, jt_integers scale)
{
    size_t entries = d->job.count * d->size;
    for (size_t j = 0; j < d->rings / d->parts; j++) {
        jt_ring ring = jt_one_word(jt_ring_of(d->moduli + j, 1, NULL));
        jt_word factor, spare[2], *u = d->residues + j * d->parts * entries, *v = u + entries;
        JT_TRY(reduce_integers(ring, run, &factor, scale, 0, 1, spare));
        if (d->parts == 2) {
            factor = jt_word_mul(ring, factor, ring.low / 2 + 1);
            jt_word unit = jt_imaginary_unit(ring);
            for (size_t e = 0; e < entries; e++) {
                jt_word difference;
                jt_mod_sub(ring, &difference, v + e, u + e);
                jt_mod_add(ring, u + e, u + e, v + e);
                v[e] = jt_word_mul(ring, difference, unit);
            }
        }
        for (size_t e = 0; factor != 1 && e < d->parts * entries; e++)
            u[e] = jt_word_mul(ring, u[e], factor);
        JT_TRY(jt_tick(run, 500 + 8 * (double)entries));
    }
    return JT_OK;
}

jt_status jt_contract_exact(const jt_modular *form, jt_run *run, jt_exact_job job,
                            jt_integers scale, const uint64_t *primes, size_t count, uint64_t *y)
{
    driver d;
    if (count > MOST_PRIMES || !scale.words) return JT_INVALID;
    JT_TRY(start(&d, form, job, primes, count, 1));
    if (!job.count) return JT_OK;
    size_t entries = d.parts * job.count * d.size;
    double held = 8 * (double)entries * (double)count;
    JT_TRY(jt_resize(run, &held, &d.residues, 0, entries * count, sizeof *y));
    jt_status status = find_residues(&d, run, held);
    if (status == JT_OK) status = finish_residues(&d, run, scale);
    if (status == JT_OK)
        status = jt_from_remainders(run, held, primes, count, d.residues, entries, y);
    free(d.residues);
    return status;
}
