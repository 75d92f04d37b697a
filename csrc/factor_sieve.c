/* The factor of divisibility on 1..r. A sum over multiples, or over divisors, is a running sum
 * along the powers of each prime in turn. No number has two prime factors above sqrt(r), so all
 * of those primes are done in one step.
 *
 * Time: r log log r additions. Memory: the primes. Number k is stored at index k - 1. */
#include <stdlib.h>

#include "polyadic.h"
#include "primes.h"

enum { PER_TASK = 1 << 12, PER_BLOCK = 64, LARGE_TASKS = 32 };

typedef struct {
    jt_polyadic p;
    const int64_t *places;
    const double *scales;
    jt_primes primes;
    size_t cofactors;  /* the k that have a multiple k p <= r, for a large prime p */
    uint32_t *reaches; /* for each of them, the number of such primes */
} sieve;

typedef struct {
    const sieve *e;
    double *v;
    size_t prime, first, end; /* the k of this step: first <= k < end */
} step;

static jt_status pull_task(void *context, size_t task, size_t worker, jt_run *run)
{
    (void)worker;
    const step *s = context;
    size_t first = s->first + task * PER_TASK, end = JT_MIN(first + PER_TASK, s->end), p = s->prime;
    double *restrict v = s->v;
    for (size_t k = first; k < end; k++) v[k - 1] += v[k * p - 1];
    return jt_tick(run, 5 * (double)(end - first));
}

static jt_status push_task(void *context, size_t task, size_t worker, jt_run *run)
{
    (void)worker;
    const step *s = context;
    size_t first = s->first + task * PER_TASK, end = JT_MIN(first + PER_TASK, s->end), p = s->prime;
    double *restrict v = s->v;
    for (size_t k = first; k < end; k++) v[k * p - 1] += v[k - 1];
    return jt_tick(run, 5 * (double)(end - first));
}

/* The k in (top / p, top] depend only on other such ranges, so each range is shared out. */
static jt_status along_prime(step s, jt_team *team, size_t top, bool downward)
{
    if (!top) return JT_OK;
    s.first = top / s.prime + 1, s.end = top + 1;
    if (!downward) JT_TRY(along_prime(s, team, s.first - 1, downward));
    JT_TRY(jt_team_for(team, jt_chunks(s.end - s.first, PER_TASK), downward ? pull_task : push_task,
                       &s));
    return downward ? along_prime(s, team, s.first - 1, downward) : JT_OK;
}

static jt_status pull_large_task(void *context, size_t task, size_t worker, jt_run *run)
{
    (void)worker;
    const step *s = context;
    const uint32_t *large = s->e->primes.list + s->e->primes.small;
    for (size_t k = task + 1; k <= s->e->cofactors; k += LARGE_TASKS) {
        size_t reach = s->e->reaches[k - 1];
        jt_carry total = {s->v[k - 1], 0};
        for (size_t first = 0; first < reach; first += PER_BLOCK) {
            size_t j = first, end = JT_MIN(first + PER_BLOCK, reach);
            double sums[4] = {0};
            for (; j + 4 <= end; j += 4)
                for (size_t c = 0; c < 4; c++) sums[c] += s->v[k * large[j + c] - 1];
            for (; j < end; j++) sums[0] += s->v[k * large[j] - 1];
            jt_carry_add(&total, (sums[0] + sums[1]) + (sums[2] + sums[3]));
        }
        s->v[k - 1] = jt_carry_total(total);
        JT_TRY(jt_tick(run, 5 * (double)reach));
    }
    return JT_OK;
}

static jt_status push_large_task(void *context, size_t task, size_t worker, jt_run *run)
{
    (void)worker;
    const step *s = context;
    const uint32_t *large = s->e->primes.list + s->e->primes.small;
    for (size_t k = task + 1; k <= s->e->cofactors; k += LARGE_TASKS) {
        double value = s->v[k - 1];
        for (size_t j = 0; j < s->e->reaches[k - 1]; j++) s->v[k * large[j] - 1] += value;
        JT_TRY(jt_tick(run, 5 * (double)s->e->reaches[k - 1]));
    }
    return JT_OK;
}

