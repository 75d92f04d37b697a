/* What the `contract` method of a jt_modular is given. It needs only sums and products, so every
 * modulus serves, and exact results follow from it by the Chinese remainder theorem. */
#ifndef JT_MODULAR_JOB_H
#define JT_MODULAR_JOB_H

#include "../../base/modular.h"
#include "jointensor_exact.h"

typedef struct jt_modular_job {
    jt_ring ring;
    int keep;                  /* 0, 1 or 2, and at most the order */
    const jt_word *values, *x; /* form->values and form->dim residues */
    jt_word *y;                /* dim^keep residues, which are zero at first */
    jt_word *scratch;          /* form->scratch residues, as `prepare` or the last job left them */
} jt_modular_job;

/* Give the form a copy of `data`, which it frees when released. */
jt_status jt_modular_keep(jt_modular *form, const void *data, size_t bytes);

/* A product with a factor E of `rank` columns: sums = E^T x, or y = E terms. It must write every
 * entry of `to`. The product with E may overwrite `from`, and the one with E^T may not. */
typedef jt_status (*jt_factor_product)(const jt_modular *form, jt_run *run,
                                       const jt_modular_job *job, jt_word *to, jt_word *from);

/* terms <- terms^power, with 0^0 = 1. */
jt_status jt_raise_terms(jt_ring ring, jt_run *run, jt_word *terms, size_t count, uint64_t power);

/* Set the sizes of a polyadic form whose products with E take `work` nanoseconds for each term. */
jt_status jt_start_polyadic(jt_modular *form, size_t rank, size_t dim, int64_t order, double work);

/* Do the job for A = sum_k weights[k] e_k^d, where e_k is column k of E. This takes the first
 * 2 rank + dim residues of the job's scratch. */
jt_status jt_modular_polyadic(const jt_modular *form, jt_run *run, const jt_modular_job *job,
                              const jt_word *weights, size_t rank, jt_factor_product sum_up,
                              jt_factor_product spread);

#endif
