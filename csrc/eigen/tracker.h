/* All eigenvectors of L(x) = λ R(x), by following the solutions of an easy system G to them:
 *
 *     G(x, λ) + exp(s) (L(x) - λ R(x)) = 0,    s from far below zero to far above.
 *
 * L(x) = A x^m with m = d - 1. Row i of G is a_i x_i^m - λ x_i when R(x) = x, and otherwise
 * (c_i - λ) (a_i x_i^m - b_i x_(i+1)^m), with the indices in a cycle.
 *
 * The weight of the target is exp(s) and not t / (1 - t), and λ is held as its logarithm, because
 * at a high order or with graded entries both range far past float64. */
#ifndef JT_TRACKER_H
#define JT_TRACKER_H

#include "../base/run.h"

typedef enum { JT_MONOMIALS, JT_POWERS, JT_IDENTITY } jt_side_kind;

enum { JT_ENTRIES_AT_ONCE = 4 };

/* One side of the equation.
 *
 * JT_MONOMIALS: monomial 0 is 1, and monomial k is monomial parents[k] times x[variables[k]]. The
 * last `terms` of them have degree d - 2. `coefficients` has a row of `terms` for each entry i <= j
 * of A x^(d-2), then rows of zeros up to a multiple of JT_ENTRIES_AT_ONCE.
 *
 * JT_POWERS: A x^d is the sum of sign (u . x)^d. `coefficients` has a row (u, sign) for each term.
 *
 * JT_IDENTITY: R(x) = x. */
typedef struct {
    jt_side_kind kind;
    size_t terms, monomials;
    const double *coefficients;
    const int32_t *parents, *variables;
} jt_side;

typedef struct {
    size_t dim;
    int64_t degree; /* m, at least 2 */
    jt_side left, right;
    const double *start;      /* complex a_i, b_i and c_i for each row, all of modulus 1 */
    double first_s, last_s;   /* G rules every row at the first; a path gives up at the last */
    double tolerance;         /* the error to aim for in a predicted point, relative to the terms */
    int64_t most_evaluations; /* for one path */
} jt_homotopy;

/* Follow `count` paths. A row of `points` holds complex x and then complex log λ. It starts as a
 * solution of G whose largest |x_i| is 1, and ends as the last point reached, with one x_i = 1.
 * Nothing here checks that point. `steps` gets the number of steps taken on each path. */
jt_status jt_track_paths(jt_run *run, const jt_homotopy *homotopy, size_t count, double *points,
                         int64_t *steps);

/* What the tracker and its kernel exchange: one point in each lane of a vector. Every array holds
 * whole, aligned vectors, and a complex number is a vector of real parts and one of imaginary. */
typedef struct jt_path_lanes {
    /* In. `chart` is 1 at the coordinate of x that is held fixed, and 0 elsewhere. */
    double *x, *chart;
    double *target_root, *value_root, *value_phase; /* exp(s / m), |λ|^(1/m) and λ / |λ| */
    /* Out. Newton's correction and d/ds, for m x. The chart's slot holds them for log λ. */
    double *correction, *velocity;
    double *error_squared; /* the correction, as a relative change in the terms of the rows */
    double *value_squared; /* the same for a relative change of 1 in λ */
    double *start_share;   /* the largest part of any row that G still makes up */
    double *pivot_squared; /* about the reciprocal of the condition number */
    double *scratch;
} jt_path_lanes;

/* The vectors of scratch space that the kernel needs. */
static inline size_t jt_path_scratch(const jt_homotopy *homotopy)
{
    const jt_side *left = &homotopy->left, *right = &homotopy->right;
    size_t n = homotopy->dim + 2;
    size_t terms = JT_MAX(left->terms + left->monomials, right->terms + right->monomials);
    return 6 * n * n + 16 * n + 2 * terms + 2 * JT_ENTRIES_AT_ONCE;
}

#endif
