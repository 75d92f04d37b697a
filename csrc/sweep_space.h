/* The workspace of one contraction by the sweep. */
#ifndef JT_SWEEP_SPACE_H
#define JT_SWEEP_SPACE_H

#include "sweep.h"

/* The states before a phase. True values are the stored ones times 2^exponent. */
typedef struct {
    double *rows;
    bool is_kept; /* if not, later layers overwrite it and it is recomputed */
    int64_t exponent;
    int shift; /* brings the largest stored number near one */
} jt_layer;

typedef struct {
    void *workspace;
    size_t number, width, stride; /* doubles in a number; numbers in a row and in a series */
    jt_layer *layers;
    double *reverse[2], *series, *slopes, *largest;
    size_t *bands;
    jt_wide *result;
    /* Each worker has `scratch_size` doubles: its rows, tape, spare rows and step addresses. */
    double *scratch;
    size_t scratch_size;
} jt_sweep_space;

/* Takes checkpoints, and then fewer workers, if the memory limit needs that. */
jt_status jt_sweep_borrow(jt_sweep *sweep, jt_team *team, size_t number, size_t lanes,
                          jt_sweep_space *space);

#endif
