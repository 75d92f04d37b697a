/* The factor of divisibility on 1..r, whose products are the sums of sieve.h. */
#include <stdlib.h>

#include "polyadic.h"
#include "../../integers/primes.h"
#include "../../integers/sieve.h"

enum { PER_TASK = 1 << 15 };

typedef struct {
    jt_polyadic p;
    const int64_t *places;
    const double *scales;
    jt_sieve sums;
} sieve;

/* A copy between a vector on S, stored at every `stride` doubles, and a vector on 1..r. */
typedef struct {
    const sieve *e;
    const double *from;
    double *to;
    size_t stride;
} transfer;

static size_t place_of(const sieve *e, size_t i) { return e->places ? (size_t)e->places[i] : i; }

static jt_status place_task(void *context, size_t task, size_t worker, jt_run *run)
{
    (void)worker;
    const transfer *t = context;
    const sieve *e = t->e;
    size_t first = task * PER_TASK, end = JT_MIN(first + PER_TASK, e->p.form.dim);
    if (!e->places && !e->scales && t->stride == 1)
        memcpy(t->to + first, t->from + first, (end - first) * sizeof *t->to);
    else
        for (size_t i = first; i < end; i++)
            t->to[place_of(e, i)] = t->from[i * t->stride] * (e->scales ? e->scales[i] : 1);
    return jt_tick(run, 5 * (double)(end - first));
}

static jt_status fetch_task(void *context, size_t task, size_t worker, jt_run *run)
{
    (void)worker;
    const transfer *t = context;
    const sieve *e = t->e;
    size_t first = task * PER_TASK, end = JT_MIN(first + PER_TASK, e->p.form.dim);
    for (size_t i = first; i < end; i++)
        t->to[i] = t->from[place_of(e, i)] * (e->scales ? e->scales[i] : 1);
    return jt_tick(run, 5 * (double)(end - first));
}

static jt_status column_sums(const jt_polyadic *p, jt_team *team, const double *x, size_t stride,
                             double *s)
{
    const sieve *e = (const sieve *)p;
    transfer t = {e, x, s, stride};
    if (e->places || p->rank != p->form.dim) memset(s, 0, p->rank * sizeof *s);
    JT_TRY(jt_team_for(team, jt_chunks(p->form.dim, PER_TASK), place_task, &t));
    return jt_sum_over_multiples(&e->sums, team, s);
}

static jt_status row_sums(const jt_polyadic *p, jt_team *team, double *terms, double *y)
{
    const sieve *e = (const sieve *)p;
    transfer t = {e, terms, y, 1};
    JT_TRY(jt_sum_over_divisors(&e->sums, team, terms));
    if (terms == y && !e->scales) return JT_OK;
    return jt_team_for(team, jt_chunks(p->form.dim, PER_TASK), fetch_task, &t);
}

static jt_status sum_wide(const jt_primes *primes, jt_run *run, jt_wide *t, size_t size)
{
    for (size_t j = 0; j < primes->count; j++)
        for (size_t k = 1, prime = primes->list[j]; k * prime <= size; k++) {
            t[k * prime - 1] = jt_wide_add(t[k * prime - 1], t[k - 1]);
            JT_TRY(jt_tick(run, 20));
        }
    return JT_OK;
}

static jt_status row_sums_wide(const jt_polyadic *p, jt_run *run, jt_wide *t, jt_wide *y)
{
    const sieve *e = (const sieve *)p;
    jt_primes primes;
    double held = 0;
    jt_status status = jt_find_primes(run, &held, p->rank, &primes);
    if (status == JT_OK) status = sum_wide(&primes, run, t, p->rank);
    free(primes.list);
    JT_TRY(status);
    for (size_t i = 0; i < p->form.dim; i++) {
        y[i] = t[place_of(e, i)];
        if (e->scales) y[i] = jt_wide_mul(y[i], jt_wide_real(e->scales[i]));
        JT_TRY(jt_tick(run, 20));
    }
    return JT_OK;
}

static bool works_in_place(const jt_polyadic *p)
{
    return !((const sieve *)p)->places && p->rank == p->form.dim;
}

static void release(jt_polyadic *p) { free(((sieve *)p)->sums.rough); }

static jt_status set_up(sieve *e, jt_run *run)
{
    jt_form *form = &e->p.form;
    size_t rank = e->p.rank;
    for (size_t i = 0; e->places && i < form->dim; i++)
        if (place_of(e, i) >= rank) return JT_INVALID;
    if (e->scales) {
        double largest = JT_MAX(jt_kernels_for(run)->largest(e->scales, form->dim), 1);
        if (largest > 0x1p300) return JT_INVALID;
        e->p.largest_term = JT_MAX(e->p.largest_term, 1) * largest * largest;
    }
    JT_TRY(jt_sieve_start(&e->sums, run, &form->held, rank));
    form->least_workspace += jt_sieve_scratch(&e->sums);
    double roundings = jt_sieve_roundings(&e->sums) + 1; /* one more for the scale */
    jt_polyadic_set_costs(&e->p, roundings, roundings + log2((double)rank), 12 * (double)rank);
    return JT_OK;
}

jt_status jt_sieve_new(jt_run *run, const int64_t *places, const double *scales, size_t rank,
                       size_t dim, int64_t order, jt_values weights, jt_form **form)
{
    static const jt_factor_methods methods = {column_sums, row_sums, row_sums_wide, works_in_place,
                                              release};
    if (dim > rank) return JT_INVALID;
    jt_polyadic *p;
    JT_TRY(jt_polyadic_start(run, sizeof(sieve), &methods, rank, dim, order, weights, &p));
    sieve *e = (sieve *)p;
    e->places = places, e->scales = scales;
    return jt_form_finish(set_up(e, run), &p->form, form);
}
