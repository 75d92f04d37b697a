/* The contraction of doubles.c in wide numbers, for any magnitude. Every sum is compensated. */
#include "additive.h"

/* A number, and the size that its error is relative to. */
typedef struct {
    jt_wide value, size;
} term;

/* A compensated sum of terms in doubles, all times 2^-exponent. No size has a greater exponent. */
typedef struct {
    jt_carry re, im;
    double sizes;
    int64_t exponent;
} measured;

#define MEASURED_ZERO ((measured){.exponent = JT_ZERO_EXPONENT})

JT_INLINE void add_term(measured *sum, const term *t)
{
    if (t->size.exponent > sum->exponent) {
        double down = jt_two_to(sum->exponent - t->size.exponent);
        sum->re.sum *= down, sum->re.error *= down, sum->im.sum *= down, sum->im.error *= down;
        sum->sizes *= down, sum->exponent = t->size.exponent;
    }
    double scale = jt_two_to(JT_MIN(t->value.exponent - sum->exponent, 1023));
    jt_carry_add(&sum->re, t->value.re * scale), jt_carry_add(&sum->im, t->value.im * scale);
    sum->sizes += t->size.re * jt_two_to(t->size.exponent - sum->exponent);
}

static term total_of(measured sum)
{
    return (term){jt_wide_make(jt_carry_total(sum.re), jt_carry_total(sum.im), sum.exponent),
                  jt_wide_make(sum.sizes, 0, sum.exponent)};
}

/* The sum of x over `count` elements: those listed, or the first ones if `at` is NULL. Only a sum
 * that overflows is done again, scaled down. */
static jt_status sum_of_x(jt_run *run, jt_job job, const int32_t *at, size_t count, jt_wide *total)
{
    for (int shift = 0;; shift = 64) {
        jt_carry re = {0, 0}, im = {0, 0};
        for (size_t k = 0; k < count; k++) {
            const double *entry = job.x + ((at ? (size_t)at[k] : k) << job.is_complex);
            jt_carry_add(&re, entry[0] * jt_two_to(-shift));
            if (job.is_complex) jt_carry_add(&im, entry[1] * jt_two_to(-shift));
        }
        JT_TRY(jt_tick(run, 3 * (double)count));
        if (!shift && !isfinite(jt_carry_total(re) + jt_carry_total(im))) continue;
        *total = jt_wide_make(jt_carry_total(re), jt_carry_total(im), shift);
        return JT_OK;
    }
}

/* A term for each item, and last the base. A meet with no mode kept holds every item. */
static jt_status find_terms(const jt_additive *additive, jt_run *run, jt_job job, bool has_signs,
                            term *terms)
{
    const jt_lists *holders = &additive->holders;
    int64_t power = additive->form.order - job.keep;
    jt_wide total, held;
    JT_TRY(sum_of_x(run, job, NULL, additive->form.dim, &total));
    jt_wide whole = jt_wide_size(jt_wide_pow(total, power));
    measured base = MEASURED_ZERO;
    for (size_t q = 0; q < holders->count; q++) {
        const int32_t *at = holders->entries + holders->starts[q];
        JT_TRY(sum_of_x(run, job, at, jt_list_length(holders, q), &held));
        jt_wide increment = jt_value_at(&additive->increments, q), rest = jt_wide_sub(total, held);
        if (!has_signs && rest.re < 0) rest = JT_WIDE_ZERO;
        jt_wide value = jt_wide_mul(increment, jt_wide_pow(additive->is_meet ? held : rest, power));
        terms[q] = (term){value, jt_wide_size(value)};
        JT_TRY(jt_tick(run, 400));
        if (additive->is_meet) {
            if (job.keep == 0) add_term(&base, terms + q);
            continue;
        }
        terms[q].size = jt_wide_max(terms[q].size, jt_wide_mul(whole, jt_wide_size(increment)));
        jt_wide gap = jt_wide_mul(increment, jt_wide_gap(rest, held, power));
        jt_wide reach = jt_wide_mul(jt_wide_size(held), jt_wide_real((double)power));
        bool is_long = jt_wide_sub(reach, jt_wide_size(total)).re > 0;
        add_term(&base, &(term){gap, is_long ? terms[q].size : jt_wide_size(gap)});
    }
    terms[holders->count] = total_of(base);
    return JT_OK;
}

/* The base, and the terms of the join or meet of elements i and j. */
static jt_status sum_entry(const jt_additive *additive, jt_run *run, const term *terms, size_t i,
                           size_t j, term *entry)
{
    const jt_lists *lists = &additive->items;
    const int32_t *a = lists->entries + lists->starts[i], *a_end = a + jt_list_length(lists, i);
    const int32_t *b = lists->entries + lists->starts[j], *b_end = b + jt_list_length(lists, j);
    measured sum = MEASURED_ZERO;
    add_term(&sum, terms + additive->holders.count);
    while (a < a_end || b < b_end) {
        int32_t ours = a < a_end ? *a : INT32_MAX, theirs = b < b_end ? *b : INT32_MAX;
        if (!additive->is_meet || ours == theirs) add_term(&sum, terms + JT_MIN(ours, theirs));
        a += ours <= theirs, b += theirs <= ours;
    }
    *entry = total_of(sum);
    return jt_tick(run, 30 + 5 * (double)(jt_list_length(lists, i) + jt_list_length(lists, j)));
}

static jt_status contract(const jt_additive *additive, jt_run *run, jt_job job, term *terms,
                          jt_wide *y)
{
    size_t dim = additive->form.dim;
    bool has_signs = jt_has_signs(job, dim);
    JT_TRY(find_terms(additive, run, job, has_signs, terms));
    term entry = terms[additive->holders.count];
    jt_wide largest = JT_WIDE_ZERO, sizes = JT_WIDE_ZERO;
    for (size_t i = 0; i < (job.keep ? dim : 1); i++)
        for (size_t j = job.keep == 2 ? 0 : i; j <= i; j++) {
            if (job.keep) JT_TRY(sum_entry(additive, run, terms, i, j, &entry));
            if (job.keep == 2) y[j * dim + i] = entry.value;
            y[job.keep == 2 ? i * dim + j : i] = entry.value;
            if (!has_signs) continue;
            largest = jt_wide_max(largest, jt_wide_size(entry.value));
            sizes = jt_wide_max(sizes, entry.size);
        }
    if (!has_signs) return JT_OK;
    return jt_check_cancellation(run, sizes, largest, additive->most_cancellation);
}

jt_status jt_additive_wide(jt_additive *additive, jt_run *run, jt_job job, jt_wide *y)
{
    term *terms;
    double bytes = (double)(additive->holders.count + 1) * sizeof *terms;
    JT_TRY(jt_borrow(&additive->form, run, bytes, (void **)&terms));
    jt_status status = contract(additive, run, job, terms, y);
    jt_give_back(&additive->form, terms);
    return status;
}
