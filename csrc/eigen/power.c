/* One step of the power method, x <- (A x^(d-1))^[1/(d-1)], written as a step in log x.
 *
 * In logarithms, any extrapolation keeps x positive, so the next bracket still proves its bounds.
 * The extrapolation is Anderson's: the mix of recent steps that best cancels the log ratios.
 * Those need only a few digits, and are kept in floats.
 *
 * Time: O(n (depth + log d)) a step. Memory: 8 depth + 4 bytes an element. */
#include <stdlib.h>

#include "../kernels/kernels.h"
#include "../base/threads.h"
#include "../base/wide.h"

enum { BLOCK = 2048, MOST_DEPTH = 8 };
/* An entry of x this small has no effect on the others, and must not become zero. */
#define SMALLEST 0x1p-900

typedef struct {
    jt_wide low, high, weighted, weight;
    double least, greatest;
    double with_newest[MOST_DEPTH], with_ratios[MOST_DEPTH];
} block_sums;

struct jt_power {
    double *x, *ratios;
    int64_t *exponents, *own_exponents; /* of the ratios; NULL while they share one */
    size_t dim, blocks;
    int64_t power, scale;
    double least, greatest, y_scale, shift, held;
    jt_wide mean;
    block_sums *sums;
    /* Column j: how the log ratios changed over a step, and how the plain step's end did. */
    float *previous, *changes, *moves;
    size_t depth, columns, newest;
    bool has_previous;
    double gram[MOST_DEPTH][MOST_DEPTH], mix[MOST_DEPTH];
};

static jt_status for_blocks(jt_power *p, jt_run *run, jt_task task)
{
    jt_team team = jt_team_open(run, 5 * (double)p->dim);
    jt_status status = jt_team_for(&team, p->blocks, task, p);
    jt_team_close(&team);
    return status;
}

static size_t block_size(const jt_power *p, size_t block)
{
    return JT_MIN(BLOCK, p->dim - block * BLOCK);
}

static bool is_below(jt_wide a, jt_wide b)
{
    return a.exponent < b.exponent || (a.exponent == b.exponent && a.re < b.re);
}

static void include(block_sums *sums, jt_wide low, jt_wide high, jt_wide weighted, jt_wide weight)
{
    if (is_below(low, sums->low)) sums->low = low;
    if (is_below(sums->high, high)) sums->high = high;
    sums->weighted = jt_wide_add(sums->weighted, weighted),
    sums->weight = jt_wide_add(sums->weight, weight);
}

static jt_status measure_block(void *context, size_t block, size_t worker, jt_run *run)
{
    (void)worker;
    jt_power *p = context;
    size_t first = block * BLOCK, count = block_size(p, block);
    block_sums *sums = &p->sums[block];
    sums->low = (jt_wide){1, 0, INT64_MAX};
    sums->high = sums->weighted = sums->weight = JT_WIDE_ZERO;
    if (!p->exponents) {
        jt_ratio_sums r = jt_kernels_for(run)->ratios(p->ratios + first, p->x + first, count,
                                                      p->y_scale, p->power);
        include(sums, jt_wide_real(r.low), jt_wide_real(r.high), jt_wide_real(r.weighted),
                jt_wide_real(r.weight));
        return jt_tick(run, 5 * (double)count);
    }
    for (size_t i = first; i < first + count; i++) {
        jt_wide x = jt_wide_real(p->x[i]), raised = jt_wide_pow(x, p->power);
        jt_wide y = jt_wide_make(p->ratios[i], 0, p->exponents[i]), ratio = jt_wide_div(y, raised);
        include(sums, ratio, ratio, jt_wide_mul(x, y), jt_wide_mul(x, raised));
        p->ratios[i] = ratio.re, p->exponents[i] = ratio.exponent;
    }
    return jt_tick(run, 200 * (double)count);
}

