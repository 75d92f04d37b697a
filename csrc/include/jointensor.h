/* The C core of jointensor: join tensors A[i1..id] = f(x_i1 v ... v x_id).
 *
 * No function prints or aborts, and the library keeps no threads between calls. A form may be
 * contracted from many threads at once, each with its own jt_run. Every other object serves one
 * thread at a time. Arrays that a form is given are borrowed, and must outlive it. */
#ifndef JOINTENSOR_H
#define JOINTENSOR_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Runs ---------------------------------------------------------------------------------- */

typedef enum {
    JT_OK,
    JT_INVALID,     /* an argument breaks its stated condition */
    JT_NO_MEMORY,   /* the allocator refused */
    JT_TOO_LARGE,   /* the run's memory limit would be passed; see jt_run.needed */
    JT_INTERRUPTED, /* poll asked to stop */
    JT_UNFINISHED,  /* the given budget of work ran out */
    JT_NOT_FINITE,  /* x holds a NaN or an infinity */
    JT_RANGE        /* the result does not fit the format asked for */
} jt_status;

typedef enum { JT_SCALAR, JT_AVX2, JT_AVX512 } jt_simd;

/* The widest kernels that this processor and system can run. */
jt_simd jt_best_simd(void);

/* The options of one call, and what it reports. Start from jt_default_run(). */
typedef struct {
    int threads;
    jt_simd simd; /* the widest kernels allowed */
    size_t memory_limit;
    /* Called every few milliseconds, on the calling thread. Nonzero stops the call. */
    int (*poll)(void *context, double done, double total);
    void *context;
    double needed; /* after JT_TOO_LARGE: at least this many bytes are needed */
    /* Private. */
    double done, total, unpolled;
    unsigned raised;
} jt_run;

jt_run jt_default_run(void);

/* ---- Numbers ------------------------------------------------------------------------------- */

/* (re + i im) 2^exponent. */
typedef struct {
    double re, im;
    int64_t exponent;
} jt_wide;

/* Number k is data[k] 2^(scale + exponents[k]). Complex data interleaves its two parts. */
typedef struct {
    const double *data;
    const int64_t *exponents; /* NULL for zeros, which is much the faster case */
    int64_t scale;
    bool is_complex;
} jt_values;

/* ---- Closures: S^k and the join table, for bit vectors under OR ---------------------------- */

typedef struct jt_closure jt_closure;

/* `codes` holds `dim` distinct bit vectors of `words` words each. It is copied. */
jt_status jt_closure_new(jt_run *run, const uint64_t *codes, size_t dim, size_t words,
                         jt_closure **closure);
void jt_closure_free(jt_closure *closure);

/* Enumerate up to S^depth, or until the table has `most_entries` entries (JT_UNFINISHED).
 * After any failure the closure is intact, and a later call resumes. */
jt_status jt_closure_grow(jt_closure *closure, jt_run *run, int64_t depth, double most_entries);

/* The sizes of the finished levels S^1, S^2, ... If the closure is complete, all later levels
 * equal the last. The pointers below last until the next growth, except the table's. */
const int64_t *jt_closure_sizes(const jt_closure *closure, size_t *levels);
bool jt_closure_is_complete(const jt_closure *closure);
/* The elements found so far, which may go past the last finished level. */
const uint64_t *jt_closure_codes(const jt_closure *closure, size_t *count);
/* Element a >= dim is element origins[2a] joined with generator origins[2a + 1]. */
const int32_t *jt_closure_origins(const jt_closure *closure);
/* table[a dim + i] is the index of a v x_i. These rows stay valid until the closure is freed. */
const int32_t *jt_closure_table(jt_closure *closure, size_t *rows);

/* Moebius inversion on the first `size` elements, which must form a lower set of the closure
 * and have rows in `table`. For i = 0, 1, ..., the pairs (a, b) from ends[i - 1] to ends[i] each
 * mean value[a] -= value[b]. `ends` has `dim` entries. Release `pairs` with jt_free. */
jt_status jt_mobius_steps(jt_run *run, const int32_t *table, size_t size, size_t dim, int64_t *ends,
                          int32_t **pairs);
/* Bit k of row i of `factor` says x_i <= y_k; a row has (size + 63) / 64 words. Writes the
 * indices of the elements at or above y_element to `above`, and their number to `count`. */
jt_status jt_upper_set(const uint64_t *factor, size_t size, size_t dim, size_t element,
                       int32_t *above, size_t *count);
void jt_free(void *memory);

/* Replace v[k] by the sum over j | k of mu(k / j) v[j], for k = 1..size (stored from index 0),
 * working in twice the precision. */
jt_status jt_mobius_sieve(jt_run *run, double *values, size_t size);

/* ---- Forms: ways to contract a tensor ------------------------------------------------------ */

typedef struct jt_form jt_form;

/* The train of gathers. Levels past the last of `sizes` equal it. `values` is f on S^order, and
 * `table` has the rows of S^(order - 1). */
jt_status jt_train_new(jt_run *run, const int32_t *table, const int64_t *sizes, size_t levels,
                       size_t dim, int64_t order, jt_values values, jt_form **form);

