/* The sparse form in plain doubles. With x scaled to at most one, no series can overflow. */
#include "sparse.h"

static void clear_real(void *numbers, size_t count) { memset(numbers, 0, count * sizeof(double)); }
static void clear_complex(void *numbers, size_t count) { clear_real(numbers, 2 * count); }

static double largest_modulus(const double *x, size_t count)
{
    double largest = 0;
    for (; count--; x += 2)
        if (fabs(x[0]) + fabs(x[1]) > largest) largest = fmax(largest, hypot(x[0], x[1]));
    return largest;
}

static void dot(const double *x, const double *y, size_t dim, bool is_complex, double *total)
{
    jt_carry re = {0, 0}, im = {0, 0};
    for (size_t i = 0; !is_complex && i < dim; i++) jt_carry_add(&re, x[i] * y[i]);
    for (size_t i = 0; is_complex && i < 2 * dim; i += 2) {
        jt_carry_add(&re, x[i] * y[i] - x[i + 1] * y[i + 1]);
        jt_carry_add(&im, x[i] * y[i + 1] + x[i + 1] * y[i]);
    }
    total[0] = jt_carry_total(re);
    if (is_complex) total[1] = jt_carry_total(im);
}

typedef struct {
    const double *y;
    bool is_complex;
    double safe;
} range_check;

static bool is_tiny(range_check check, size_t k)
{
    const double *y = check.y;
    return (check.is_complex ? fabs(y[2 * k]) + fabs(y[2 * k + 1]) : fabs(y[k])) < check.safe;
}

static jt_status check_slot_pair(const jt_sparse *s, jt_run *run, range_check check,
                                 const int32_t *row_slot, const int32_t *column_slot)
{
    size_t row_count, column_count;
    const int32_t *rows = jt_members(s, row_slot, &row_count);
    const int32_t *columns = jt_members(s, column_slot, &column_count);
    for (size_t a = 0; a < row_count; a++) {
        for (size_t b = 0; b < column_count; b++)
            if (is_tiny(check, (size_t)rows[a] * s->form.dim + (size_t)columns[b])) return JT_RANGE;
        JT_TRY(jt_tick(run, 5 * (double)column_count));
    }
    return JT_OK;
}

static jt_status check_pairs(const jt_sparse *s, jt_run *run, range_check check)
{
    for (const jt_family *f = s->families; f < s->families + s->family_count; f++)
        for (size_t lane = 0; lane < f->blocks * JT_KEYS_A_BLOCK; lane++) {
            const int32_t *slots = jt_lane_slots(f, lane);
            /* With no degree to spare, an edge takes no node twice. No key has two leaves. */
            bool may_repeat = !f->is_edge || f->width > 1;
            for (size_t a = 0; a < jt_rows(f); a++)
                for (size_t b = 0; b <= a; b++)
                    if (a == b ? may_repeat : b + 1 < f->layers)
                        JT_TRY(check_slot_pair(s, run, check, slots + a * JT_KEYS_A_BLOCK,
                                               slots + b * JT_KEYS_A_BLOCK));
        }
    return JT_OK;
}

/* As jt_check_range, but only for the entries that some key adds to: the rest are truly zero. */
static jt_status check_range(const jt_sparse *s, jt_run *run, jt_job job, const double *y)
{
    unsigned flags = jt_watch_flags(run);
    if (flags & JT_OVERFLOWED) return JT_RANGE;
    if (!flags && !s->has_underflowed) return JT_OK;
    /* Weights and series are at most one, and each derivative gains at most the order. */
    double order = (double)s->form.order;
    range_check check = {y, job.is_complex, 0x1p-900 * order * order};
    if (job.keep == 0) return is_tiny(check, 0) ? JT_RANGE : JT_OK;
    if (job.keep == 2) return check_pairs(s, run, check);
    for (size_t i = 0; i < s->form.dim; i++)
        if (s->is_used[i] && is_tiny(check, i)) return JT_RANGE;
    return JT_OK;
}

static jt_status contract(jt_key_job *open, jt_run *run, jt_job job, double *y, int64_t *exponent)
{
    const jt_sparse *s = open->sparse;
    const jt_kernels *kernels = jt_kernels_for(run);
    size_t dim = s->form.dim, parts = job.is_complex ? 2 : 1;
    double *x = (double *)open->x, *sums = (double *)open->sums;
    memcpy(x, job.x, dim * parts * sizeof *x);
    JT_TRY(jt_sum_groups(open));
    double largest = job.is_complex ? largest_modulus(x, s->slots) : kernels->largest(x, s->slots);
    if (jt_watch_flags(run) || largest > 0x1p1000) return JT_RANGE;
    jt_wide undo;
    kernels->scale(x, x, s->slots * parts,
                   jt_power_scale(largest, s->form.order - job.keep, &undo));
    *exponent = undo.exponent + s->exponent;

    JT_TRY(jt_add_shares(open, y));
    if (job.keep == 0) dot(x, sums, dim, job.is_complex, y);
    const double *found = job.keep == 1 ? sums : y;
    JT_TRY(check_range(s, run, job, found));
    bool had_flags = jt_watch_flags(run);
    double factor = job.keep == 2 ? undo.re / (double)(s->form.order - 1) : undo.re;
    kernels->scale(y, found, jt_result_size(&s->form, job.keep) * parts, factor);
    return !had_flags && jt_watch_flags(run) ? JT_RANGE : JT_OK;
}

jt_status jt_sparse_fast(jt_form *form, jt_run *run, jt_job job, double *y, int64_t *exponent)
{
    const jt_kernels *kernels = jt_kernels_for(run);
    size_t vector = kernels->lanes * sizeof(double);
    jt_key_arithmetic arithmetic =
        job.is_complex ? (jt_key_arithmetic){2 * sizeof(double),
                                             2 * vector,
                                             clear_complex,
                                             jt_add_complex,
                                             kernels->sparse_keys_complex,
                                             NULL}
                       : (jt_key_arithmetic){sizeof(double),       vector, clear_real, jt_add_reals,
                                             kernels->sparse_keys, NULL};
    jt_key_job open;
    JT_TRY(jt_key_job_open((jt_sparse *)form, run, &arithmetic, job.keep, &open));
    jt_status status = contract(&open, run, job, y, exponent);
    jt_key_job_close(&open);
    return status;
}