jt_status jt_power_measure(jt_power *p, jt_run *run, double *y, int64_t *exponents, int64_t scale,
                           jt_bracket *bracket)
{
    p->ratios = y, p->exponents = exponents;
    double bits = (double)p->power * JT_MAX(-log2(p->least), log2(p->greatest));
    if (!exponents && bits > 400) {
        if (!p->own_exponents)
            JT_TRY(jt_zeros(run, &p->held, &p->own_exponents, p->dim, sizeof(int64_t)));
        p->exponents = memset(p->own_exponents, 0, p->dim * sizeof(int64_t));
    } else if (!exponents) {
        int shift = jt_scale_of(jt_kernels_for(run)->largest(y, p->dim));
        p->y_scale = jt_two_to(-shift), scale += shift;
    }
    JT_TRY(for_blocks(p, run, measure_block));
    block_sums total = p->sums[0];
    for (const block_sums *s = p->sums + 1; s < p->sums + p->blocks; s++)
        include(&total, s->low, s->high, s->weighted, s->weight);
    p->mean = jt_wide_div(total.weighted, total.weight);
    /* Units that suit the mean; a far greater `high` says nothing yet, and becomes infinite. */
    int64_t unit = jt_wide_is_zero(p->mean) ? 0 : p->mean.exponent;
    *bracket = (jt_bracket){total.low.re * jt_two_to(JT_MIN(total.low.exponent - unit, 1000)),
                            jt_ldexp(total.high.re, total.high.exponent - unit), p->mean.re,
                            scale + unit, 2 * (double)(block_size(p, 0) + p->blocks + 2)};
    return JT_OK;
}

jt_status jt_power_ratios(const jt_power *p, jt_run *run, double *ratios)
{
    if (!p->ratios) return JT_INVALID;
    int64_t unit = jt_wide_is_zero(p->mean) ? 0 : p->mean.exponent;
    for (size_t i = 0; i < p->dim; i++)
        ratios[i] = jt_ldexp(p->ratios[i], (p->exponents ? p->exponents[i] : 0) - unit);
    return jt_tick(run, (double)p->dim);
}

static jt_status residual_block(void *context, size_t block, size_t worker, jt_run *run)
{
    (void)worker;
    jt_power *p = context;
    size_t first = block * BLOCK, count = block_size(p, block);
    double errors[BLOCK], raised[BLOCK], mean = jt_ldexp(p->mean.re, p->mean.exponent);
    if (p->exponents) {
        jt_wide minus_mean = {-p->mean.re, 0, p->mean.exponent};
        for (size_t k = 0, i = first; k < count; k++, i++) {
            jt_wide error = jt_wide_add((jt_wide){p->ratios[i], 0, p->exponents[i]}, minus_mean);
            error = jt_wide_div(jt_wide_mul(error, jt_wide_pow(jt_wide_real(p->x[i]), p->power)),
                                p->mean);
            raised[k] = jt_ldexp(error.re, JT_MIN(error.exponent, 900));
        }
    } else {
        for (size_t k = 0; k < count; k++) errors[k] = p->ratios[first + k] - mean;
        memcpy(raised, p->x + first, count * sizeof *raised);
        jt_kernels_for(run)->weighted_power(raised, errors, count, 1, p->power, 1 / mean);
    }
    p->sums[block].greatest = jt_kernels_for(run)->largest(raised, count);
    return jt_tick(run, (p->exponents ? 200 : 5) * (double)count);
}

jt_status jt_power_residual(jt_power *p, jt_run *run, double *residual)
{
    *residual = 0;
    if (!p->ratios) return JT_INVALID;
    if (jt_wide_is_zero(p->mean)) return JT_OK;
    JT_TRY(for_blocks(p, run, residual_block));
    for (size_t b = 0; b < p->blocks; b++) *residual = JT_MAX(*residual, p->sums[b].greatest);
    *residual /= pow(p->greatest, (double)p->power);
    return JT_OK;
}

static double dot(const float *a, const float *b, size_t count)
{
    /* Log ratios reach 1e-16, whose squares are still normal floats. */
    float sums[16] = {0};
    size_t k = 0;
    for (; k + 16 <= count; k += 16)
        for (size_t c = 0; c < 16; c++) sums[c] += a[k + c] * b[k + c];
    double total = 0;
    for (; k < count; k++) total += (double)a[k] * b[k];
    for (size_t c = 0; c < 16; c++) total += sums[c];
    return total;
}

