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
    JT_RANGE,       /* the result does not fit the format asked for */
    JT_CANCELS      /* the terms cancel by more than the form was told to accept */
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
    /* After a contraction of one vector: how often each term was rounded, on the path that the job
     * took. INFINITY if that path has no bound. See "Accuracy" below. */
    double roundings;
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

/* ---- The joins of a set in a forest -------------------------------------------------------- */

/* Node v of the forest has the parent parents[v] < v, or -1. S is the `dim` distinct `members`.
 * Its `count` joins are numbered as by jt_closure_grow: join a is nodes[a], the least join above it
 * is join_parents[a] or -1, and `top_down` lists parents first. Each needs room for min(2 dim,
 * size). */
jt_status jt_forest_joins(jt_run *run, const int32_t *parents, size_t size, const int32_t *members,
                          size_t dim, int32_t *nodes, int32_t *join_parents, int32_t *top_down,
                          size_t *count);

/* Those joins, if they have one root. The first `dim` are S. */
typedef struct {
    size_t dim, count;
    const int32_t *parents, *top_down;
} jt_tree;

/* The first `rows` rows of the join table. */
jt_status jt_tree_table(jt_run *run, jt_tree tree, size_t rows, int32_t *table);
/* Number the connected components of S, from whether f is zero at each join. One hangs from each
 * highest join where it is not, and any other element stands alone. `numbers` has room for all. */
jt_status jt_tree_components(jt_run *run, jt_tree tree, const bool *is_zero, int32_t *numbers);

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
/* Before any contraction: accept errors of about `most` times d roundings of the largest entry. */
void jt_chain_limit_cancellation(jt_form *chain, double most);

/* A tensor of order 2 or more on a tree. `values` is f at each of its joins. An x with signs
 * ends in JT_CANCELS if its terms are over `most_cancellation` times the result's largest entry. */
jt_status jt_forest_new(jt_run *run, jt_tree tree, int64_t order, jt_values values,
                        double most_cancellation, jt_form **form);

/* List k is entries[starts[k]..starts[k + 1] - 1], ascending. */
typedef struct {
    size_t count;
    const int64_t *starts;
    const int32_t *entries;
} jt_lists;

/* Each element is a list of items, and f of a union, or with `is_meet` of an intersection, is the
 * sum of its items' increments. `most_cancellation` is as for the forest. */
jt_status jt_additive_new(jt_run *run, jt_lists items, size_t item_count, bool is_meet,
                          int64_t order, jt_values increments, double most_cancellation,
                          jt_form **form);
/* Number the components from zero, where elements that share an item are linked. */
jt_status jt_additive_components(jt_run *run, jt_lists items, size_t item_count, int32_t *numbers);

/* A diagram describes the sets of nodes that join to a key. A path from state 0 to the last state
 * crosses one arc of each layer, and either takes that layer's node or skips it. Arcs are listed by
 * layer, and the last one ends in the last state. */
typedef struct {
    int32_t layer, from, to, takes;
} jt_arc;

/* Key k has the nodes nodes[starts[k]..starts[k + 1] - 1], one for each layer of its diagram. With
 * the diagram -1, or no `diagram_of`, it is an edge: every node must be taken. Node dim + g stands
 * for any of members[group_starts[g]..group_starts[g + 1] - 1]. No element is twice in one key. */
typedef struct {
    size_t count, diagrams, groups;
    const int64_t *starts, *arc_starts, *group_starts;
    const int32_t *nodes, *diagram_of, *members;
    const jt_arc *arcs;
} jt_keys;

/* The form of an f that is `values` at the keys, and zero elsewhere. `keys` is copied. */
jt_status jt_sparse_new(jt_run *run, jt_keys keys, size_t dim, int64_t order, jt_values values,
                        jt_form **form);
/* Roughly the nanoseconds for eight keys, whose series have `width` terms. An edge has no arcs. */
double jt_sparse_block_work(double layers, double arcs, double width);
/* Number the elements' blocks from zero, in order of first appearance. No key spans two blocks. */
jt_status jt_sparse_components(const jt_form *sparse, jt_run *run, int32_t *components);

