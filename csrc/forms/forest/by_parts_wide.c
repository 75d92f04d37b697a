/* The sum by parts of forest.h in wide numbers, for a complex f and for any magnitude. The sums are
 * always compensated. */
#include "forest.h"

static jt_status pass_up(const jt_forest *forest, jt_run *run, jt_job job, jt_wide_carry *slots)
{
    for (size_t i = 0; i < forest->form.dim; i++) {
        slots[forest->tip_slots[i]] =
            (jt_wide_carry){jt_wide_at(job.x, i, job.is_complex), JT_WIDE_ZERO};
        JT_TRY(jt_tick(run, 10));
    }
    for (size_t k = forest->forks; k--;) {
        slots[forest->fork_slots[k]] = slots[k];
        jt_wide_carry_merge(slots + forest->fork_slots[k], slots[forest->pitch + k]);
        JT_TRY(jt_tick(run, 80));
    }
    return JT_OK;
}

static jt_wide h_at(jt_wide value, jt_wide below, int64_t power, jt_wide_carry above)
{
    return jt_wide_add(jt_wide_mul(value, jt_wide_pow(below, power)), jt_wide_carry_total(above));
}

static jt_status pass_down(const jt_forest *forest, jt_run *run, jt_job job, jt_wide_carry *slots,
                           jt_wide *h)
{
    int64_t power = forest->form.order - JT_MAX(job.keep, 1);
    slots[forest->forks] = (jt_wide_carry){JT_WIDE_ZERO, JT_WIDE_ZERO};
    for (size_t k = 0; k < forest->forks; k++) {
        jt_wide_carry above = slots[forest->fork_slots[k]], *right = slots + forest->pitch + k;
        jt_wide l = jt_wide_carry_total(slots[k]), r = jt_wide_carry_total(*right);
        size_t node = (size_t)forest->fork_nodes[k];
        jt_wide value = jt_value_at(&forest->values, node);
        slots[k] = *right = above;
        jt_wide_carry_add(slots + k, jt_wide_mul(value, jt_wide_gap(l, r, power)));
        jt_wide_carry_add(right, jt_wide_mul(value, jt_wide_gap(r, l, power)));
        if (job.keep == 2) h[node] = h_at(value, jt_wide_add(l, r), power, above);
        JT_TRY(jt_tick(run, 400));
    }
    for (size_t i = 0; i < forest->form.dim; i++) {
        h[i] = h_at(jt_value_at(&forest->values, i), jt_wide_at(job.x, i, job.is_complex), power,
                    slots[forest->tip_slots[i]]);
        JT_TRY(jt_tick(run, 100));
    }
    return JT_OK;
}

static jt_status dot(jt_run *run, jt_job job, const jt_wide *h, size_t dim, jt_wide *y)
{
    jt_wide_carry sum = (jt_wide_carry){JT_WIDE_ZERO, JT_WIDE_ZERO};
    for (size_t i = 0; i < dim; i++) {
        jt_wide_carry_add(&sum, jt_wide_mul(jt_wide_at(job.x, i, job.is_complex), h[i]));
        JT_TRY(jt_tick(run, 30));
    }
    *y = jt_wide_carry_total(sum);
    return JT_OK;
}

static jt_status both_passes(const jt_forest *forest, jt_run *run, jt_job job, jt_wide_carry *slots,
                             jt_wide *h)
{
    JT_TRY(pass_up(forest, run, job, slots));
    return pass_down(forest, run, job, slots, h);
}

static jt_status borrow(jt_forest *forest, jt_run *run, size_t results, jt_wide_carry **slots,
                        jt_wide **h)
{
    double bytes = 2 * (double)forest->pitch * sizeof **slots + (double)results * sizeof **h;
    JT_TRY(jt_borrow(&forest->form, run, bytes, (void **)slots));
    if (results) *h = (jt_wide *)(*slots + 2 * forest->pitch);
    return JT_OK;
}

jt_status jt_forest_by_parts_wide(jt_forest *forest, jt_run *run, jt_job job, jt_wide *y)
{
    jt_form *form = &forest->form;
    jt_wide_carry *slots;
    jt_wide *h = y;
    JT_TRY(borrow(forest, run, job.keep == 1 ? 0 : forest->tree.count, &slots, &h));
    jt_status status = both_passes(forest, run, job, slots, h);
    if (status == JT_OK && job.keep == 0) status = dot(run, job, h, form->dim, y);
    if (status == JT_OK && job.keep == 2) status = jt_forest_matrix(forest, run, h, sizeof *h, y);
    jt_give_back(form, slots);
    return status;
}

/* Beside its n^2 entries, the wide passes cost little. */
jt_status jt_forest_matrix_by_parts(jt_forest *forest, jt_run *run, jt_job job, double *y,
                                    int64_t *exponent)
{
    jt_wide_carry *slots;
    jt_wide *h = NULL;
    size_t count = forest->tree.count;
    JT_TRY(borrow(forest, run, count, &slots, &h));
    jt_status status = both_passes(forest, run, job, slots, h);
    double *plain = (double *)slots;
    *exponent = JT_ZERO_EXPONENT;
    for (size_t v = 0; status == JT_OK && v < count; v++)
        *exponent = JT_MAX(*exponent, h[v].exponent);
    if (*exponent == JT_ZERO_EXPONENT) *exponent = 0;
    for (size_t v = 0; status == JT_OK && v < count; v++) {
        if (!jt_wide_is_zero(h[v]) && h[v].exponent < *exponent - 1000) status = JT_RANGE;
        plain[v] = h[v].re * jt_two_to(h[v].exponent - *exponent);
    }
    if (status == JT_OK) status = jt_forest_matrix(forest, run, plain, sizeof *plain, y);
    jt_give_back(&forest->form, slots);
    return status;
}
