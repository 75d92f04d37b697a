/* One block of the sweep, with the degrees across the lanes.
 *
 * Time: a row addition for each state and step, and d^2 / (2 LANES) multiply-adds for each
 * target. Four targets share each load of the series, and hide each other's latency. */
#include "../sweep.h"

enum { GROUP = 4, LONG_ROW = 1024 };

/* Rows of a few vectors, whose width is a constant in their copy of the code. */
#if defined(__GNUC__) && LANES >= 4
#define IS_SHORT(width) (__builtin_constant_p(width) && (width) <= 4 * LANES)
#define UNROLLED _Pragma("GCC unroll 24")
#define UNROLLED_COLUMNS _Pragma("GCC unroll 4")
#else
#define IS_SHORT(width) ((void)(width), false)
#define UNROLLED
#define UNROLLED_COLUMNS
#endif

HELPER void sum_columns(double *to, const double *rows, size_t width, const uint32_t *source,
                        const uint32_t *end, size_t vectors)
{
    vec sums[3];
    const double *row = rows + *source * width;
    for (size_t v = 0; v < vectors; v++) sums[v] = v_load(row + v * LANES);
    while (++source < end) {
        row = rows + *source * width;
        for (size_t v = 0; v < vectors; v++) sums[v] = v_add(sums[v], v_load(row + v * LANES));
    }
    for (size_t v = 0; v < vectors; v++) v_store(to + v * LANES, sums[v]);
}

HELPER void add_to_columns(const double *term, double *rows, size_t width, const uint32_t *source,
                           const uint32_t *end, size_t vectors)
{
    vec terms[3];
    for (size_t v = 0; v < vectors; v++) terms[v] = v_load(term + v * LANES);
    for (; source < end; source++) {
        double *row = rows + *source * width;
        for (size_t v = 0; v < vectors; v++)
            v_store(row + v * LANES, v_add(v_load(row + v * LANES), terms[v]));
    }
}

/* Three vectors at a time stay in registers; the constant count unrolls the inner loops. */
#define ACROSS_COLUMNS(function, one, rows, width, source, end)                                    \
    do {                                                                                           \
        size_t k_ = 0;                                                                             \
        for (; k_ + 3 * LANES <= (width); k_ += 3 * LANES)                                         \
            function((one) + k_, (rows) + k_, width, source, end, 3);                              \
        if (k_ + 2 * LANES == (width))                                                             \
            function((one) + k_, (rows) + k_, width, source, end, 2);                              \
        else if (k_ < (width))                                                                     \
            function((one) + k_, (rows) + k_, width, source, end, 1);                              \
    } while (0)

HELPER void add_multiples(const double *const in[GROUP], size_t count, const double *shifted,
                          size_t j, vec out[GROUP])
{
    vec factors = v_load(shifted);
    for (size_t c = 0; c < count; c++) out[c] = v_fma(v_set(in[c][j]), factors, out[c]);
}

/* Indices k..k+LANES-1 of each row times the series. High powers of x are added first, so a term
 * that rises by j degrees is rounded j times. */
HELPER void multiply(const double *const in[GROUP], size_t count, const double *series, size_t band,
                     size_t width, size_t lowest, size_t k, vec out[GROUP])
{
    for (size_t c = 0; c < count; c++) out[c] = v_set(0);
    if (IS_SHORT(width)) { /* a few products with zeros cost less than a loop */
        UNROLLED
        for (size_t j = 1; j + 1 < k + LANES; j++) add_multiples(in, count, series + k - j, j, out);
        return;
    }
    for (size_t j = k > lowest + band ? k - band : lowest; j + 1 < k + LANES; j++)
        add_multiples(in, count, series + k - j, j, out);
}

HELPER double product_work(size_t width) { return (double)(width * (width + 16) / LANES); }