/* Arrays as long as those of the given edges. Edge k became edge merged_into[k], or -1 if empty. */
typedef struct {
    size_t count, largest; /* the number of edges, and the most nodes in one */
    int64_t *starts;
    int32_t *nodes, *merged_into;
} jt_merged_edges;

/* Sort each edge, drop repeated nodes, repeated edges and empty ones, and order the rest so that
 * jt_sparse_new shares the most work. */
jt_status jt_merge_edges(jt_run *run, const int64_t *starts, const int32_t *nodes, size_t count,
                         size_t dim, jt_merged_edges *merged);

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

/* f is the product over the axes of the weight at the join's mark. Everything is copied.
 * States carry power series, or with `on_circle` their values at a few nodes, for a high order. */
jt_status jt_schedule_new(jt_run *run, jt_points points, jt_values weights, int64_t order,
                          bool on_circle, jt_schedule **schedule);
void jt_schedule_free(jt_schedule *schedule);
const int32_t *jt_schedule_order(const jt_schedule *schedule);
void jt_schedule_bounds(const jt_schedule *schedule, jt_sweep_size *least, jt_sweep_size *most);

/* Roughly the nanoseconds of one pass over that many states and takes. */
double jt_sweep_pass_work(int64_t order, bool on_circle, double states, double takes);

/* The sweep. Stops with JT_UNFINISHED past `most_states`. Always reports the size reached.
 * On a circle, a contraction that would lose digits ends in JT_CANCELS. */
jt_status jt_sweep_new(jt_run *run, const jt_schedule *schedule, double most_states,
                       jt_sweep_size *size, jt_form **form);
/* Whether the weights are positive and never fall along an axis, as a rough contraction needs. */
bool jt_sweep_is_monotone(const jt_form *sweep);

/* The t at which the terms of a sweep have a given mean degree, and their variance there. */
typedef struct {
    double radius, variance;
} jt_saddle;

/* The saddle of A x^(d-1) for a positive x, with x scaled to sum to one. JT_CANCELS if none. */
jt_status jt_sweep_saddle(jt_form *sweep, jt_run *run, const double *x, jt_saddle *saddle);
/* A cheap and smooth estimate of A x^(d-1), up to a common factor, for an x with about that saddle.
 * JT_RANGE if doubles cannot hold it. */
jt_status jt_sweep_rough(jt_form *sweep, jt_run *run, jt_saddle saddle, const double *x, double *y);

/* The terms of a join tensor by shared prime powers, for an f that is a product over the axes and
 * is one at their bottoms. They depend on f only through its zeros. */
typedef struct jt_shared jt_shared;

enum { JT_MOST_SHARED_ORDER = 5 };

typedef struct {
    double divisors, strips, terms; /* a strip is a few terms that are summed together */
} jt_shared_size;

/* The points are distinct, and `is_zero` has an entry for each mark. Stops with JT_UNFINISHED past
 * the divisors or the strips of *size, which is always set to the size reached. Everything is
 * copied. */
jt_status jt_shared_new(jt_run *run, jt_points points, const bool *is_zero, int64_t order,
                        jt_shared_size *size, jt_shared **shared);
void jt_shared_free(jt_shared *shared);
/* The form for f's `weights` at the marks, which borrows the terms. With `takes_sizes`, every
 * number that it multiplies or adds is replaced by its modulus, for a bound on rounding. */
jt_status jt_shared_form_new(jt_run *run, const jt_shared *shared, jt_values weights,
                             bool takes_sizes, jt_form **form);

void jt_form_free(jt_form *form);
/* Whether to keep even a large workspace between calls, which spares a solver its page faults. */
void jt_form_keep_workspace(jt_form *form, bool keeps);
/* The bytes that the form holds, and the least that a real contraction takes besides. */
double jt_form_bytes(const jt_form *form);
/* Roughly the nanoseconds of one real A x^(d-1). */
double jt_form_work(const jt_form *form);
/* jt_run.roundings for a real A x^(d-1) with x >= 0, except on a circle, which counts for each x.
 */
