/* A Boolean factor stored as one bit an entry. Its products are masked vector additions.
 *
 * Time: n r / lanes. Memory: n r / 8 bytes. */
#include "polyadic.h"

enum { WORDS_PER_BLOCK = 4, WORDS_PER_TASK = 1 << 11 };

typedef struct {
    jt_polyadic p;
    const uint64_t *bits;
    size_t words; /* in a row */
} bit_factor;

typedef struct {
    const bit_factor *e;
    const double *in;
    double *out;
    size_t stride, per_task;
} product;

static jt_status column_task(void *context, size_t task, size_t worker, jt_run *run)
{
    (void)worker;
    const product *m = context;
    size_t dim = m->e->p.form.dim, first = task * m->per_task;
    size_t words = JT_MIN(m->per_task, m->e->words - first);
    jt_kernels_for(run)->masked_sums(m->e->bits + first, m->e->words, words, dim, m->in, m->stride,
                                     m->out + 64 * first);
    return jt_tick(run, 20 * (double)(words * dim));
}

static jt_status column_sums(const jt_polyadic *p, jt_team *team, const double *x, size_t stride,
                             double *s)
{
    const bit_factor *e = (const bit_factor *)p;
    product m = {e, x, s, stride, jt_chunks(WORDS_PER_TASK, p->form.dim)};
    return jt_team_for(team, jt_chunks(e->words, m.per_task), column_task, &m);
}

static jt_status row_task(void *context, size_t task, size_t worker, jt_run *run)
{
    (void)worker;
    const product *m = context;
    const jt_kernels *kernels = jt_kernels_for(run);
    size_t words = m->e->words, end = JT_MIN((task + 1) * m->per_task, m->e->p.form.dim);
    for (size_t i = task * m->per_task; i < end; i++) {
        jt_carry total = {0, 0};
        for (size_t w = 0; w < words; w += WORDS_PER_BLOCK)
            jt_carry_add(&total,
                         kernels->masked_total(m->e->bits + i * words + w,
                                               JT_MIN(WORDS_PER_BLOCK, words - w), m->in + 64 * w));
        m->out[i] = jt_carry_total(total);
    }
    return jt_tick(run, 20 * (double)(words * m->per_task));
}

static jt_status row_sums(const jt_polyadic *p, jt_team *team, double *t, double *y)
{
    const bit_factor *e = (const bit_factor *)p;
    product m = {e, t, y, 1, jt_chunks(WORDS_PER_TASK, e->words)};
    return jt_team_for(team, jt_chunks(p->form.dim, m.per_task), row_task, &m);
}

/* Pairwise, so that a term is rounded no more often than in the fast product. */
static jt_wide masked_total_wide(const uint64_t *row, const jt_wide *t, size_t first, size_t end)
{
    if (end - first > 32) {
        size_t middle = first + (end - first) / 2;
        return jt_wide_add(masked_total_wide(row, t, first, middle),
                           masked_total_wide(row, t, middle, end));
    }
    jt_wide sum = JT_WIDE_ZERO;
    for (size_t k = first; k < end; k++)
        if (row[k / 64] >> k % 64 & 1) jt_wide_accumulate(&sum, t[k]);
    return jt_wide_tidy(sum);
}

static jt_status row_sums_wide(const jt_polyadic *p, jt_run *run, jt_wide *t, jt_wide *y)
{
    const bit_factor *e = (const bit_factor *)p;
    for (size_t i = 0; i < p->form.dim; i++) {
        y[i] = masked_total_wide(e->bits + i * e->words, t, 0, p->rank);
        JT_TRY(jt_tick(run, 5 * (double)p->rank));
    }
    return JT_OK;
}

static bool never(const jt_polyadic *p)
{
    (void)p;
    return false;
}

jt_status jt_polyadic_new(jt_run *run, const uint64_t *factor, size_t rank, size_t dim,
                          int64_t order, jt_values weights, jt_form **form)
{
    static const jt_factor_methods methods = {column_sums, row_sums, row_sums_wide, never, NULL};
    jt_polyadic *p;
    JT_TRY(jt_polyadic_start(run, sizeof(bit_factor), &methods, rank, dim, order, weights, &p));
    bit_factor *e = (bit_factor *)p;
    e->bits = factor, e->words = jt_chunks(rank, 64);
    double words = (double)e->words * (double)dim;
    p->form.held += 8 * words;
    /* masked_total splits a block among at least four accumulators. */
    jt_polyadic_set_costs(p, (double)dim, 64 * WORDS_PER_BLOCK / 4 + 8, 12 * words);
    *form = &p->form;
    return JT_OK;
}
