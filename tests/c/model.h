/* Tensors contracted by their definition, in long doubles, whose range needs no scaling. */
#ifndef MODEL_H
#define MODEL_H

#include <complex.h>

#include "check.h"

typedef long double complex number;

typedef enum { UNION, MAXIMUM, RANK_ONE_SUM } model_kind;

/* UNION and MAXIMUM: an entry is values[the join of its codes], and codes are below `size`.
 * RANK_ONE_SUM: it is the sum over k < size of values[k] times each factor[i size + k]. */
typedef struct {
    model_kind kind;
    size_t dim, size;
    int order;
    uint64_t *codes;
    double *factor;
    number *values;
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
