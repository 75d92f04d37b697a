/* The driver of every contraction: check the job, share out a batch, try plain doubles, and fall
 * back to wide numbers. */
#include "form.h"

#include <stdlib.h>

enum { LINE = 64, MOST_LANES = 8 };
#define MOST_SPARE_BYTES 128e6

typedef struct {
    void *allocation;
    double bytes;
} workspace_header;

static workspace_header *header_of(void *workspace) { return (workspace_header *)workspace - 1; }

static void discard(void *workspace)
{
    if (workspace) free(header_of(workspace)->allocation);
}

static void *swap_spare(jt_form *form, void *workspace)
{
    return (void *)(intptr_t)jt_exchange(&form->spare, (intptr_t)workspace);
}

jt_status jt_borrow(jt_form *form, jt_run *run, double bytes, void **workspace)
{
    JT_TRY(jt_afford(run, form->held + bytes));
    *workspace = swap_spare(form, NULL);
    if (*workspace && header_of(*workspace)->bytes >= bytes) return JT_OK;
    discard(*workspace);
    char *allocation = NULL;
    double held = -2 * LINE; /* alignment is not charged, so that the check above decides */
    JT_TRY(jt_resize(run, &held, &allocation, 0, (size_t)bytes + 2 * LINE, 1));
    *workspace = allocation + 2 * LINE - (uintptr_t)allocation % LINE;
    *header_of(*workspace) = (workspace_header){allocation, bytes};
    return JT_OK;
}

void jt_give_back(jt_form *form, void *workspace)
{
    bool is_kept =
        header_of(workspace)->bytes <= MOST_SPARE_BYTES || jt_load(&form->keeps_any_spare);
    discard(is_kept ? swap_spare(form, workspace) : workspace);
}

void jt_form_keep_workspace(jt_form *form, bool keeps)
{
    jt_exchange(&form->keeps_any_spare, keeps);
    void *workspace = swap_spare(form, NULL);
    if (workspace) jt_give_back(form, workspace);
}

jt_status jt_form_new(size_t size, const jt_form_methods *methods, size_t dim, int64_t order,
                      bool is_complex, jt_form **form)
{
    if (!dim || dim > INT32_MAX || order < 1 || order > INT32_MAX) return JT_INVALID;
    if (!(*form = calloc(1, size))) return JT_NO_MEMORY;
    (*form)->methods = methods;
    (*form)->dim = dim, (*form)->order = order, (*form)->is_complex = is_complex;
    return JT_OK;
}

jt_status jt_form_finish(jt_status status, jt_form *built, jt_form **form)
{
    if (status != JT_OK) jt_form_free(built);
    *form = status == JT_OK ? built : NULL;
    return status;
}

void jt_form_free(jt_form *form)
{
    if (!form) return;
    if (form->methods->release) form->methods->release(form);
    discard(swap_spare(form, NULL));
    free(form);
}

double jt_form_bytes(const jt_form *form) { return form->held + form->least_workspace; }
double jt_form_work(const jt_form *form) { return form->work; }
double jt_form_roundings(const jt_form *form) { return form->roundings; }

double jt_power_scale(double largest, int64_t power, jt_wide *undo)
{
    /* A power of two rounds nothing, but may leave the powers as small as 2^-power. */
    int exponent = jt_scale_of(largest);
    if (power <= 256 || largest < 0x1p-1000 || largest > 0x1p1000) {
        *undo = (jt_wide){1, 0, exponent * power};
        return jt_two_to(-exponent);
    }
    double scale = 1 / largest;
    *undo = jt_wide_div(JT_WIDE_ONE, jt_wide_pow(jt_wide_real(scale), power));
    return scale;
}

static jt_status check_range(const jt_run *run, const double *y, size_t count, size_t parts,
                             double coefficient)
{
    unsigned flags = jt_watch_flags(run);
    if (flags & JT_OVERFLOWED) return JT_RANGE;
    /* Fewer than 2^50 underflows each lose under 2^-1022 of a coefficient. */
    double safe = 0x1p-900 * JT_MAX(coefficient, 1);
    for (size_t k = 0; flags && k < count * parts; k += parts)
        if (fabs(y[k]) < safe && fabs(y[k + parts - 1]) < safe) return JT_RANGE;
    return JT_OK;
}

jt_status jt_check_range(const jt_run *run, const double *y, size_t count, double coefficient)
{
    return check_range(run, y, count, 1, coefficient);
}

jt_status jt_check_complex_range(const jt_run *run, const double *y, size_t count,
                                 double coefficient)
{
    return check_range(run, y, count, 2, coefficient);
}

double jt_largest_modulus(const double *re, const double *im, size_t stride, size_t count)
{
    double largest = 0;
    for (size_t k = 0; k < count * stride; k += stride) {
        double a = fabs(re[k]), b = fabs(im[k]), high = JT_MAX(a, b);
        if (high <= 0.7 * largest) continue;           /* the modulus is at most sqrt(2) high */
        double ratio = JT_MIN(a, b) / high + 0x1p-100; /* so that its square cannot underflow */
        largest = JT_MAX(largest, high * sqrt(1 + ratio * ratio));
    }
    return largest;
}

