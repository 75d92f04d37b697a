/* The forward and reverse passes of a sweep, on rows of any kind. */
#ifndef JT_SWEEP_PASSES_H
#define JT_SWEEP_PASSES_H

#include "sweep.h"

#define JT_NO_STEP SIZE_MAX

typedef struct jt_passes jt_passes;

struct jt_passes {
    jt_sweep *sweep;
    jt_run *run;
    jt_job job;
    jt_row_kind kind;
    bool is_wide;  /* numbers are jt_wide, and not doubles */
    bool by_sizes; /* the weights are replaced by their absolute values */
    size_t count;  /* the degrees or the nodes in a row */
    size_t forced; /* the step whose element must be taken */
    double radius; /* t is scaled by this */

    /* A series: forward rows hold degree k at index first + k, and reverse rows at last - k. Each
     * exp(t x) is cut after degree `band`. */
    size_t first, last, band;
    /* Nodes: writes exp(t x) - 1 at each node, or what stands for it, for the step's element. */
    void (*node_factors)(const jt_passes *passes, size_t step, jt_wide *factors);
    const void *nodes;

    /* Results have a column for each node; a series has one, its coefficient at `last`. */
    jt_wide totals[JT_MOST_NODES];
    jt_wide *slopes; /* the columns of each element; NULL to run only the forward pass */
    bool has_underflowed;
    /* With slopes: log2 of the most by which an underflow could have been magnified. */
    double gains[JT_MOST_REAL_NODES];
};

/* JT_RANGE if doubles overflow. They must be under a watch. */
jt_status jt_run_passes(jt_passes *passes);

/* Whether underflow has cost `value` less than 2^-60 of itself. */
bool jt_clears_underflow(double gain, jt_wide value);
/* The same for an element's slope. The bound is on its share of the total, t x times the slope. */
bool jt_slope_clears_underflow(const jt_passes *passes, double gain, size_t element, jt_wide slope);

/* |x_i|, to within a rounding. */
static inline double jt_size_at(jt_job job, size_t i)
{
    return job.is_complex ? hypot(job.x[2 * i], job.x[2 * i + 1]) : fabs(job.x[i]);
}

/* Where a contraction goes: to `wide`, or else to `y` with one exponent. */
typedef struct {
    double *y;
    int64_t *exponent;
    jt_wide *wide;
} jt_sweep_result;

/* Store `values` times `factor`: the whole result, or for keep = 2 the row of the forced step.
 * The steps must come in order. JT_RANGE if one exponent cannot serve. */
jt_status jt_store_row(const jt_passes *passes, const jt_wide *values, jt_wide factor,
                       jt_sweep_result result);

double jt_sweep_least_workspace(const jt_sweep *sweep, bool on_circle);

#endif
