/* The hot loops. They are written once, over the vectors of vector.h, and compiled for each
 * instruction set. No kernel reads or writes past its stated count unless it says so. */
#ifndef JT_KERNELS_H
#define JT_KERNELS_H

#include "../base/run.h"
#include "../base/wide.h"
#include "../eigen/tracker.h"
#include "../forms/shared/terms.h"

struct jt_block_work;
struct jt_key_work;

enum { JT_SHORT_SERIES = 24 };

/* to[a] = sum_i x[i] from[table[a dim + i]]. x is padded with zeros to whole vectors. */
typedef void (*jt_gather)(const int32_t *table, size_t rows, size_t dim, const double *x,
                          const double *from, double *to);

typedef struct {
    const int32_t *table;
    size_t dim;
    const double *x, *from;
    double *stack; /* for each element, its values before each of the `lanes` gathers */
    double *to;
} jt_level_stack;

typedef struct {
    double low, high, weighted, weight;
} jt_ratio_sums;

enum { JT_CHAIN_BLOCK = 256 };

typedef struct {
    double re[JT_CHAIN_BLOCK + 8], im[JT_CHAIN_BLOCK + 8];
} jt_chain_numbers;

/* Consecutive ranks of a chain. Step k leads from sum k to sum k + 1. */
typedef struct {
    jt_chain_numbers steps, sums, powers, gaps;
} jt_chain_block;

/* The greatest power of two that is at most `power`; one for zero. */
static inline int64_t jt_top_bit(int64_t power)
{
    int64_t bit = 1;
    while (bit <= power / 2) bit *= 2;
    return bit;
}

typedef struct {
    size_t lanes;

    bool (*all_finite)(const double *x, size_t count);
    /* Both return the greatest absolute value, of x and of the result. */
    double (*largest)(const double *x, size_t count);
    double (*scale)(double *to, const double *x, size_t count, double factor);
    /* s <- weights (s scale)^power factor */
    void (*weighted_power)(double *s, const double *weights, size_t count, double scale,
                           int64_t power, double factor);
    /* re + i im <- ((re + i im) scale)^power */
    void (*complex_power)(double *re, double *im, size_t count, double scale, int64_t power);
    /* powers[k] = sums[k + 1]^power, and gaps[k] is that less sums[k]^power. Works on whole
     * vectors. */
    void (*power_gaps)(jt_chain_block *block, size_t count, int64_t power, bool is_complex);
    /* left <- weights ((left + right)^power - left^power) factor, with both times scale; and for
     * weighted_gaps, right likewise. */
    void (*weighted_gap)(double *left, double *right, const double *weights, size_t count,
                         double scale, int64_t power, double factor);
    void (*weighted_gaps)(double *left, double *right, const double *weights, size_t count,
                          double scale, int64_t power, double factor);

    /* On reals, on complex pairs, and on `lanes` real vectors side by side. */
    jt_gather gather, gather_complex, gather_lanes;

    /* `lanes` gathers in one reading of the table, for the listed rows. Each element strictly
     * above them must be done already. */
    void (*gather_levels)(const jt_level_stack *stack, const int32_t *rows, size_t count);

    /* out[k] = sum of the x[i stride] whose row has bit k, for all 64 `words` values of k. */
    void (*masked_sums)(const uint64_t *bits, size_t row_words, size_t words, size_t dim,
                        const double *x, size_t stride, double *out);
    double (*masked_total)(const uint64_t *bits, size_t words, const double *t);

    /* Some blocks of the sparse form's keys; see sparse.h. */
    jt_status (*sparse_keys)(const struct jt_key_work *work);
    jt_status (*sparse_keys_complex)(const struct jt_key_work *work);

    /* Strips of terms by shared prime powers, which have this many sharers. */
    void (*add_strips)(const jt_strip_job *job, const uint32_t *strips, size_t count, size_t order,
                       size_t sharers);

    /* One block of a sweep; see sweep.h. */
    jt_status (*sweep_block)(struct jt_block_work *work, const uint32_t *block,
                             const uint32_t *program);
    /* exp(t x) - 1 in `width` numbers, at most JT_SHORT_SERIES. */
    void (*short_series)(double *series, size_t width, double x);

    /* y <- y scale / x^power, with the ratios' range and their sum weighted by x^(power + 1). */
    jt_ratio_sums (*ratios)(double *y, const double *x, size_t count, double scale, int64_t power);
    /* y <- log(y factor + offset) */
    void (*logarithms)(double *y, size_t count, double factor, double offset);
    /* x <- x exp(steps factor) */
    void (*grow)(double *x, const double *steps, size_t count, double factor);
    /* x <- max(x, floor), with the least and the greatest of the result. */
    void (*clamp)(double *x, size_t count, double floor, double *least, double *greatest);

    /* One evaluation for the path in each lane; see tracker.h. */
    void (*homotopy_step)(const jt_homotopy *homotopy, const jt_path_lanes *lanes);
} jt_kernels;

extern const jt_kernels jt_scalar_kernels, jt_avx2_kernels, jt_avx512_kernels;

const jt_kernels *jt_kernels_for(const jt_run *run);

#endif
