/* A tensor on a chain, by running sums. With P_k the sum of x up to rank k, contracting m modes
 * leaves h_k = f_k P_k^m + sum over j > k of f_j (P_j^m - P_(j-1)^m) at the join of the rest.
 * The difference of powers is built from x_j by doubling, so nothing is subtracted.
 *
 * Time: n log d. Memory: one number an element. */
#include <stdlib.h>

#include "form.h"

enum { BLOCK = 256 };

typedef struct {
    jt_form form;
    const int64_t *ascending;
    jt_values values;
    double largest_value;
} chain;

static size_t index_at(const chain *c, size_t rank)
{
    return c->ascending ? (size_t)c->ascending[rank] : rank;
}

static int64_t top_bit(int64_t power)
{
    int64_t bit = 1;
    while (bit <= power / 2) bit *= 2;
    return bit;
}

/* h is indexed as x is, and `size` is the bytes of one number. */
static jt_status read_result(const chain *c, jt_run *run, int keep, const char *h, size_t size,
                             char *y)
{
    size_t dim = c->form.dim;
    if (keep == 0) memcpy(y, h + index_at(c, 0) * size, size);
    for (size_t a = 0; keep == 2 && a < dim; a++) {
        char *row = y + index_at(c, a) * dim * size;
        for (size_t b = 0; b < dim; b++)
            memcpy(row + index_at(c, b) * size, h + index_at(c, JT_MAX(a, b)) * size, size);
        JT_TRY(jt_tick(run, 5 * (double)dim));
    }
    return JT_OK;
}

static jt_status sum_fast(const chain *c, jt_run *run, const double *x, int64_t power, double *h,
                          int64_t *exponent)
{
    size_t dim = c->form.dim;
    jt_carry sum = {0, 0}, tail = {0, 0};
    for (size_t k = 0; k < dim; k++) {
        jt_carry_add(&sum, x[index_at(c, k)]);
        h[index_at(c, k)] = jt_carry_total(sum);
        if (k % BLOCK == 0) JT_TRY(jt_tick(run, 10 * BLOCK));
    }
    if (jt_watch_flags(run)) return JT_RANGE;
    jt_wide undo;
    double scale = jt_power_scale(jt_kernels_for(run)->largest(h, dim), power, &undo);
    *exponent = undo.exponent + c->values.scale;
    int64_t top = top_bit(power);
    for (size_t k = dim; k--;) {
        size_t i = index_at(c, k);
        double upper = h[i] * scale, lower = k ? h[index_at(c, k - 1)] * scale : 0;
        double step = x[i] * scale, a = power ? upper : 1, b = lower, gap = power ? step : 0;
        for (int64_t bit = top / 2; bit; bit /= 2) {
            gap *= a + b, a *= a, b *= b;
            if (power & bit) gap = upper * gap + step * b, a *= upper, b *= lower;
        }
        h[i] = (c->values.data[i] * a + jt_carry_total(tail)) * undo.re;
        jt_carry_add(&tail, c->values.data[i] * gap);
        if (k % BLOCK == 0) JT_TRY(jt_tick(run, 30 * BLOCK));
    }
    return JT_OK;
}

static jt_status contract_fast(jt_form *form, jt_run *run, jt_job job, double *y, int64_t *exponent)
{
    const chain *c = (const chain *)form;
    if (job.is_complex || c->values.exponents) return JT_RANGE;
    double *h = y;
    if (job.keep != 1) JT_TRY(jt_borrow(form, run, 8 * (double)form->dim, (void **)&h));
    jt_status status = sum_fast(c, run, job.x, form->order - job.keep, h, exponent);
    if (status == JT_OK) status = read_result(c, run, job.keep, (char *)h, sizeof *h, (char *)y);
    if (h != y) jt_give_back(form, h);
    JT_TRY(status);
    double reach = (double)form->order; /* a difference of powers is at most this many steps */
    return jt_check_range(run, y, jt_result_size(form, job.keep), c->largest_value * reach);
}

/* A running sum in three tiers, so that a term is rounded a few hundred times and not n. */
typedef struct {
    jt_wide tiers[3], upper_two;
    size_t count;
} tiered_sum;

static tiered_sum tiered_zero(void)
{
    return (tiered_sum){{JT_WIDE_ZERO, JT_WIDE_ZERO, JT_WIDE_ZERO}, JT_WIDE_ZERO, 0};
}

