/* The hot loops. They are written once, over the vectors of vector.h, and compiled for each
 * instruction set. No kernel reads or writes past its stated count unless it says so. */
#ifndef JT_KERNELS_H
#define JT_KERNELS_H

#include "../run.h"

struct jt_block_work;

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

typedef struct {
    size_t lanes;

    bool (*all_finite)(const double *x, size_t count);
    /* Both return the greatest absolute value, of x and of the result. */
    double (*largest)(const double *x, size_t count);
    double (*scale)(double *to, const double *x, size_t count, double factor);
    /* s <- weights (s scale)^power factor */
    void (*weighted_power)(double *s, const double *weights, size_t count, double scale,
                           int64_t power, double factor);

    /* On reals, on complex pairs, and on `lanes` real vectors side by side. */
    jt_gather gather, gather_complex, gather_lanes;

    /* `lanes` gathers in one reading of the table, for the listed rows. Each element strictly
     * above them must be done already. */
    void (*gather_levels)(const jt_level_stack *stack, const int32_t *rows, size_t count);

    /* out[k] = sum of the x[i stride] whose row has bit k, for all 64 `words` values of k. */
    void (*masked_sums)(const uint64_t *bits, size_t row_words, size_t words, size_t dim,
                        const double *x, size_t stride, double *out);
    double (*masked_total)(const uint64_t *bits, size_t words, const double *t);

    /* One block of a sweep; see sweep.h. */
    jt_status (*sweep_forward)(struct jt_block_work *work, const uint32_t *program);
    jt_status (*sweep_reverse)(struct jt_block_work *work, const uint32_t *program);

    /* exp(t x) - 1 in `width` numbers, at most JT_SHORT_SERIES, after a vector of zeros. */
    void (*short_series)(double *series, size_t width, double x);

    /* y <- y scale / x^power, with the ratios' range and their sum weighted by x^(power + 1). */
    jt_ratio_sums (*ratios)(double *y, const double *x, size_t count, double scale, int64_t power);
    /* y <- log(y factor + offset) */
    void (*logarithms)(double *y, size_t count, double factor, double offset);
    /* x <- x exp(steps factor) */
    void (*grow)(double *x, const double *steps, size_t count, double factor);
    /* x <- max(x, floor), with the least and the greatest of the result. */
    void (*clamp)(double *x, size_t count, double floor, double *least, double *greatest);
} jt_kernels;

extern const jt_kernels jt_scalar_kernels, jt_avx2_kernels, jt_avx512_kernels;

const jt_kernels *jt_kernels_for(const jt_run *run);

#endif