static jt_status transform(const sieve *e, jt_team *team, double *v, bool downward)
{
    step s = {.e = e, .v = v};
    for (size_t j = 0; j < e->primes.small; j++) {
        s.prime = e->primes.list[j];
        JT_TRY(along_prime(s, team, e->p.rank / s.prime, downward));
    }
    return jt_team_for(team, JT_MIN(LARGE_TASKS, e->cofactors),
                       downward ? pull_large_task : push_large_task, &s);
}

static size_t place_of(const sieve *e, size_t i) { return e->places ? (size_t)e->places[i] : i; }

static jt_status sum_up(const jt_polyadic *p, jt_team *team, const double *x, size_t stride,
                        double *s)
{
    const sieve *e = (const sieve *)p;
    if (e->places || p->rank != p->form.dim) memset(s, 0, p->rank * sizeof *s);
    if (!e->places && !e->scales && stride == 1)
        memcpy(s, x, p->form.dim * sizeof *s);
    else
        for (size_t i = 0; i < p->form.dim; i++)
            s[place_of(e, i)] = x[i * stride] * (e->scales ? e->scales[i] : 1);
    return transform(e, team, s, true);
}

static jt_status spread(const jt_polyadic *p, jt_team *team, double *t, double *y)
{
    const sieve *e = (const sieve *)p;
    JT_TRY(transform(e, team, t, false));
    for (size_t i = 0; (t != y || e->scales) && i < p->form.dim; i++)
        y[i] = t[place_of(e, i)] * (e->scales ? e->scales[i] : 1);
    return JT_OK;
}

static jt_status spread_wide(const jt_polyadic *p, jt_run *run, jt_wide *t, jt_wide *y)
{
    const sieve *e = (const sieve *)p;
    for (size_t j = 0; j < e->primes.count; j++)
        for (size_t k = 1, prime = e->primes.list[j]; k * prime <= p->rank; k++) {
            t[k * prime - 1] = jt_wide_add(t[k * prime - 1], t[k - 1]);
            JT_TRY(jt_tick(run, 20));
        }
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

static void release(jt_polyadic *p)
{
    free(((sieve *)p)->primes.list);
    free(((sieve *)p)->reaches);
}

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
    JT_TRY(jt_find_primes(run, &form->held, rank, &e->primes));
    const uint32_t *large = e->primes.list + e->primes.small;
    size_t reach = e->primes.count - e->primes.small;
    e->cofactors = reach ? rank / large[0] : 0;
    JT_TRY(jt_zeros(run, &form->held, &e->reaches, e->cofactors, sizeof *e->reaches));
    for (size_t k = 1; k <= e->cofactors; k++) {
        while (k * large[reach - 1] > rank) reach--;
        e->reaches[k - 1] = (uint32_t)reach;
    }
    /* A term is rounded once for each prime that it waits through, and each time it moves. */
    double moves = log2((double)rank) + 2;
    double large_sum = (double)JT_MIN(e->primes.count, PER_BLOCK / 4 + 8);
    jt_polyadic_rate(&e->p, (double)e->primes.small + moves + large_sum, 2 * moves,
                     10 * (double)rank);
    return JT_OK;
}

jt_status jt_sieve_new(jt_run *run, const int64_t *places, const double *scales, size_t rank,
                       size_t dim, int64_t order, jt_values weights, jt_form **form)
{
    static const jt_factor_methods methods = {sum_up, spread, spread_wide, works_in_place, release};
    if (dim > rank) return JT_INVALID;
    jt_polyadic *p;
    JT_TRY(jt_polyadic_start(run, sizeof(sieve), &methods, rank, dim, order, weights, &p));
    sieve *e = (sieve *)p;
    e->places = places, e->scales = scales;
    return jt_form_finish(set_up(e, run), &p->form, form);
}