double jt_form_roundings(const jt_form *form);

/* Accuracy. An entry of a real A x^(d-1) errs by at most about jt_run.roundings times 2^-53 of the
 * sum of its terms' sizes. That sum is the entry itself if x and the form's values are nonnegative.
 * With a signed or complex x, the terms of every form can cancel:
 *
 * - The chain (after jt_chain_limit_cancellation), the forest, the additive form and the sweep on a
 *   circle estimate the loss against the largest entry, and end in JT_CANCELS if it is too great.
 * - The train, the polyadic form, the sieve, the sparse form, shared prime powers and the sweep on
 *   series do not notice, and return JT_OK. To find out, contract |x| with the sizes of the values
 *   (for shared prime powers, with `takes_sizes`): that gives the sum of the terms' sizes.
 *
 * Values of both signs can cancel for any x, and only that second contraction shows it.
 * jointensor_exact.h does any job without rounding. */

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

/* `x` is borrowed: positive, with greatest entry near one. Steps update it in place, and
 * extrapolate from the last `depth` steps (at most 8). */
jt_status jt_power_new(jt_run *run, double *x, size_t dim, int64_t order, int depth,
                       jt_power **power);
void jt_power_free(jt_power *power);
/* Take y = A x^(d-1), as y_i 2^(scale + exponents[i]). Both arrays are overwritten by the
 * ratios, and are read by the calls below. `exponents` may be NULL. */
jt_status jt_power_measure(jt_power *power, jt_run *run, double *y, int64_t *exponents,
                           int64_t scale, jt_bracket *bracket);
/* Copy the ratios, in the units of the bracket. Far ones become zero or infinite. */
jt_status jt_power_ratios(const jt_power *power, jt_run *run, double *ratios);
/* |y - mean x^[d-1]| / |mean x^[d-1]| in the maximum norm. */
jt_status jt_power_residual(jt_power *power, jt_run *run, double *residual);
/* Step with A + shift mean I. Without `extrapolate`, earlier steps are forgotten. */
jt_status jt_power_advance(jt_power *power, jt_run *run, double shift, bool extrapolate);

/* ---- Newick trees, and the words of NEXUS --------------------------------------------------- */

/* `name` and `length` are offsets in the scanner's words. Only a tip has a name; -1 means none.
 * A length stays text, since strtod depends on the locale and a whole length may have any size. */
typedef struct {
    int32_t parent;
    int64_t name, length;
    const char *place; /* of the length, in the text */
} jt_node;

/* Start from zeros, with `at` on a UTF-8 string. Release `words` and `nodes` with jt_free. */
typedef struct {
    const char *at;
    char stop;   /* what ended the last word: one of the stops, or 0 at the end of the text */
    char *words; /* strings, end to end */
    jt_node *nodes;
    size_t used, count;    /* of `words` and of `nodes` */
    const char *backslash; /* the last one that seems meant to escape a quote, or NULL */
    const char *fault;     /* after JT_INVALID: what is wrong at `at` */
    double held;
    /* Private. */
    size_t word_capacity, node_capacity;
    bool is_in_word;
    char message[64];
} jt_scanner;

/* Read through the next of the `stops`. `words` becomes the text before it, without comments,
 * quotes or outer spaces; `used` is 0 if that was blank. If the first stop is a space, any white
 * space between two words is a stop. */
jt_status jt_scan_word(jt_run *run, jt_scanner *scanner, const char *stops);

/* Read through the next ';'. Nodes come in the order of the text, so parents come first, and the
 * root's parent is -1. A blank text has no nodes. */
jt_status jt_scan_tree(jt_run *run, jt_scanner *scanner);

#ifdef __cplusplus
}
#endif

#endif
