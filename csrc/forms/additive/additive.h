/* A tensor whose f is a sum of increments, one for each item (or prime power) that the join holds.
 * Let T be the sum of x, and W_q its sum over the elements that hold item q. Contracting m modes
 * leaves, where the others have the join or meet y,
 *
 *     joins: sum over all q of c_q (T^m - (T - W_q)^m)  +  sum over q in y of c_q (T - W_q)^m,
 *     meets:                                               sum over q in y of c_q W_q^m.
 *
 * Call the first sum the base, and the summands of the second the terms. The base's differences of
 * powers are built from W_q without subtracting.
 *
 * Time: the number of (element, item) pairs, and log d for each item. Memory: an index a pair. */
#ifndef JT_ADDITIVE_H
#define JT_ADDITIVE_H

#include "../by_parts.h"

typedef struct {
    jt_form form;
    jt_lists items, holders; /* of each element, borrowed; of each item, owned */
    jt_values increments;
    double largest_increment, most_cancellation;
    bool is_meet;
} jt_additive;

jt_status jt_additive_in_doubles(jt_additive *additive, jt_run *run, jt_job job, double *y,
                                 int64_t *exponent);
jt_status jt_additive_wide(jt_additive *additive, jt_run *run, jt_job job, jt_wide *y);

/* Whether there are lists, each ascending and below `bound`. */
jt_status jt_lists_check(jt_run *run, jt_lists lists, size_t bound);

/* Number k is data[k stride]. If `is_signed`, every addition keeps its carry. If not, the stride is
 * one, and a sum is rounded up to seven times. */
typedef struct {
    const double *data;
    size_t stride;
    bool is_signed;
} jt_summands;

static inline jt_summands jt_plain_summands(const double *data)
{
    return (jt_summands){data, 1, false};
}

double jt_sum_all(jt_summands from, size_t count);
/* to[k stride] = base + the sum over list k. */
jt_status jt_sum_lists(jt_team *team, const jt_lists *lists, jt_summands from, double base,
                       double *to, size_t stride);
/* y[(i dim + j) stride] = base + the sum of the terms of the join or meet of elements i and j.
 * `scratch` has dim numbers, and 2 dim more for each thread. */
jt_status jt_sum_pairs(jt_team *team, const jt_additive *additive, const double *terms, double base,
                       double *y, size_t stride, double *scratch);

static inline size_t jt_list_length(const jt_lists *lists, size_t k)
{
    return (size_t)(lists->starts[k + 1] - lists->starts[k]);
}

#endif