/* The polyadic form, with `factor` laid out as for jt_upper_set. */
jt_status jt_polyadic_new(jt_run *run, const uint64_t *factor, size_t rank, size_t dim,
                          int64_t order, jt_values weights, jt_form **form);

/* The polyadic form whose factor is E[i, k] = scales[i] if k + 1 divides places[i] + 1, for
 * k < rank. NULL stands for places 0, 1, ... and for scales of one. Places are distinct. */
jt_status jt_sieve_new(jt_run *run, const int64_t *places, const double *scales, size_t rank,
                       size_t dim, int64_t order, jt_values weights, jt_form **form);

/* A tensor on a chain. `ascending` lists the indices from the bottom up (NULL: 0, 1, ...). */
jt_status jt_chain_new(jt_run *run, const int64_t *ascending, size_t dim, int64_t order,
                       jt_values values, jt_form **form);

/* Points of a product of chains. Axis c has the marks axis_starts[c]..axis_starts[c + 1] - 1,
 * from its bottom up. Element i stands at marks[starts[i]..starts[i + 1] - 1], at most one on
 * each axis and none a bottom, and at the bottom of every other axis. */
typedef struct {
    size_t dim, axes;
    const int32_t *starts, *marks, *axis_starts;
} jt_points;

/* Integers from 1 to 2^32 - 1 as points, with each axis's prime and each mark's prime power. */
typedef struct {
    size_t dim, axes;
    int32_t *starts, *marks, *axis_starts;
    int64_t *primes, *powers;
} jt_factored;

jt_status jt_factor_points(jt_run *run, const int64_t *numbers, size_t dim, jt_factored *factored);
void jt_factored_release(jt_factored *factored);

/* The order in which a sweep visits the points, with bounds on its states. */
typedef struct jt_schedule jt_schedule;

typedef struct {
    double states; /* summed over the steps */
    double widest; /* at any one step */
    double takes;  /* polynomial products in a pass; zero in a bound */
} jt_sweep_size;

/* f is the product over the axes of the weight at the join's mark. Everything is copied. */
jt_status jt_schedule_new(jt_run *run, jt_points points, jt_values weights, int64_t order,
                          jt_schedule **schedule);
void jt_schedule_free(jt_schedule *schedule);
const int32_t *jt_schedule_order(const jt_schedule *schedule);
void jt_schedule_bounds(const jt_schedule *schedule, jt_sweep_size *least, jt_sweep_size *most);

/* The sweep. Stops with JT_UNFINISHED past `most_states`. Always reports the size reached. */
jt_status jt_sweep_new(jt_run *run, const jt_schedule *schedule, double most_states,
                       jt_sweep_size *size, jt_form **form);

void jt_form_free(jt_form *form);
/* The bytes that the form holds, and the least that a real contraction takes besides. */
double jt_form_bytes(const jt_form *form);
/* Roughly the nanoseconds of one real A x^(d-1). */
double jt_form_work(const jt_form *form);
/* Each term of an entry of a real A x^(d-1) is rounded at most this often. */
double jt_form_roundings(const jt_form *form);

/* `count` vectors, each contracted into all but `keep` modes (0, 1 or 2), for dim^keep numbers.
 * The result is complex if x is, and x must be complex if the form's values are. */
typedef struct {
    const double *x;
    size_t count;
    int keep;
    bool is_complex;
} jt_job;

/* JT_RANGE if the result overflows. Nothing overflows or underflows on the way. */
jt_status jt_contract(jt_form *form, jt_run *run, jt_job job, double *y);
/* Vector v gives y 2^exponents[v]. JT_RANGE if only jt_contract_wide can serve. */
jt_status jt_contract_scaled(jt_form *form, jt_run *run, jt_job job, double *y, int64_t *exponents);
/* Slower, with an exponent for every number. */
jt_status jt_contract_wide(jt_form *form, jt_run *run, jt_job job, jt_wide *y);

/* ---- The power method's step, for a nonnegative tensor of order 2 or more ------------------ */

typedef struct jt_power jt_power;

/* The least and greatest of y_i / x_i^(d-1), and the Rayleigh quotient, times 2^exponent. */
typedef struct {
    double low, high, mean;
    int64_t exponent;
    double mean_roundings;
} jt_bracket;

/* `x` is borrowed: positive, with greatest entry in [1/2, 2]. Steps update it in place, and
 * extrapolate from the last `depth` steps (at most 8). */
jt_status jt_power_new(jt_run *run, double *x, size_t dim, int64_t order, int depth,
                       jt_power **power);
void jt_power_free(jt_power *power);
/* Take y = A x^(d-1), as y_i 2^(scale + exponents[i]). Both arrays are overwritten by the
 * ratios, and are read by the two calls below. `exponents` may be NULL. */
jt_status jt_power_measure(jt_power *power, jt_run *run, double *y, int64_t *exponents,
                           int64_t scale, jt_bracket *bracket);
/* |y - mean x^[d-1]| / |mean x^[d-1]| in the maximum norm. */
jt_status jt_power_residual(jt_power *power, jt_run *run, double *residual);
/* Step with A + shift mean I. Without `extrapolate`, earlier steps are forgotten. */
jt_status jt_power_advance(jt_power *power, jt_run *run, double shift, bool extrapolate);

#ifdef __cplusplus
}
#endif

#endif
