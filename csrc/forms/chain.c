/* A tensor on a chain, by running sums. With P_k the sum of x up to rank k, contracting m modes
 * leaves h_k at the join of the rest. It can be summed in two ways:
 *
 *     by parts:    h_k = f_k P_k^m + sum over j > k of f_j (P_j^m - P_(j-1)^m)
 *     by weights:  h_k = sum over j >= k of (f_j - f_(j+1)) P_j^m, with f zero past the top.
 *
 * The gap between two powers is built from x_j by doubling, so for a nonnegative x the sum by parts
 * subtracts nothing. For any other x either sum may cancel, and each entry takes the one with the
 * smaller terms. If those are still too large beside the result, the job ends in JT_CANCELS.
 *
 * Time: n log d. Memory: one number an element. */
#include "chain.h"

#include "by_parts.h"

enum { BLOCK = JT_CHAIN_BLOCK };

typedef struct {
    double re, im;
} pair;

/* A compensated sum, with the sum and the greatest of its terms' sizes. */
typedef struct {
    jt_carry re, im;
    double sizes, largest;
} tail;

/* The pass from the top of the chain down. */
typedef struct {
    tail by_parts, by_weights;
    pair value_above;
    double undo, power, root_of_dim;
    double noise, largest_noise, largest_entry; /* noise: a size that the errors are relative to */
} descent;

static double size_of(pair a, bool is_complex)
{
    return fabs(a.re) + (is_complex ? fabs(a.im) : 0);
}