static void take_logarithms(const jt_power *p, const jt_run *run, size_t first, size_t count)
{
    double *logs = p->ratios + first, shift = p->shift;
    if (!p->exponents) {
        double mean = jt_ldexp(p->mean.re, p->mean.exponent);
        jt_kernels_for(run)->logarithms(logs, count, 1 / (mean * (1 + shift)), shift / (1 + shift));
        return;
    }
    for (size_t k = 0; k < count; k++) {
        jt_wide ratio = jt_wide_div((jt_wide){logs[k], 0, p->exponents[first + k]}, p->mean);
        ratio = jt_wide_add(ratio, jt_wide_real(shift));
        int64_t near = JT_MAX(JT_MIN(ratio.exponent, 100), -100);
        logs[k] = ratio.re == 0 ? -700
                                : log(jt_ldexp(ratio.re, near) / (1 + shift)) +
                                      (double)(ratio.exponent - near) * 0.6931471805599453;
    }
}

static jt_status record_block(void *context, size_t block, size_t worker, jt_run *run)
{
    (void)worker;
    jt_power *p = context;
    size_t first = block * BLOCK, count = block_size(p, block);
    take_logarithms(p, run, first, count);
    if (!p->depth) return jt_tick(run, 10 * (double)count);
    const double *restrict logs = p->ratios + first;
    float *restrict previous = p->previous + first;
    float *restrict change = p->changes + p->newest * p->dim + first;
    float *restrict move = p->moves + p->newest * p->dim + first;
    for (size_t k = 0; p->columns && k < count; k++) {
        change[k] = (float)logs[k] - previous[k];
        move[k] += change[k];
    }
    for (size_t k = 0; k < count; k++) previous[k] = (float)logs[k];
    for (size_t j = 0; j < p->columns; j++) {
        p->sums[block].with_newest[j] = dot(p->changes + j * p->dim + first, change, count);
        p->sums[block].with_ratios[j] = dot(p->changes + j * p->dim + first, previous, count);
    }
    return jt_tick(run, 20 * (double)count);
}

/* Least squares by the normal equations, newest column first. A column that adds nothing that
 * floats could resolve is left out. */
static void choose_mix(jt_power *p)
{
    size_t count = p->columns, column[MOST_DEPTH];
    double a[MOST_DEPTH][MOST_DEPTH + 1], right[MOST_DEPTH] = {0};
    for (size_t j = 0; j < count; j++) {
        double product = 0;
        for (size_t b = 0; b < p->blocks; b++)
            product += p->sums[b].with_newest[j], right[j] += p->sums[b].with_ratios[j];
        p->gram[j][p->newest] = p->gram[p->newest][j] = product;
        column[j] = (p->newest + count - j) % count;
    }
    for (size_t i = 0; i < count; i++) {
        for (size_t j = 0; j < count; j++) a[i][j] = p->gram[column[i]][column[j]];
        a[i][count] = right[column[i]];
    }
    for (size_t i = 0; i < count; i++) {
        if (!(a[i][i] > 1e-6 * p->gram[column[i]][column[i]])) a[i][i] = 0;
        for (size_t row = i + 1; a[i][i] && row < count; row++)
            for (size_t j = count; j > i; j--) a[row][j] -= a[row][i] / a[i][i] * a[i][j];
    }
    for (size_t i = count; i--;) {
        double rest = a[i][count];
        for (size_t j = i + 1; j < count; j++) rest -= a[i][j] * p->mix[column[j]];
        p->mix[column[i]] = a[i][i] && fabs(rest / a[i][i]) < 1e12 ? rest / a[i][i] : 0;
    }
}

static void find_extremes(const jt_run *run, double *x, size_t count, block_sums *sums)
{
    jt_kernels_for(run)->clamp(x, count, SMALLEST, &sums->least, &sums->greatest);
}

