/* One block of the sweep: fetch its rows from the layer, run its program, and write its part of the
 * next layer. The reverse pass runs the program forward with a tape of sums, and then backward. */
#include "sweep_step.h"

/* Row to_rows[k] of `to` <- row from_rows[k] of `from`; NULL lists 0, 1, ... Rows that enter a
 * block are multiplied by `scales`. Those that leave it, for which that is NULL, raise w->largest.
 */
HELPER void move_rows(jt_block_work *w, double *to, const uint32_t *to_rows, const double *from,
                      const uint32_t *from_rows, size_t count, const double *scales)
{
    size_t width = w->width, span = w->kind == JT_REAL_NODES ? LANES : width;
    for (size_t first = 0; first < width; first += span) {
        vec top = v_set(0), scale = top;
        if (scales) scale = w->kind == JT_REAL_NODES ? v_load(scales + first) : v_set(*scales);
        for (size_t r = 0; r < count; r++) {
            double *out = to + (to_rows ? to_rows[r] : r) * width + first;
            const double *in = from + (from_rows ? from_rows[r] : r) * width + first;
            for (size_t k = 0; k < span; k += LANES) {
                vec numbers = v_load(in + k);
                v_store(out + k, scales ? v_mul(numbers, scale) : numbers);
                if (!scales) top = v_max(top, v_abs(numbers));
            }
        }
        if (scales) continue;
        if (w->kind == JT_REAL_NODES)
            v_store(w->largest + first, v_max(v_load(w->largest + first), top));
        else
            w->largest[0] = JT_MAX(w->largest[0], v_greatest(top));
    }
}

/* to <- weight from, or with `adds` to += weight from. */
HELPER void weigh_row(const jt_block_work *w, uint32_t to_row, uint32_t from_row, size_t weight,
                      bool adds)
{
    double *to = w->rows + to_row * w->width;
    const double *from = w->rows + from_row * w->width;
    vec re = v_set(w->weights.re[weight]);
    if (!w->weights.im) {
        for (size_t k = 0, width = w->width; k < width; k += LANES)
            v_store(to + k, v_fma(re, v_load(from + k), adds ? v_load(to + k) : v_set(0)));
        return;
    }
    vec im = v_set(w->weights.im[weight]), minus_im = v_set(-w->weights.im[weight]);
    for (size_t k = 0, j = w->length; k < w->length; k += LANES, j += LANES) {
        vec a = v_load(from + k), b = v_load(from + j);
        v_store(to + k, v_fma(re, a, v_fma(minus_im, b, adds ? v_load(to + k) : v_set(0))));
        v_store(to + j, v_fma(re, b, v_fma(im, a, adds ? v_load(to + j) : v_set(0))));
    }
}

HELPER step_job job_at(const jt_block_work *w, size_t index, double *sums)
{
    return (step_job){
        w,   jt_read_step(w->step_at[index]), w->factors + index * w->width, w->infos + index, sums,
        NULL};
}

HELPER jt_status steps_back(const jt_block_work *w, double *sums)
{
    size_t slope_width = jt_has_nodes(w->kind) ? w->width : jt_parts(w->kind);
    for (size_t index = w->steps; index--;) {
        step_job job = job_at(w, index, NULL);
        job.sums = sums -= job.step.targets * w->width;
        job.slopes = w->slopes + index * slope_width;
        for (const uint32_t *merge = job.step.next; merge > job.step.merge_rows;) {
            merge -= 3;
            weigh_row(w, merge[1], merge[0], merge[2], false);
        }
        JT_TRY(take(&job));
    }
    return JT_OK;
}

KERNEL jt_status sweep_block(jt_block_work *w, const uint32_t *inputs, const uint32_t *program)
{
    size_t count = program[JT_INPUTS];
    move_rows(w, w->rows, NULL, w->before, inputs, count, w->before_scales);
    memset(w->rows + count * w->width, 0, (program[JT_ROWS] - count) * w->width * sizeof(double));

    const uint32_t *at = program + JT_HEADER;
    double *sums = w->reverse_before ? w->tape : NULL;
    for (size_t index = 0; index < w->steps; index++) {
        w->step_at[index] = at;
        step_job job = job_at(w, index, sums);
        JT_TRY(take(&job));
        for (at = job.step.merge_rows; at < job.step.next; at += 3)
            at[0] == at[1] ? weigh_row(w, at[0], at[1], at[2], false)
                           : weigh_row(w, at[0], at[1], at[2], true);
        if (sums) sums += job.step.targets * w->width;
    }
    if (!sums) {
        move_rows(w, w->after, NULL, w->rows, at, program[JT_OUTPUTS], NULL);
    } else {
        move_rows(w, w->rows, at, w->after, NULL, program[JT_OUTPUTS], w->after_scales);
        JT_TRY(steps_back(w, sums));
        move_rows(w, w->reverse_before, inputs, w->rows, NULL, count, NULL);
    }
    return jt_tick(w->run, (double)w->width / 8 * (double)program[JT_LENGTH]);
}

KERNEL void short_series(double *series, size_t width, double x)
{
    static const double inverse_factorials[JT_SHORT_SERIES] = {0,
                                                               1,
                                                               1. / 2,
                                                               1. / 6,
                                                               1. / 24,
                                                               1. / 120,
                                                               1. / 720,
                                                               1. / 5040,
                                                               1. / 40320,
                                                               1. / 362880,
                                                               1. / 3628800,
                                                               1. / 39916800,
                                                               1. / 479001600,
                                                               1. / 6227020800.,
                                                               1. / 87178291200.,
                                                               1. / 1307674368000.,
                                                               1. / 20922789888000.,
                                                               1. / 355687428096000.,
                                                               1. / 6402373705728000.,
                                                               1. / 121645100408832000.,
                                                               1. / 2432902008176640000.,
                                                               1. / 51090942171709440000.,
                                                               1. / 1124000727777607680000.,
                                                               1. / 25852016738884976640000.};
    static const unsigned lanes_with_bit[] = {0xaa, 0xcc, 0xf0};
    vec powers = v_set(1);
    for (size_t bit = 0; 1 << bit < LANES; bit++, x *= x) {
        vec ones = v_add_where(v_set(0), ~lanes_with_bit[bit], v_set(1));
        powers = v_mul(powers, v_add_where(ones, lanes_with_bit[bit], v_set(x)));
    }
    for (size_t k = 0; k < width; k += LANES) {
        if (k) powers = v_mul(powers, v_set(x));
        v_store(series + k, v_mul(powers, v_load(inverse_factorials + k)));
    }
}
