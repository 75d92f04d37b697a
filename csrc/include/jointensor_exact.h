/* Contractions without rounding: modulo any number, and over the integers by the Chinese remainder
 * theorem. The rules of jointensor.h hold here too, and docs/exact.md explains the method. */
#ifndef JOINTENSOR_EXACT_H
#define JOINTENSOR_EXACT_H

#include "jointensor.h"

#ifdef __cplusplus
extern "C" {
#endif

/* Integers of `words` words each, lowest first, in two's complement. */
typedef struct {
    const uint64_t *data;
    size_t words;
} jt_integers;

/* Number k is (real[k] + i imag[k]) / denominator[k]. NULL data stands for zeros in `imag`, and for
 * ones in `denominator`. */
typedef struct {
    jt_integers real, imag, denominator;
} jt_numbers;

struct jt_modular_job;

/* A form over residues. It holds the structure alone: its values come with each job. */
typedef struct jt_modular {
    /* Contract one vector; see forms/modular/job.h. Many threads may call it at once. */
    jt_status (*contract)(const struct jt_modular *form, jt_run *run,
                          const struct jt_modular_job *job);
    /* NULL, or turns the values into what `contract` reads, once for each modulus. */
    jt_status (*prepare)(const struct jt_modular *form, jt_run *run,
                         const struct jt_modular_job *job, uint64_t *values);
    void *data;
    void (*release)(void *data); /* NULL if `data` is borrowed */
    size_t dim;
    int64_t order;
    size_t values, scratch; /* the residues that a job brings, and those that it needs besides */
    double work;            /* roughly the nanoseconds of one A x^(d-1), modulo one word */
} jt_modular;

void jt_modular_release(jt_modular *form);

/* The forms below take the arguments of their namesakes in jointensor.h, and borrow the arrays. */

/* Its values are f on S^order. */
jt_status jt_modular_train(const int32_t *table, const int64_t *sizes, size_t levels, size_t dim,
                           int64_t order, jt_modular *form);

/* Its values are the weights of the terms. */
jt_status jt_modular_bits(const uint64_t *factor, size_t rank, size_t dim, int64_t order,
                          jt_modular *form);

/* Its values are f on the nodes. A chain is a tree too. */
jt_status jt_modular_tree(jt_tree tree, int64_t order, jt_modular *form);

/* Its values are the increments, and one more that is ignored. */
jt_status jt_modular_additive(jt_run *run, jt_lists items, size_t item_count, bool is_meet,
                              int64_t order, jt_modular *form);
/* f at key k is the value with the index value_of[k], which is below `values`. */
jt_status jt_modular_sparse(jt_run *run, jt_keys keys, const int32_t *value_of, size_t values,
                            size_t dim, int64_t order, jt_modular *form);

/* The GCD tensor. Its values are f on 1..rank; or, if f `is_multiplicative`, only on the prime
 * powers up to `rank`, in the order 2, 4, 8, ..., 3, 9, ..., 5, .... */
jt_status jt_modular_sieve(jt_run *run, const int64_t *places, size_t rank, size_t dim,
                           int64_t order, bool is_multiplicative, jt_modular *form);

/* It has a value for each mark m: the weight of m, over that of floors[m] unless that is a bottom.
 * Its last value is the product of the bottom weights on the axes that no element holds. A mark
 * that must not be a floor has the weight zero in the schedule. Without `keeps_modes` it gives A
 * x^d alone. */
jt_status jt_modular_sweep(jt_run *run, const jt_schedule *schedule, bool keeps_modes,
                           int32_t *floors, jt_modular *form);

/* Its values are f at each mark, with one in place of zero, and then the inverses of those. */
void jt_modular_shared(const jt_shared *shared, jt_modular *form);

/* `count` vectors, each contracted into all but `keep` modes, for count dim^keep results. */
typedef struct {
    jt_numbers values, x;
    size_t count;
    int keep;
    uint64_t power; /* the form reads each value to this power */
} jt_exact_job;

/* The results in 0..m-1, of `words` words each. The numbers must be real integers, and the highest
 * word of the modulus must not be zero. */
jt_status jt_contract_modulo(const jt_modular *form, jt_run *run, jt_exact_job job,
                             const uint64_t *modulus, size_t words, uint64_t *y);

/* The next `count` primes of the form 4 k + 1 below `bound`, which is from 2^58 to 2^59. */
jt_status jt_primes_below(jt_run *run, uint64_t bound, size_t count, uint64_t *primes);

/* The results times `scale`, as integers of `count` words each: all real parts, and then all
 * imaginary parts if the job has any. They must be whole, and in size below a quarter of the
 * product of the `count` distinct primes, which come from jt_primes_below. JT_RANGE if one of
 * those divides a denominator. */
jt_status jt_contract_exact(const jt_modular *form, jt_run *run, jt_exact_job job,
                            jt_integers scale, const uint64_t *primes, size_t count, uint64_t *y);

/* Integer k, rounded once, is data[k] 2^exponents[k]. */
jt_status jt_round_integers(jt_run *run, jt_integers integers, size_t count, double *data,
                            int64_t *exponents);

#ifdef __cplusplus
}
#endif

#endif