static jt_status step_block(void *context, size_t block, size_t worker, jt_run *run)
{
    (void)worker;
    jt_power *p = context;
    size_t first = block * BLOCK, count = block_size(p, block);
    double *restrict steps = p->ratios + first;
    if (p->columns) {
        float correction[BLOCK];
        memset(correction, 0, count * sizeof *correction);
        for (size_t j = 0; j < p->columns; j++) {
            const float *restrict move = p->moves + j * p->dim + first, mix = (float)p->mix[j];
            for (size_t k = 0; k < count; k++) correction[k] += mix * move[k];
        }
        /* The linear model is trusted for a factor of e at most. */
        for (size_t k = 0; k < count; k++) {
            float capped = JT_MIN(correction[k], 1.f);
            steps[k] -= JT_MAX(capped, -1.f);
        }
    }
    if (p->depth) {
        float *restrict move = p->moves + p->newest * p->dim + first;
        for (size_t k = 0; k < count; k++) move[k] = (float)steps[k];
    }
    jt_kernels_for(run)->grow(p->x + first, steps, count, 1 / (double)p->power);
    find_extremes(run, p->x + first, count, &p->sums[block]);
    return jt_tick(run, 20 * (double)count);
}

/* x^(d-1) must stay near one, but dividing rounds x, so it is done only when needed. */
static void keep_in_range(jt_power *p, const jt_run *run, block_sums *sums, size_t count)
{
    p->least = INFINITY, p->greatest = 0;
    for (size_t b = 0; b < count; b++)
        p->least = JT_MIN(p->least, sums[b].least),
        p->greatest = JT_MAX(p->greatest, sums[b].greatest);
    if (fabs(log2(p->greatest)) * (double)p->power <= 30) return;
    jt_kernels_for(run)->scale(p->x, p->x, p->dim, 1 / p->greatest);
    find_extremes(run, p->x, p->dim, sums);
    p->least = sums->least, p->greatest = sums->greatest;
}

jt_status jt_power_advance(jt_power *p, jt_run *run, double shift, bool extrapolate)
{
    if (!p->ratios || jt_wide_is_zero(p->mean) || !(shift >= 0)) return JT_INVALID;
    if (extrapolate && p->has_previous && shift == p->shift)
        p->columns = JT_MIN(p->columns + 1, p->depth);
    else
        p->columns = p->newest = 0;
    p->shift = shift, p->has_previous = false;
    JT_TRY(for_blocks(p, run, record_block));
    if (p->columns) {
        choose_mix(p);
        p->newest = (p->newest + 1) % p->depth;
    }
    jt_status status = for_blocks(p, run, step_block);
    p->ratios = NULL;
    JT_TRY(status);
    keep_in_range(p, run, p->sums, p->blocks);
    p->has_previous = true;
    return JT_OK;
}

static jt_status set_up(jt_power *p, jt_run *run)
{
    JT_TRY(jt_zeros(run, &p->held, &p->sums, p->blocks, sizeof *p->sums));
    if (p->depth) {
        JT_TRY(
            jt_resize(run, &p->held, &p->previous, 0, p->dim, (2 * p->depth + 1) * sizeof(float)));
        p->changes = p->previous + p->dim, p->moves = p->changes + p->depth * p->dim;
    }
    find_extremes(run, p->x, p->dim, p->sums);
    p->least = p->sums->least, p->greatest = p->sums->greatest;
    return JT_OK;
}

jt_status jt_power_new(jt_run *run, double *x, size_t dim, int64_t order, int depth,
                       jt_power **power)
{
    if (!dim || order < 2 || depth < 0 || depth > MOST_DEPTH) return JT_INVALID;
    jt_power *p = calloc(1, sizeof *p);
    if (!p) return JT_NO_MEMORY;
    p->x = x, p->dim = dim, p->blocks = jt_chunks(dim, BLOCK), p->power = order - 1;
    p->depth = (size_t)depth;
    jt_status status = set_up(p, run);
    if (status != JT_OK) jt_power_free(p);
    *power = status == JT_OK ? p : NULL;
    return status;
}

void jt_power_free(jt_power *p)
{
    if (!p) return;
    free(p->sums), free(p->previous), free(p->own_exponents), free(p);
}
