/* Tensors contracted by their definition, in long doubles, whose range needs no scaling. */
#ifndef MODEL_H
#define MODEL_H

#include <complex.h>

#include "check.h"

typedef long double complex number;

typedef enum { UNION, MAXIMUM, JOIN_TABLE, RANK_ONE_SUM } model_kind;

/* UNION and MAXIMUM: an entry is values[the join of its codes], and codes are below `size`.
 * JOIN_TABLE: likewise, where joins[a dim + i] >= a is the join of a and index i, and 0 is least.
 * RANK_ONE_SUM: it is the sum over k < size of values[k] times each factor[i size + k]. */
typedef struct {
    model_kind kind;
    size_t dim, size;
    int order;
    uint64_t *codes;
    double *factor;
    number *values;
    uint32_t *joins;
    /* If not NULL, what the error at each join is relative to: for an x >= 0, and for any other. */
    long double *sizes[2];
} model;

/* The result, and the same with every term made positive, which is the scale of rounding. */
typedef struct {
    size_t size;
    number *y;
    long double *scale;
} expectation;

expectation expect(const model *m, const double *x, bool is_complex, int keep);

number number_at(jt_values values, size_t k);
/* |re| + |im|, which bounds the modulus. */
long double magnitude(number z);

#endif
