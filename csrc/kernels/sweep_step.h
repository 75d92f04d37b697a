/* The take of one step of the sweep, forward or in reverse, with degrees or nodes across the lanes.
 *
 * A tile is a few vectors of a row that stay in registers from the sum of a target's sources to
 * its product. A short series is one tile, and nodes are cut into tiles. A long series goes
 * through memory. Forward rows rise in degree and reverse rows fall, so a reverse product shifts
 * the other way, and a slope is a plain dot product.
 *
 * Time: a row addition for each source, and for each target a row times the band of the factor. */
#include "../forms/sweep/sweep.h"

enum { TILE = 6, LONG_TILE = JT_ROW_PADDING / 8 };

#if defined(__clang__)
#define UNROLLED _Pragma("clang loop unroll(full)")
#define ROLLED _Pragma("clang loop unroll(disable)")
#elif defined(__GNUC__)
#define UNROLLED _Pragma("GCC unroll 12")
#define ROLLED _Pragma("GCC unroll 1")
#else
#define UNROLLED
#define ROLLED
#endif
/* Each k below `count`, which must be a constant where the loop is inlined. */
#define EACH(k, count) UNROLLED for (size_t k = 0; k < (count); k++)

typedef struct {
    const jt_block_work *work;
    jt_step step;
    const double *factor;
    const jt_step_info *info;
    double *sums;   /* a row for each target; NULL if no reverse pass will read them */
    double *slopes; /* NULL going forward */
} step_job;

/* out += sign in series, through the lags in the first `reach` vectors of the series. `reach` must
 * be a constant: around a branch on it, compilers hoist every shifted vector and spill them. */
HELPER void add_short_product(vec *out, const vec *in, const double *series, double sign,
                              size_t reach, size_t vectors, bool is_reverse)
{
    EACH(turn, LANES)
    {
        size_t lag = LANES - 1 - turn;
        vec shifted[TILE];
        EACH(v, vectors)
        {
            vec beside =
                (is_reverse ? v + 1 == vectors : !v) ? v_set(0) : in[is_reverse ? v + 1 : v - 1];
            shifted[v] = !lag         ? in[v]
                         : is_reverse ? v_window(in[v], beside, lag)
                                      : v_window(beside, in[v], LANES - lag);
        }
        EACH(q, reach)
        {
            if (!q && !lag) continue;
            vec term = v_set(sign * series[q * LANES + lag]);
            EACH(v, vectors - q)
            {
                size_t to = is_reverse ? v : v + q;
                out[to] = v_fma(term, shifted[is_reverse ? v + q : v], out[to]);
            }
        }
    }
}

/* A tile has `vectors` of real parts, and for complex rows as many of imaginary parts. */
HELPER void multiply_tile(vec *out, const vec *in, const double *factor, size_t length,
                          size_t reach, jt_row_kind kind, size_t vectors, bool is_reverse)
{
    if (jt_has_nodes(kind)) {
        EACH(v, vectors)
        {
            vec re = v_load(factor + v * LANES);
            out[v] = v_mul(re, in[v]);
            if (kind == JT_REAL_NODES) continue;
            vec im = v_load(factor + length + v * LANES);
            out[v] = v_fma(v_mul(im, v_set(-1)), in[vectors + v], out[v]);
            out[vectors + v] = v_fma(im, in[v], v_mul(re, in[vectors + v]));
        }
        return;
    }
    EACH(v, vectors * jt_parts(kind)) out[v] = v_set(0);
    add_short_product(out, in, factor, 1, reach, vectors, is_reverse);
    if (kind == JT_REAL_SERIES) return;
    add_short_product(out + vectors, in, factor + length, 1, reach, vectors, is_reverse);
    add_short_product(out, in + vectors, factor + length, -1, reach, vectors, is_reverse);
    add_short_product(out + vectors, in + vectors, factor, 1, reach, vectors, is_reverse);
}

/* The place in a row of vector v of a tile, and the skip that it has. */
#define AT(v) ((v) / vectors * length + (v) % vectors * LANES)
#define SKIP(v) (kind == JT_REAL_NODES ? v_load(skips + (v)*LANES) : v_set(*skips))