static jt_wide tiered_add(tiered_sum *sum, jt_wide term)
{
    sum->tiers[0] = jt_wide_add(sum->tiers[0], term);
    size_t count = ++sum->count;
    for (size_t tier = 0; tier < 2 && count % BLOCK == 0; tier++, count /= BLOCK) {
        sum->tiers[tier + 1] = jt_wide_add(sum->tiers[tier + 1], sum->tiers[tier]);
        sum->tiers[tier] = JT_WIDE_ZERO;
        sum->upper_two = jt_wide_add(sum->tiers[1], sum->tiers[2]);
    }
    return jt_wide_add(sum->tiers[0], sum->upper_two);
}

/* The running sums of x keep their carries, since the power multiplies their error by d. */
static jt_status sum_wide(const chain *c, jt_run *run, jt_job job, jt_wide *h)
{
    size_t dim = c->form.dim, parts = job.is_complex ? 2 : 1;
    int shift = jt_kernels_for(run)->largest(job.x, dim * parts) > 0x1p980 ? 40 : 0;
    jt_carry sums[2] = {{0, 0}, {0, 0}};
    for (size_t k = 0; k < dim; k++) {
        size_t i = index_at(c, k);
        for (size_t part = 0; part < parts; part++)
            jt_carry_add(&sums[part], job.x[i * parts + part] * jt_two_to(-shift));
        h[i] = jt_wide_make(jt_carry_total(sums[0]), jt_carry_total(sums[1]), shift);
        JT_TRY(jt_tick(run, 10));
    }
    int64_t power = c->form.order - job.keep, top = top_bit(power);
    tiered_sum tiers = tiered_zero();
    jt_wide tail = JT_WIDE_ZERO;
    for (size_t k = dim; k--;) {
        size_t i = index_at(c, k);
        jt_wide upper = h[i], lower = k ? h[index_at(c, k - 1)] : JT_WIDE_ZERO;
        jt_wide step = jt_wide_at(job.x, i, job.is_complex), value = jt_value_at(&c->values, i);
        jt_wide a = power ? upper : JT_WIDE_ONE, b = lower, gap = power ? step : JT_WIDE_ZERO;
        for (int64_t bit = top / 2; bit; bit /= 2) {
            gap = jt_wide_mul(gap, jt_wide_add(a, b));
            a = jt_wide_mul(a, a), b = jt_wide_mul(b, b);
            if (!(power & bit)) continue;
            gap = jt_wide_add(jt_wide_mul(upper, gap), jt_wide_mul(step, b));
            a = jt_wide_mul(a, upper), b = jt_wide_mul(b, lower);
        }
        h[i] = jt_wide_add(jt_wide_mul(value, a), tail);
        tail = tiered_add(&tiers, jt_wide_mul(value, gap));
        JT_TRY(jt_tick(run, 300));
    }
    return JT_OK;
}

static jt_status contract_wide(jt_form *form, jt_run *run, jt_job job, jt_wide *y)
{
    const chain *c = (const chain *)form;
    jt_wide *h = y;
    if (job.keep != 1) JT_TRY(jt_borrow(form, run, sizeof *h * (double)form->dim, (void **)&h));
    jt_status status = sum_wide(c, run, job, h);
    if (status == JT_OK) status = read_result(c, run, job.keep, (char *)h, sizeof *h, (char *)y);
    if (h != y) jt_give_back(form, h);
    return status;
}

jt_status jt_chain_new(jt_run *run, const int64_t *ascending, size_t dim, int64_t order,
                       jt_values values, jt_form **form)
{
    static const jt_form_methods methods = {contract_fast, contract_wide, NULL, false};
    for (size_t k = 0; ascending && k < dim; k++)
        if ((size_t)ascending[k] >= dim) return JT_INVALID;
    JT_TRY(jt_form_new(sizeof(chain), &methods, dim, order, values.is_complex, form));
    chain *c = (chain *)*form;
    c->ascending = ascending, c->values = values;
    c->largest_value = jt_kernels_for(run)->largest(values.data, dim);
    double n = (double)dim;
    c->form.work = n * (6 + 2 * log2((double)order));
    c->form.held = c->form.least_workspace = 8 * n;
    /* A carried sum of positive terms errs by one rounding and by (n u)^2. */
    double sum = 1 + n * n * 0x1p-53, tail = JT_MIN(n, 2 * BLOCK + n / (BLOCK * BLOCK) + 2);
    c->form.roundings = (double)(order - 1) * (sum + 3) + 4 * log2((double)order) + tail + sum + 6;
    return JT_OK;
}
