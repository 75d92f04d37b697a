/* The linear system of Newton's step in log x, solved by contractions alone. */
#ifndef JT_NEWTON_H
#define JT_NEWTON_H

#include "jointensor.h"

/* ((1 + shift) I - P) v = f, where P is the derivative of log A x^(d-1) by log x^[d-1]. */
typedef struct {
    size_t dim;
    int64_t order;
    const double *x;
    const double *pivots; /* the system's diagonal, roughly; may be NULL */
    double shift;
    /* P v is found by a difference, which changes log x^[d-1] by this much at most. */
    double length;
    bool is_central;
    /* Replace the vector z in `exchange` by the quotients of A z^(d-1) over A x^(d-1). */
    jt_status (*contract)(void *context);
    void *context;
    double *exchange;
} jt_newton_system;

/* Cut the residual to `tolerance` times f's, in the 2-norm. If `rounds` of two products each are
 * too few, the status is JT_UNFINISHED, and v is the iterate of least residual. */
jt_status jt_newton_solve(jt_run *run, const jt_newton_system *system, const double *f,
                          double tolerance, int rounds, double *v);

#endif