HELPER void tile_forward(const step_job *job, size_t first, jt_row_kind kind, size_t vectors,
                         size_t length, size_t reach, bool has_skip)
{
    size_t count = vectors * jt_parts(kind), width = length * jt_parts(kind);
    const double *restrict factor = job->factor + first;
    const double *skips = job->info->skips + (kind == JT_REAL_NODES ? first : 0);
    double *rows = job->work->rows + first, *sums = job->sums;
    const jt_step step = job->step;
    const uint32_t *source = step.source_rows;
    for (size_t t = 0; t < step.targets; t++) {
        const uint32_t *begin = source, *end = step.source_rows + step.ends[t];
        vec sum[2 * TILE], gain[2 * TILE];
        double *row = rows + *source * width;
        EACH(v, count) sum[v] = v_load(row + AT(v));
        ROLLED while (++source < end)
        {
            row = rows + *source * width;
            EACH(v, count) sum[v] = v_add(sum[v], v_load(row + AT(v)));
        }
        for (; has_skip && begin < end; begin++) {
            row = rows + *begin * width;
            EACH(v, count) v_store(row + AT(v), v_mul(SKIP(v), v_load(row + AT(v))));
        }
        if (sums) EACH(v, count) v_store(sums + t * width + first + AT(v), sum[v]);
        multiply_tile(gain, sum, factor, length, reach, kind, vectors, false);
        row = rows + step.target_rows[t] * width;
        EACH(v, count) v_store(row + AT(v), v_add(v_load(row + AT(v)), gain[v]));
    }
}

/* dots += a b, for one vector of each part. */
HELPER void add_to_dots(vec *re, vec *im, vec a, vec a_im, const double *b, size_t length,
                        jt_row_kind kind)
{
    *re = v_fma(a, v_load(b), *re);
    if (jt_parts(kind) == 1) return;
    *re = v_fma(v_mul(a_im, v_set(-1)), v_load(b + length), *re);
    *im = v_fma(a, v_load(b + length), v_fma(a_im, v_load(b), *im));
}

HELPER void tile_back(const step_job *job, size_t first, jt_row_kind kind, size_t vectors,
                      size_t length, size_t reach, bool has_skip)
{
    size_t parts = jt_parts(kind), count = vectors * parts, width = length * parts;
    size_t columns = jt_has_nodes(kind) ? vectors : 1;
    const double *restrict factor = job->factor + first, *sum = job->sums + first;
    const double *skips = job->info->skips + (kind == JT_REAL_NODES ? first : 0);
    double *rows = job->work->rows + first;
    const jt_step step = job->step;
    const uint32_t *source = step.source_rows;
    vec slopes[2 * TILE];
    EACH(v, columns * parts) slopes[v] = v_set(0);
    for (size_t t = 0; t < step.targets; t++, sum += width) {
        vec whole[2 * TILE], gain[2 * TILE], dots[2 * TILE];
        double *row = rows + step.target_rows[t] * width;
        EACH(v, count) whole[v] = v_load(row + AT(v));
        multiply_tile(gain, whole, factor, length, reach, kind, vectors, true);
        EACH(v, count)
        whole[v] = has_skip ? v_fma(SKIP(v), whole[v], gain[v]) : v_add(whole[v], gain[v]);
        EACH(v, 2 * columns) dots[v] = v_set(0);
        EACH(v, vectors)
        add_to_dots(&dots[v % columns], &dots[columns + v % columns], whole[v],
                    whole[count - vectors + v], sum + v * LANES, length, kind);
        EACH(v, columns * parts) slopes[v] = v_add(slopes[v], dots[v]);
        const uint32_t *end = step.source_rows + step.ends[t];
        ROLLED for (; source < end; source++)
        {
            row = rows + *source * width;
            EACH(v, count)
            {
                vec old = v_load(row + AT(v));
                v_store(row + AT(v), has_skip ? v_fma(SKIP(v), old, gain[v]) : v_add(old, gain[v]));
            }
        }
    }
    double *out = job->slopes + first;
    EACH(v, columns * parts)
    {
        if (jt_has_nodes(kind))
            v_store(out + AT(v), v_add(v_load(out + AT(v)), slopes[v]));
        else
            out[v] += v_sum(slopes[v]);
    }
}
#undef AT
#undef SKIP

HELPER void take_tile(const step_job *job, size_t first, jt_row_kind kind, size_t vectors,
                      size_t length, size_t reach, bool has_skip)
{
    if (job->slopes)
        tile_back(job, first, kind, vectors, length, reach, has_skip);
    else
        tile_forward(job, first, kind, vectors, length, reach, has_skip);
}

/* `call(n)` for a constant n from 1 to 6 or 8. */
#define UP_TO_6(count, call)                                                                       \
    ((count) <= 3   ? (count) == 1   ? call(1)                                                     \
                      : (count) == 2 ? call(2)                                                     \
                                     : call(3)                                                     \
       : (count) == 4 ? call(4)                                                                    \
     : (count) == 5 ? call(5)                                                                      \
                    : call(6))
