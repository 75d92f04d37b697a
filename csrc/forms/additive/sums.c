/* The sums over lists that the contraction of additive.h is made of. Threads share the lists. */
#include "additive.h"

enum { RUN = 16, TASK_PAIRS = 1 << 15 };

/* The sum of from[at[k]], or of from[k] if `at` is NULL, for at most RUN terms: six roundings. */
JT_INLINE double short_sum(const double *from, const int32_t *at, size_t first, size_t end)
{
    double sums[4] = {0, 0, 0, 0};
    for (; first + 4 <= end; first += 4)
        for (size_t k = 0; k < 4; k++) sums[k] += from[at ? (size_t)at[first + k] : first + k];
    double rest = 0;
    for (; first < end; first++) rest += from[at ? (size_t)at[first] : first];
    return ((sums[0] + sums[1]) + (sums[2] + sums[3])) + rest;
}

JT_INLINE double sum_in_runs(const double *from, const int32_t *at, size_t count)
{
    if (count <= RUN) return short_sum(from, at, 0, count);
    jt_carry sum = {0, 0};
    for (size_t first = 0; first < count; first += RUN)
        jt_carry_add(&sum, short_sum(from, at, first, JT_MIN(first + RUN, count)));
    return jt_carry_total(sum);
}

JT_INLINE double sum_with_carries(const double *from, size_t stride, const int32_t *at,
                                  size_t count)
{
    jt_carry sum = {0, 0};
    for (size_t k = 0; k < count; k++) jt_carry_add(&sum, from[stride * (at ? (size_t)at[k] : k)]);
    return jt_carry_total(sum);
}

double jt_sum_all(jt_summands from, size_t count)
{
    return from.is_signed ? sum_with_carries(from.data, from.stride, NULL, count)
                          : sum_in_runs(from.data, NULL, count);
}

typedef struct {
    const jt_lists *lists;
    jt_summands from;
    double base, *to;
    size_t stride;
} list_sums;

/* The first list that has this much work before it, counting one for each list and entry. */
static size_t list_after(const jt_lists *lists, size_t work)
{
    size_t low = 0, high = lists->count;
    while (low < high) {
        size_t middle = low + (high - low) / 2;
        if ((size_t)lists->starts[middle] + middle < work)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static jt_status sum_some_lists(void *context, size_t task, size_t worker, jt_run *run)
{
    (void)worker;
    const list_sums s = *(const list_sums *)context;
    const jt_lists lists = *s.lists;
    size_t end = list_after(&lists, (task + 1) * TASK_PAIRS);
    size_t first = list_after(&lists, task * TASK_PAIRS);
    for (size_t k = first; k < end; k++) {
        const int32_t *at = lists.entries + lists.starts[k];
        size_t count = jt_list_length(&lists, k);
        s.to[k * s.stride] =
            s.base + (s.from.is_signed ? sum_with_carries(s.from.data, s.from.stride, at, count)
                                       : sum_in_runs(s.from.data, at, count));
    }
    return jt_tick(run,
                   2 * (double)((size_t)(lists.starts[end] - lists.starts[first]) + end - first));
}

jt_status jt_sum_lists(jt_team *team, const jt_lists *lists, jt_summands from, double base,
                       double *to, size_t stride)
{
    list_sums sums = {lists, from, base, to, stride};
    size_t work = (size_t)lists->starts[lists->count] + lists->count;
    return jt_team_for(team, jt_chunks(work, TASK_PAIRS), sum_some_lists, &sums);
}

typedef struct {
    const jt_additive *additive;
    const double *terms, *own;
    double base, *y;
    size_t stride;
    jt_carry *rows;
} pair_sums;

/* The items that i shares with each j are found through their holders. A union holds those of i
 * and of j, less the shared ones, which are at most half of the two. */
static jt_status sum_row(void *context, size_t i, size_t worker, jt_run *run)
{
    const pair_sums s = *(const pair_sums *)context;
    const jt_lists items = s.additive->items, holders = s.additive->holders;
    size_t dim = items.count;
    jt_carry *shared = s.rows + worker * dim;
    memset(shared, 0, dim * sizeof *shared);
    for (int64_t k = items.starts[i]; k < items.starts[i + 1]; k++) {
        size_t q = (size_t)items.entries[k];
        double term = s.terms[q];
        for (int64_t h = holders.starts[q]; h < holders.starts[q + 1]; h++)
            jt_carry_add(shared + holders.entries[h], term);
        JT_TRY(jt_tick(run, 2 * (double)jt_list_length(&holders, q)));
    }
    double *row = s.y + i * dim * s.stride;
    for (size_t j = 0; j < dim; j++) {
        double both = jt_carry_total(shared[j]);
        row[j * s.stride] = s.additive->is_meet ? both : s.base + ((s.own[i] + s.own[j]) - both);
    }
    return jt_tick(run, 2 * (double)dim);
}

jt_status jt_sum_pairs(jt_team *team, const jt_additive *additive, const double *terms, double base,
                       double *y, size_t stride, double *scratch)
{
    JT_TRY(jt_sum_lists(team, &additive->items, jt_plain_summands(terms), 0, scratch, 1));
    size_t dim = additive->form.dim;
    pair_sums sums = {additive, terms, scratch, base, y, stride, (jt_carry *)(scratch + dim)};
    return jt_team_for(team, dim, sum_row, &sums);
}
