/* The workspace of a sweep's passes, and the factors of a phase's steps. */
#ifndef JT_SWEEP_WORKSPACE_H
#define JT_SWEEP_WORKSPACE_H

#include "passes.h"

/* The states before a phase. True values are the stored ones times 2^exponent. */
typedef struct {
    double *rows;
    bool is_kept; /* if not, later layers overwrite it and it is recomputed */
    int64_t exponents[JT_MOST_REAL_NODES];
    int shifts[JT_MOST_REAL_NODES]; /* each brings the largest stored number near one */
} jt_layer;

typedef struct {
    void *workspace;
    size_t length, width; /* numbers in a row, and doubles */
    size_t slope_width;   /* doubles in the slope of a step */
    size_t scales;        /* how many a layer has */
    bool has_reverse;
    jt_layer *layers;
    double *reverse[2], *factors, *slopes, *largest;
    jt_step_info *infos;
    /* Each worker has `scratch_size` doubles: its rows, tape, spare rows and step addresses. */
    double *scratch;
    size_t scratch_size, tape_rows, spare_size;
} jt_sweep_space;

/* Takes checkpoints, and then fewer workers, if the memory limit needs that. */
jt_status jt_sweep_borrow(const jt_passes *passes, jt_team *team, size_t lanes,
                          jt_sweep_space *space);

/* For each scale: the power of two that a phase's factors were divided by, and log2 of the most
 * that they then multiply by. */
typedef struct {
    int64_t exponents[JT_MOST_REAL_NODES];
    double growths[JT_MOST_REAL_NODES];
} jt_phase_scales;

/* Write the factor and the info of each step. `kernels` is NULL in wide numbers. */
jt_status jt_fill_factors(const jt_passes *passes, const jt_kernels *kernels, const jt_phase *phase,
                          const jt_sweep_space *space, jt_phase_scales *scales);

#endif