#define UP_TO_8(count, call)                                                                       \
    ((count) == 8 ? call(8) : (count) == 7 ? call(7) : UP_TO_6(count, call))

/* Only a real series is ever cut, and a cut past four vectors would save little. */
HELPER void take_short_rows(const step_job *job, jt_row_kind kind, size_t vectors)
{
    if (vectors * LANES > JT_SHORT_SERIES) return;
    size_t reach = kind == JT_REAL_SERIES ? job->info->band / LANES + 1 : vectors;
#define TAKE(n) take_tile(job, 0, kind, vectors, vectors *LANES, n, false)
    vectors > 1 && reach == 1   ? TAKE(1)
    : vectors > 2 && reach == 2 ? TAKE(2)
    : vectors > 3 && reach == 3 ? TAKE(3)
    : vectors > 4 && reach == 4 ? TAKE(4)
                                : TAKE(vectors);
#undef TAKE
}

HELPER void take_short_series(const step_job *job, jt_row_kind kind)
{
#define TAKE(n) take_short_rows(job, kind, n)
    UP_TO_6(job->work->length / LANES, TAKE);
#undef TAKE
}

KERNEL void take_short_real(const step_job *job) { take_short_series(job, JT_REAL_SERIES); }
KERNEL void take_short_complex(const step_job *job) { take_short_series(job, JT_COMPLEX_SERIES); }

HELPER void take_nodes_of(const step_job *job, jt_row_kind kind, bool has_skip)
{
    size_t length = job->work->length, k = 0;
    if (kind == JT_REAL_NODES && length == LANES) { /* a constant width, for the cheapest rows */
        take_tile(job, 0, kind, 1, LANES, 0, has_skip);
        return;
    }
    for (; 2 * LANES <= JT_MOST_NODES && k + 2 * LANES <= length; k += 2 * LANES)
        take_tile(job, k, kind, 2, length, 0, has_skip);
    if (k < length) take_tile(job, k, kind, 1, length, 0, has_skip);
}

KERNEL void take_nodes(const step_job *job)
{
#define TAKE(kind)                                                                                 \
    (job->info->has_skip ? take_nodes_of(job, kind, true) : take_nodes_of(job, kind, false))
    job->work->kind == JT_REAL_NODES ? TAKE(JT_REAL_NODES) : TAKE(JT_COMPLEX_NODES);
#undef TAKE
}

/* High powers of x are added first, so a term that rises by j degrees is rounded j times. */
HELPER void add_long_tile(double *out, const double *in, const double *series, double sign,
                          size_t band, ptrdiff_t way, size_t vectors)
{
    vec sums[LONG_TILE];
    EACH(v, vectors) sums[v] = v_set(0);
    for (in -= way * (ptrdiff_t)band; band; band--, in += way) {
        vec term = v_set(series[band]);
        EACH(v, vectors) sums[v] = v_fma(term, v_load(in + v * LANES), sums[v]);
    }
    EACH(v, vectors) v_store(out + v * LANES, v_fma(v_set(sign), sums[v], v_load(out + v * LANES)));
}

/* out += sign in series, without the series' degree 0. `in` has its padding of zeros. */
KERNEL jt_status add_long_product(const step_job *job, double *out, const double *in,
                                  const double *series, double sign)
{
    size_t length = job->work->length, left = length / LANES;
    for (size_t k = 0, tiles = jt_chunks(left, LONG_TILE); tiles; tiles--) {
        size_t vectors = left > 2 * LONG_TILE ? LONG_TILE : tiles == 2 ? left / 2 : left;
        size_t band = JT_MIN(job->info->band, (job->slopes ? length - k : k + vectors * LANES) - 1);
#define ADD(n) add_long_tile(out + k, in + k, series, sign, band, job->slopes ? -1 : 1, n)
        UP_TO_8(vectors, ADD);
#undef ADD
        k += vectors * LANES, left -= vectors;
        JT_TRY(jt_tick(job->work->run, 2 * (double)band));
    }
    return JT_OK;
}

/* The spare rows: a gain, and then the parts of a product's input, each between paddings. */
HELPER double *padded_part(const jt_block_work *w, size_t part)
{
    return w->spare + w->width + JT_ROW_PADDING + part * (w->length + JT_ROW_PADDING);
}