HELPER jt_status take_group(const jt_block_work *w, size_t width, const double *series, size_t band,
                            const double *sums, const uint32_t *targets, size_t count)
{
    const double *in[GROUP];
    for (size_t c = 0; c < count; c++) in[c] = sums + c * width;
    UNROLLED_COLUMNS
    for (size_t k = 0; k < width; k += LANES) {
        vec gains[GROUP];
        multiply(in, count, series, band, width, 1, k, gains);
        for (size_t c = 0; c < count; c++) {
            double *row = w->rows + targets[c] * width + k;
            v_store(row, v_add(v_load(row), gains[c]));
        }
        if (width > LONG_ROW) JT_TRY(jt_tick(w->run, (double)k));
    }
    return jt_tick(w->run, product_work(width));
}

HELPER jt_status untake_group(const jt_block_work *w, size_t width, const double *series,
                              size_t band, const double *sums, const uint32_t *targets,
                              size_t count, vec *slope)
{
    const double *in[GROUP];
    vec dot = v_set(0);
    for (size_t c = 0; c < count; c++) in[c] = w->rows + targets[c] * width;
    UNROLLED_COLUMNS
    for (size_t k = 0; k < width; k += LANES) {
        vec gains[GROUP];
        multiply(in, count, series, band, width, w->lowest, k, gains);
        for (size_t c = 0; c < count; c++) {
            v_store(w->spare + c * width + k, gains[c]);
            vec sum = v_reverse(v_load(sums + (c + 1) * width - LANES - k));
            dot = v_fma(v_add(gains[c], v_load(in[c] + k)), sum, dot);
        }
        if (width > LONG_ROW) JT_TRY(jt_tick(w->run, (double)k));
    }
    *slope = v_add(*slope, dot);
    return jt_tick(w->run, product_work(width));
}

#define BY_COUNT(count, call)                                                                      \
    ((count) >= 4 ? call(4) : (count) == 3 ? call(3) : (count) == 2 ? call(2) : call(1))

HELPER vec copy_row(double *to, const double *from, size_t width, double factor, vec top)
{
    for (size_t k = 0; k < width; k += LANES) {
        vec scaled = v_mul(v_load(from + k), v_set(factor));
        v_store(to + k, scaled);
        top = v_max(top, v_abs(scaled));
    }
    return top;
}

HELPER void clear_row(double *row, size_t width)
{
    for (size_t k = 0; k < width; k += LANES) v_store(row + k, v_set(0));
}

HELPER jt_status step_forward(const jt_block_work *w, size_t width, size_t index,
                              const jt_step *step, double *sums)
{
    const uint32_t *source = step->source_rows;
    for (size_t t = 0; t < step->targets; t++) {
        const uint32_t *end = step->source_rows + step->ends[t];
        ACROSS_COLUMNS(sum_columns, sums + t * width, w->rows, width, source, end);
        if (index == w->forced) { /* no skipping: the factor is exp(t x) */
            for (; source < end; source++) clear_row(w->rows + *source * width, width);
            copy_row(w->rows + step->target_rows[t] * width, sums + t * width, width, 1, v_set(0));
        }
        source = end;
    }
    const double *series = w->series + index * w->stride;
    for (size_t t = 0; t < step->targets; t += GROUP) {
#define TAKE(n)                                                                                    \
    take_group(w, width, series, w->bands[index], sums + t * width, step->target_rows + t, n)
        JT_TRY(BY_COUNT(step->targets - t, TAKE));
#undef TAKE
    }
    for (const uint32_t *merge = step->merge_rows; merge < step->next; merge += 3) {
        double *to = w->rows + merge[0] * width, *from = w->rows + merge[1] * width;
        vec weight = v_set(w->weights[merge[2]]), kept = v_set(to != from);
        for (size_t k = 0; k < width; k += LANES)
            v_store(to + k, v_fma(weight, v_load(from + k), v_mul(kept, v_load(to + k))));
    }
    return JT_OK;
}