JT_INLINE pair times(pair a, pair b, bool is_complex)
{
    if (!is_complex) return (pair){a.re * b.re, 0};
    return (pair){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

JT_INLINE pair pair_at(const jt_chain_numbers *numbers, size_t k, bool is_complex)
{
    return (pair){numbers->re[k], is_complex ? numbers->im[k] : 0};
}

JT_INLINE void add_term(tail *sum, pair term, double size, bool is_complex)
{
    jt_carry_add(&sum->re, term.re);
    if (is_complex) jt_carry_add(&sum->im, term.im);
    sum->sizes += size, sum->largest = JT_MAX(sum->largest, size);
}

/* h at the block's rank k, for an x with signs. */
JT_INLINE pair signed_entry(descent *d, const jt_chain_block *block, size_t k, pair value,
                            bool is_complex)
{
    pair power = pair_at(&block->powers, k, is_complex), gap = pair_at(&block->gaps, k, is_complex);
    pair weight = {value.re - d->value_above.re, value.im - d->value_above.im};
    pair own = times(value, power, is_complex), weighted = times(weight, power, is_complex);
    double own_size = size_of(own, is_complex);
    d->value_above = value;
    add_term(&d->by_weights, weighted, size_of(weighted, is_complex), is_complex);

    bool is_by_parts = d->by_parts.sizes + own_size < d->by_weights.sizes;
    tail best = is_by_parts ? d->by_parts : d->by_weights;
    if (is_by_parts) add_term(&best, own, own_size, is_complex);
    /* The errors of n terms add up as a random walk does. */
    d->noise = JT_MAX(best.largest, best.sizes * (1 / d->root_of_dim));
    pair entry = {jt_carry_total(best.re), jt_carry_total(best.im)};
    d->largest_noise = JT_MAX(d->largest_noise, d->noise);
    d->largest_entry = JT_MAX(d->largest_entry, size_of(entry, is_complex));

    /* After a long step the gap can be far smaller than the powers, and its error is theirs. */
    bool is_long = d->power * size_of(pair_at(&block->steps, k, is_complex), is_complex) >
                   size_of(pair_at(&block->sums, k + 1, is_complex), is_complex);
    pair part = times(value, gap, is_complex);
    add_term(&d->by_parts, part, size_of(part, is_complex) + is_long * own_size, is_complex);
    return entry;
}

JT_INLINE void finish_block(const jt_chain *c, descent *state, const jt_chain_block *block,
                            size_t first, size_t count, double *h, bool has_signs, bool is_complex)
{
    descent d = *state; /* a copy, which the compiler can keep in registers */
    const double *f = c->values.data;
    for (size_t k = count; k--;) {
        size_t i = jt_chain_index(c, first + k);
        if (!has_signs) {
            h[i] = (f[i] * block->powers.re[k] + jt_carry_total(d.by_parts.re)) * d.undo;
            jt_carry_add(&d.by_parts.re, f[i] * block->gaps.re[k]);
            continue;
        }
        pair value = c->values.is_complex ? (pair){f[2 * i], f[2 * i + 1]} : (pair){f[i], 0};
        pair entry = signed_entry(&d, block, k, value, is_complex);
        h[i << is_complex] = entry.re * d.undo;
        if (is_complex) h[2 * i + 1] = entry.im * d.undo;
    }
    *state = d;
}

/* Copy one part of the block's steps and sums, scaled, and pad them to whole vectors. */
static void load_block(const jt_chain *c, size_t first, size_t count, size_t parts, double scale,
                       const double *x, const double *h, double *steps, double *sums)
{
    sums[0] = first ? h[jt_chain_index(c, first - 1) * parts] * scale : 0;
    for (size_t k = 0; k < count; k++) {
        size_t at = jt_chain_index(c, first + k) * parts;
        steps[k] = x[at] * scale, sums[k + 1] = h[at] * scale;
    }
    for (size_t k = count; k % 8; k++) steps[k] = sums[k + 1] = 0;
}

static jt_status running_sums(const jt_chain *c, jt_run *run, const double *x, size_t parts,
                              double *h)
{
    jt_carry sum = {0, 0};
    for (size_t k = 0; k < c->form.dim; k++) {
        size_t at = jt_chain_index(c, k) * parts;
        jt_carry_add(&sum, x[at]);
        h[at] = jt_carry_total(sum);
        if (k % BLOCK == 0) JT_TRY(jt_tick(run, 5 * BLOCK));
    }
    return jt_watch_flags(run) ? JT_RANGE : JT_OK;
}

bool jt_chain_has_signs(const jt_chain *c, jt_job job)
{
    bool has_signs = job.is_complex;
    for (size_t i = 0; !has_signs && i < c->form.dim; i++) has_signs = job.x[i] < 0;
    return has_signs;
}

static jt_status sum_fast(const jt_chain *c, jt_run *run, jt_job job, double *h, int64_t *exponent)
{
    const jt_kernels *kernels = jt_kernels_for(run);
    size_t dim = c->form.dim, parts = job.is_complex ? 2 : 1;
    int64_t power = c->form.order - job.keep;
    for (size_t part = 0; part < parts; part++)
        JT_TRY(running_sums(c, run, job.x + part, parts, h + part));
    jt_wide undo;
    double largest =
        job.is_complex ? jt_largest_modulus(h, h + 1, 2, dim) : kernels->largest(h, dim);
    double scale = jt_power_scale(largest, power, &undo);
    *exponent = undo.exponent + c->values.scale;

    bool has_signs = jt_chain_has_signs(c, job);
    descent d = {.undo = undo.re, .power = (double)power, .root_of_dim = sqrt((double)dim)};
    jt_chain_block block;
    for (size_t end = dim, first; end; end = first) {
        size_t count = JT_MIN(BLOCK, end);
        first = end - count;
        load_block(c, first, count, parts, scale, job.x, h, block.steps.re, block.sums.re);
        if (job.is_complex)
            load_block(c, first, count, 2, scale, job.x + 1, h + 1, block.steps.im, block.sums.im);
        kernels->power_gaps(&block, count, power, job.is_complex);
        if (job.is_complex)
            finish_block(c, &d, &block, first, count, h, true, true);
        else if (has_signs)
            finish_block(c, &d, &block, first, count, h, true, false);
        else
            finish_block(c, &d, &block, first, count, h, false, false);
        JT_TRY(jt_tick(run, 20 * BLOCK));
    }
    /* A x^d is h at the bottom alone. A gap is at most `order` steps. */
    const double *result = job.keep ? h : h + jt_chain_index(c, 0) * parts;
    double coefficient = 4 * c->largest_value * (double)c->form.order;
    JT_TRY((job.is_complex ? jt_check_complex_range
                           : jt_check_range)(run, result, job.keep ? dim : 1, coefficient));
    if (!has_signs) return JT_OK;
    if (!job.keep) {
        d.largest_noise = d.noise;
        d.largest_entry = size_of((pair){result[0], result[parts - 1]}, job.is_complex) / d.undo;
    }
    return jt_check_cancellation(run, jt_wide_real(d.largest_noise), jt_wide_real(d.largest_entry),
                                 c->most_cancellation);
}

/* Fill y from h for keep 0 or 2. h is indexed as x is, and `size` is the bytes of one number. */
static jt_status read_result(const jt_chain *c, jt_run *run, int keep, const char *h, size_t size,
                             char *y)
{
    size_t dim = c->form.dim;
    if (keep == 0) memcpy(y, h + jt_chain_index(c, 0) * size, size);
    for (size_t a = 0; keep == 2 && a < dim; a++) {
        char *row = y + jt_chain_index(c, a) * dim * size;
        for (size_t b = 0; b < dim; b++)
            memcpy(row + jt_chain_index(c, b) * size, h + jt_chain_index(c, JT_MAX(a, b)) * size,
                   size);
        JT_TRY(jt_tick(run, 5 * (double)dim));
    }
    return JT_OK;
}

static jt_status contract_fast(jt_form *form, jt_run *run, jt_job job, double *y, int64_t *exponent)
{
    const jt_chain *c = (const jt_chain *)form;
    if (c->values.exponents) return JT_RANGE;
    double *h = y;
    size_t size = sizeof *h << job.is_complex;
    if (job.keep != 1) JT_TRY(jt_borrow(form, run, (double)(size * form->dim), (void **)&h));
    jt_status status = sum_fast(c, run, job, h, exponent);
    if (status == JT_OK) status = read_result(c, run, job.keep, (char *)h, size, (char *)y);
    if (h != y) jt_give_back(form, h);
    return status;
}

static jt_status contract_wide(jt_form *form, jt_run *run, jt_job job, jt_wide *y)
{
    const jt_chain *c = (const jt_chain *)form;
    jt_wide *h = y;
    if (job.keep != 1) JT_TRY(jt_borrow(form, run, sizeof *h * (double)form->dim, (void **)&h));
    jt_status status = jt_chain_sum_wide(c, run, job, h);
    if (status == JT_OK) status = read_result(c, run, job.keep, (char *)h, sizeof *h, (char *)y);
    if (h != y) jt_give_back(form, h);
    return status;
}

jt_status jt_chain_new(jt_run *run, const int64_t *ascending, size_t dim, int64_t order,
                       jt_values values, jt_form **form)
{
    static const jt_form_methods methods = {.fast = contract_fast, .wide = contract_wide};
    for (size_t k = 0; ascending && k < dim; k++)
        if ((size_t)ascending[k] >= dim) return JT_INVALID;
    JT_TRY(jt_form_new(sizeof(jt_chain), &methods, dim, order, values.is_complex, form));
    jt_chain *c = (jt_chain *)*form;
    c->ascending = ascending, c->values = values, c->most_cancellation = INFINITY;
    c->largest_value = jt_kernels_for(run)->largest(values.data, dim << values.is_complex);
    double n = (double)dim;
    c->form.work = n * (6 + log2((double)order) / 2);
    c->form.held = c->form.least_workspace = 8 * n;
    double sum = 1 + n * n * 0x1p-53; /* the roundings of a compensated sum; see docs/rounding.md */
    c->form.roundings = (double)(order - 1) * (sum + 3) + 2 * log2((double)order) + sum + 6;
    return JT_OK;
}

void jt_chain_limit_cancellation(jt_form *form, double most)
{
    ((jt_chain *)form)->most_cancellation = most;
}