HELPER jt_status add_padded_product(const step_job *job, double *out)
{
    const jt_block_work *w = job->work;
    const double *re = padded_part(w, 0), *im = padded_part(w, 1);
    JT_TRY(add_long_product(job, out, re, job->factor, 1));
    if (w->kind == JT_REAL_SERIES) return JT_OK;
    JT_TRY(add_long_product(job, out, im, job->factor + w->length, -1));
    JT_TRY(add_long_product(job, out + w->length, im, job->factor, 1));
    return add_long_product(job, out + w->length, re, job->factor + w->length, 1);
}

HELPER void copy_doubles(double *to, const double *from, size_t count)
{
    for (size_t k = 0; k < count; k += LANES) v_store(to + k, v_load(from + k));
}

HELPER void sum_tile(double *to, const double *rows, size_t width, const uint32_t *source,
                     const uint32_t *end, size_t vectors)
{
    vec sums[LONG_TILE];
    EACH(v, vectors) sums[v] = v_load(rows + *source * width + v * LANES);
    ROLLED while (++source < end)
    {
        EACH(v, vectors) sums[v] = v_add(sums[v], v_load(rows + *source * width + v * LANES));
    }
    EACH(v, vectors) v_store(to + v * LANES, sums[v]);
}

/* For a series, only a forced step has a skip. That is zero, and the factor is exp(t x). */
KERNEL jt_status long_forward(const step_job *job)
{
    const jt_block_work *w = job->work;
    const uint32_t *source = job->step.source_rows;
    size_t length = w->length, width = w->width;
    for (size_t t = 0; t < job->step.targets; t++) {
        const uint32_t *end = job->step.source_rows + job->step.ends[t];
        double *target = w->rows + job->step.target_rows[t] * width;
        for (size_t part = 0, at = 0; at < width; part++, at += length) {
            double *sum = padded_part(w, part);
            for (size_t k = 0; k < length; k += LONG_TILE * LANES) {
#define SUM(n) sum_tile(sum + k, w->rows + at + k, width, source, end, n)
                UP_TO_8(JT_MIN((length - k) / LANES, LONG_TILE), SUM);
#undef SUM
            }
            if (job->sums) copy_doubles(job->sums + t * width + at, sum, length);
            if (!job->info->has_skip) continue;
            for (const uint32_t *s = source; s < end; s++)
                memset(w->rows + *s * width + at, 0, length * sizeof *sum);
            copy_doubles(target + at, sum, length);
        }
        JT_TRY(add_padded_product(job, target));
        source = end;
    }
    return JT_OK;
}

KERNEL jt_status long_back(const step_job *job)
{
    const jt_block_work *w = job->work;
    const uint32_t *source = job->step.source_rows;
    size_t length = w->length, width = w->width, im_at = width - length;
    bool is_forced = job->info->has_skip;
    double *gain = w->spare;
    vec slope = v_set(0), slope_im = v_set(0);
    for (size_t t = 0; t < job->step.targets; t++) {
        const double *target = w->rows + job->step.target_rows[t] * width;
        for (size_t part = 0, at = 0; at < width; part++, at += length)
            copy_doubles(padded_part(w, part), target + at, length);
        memset(gain, 0, width * sizeof *gain);
        JT_TRY(add_padded_product(job, gain));
        vec dot = v_set(0), dot_im = v_set(0);
        for (size_t k = 0; k < length; k += LANES) {
            vec re = v_add(v_load(gain + k), v_load(target + k));
            vec im = v_add(v_load(gain + im_at + k), v_load(target + im_at + k));
            add_to_dots(&dot, &dot_im, re, im, job->sums + t * width + k, length, w->kind);
            if (is_forced) v_store(gain + im_at + k, im), v_store(gain + k, re);
        }
        slope = v_add(slope, dot), slope_im = v_add(slope_im, dot_im);
        for (const uint32_t *end = job->step.source_rows + job->step.ends[t]; source < end;
             source++) {
            double *row = w->rows + *source * width;
            if (is_forced) memset(row, 0, width * sizeof *row);
            for (size_t k = 0; k < width; k += LANES)
                v_store(row + k, v_add(v_load(row + k), v_load(gain + k)));
        }
    }
    job->slopes[0] += v_sum(slope);
    if (im_at) job->slopes[1] += v_sum(slope_im);
    return JT_OK;
}

HELPER jt_status take(const step_job *job)
{
    const jt_block_work *w = job->work;
    if (jt_has_nodes(w->kind))
        take_nodes(job);
    else if (job->info->has_skip || w->length > JT_MIN(JT_SHORT_SERIES, TILE * LANES))
        return job->slopes ? long_back(job) : long_forward(job);
    else
        (w->kind == JT_REAL_SERIES ? take_short_real : take_short_complex)(job);
    return JT_OK;
}