typedef struct {
    jt_form *form;
    jt_job job;
    size_t group, per_task; /* vectors in one call of `fast`, and in one task */
    double *y;
    int64_t *exponents; /* one for each vector; if NULL, they are multiplied into y */
    jt_wide *wide;      /* if set, the result goes here and not to y */
} batch;

static jt_job part_of(const batch *b, size_t first, size_t count)
{
    jt_job job = b->job;
    job.x += first * b->form->dim * (job.is_complex ? 2 : 1);
    job.count = count;
    return job;
}

static jt_status apply_exponent(const jt_run *run, double *y, size_t count, int64_t exponent)
{
    if (!exponent) return JT_OK;
    const jt_kernels *kernels = jt_kernels_for(run);
    if (exponent >= -1022 && exponent <= 1023)
        return isinf(kernels->scale(y, y, count, jt_two_to(exponent))) ? JT_RANGE : JT_OK;
    for (size_t k = 0; k < count; k++)
        if (isinf(y[k] = jt_ldexp(y[k], exponent))) return JT_RANGE;
    return JT_OK;
}

static jt_status plain_from_wide(jt_form *form, jt_run *run, jt_job job, double *y)
{
    size_t size = jt_result_size(form, job.keep);
    double held = form->held;
    jt_wide *wide = NULL;
    JT_TRY(jt_resize(run, &held, &wide, 0, size, sizeof *wide));
    jt_status status = form->methods->wide(form, run, job, wide);
    for (size_t k = 0; status == JT_OK && k < size; k++) {
        double re = jt_ldexp(wide[k].re, wide[k].exponent);
        double im = jt_ldexp(wide[k].im, wide[k].exponent);
        *y++ = re;
        if (job.is_complex) *y++ = im;
        status = isinf(re) || isinf(im) ? JT_RANGE : jt_tick(run, 10);
    }
    free(wide);
    return status;
}

static jt_status contract_group(const batch *b, jt_run *run, size_t first, size_t count)
{
    jt_form *form = b->form;
    size_t size = jt_result_size(form, b->job.keep);
    run->roundings = form->roundings; /* a path with another count, or with none, overwrites it */
    if (b->wide)
        return form->methods->wide(form, run, part_of(b, first, 1), b->wide + first * size);

    size *= b->job.is_complex ? 2 : 1;
    double *y = b->y + first * size;
    int64_t own[MOST_LANES], *exponents = b->exponents ? b->exponents + first : own;
    unsigned saved = jt_watch_begin(run);
    jt_status status = form->methods->fast(form, run, part_of(b, first, count), y, exponents);
    jt_watch_end(saved);
    if (b->exponents || (status != JT_OK && status != JT_RANGE)) return status;
    for (size_t v = 0; v < count; v++)
        JT_TRY(status == JT_OK
                   ? apply_exponent(run, y + v * size, size, own[v])
                   : plain_from_wide(form, run, part_of(b, first + v, 1), y + v * size));
    return JT_OK;
}

static jt_status contract_task(void *context, size_t task, size_t worker, jt_run *run)
{
    (void)worker;
    const batch *b = context;
    size_t end = JT_MIN((task + 1) * b->per_task, b->job.count);
    for (size_t first = task * b->per_task; first < end; first += b->group) {
        JT_TRY(contract_group(b, run, first, JT_MIN(b->group, end - first)));
        JT_TRY(jt_tick(run, 200));
    }
    return JT_OK;
}

static jt_status contract_batch(batch b, jt_run *run)
{
    jt_form *form = b.form;
    jt_job job = b.job;
    if (job.keep < 0 || job.keep > 2 || job.keep > form->order) return JT_INVALID;
    if (form->is_complex && !job.is_complex) return JT_INVALID;
    const jt_kernels *kernels = jt_kernels_for(run);
    if (!kernels->all_finite(job.x, job.count * form->dim * (job.is_complex ? 2 : 1)))
        return JT_NOT_FINITE;
    JT_TRY(jt_tick(run, (double)(job.count * form->dim)));
    if (job.count == 1) return contract_group(&b, run, 0, 1);

    b.group = form->methods->fills_lanes && !job.is_complex && !b.wide ? kernels->lanes : 1;
    double work_each = form->work + 200;
    b.per_task = b.group * (size_t)(1 + 2e4 / work_each);
    /* Small jobs get a thread for each vector. Large ones use the threads within each vector. */
    bool is_small =
        work_each < 2e6 && 64 * jt_form_bytes(form) * run->threads < (double)run->memory_limit;
    jt_team team = jt_team_open(run, is_small ? work_each * (double)job.count : 0);
    jt_status status = jt_team_for(&team, jt_chunks(job.count, b.per_task), contract_task, &b);
    jt_team_close(&team);
    return status;
}

jt_status jt_contract(jt_form *form, jt_run *run, jt_job job, double *y)
{
    return contract_batch((batch){.form = form, .job = job, .y = y}, run);
}

jt_status jt_contract_scaled(jt_form *form, jt_run *run, jt_job job, double *y, int64_t *exponents)
{
    return contract_batch((batch){.form = form, .job = job, .y = y, .exponents = exponents}, run);
}

jt_status jt_contract_wide(jt_form *form, jt_run *run, jt_job job, jt_wide *y)
{
    return contract_batch((batch){.form = form, .job = job, .wide = y}, run);
}