HELPER jt_status step_back(const jt_block_work *w, size_t width, size_t index, const jt_step *step,
                           const double *sums)
{
    for (const uint32_t *merge = step->next; merge > step->merge_rows;) {
        merge -= 3;
        copy_row(w->rows + merge[1] * width, w->rows + merge[0] * width, width,
                 w->weights[merge[2]], v_set(0));
    }
    const double *series = w->series + index * w->stride;
    const uint32_t *source = step->source_rows;
    vec slope = v_set(0);
    for (size_t t = 0; t < step->targets; t += GROUP) {
#define UNTAKE(n)                                                                                  \
    untake_group(w, width, series, w->bands[index], sums + t * width, step->target_rows + t, n,    \
                 &slope)
        JT_TRY(BY_COUNT(step->targets - t, UNTAKE));
#undef UNTAKE
        for (size_t c = 0; c < GROUP && t + c < step->targets; c++) {
            const uint32_t *end = step->source_rows + step->ends[t + c];
            for (const uint32_t *s = source; index == w->forced && s < end; s++)
                copy_row(w->rows + *s * width, w->rows + step->target_rows[t + c] * width, width, 1,
                         v_set(0));
            ACROSS_COLUMNS(add_to_columns, w->spare + c * width, w->rows, width, source, end);
            source = end;
        }
    }
    w->slopes[index] += v_sum(slope);
    return JT_OK;
}

HELPER jt_status run_block(jt_block_work *w, const uint32_t *program, bool reverse, size_t width)
{
    const uint32_t *inputs = program + JT_HEADER, *at = inputs + program[JT_INPUTS];
    vec top = v_set(0);
    for (size_t k = 0; k < program[JT_INPUTS]; k++)
        copy_row(w->rows + k * width, w->before + inputs[k] * width, width, w->before_scale, top);
    clear_row(w->rows + program[JT_INPUTS] * width,
              (program[JT_ROWS] - program[JT_INPUTS]) * width);

    double *sums = w->tape;
    for (size_t index = 0; index < w->steps; index++) {
        jt_step step = jt_read_step(w->step_at[index] = at);
        JT_TRY(step_forward(w, width, index, &step, sums));
        if (reverse) sums += step.targets * width;
        at = step.next;
    }
    for (size_t k = 0; k < program[JT_OUTPUTS]; k++) {
        if (reverse)
            copy_row(w->rows + at[k] * width, w->after + k * width, width, w->after_scale, top);
        else
            top = copy_row(w->after + k * width, w->rows + at[k] * width, width, 1, top);
    }
    for (size_t index = w->steps; reverse && index--;) {
        jt_step step = jt_read_step(w->step_at[index]);
        sums -= step.targets * width;
        JT_TRY(step_back(w, width, index, &step, sums));
    }
    for (size_t k = 0; reverse && k < program[JT_INPUTS]; k++)
        top = copy_row(w->reverse_before + inputs[k] * width, w->rows + k * width, width, 1, top);
    w->largest = JT_MAX(w->largest, v_greatest(top));
    return jt_tick(w->run, 2 * (double)program[JT_LENGTH]);
}

/* Short rows get a copy of the code in which their loops are unrolled. */
KERNEL jt_status run_any_block(jt_block_work *w, const uint32_t *program, bool reverse)
{
    switch (w->width) {
    case 8: return run_block(w, program, reverse, 8);
    case 16: return run_block(w, program, reverse, 16);
    case 24: return run_block(w, program, reverse, 24);
    default: return run_block(w, program, reverse, w->width);
    }
}

KERNEL jt_status sweep_forward(jt_block_work *w, const uint32_t *program)
{
    return run_any_block(w, program, false);
}

KERNEL jt_status sweep_reverse(jt_block_work *w, const uint32_t *program)
{
    return run_any_block(w, program, true);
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
    v_store(series - LANES, v_set(0));
}
