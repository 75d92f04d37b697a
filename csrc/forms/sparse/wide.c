/* The sparse form in wide numbers, one key at a time. */
#include "sparse.h"

static void clear_numbers(void *numbers, size_t count)
{
    for (size_t k = 0; k < count; k++) ((jt_wide *)numbers)[k] = JT_WIDE_ZERO;
}

static void add_numbers(const void *context, void *to, const void *from, size_t count)
{
    (void)context;
    jt_wide *sums = to;
    for (size_t k = 0; k < count; k++) sums[k] = jt_wide_add(sums[k], ((const jt_wide *)from)[k]);
}

static inline jt_wide accumulated(jt_wide sum, jt_wide term)
{
    jt_wide_accumulate(&sum, term);
    return sum;
}

#define wide_zero() JT_WIDE_ZERO
#define wide_one(w) JT_WIDE_ONE
#define wide_add(w, a, b) jt_wide_add(a, b)
#define wide_mul(w, a, b) jt_wide_mul(a, b)
#define wide_scale(w, a, c) jt_wide_mul(a, c)
#define wide_fma(w, a, b, c) accumulated(c, jt_wide_term(a, b))
#define wide_tidy(a) jt_wide_tidy(a)
#define wide_tables(w) (w)->family->wide_tables
#define wide_gather(w, slot) ((const jt_wide *)(w)->x)[*(slot)]

static jt_wide wide_weight(const jt_key_work *w, size_t key)
{
    jt_wide value = jt_value_at(&w->sparse->values, (size_t)w->family->key_of[key]);
    return jt_wide_mul(value, w->family->factor);
}

static void wide_scatter(const jt_key_work *w, const int32_t *slot, jt_wide share)
{
    add_numbers(NULL, (jt_wide *)w->sums + *slot, &share, 1);
}

static jt_status wide_scatter_pair(const jt_key_work *w, const int32_t *row_slot,
                                   const int32_t *column_slot, jt_wide share)
{
    return jt_add_to_pairs(w, row_slot, column_slot, &share, sizeof share, add_numbers);
}

#define HELPER static inline
#define KERNEL static
#define N(name) wide_##name
#define NUMBER jt_wide
#define COEFFICIENT jt_wide
#define KEYS_AT_ONCE 1
#include "pass.h"

static jt_status pass(const jt_key_work *w)
{
    return wide_pass_with(w, w->family->layers, w->family->width, w->family->is_edge, false);
}

/* By halves, so that a term is rounded at most 31 times. */
static jt_wide dot(const jt_wide *x, const jt_wide *y, size_t count)
{
    size_t half = count / 2;
    return half ? jt_wide_add(dot(x, y, half), dot(x + half, y + half, count - half))
                : jt_wide_mul(*x, *y);
}

static jt_status contract(jt_key_job *open, jt_run *run, jt_job job, jt_wide *y)
{
    const jt_form *form = &open->sparse->form;
    jt_wide *x = (jt_wide *)open->x, *sums = (jt_wide *)open->sums;
    for (size_t i = 0; i < form->dim; i++) x[i] = jt_wide_at(job.x, i, job.is_complex);
    JT_TRY(jt_sum_groups(open));
    JT_TRY(jt_add_shares(open, y));
    if (job.keep == 0) *y = dot(x, sums, form->dim);
    if (job.keep == 1) memcpy(y, sums, form->dim * sizeof *y);
    for (size_t k = 0; job.keep == 2 && k < form->dim * form->dim; k++) {
        y[k] = jt_wide_div(y[k], jt_wide_real((double)(form->order - 1)));
        JT_TRY(jt_tick(run, 10));
    }
    return JT_OK;
}

jt_status jt_sparse_wide(jt_form *form, jt_run *run, jt_job job, jt_wide *y)
{
    static const jt_key_arithmetic arithmetic = {
        sizeof(jt_wide), sizeof(jt_wide), clear_numbers, add_numbers, pass, NULL};
    jt_key_job open;
    JT_TRY(jt_key_job_open((jt_sparse *)form, run, &arithmetic, job.keep, &open));
    jt_status status = contract(&open, run, job, y);
    jt_key_job_close(&open);
    return status;
}
