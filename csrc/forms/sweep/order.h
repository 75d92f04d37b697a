/* The order of a sweep's steps. */
#ifndef JT_SWEEP_ORDER_H
#define JT_SWEEP_ORDER_H

#include "../../base/run.h"

/* Points with their reverse indices. */
typedef struct {
    jt_points points;
    int32_t *axis_of;       /* for each mark */
    int32_t *holder_starts; /* for each axis, into `holders` */
    int32_t *holders;       /* the elements that stand above the axis's bottom */
} jt_incidence;

/* Checks the points. Release the result even after a failure. */
jt_status jt_index_points(jt_run *run, double *held, jt_points points, jt_incidence *incidence);
void jt_release_incidence(jt_incidence *incidence);

/* Finish one axis at a time, always the one with the fewest elements left. With `stay_local`,
 * axes that are already begun come first, which suits sets that overlap along a line or a tree. */
jt_status jt_order_points(jt_run *run, double held, const jt_incidence *incidence, bool stay_local,
                          int32_t *order);

#endif
