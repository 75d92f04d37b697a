/* The weights and the sums of terms.h, written once over an arithmetic.
 *
 * The file that includes this defines the types `arithmetic` and `cell`, where a number takes
 * n_width cells, and the n_ operations on pointers to numbers. n_accumulate adds to a sum that
 * keeps its rounding errors in a second number. n_sign negates, unless only sizes are wanted. */

#define AT(array, k) ((array) + (size_t)(k)*n_width(a))

/* The numbers of scratch that the functions below take as `spare`. */
enum { SPARE = 4 };

typedef struct {
    cell *factors, *prefixes, *scales; /* as in terms.h, and s at each divisor */
} weights;

static size_t factor_count(const jt_shared *t) { return (t->order + 1) * t->divisors.powers; }

static size_t weight_count(const jt_shared *t)
{
    return factor_count(t) + t->prefix_count + t->divisors.count;
}

JT_INLINE weights weights_at(arithmetic a, const jt_shared *t, cell *room)
{
    return (weights){room, AT(room, factor_count(t)), AT(room, factor_count(t) + t->prefix_count)};
}

/* The factors of a power at which f is not zero, and of any gap below it. With r = 1 / f, `inverse`
 * is r at the nonzero power before, and `step` is r here less that. Let q = -inverse, and
 * P_c = step^(c-1) + step^(c-2) q + ... + q^(c-1). Then c sharers have the factor P_c - q^(c-1), or
 * P_c if another mode holds the gap. */
JT_INLINE void find_factors(arithmetic a, const jt_shared *t, uint32_t power, const cell *step,
                            const cell *inverse, cell *factors, cell *spare)
{
    const jt_divisors *d = &t->divisors;
    cell *sum = spare, *raised = AT(spare, 1);
    n_copy(a, AT(factors, power), step);
    n_set(a, sum, 0), n_set(a, raised, 1);
    for (size_t sharers = 0; sharers <= t->order; sharers++) {
        cell *own = AT(factors, sharers * d->powers);
        if (sharers) {
            n_mul(a, AT(own, power), sum, step);
            n_add(a, sum, AT(own, power), raised);
            n_mul(a, raised, raised, inverse), n_sign(a, raised);
        }
        for (uint32_t zero = d->lower[power]; t->is_zero[zero]; zero = d->lower[zero])
            n_copy(a, AT(own, zero), sharers ? sum : raised);
    }
}

/* Finish the weights from the factors of the powers past 0, and from s at each power. */
JT_INLINE jt_status multiply_weights(arithmetic a, const jt_shared *t, jt_run *run, const cell *s,
                                     weights w)
{
    const jt_divisors *d = &t->divisors;
    for (size_t sharers = 0; sharers <= t->order; sharers++)
        n_set(a, AT(w.factors, sharers * d->powers), 1);
    n_set(a, w.prefixes, 1), n_set(a, w.scales, 1);
    for (size_t j = 1; j < t->prefix_count; j++) {
        jt_link parts = t->prefixes[j];
        n_mul(a, AT(w.prefixes, j), AT(w.prefixes, parts.from), AT(w.factors, parts.to));
        JT_TRY(jt_tick(run, n_work(a)));
    }
    for (size_t j = 0; j < d->count; j++) {
        jt_link children = d->children[d->top_down[j]];
        for (size_t k = children.from; k < children.to; k++)
            n_mul(a, AT(w.scales, k), AT(w.scales, d->top_down[j]), AT(s, d->power[k]));
        JT_TRY(jt_tick(run, n_work(a) * (1 + children.to - children.from)));
    }
    return JT_OK;
}

/* sums <- sums + errors */
JT_INLINE jt_status settle(arithmetic a, jt_run *run, cell *sums, const cell *errors, size_t count)
{
    for (size_t k = 0; k < count; k++) n_add(a, AT(sums, k), AT(sums, k), AT(errors, k));
    return jt_tick(run, n_work(a) * (double)count);
}

enum { LINKS_PER_TICK = 4096 };

/* Each sum gains those of its multiples. `errors` is zero at first. */
JT_INLINE jt_status sum_over_multiples(arithmetic a, const jt_divisors *d, jt_run *run, cell *sums,
                                       cell *errors)
{
    for (size_t j = d->link_count; j--;) {
        jt_link link = d->links[j];
        n_accumulate(a, AT(sums, link.to), AT(errors, link.to), AT(sums, link.from));
        n_add(a, AT(errors, link.to), AT(errors, link.to), AT(errors, link.from));
        if (j % LINKS_PER_TICK == 0) JT_TRY(jt_tick(run, n_work(a) * LINKS_PER_TICK));
    }
    return settle(a, run, sums, errors, d->count);
}

/* Each row of `length` sums gains the rows of its divisors. */
JT_INLINE jt_status sum_over_divisors(arithmetic a, const jt_divisors *d, jt_run *run, cell *sums,
                                      size_t length)
{
    size_t each = 1 + LINKS_PER_TICK / length;
    for (size_t first = 0; first < d->link_count; first += each) {
        size_t end = JT_MIN(first + each, d->link_count);
        for (const jt_link *link = d->links + first; link < d->links + end; link++) {
            cell *to = AT(sums, link->from * length), *from = AT(sums, link->to * length);
            for (size_t k = 0; k < length; k++) n_add(a, AT(to, k), AT(to, k), AT(from, k));
        }
        JT_TRY(jt_tick(run, n_work(a) * (double)((end - first) * length)));
    }
    return JT_OK;
}

typedef struct {
    const jt_shared *terms;
    weights weights;
    cell *sums;             /* X */
    cell *results, *errors; /* for each divisor, or pair of them; `errors` only for the former */
    cell *spare;
} tally;

/* Add a strip's terms, times `count` and without the modes `row` and `column`, to the results of
 * those modes' divisors. The two are the same for A x^(d-1). */
JT_INLINE void add_strip(arithmetic a, const tally *y, const uint32_t *strip, size_t sharers,
                         size_t row, size_t column, uint32_t count)
{
    const jt_shared *t = y->terms;
    const uint32_t *k = strip + JT_STRIP_HEAD;
    const cell *factors =
        AT(y->weights.factors, sharers * t->divisors.powers + strip[JT_STRIP_POWER]);
    cell *fixed = y->spare, *term = AT(y->spare, 1);
    n_set(a, fixed, count);
    n_mul(a, fixed, fixed, AT(y->weights.prefixes, strip[JT_STRIP_PREFIX]));
    for (size_t j = sharers; j < t->order; j++)
        if (j != row && j != column) n_mul(a, fixed, fixed, AT(y->sums, k[j]));
    for (size_t step = 0; step < jt_strip_length(strip); step++) {
        n_mul(a, term, fixed, AT(factors, step));
        for (size_t j = 0; j < sharers; j++)
            if (j != row && j != column) n_mul(a, term, term, AT(y->sums, k[j] + step));
        size_t at = k[row] + (row < sharers ? step : 0);
        if (row == column) {
            n_accumulate(a, AT(y->results, at), AT(y->errors, at), term);
            continue;
        }
        at = at * t->divisors.count + k[column] + (column < sharers ? step : 0);
        n_add(a, AT(y->results, at), AT(y->results, at), term);
    }
}

/* How many of the modes from `first` on, but for `taken`, have the divisor of `first`; zero if an
 * earlier one has it. */
static inline uint32_t repeats_of(const uint32_t *k, size_t order, size_t first, size_t taken)
{
    uint32_t count = 0;
    for (size_t j = 0; j < order && first != taken; j++) {
        if (j == taken || k[j] != k[first]) continue;
        if (j < first) return 0;
        count++;
    }
    return count;
}

/* Of a term's orderings, those that begin with a given divisor, or two, are a whole number. */
JT_INLINE jt_status add_terms(arithmetic a, const tally *y, jt_run *run, bool keeps_two)
{
    uint32_t order = (uint32_t)y->terms->order;
    for (size_t sharers = 1; sharers <= order; sharers++) {
        const jt_strips *list = &y->terms->strips[sharers];
        for (size_t index = 0; index < list->count; index++) {
            const uint32_t *strip = list->words + index * (JT_STRIP_HEAD + order);
            const uint32_t *k = strip + JT_STRIP_HEAD;
            for (size_t row = 0; row < order; row++) {
                uint32_t count =
                    jt_strip_orderings(strip) * repeats_of(k, order, row, order) / order;
                if (count && !keeps_two) add_strip(a, y, strip, sharers, row, row, count);
                for (size_t column = 0; count && keeps_two && column < order; column++) {
                    uint32_t both = count * repeats_of(k, order, column, row) / (order - 1);
                    if (both) add_strip(a, y, strip, sharers, row, column, both);
                }
            }
            JT_TRY(jt_tick(run, n_work(a) * (double)(order * order * jt_strip_length(strip))));
        }
    }
    return JT_OK;
}

/* X, from x. `errors` is a number for each divisor, and is left zero. */
JT_INLINE jt_status find_sums(arithmetic a, const tally *y, jt_run *run, const cell *x)
{
    const jt_divisors *d = &y->terms->divisors;
    n_clear(a, y->sums, d->count), n_clear(a, y->errors, d->count);
    for (size_t i = 0; i < d->dim; i++) {
        uint32_t k = d->element[i];
        if (k != JT_NO_DIVISOR) n_mul(a, AT(y->sums, k), AT(y->weights.scales, k), AT(x, i));
        if (i % LINKS_PER_TICK == 0) JT_TRY(jt_tick(run, n_work(a) * LINKS_PER_TICK));
    }
    JT_TRY(sum_over_multiples(a, d, run, y->sums, y->errors));
    n_clear(a, y->errors, d->count);
    return JT_OK;
}

/* One row of the result, from a number for each divisor, which is overwritten. */
JT_INLINE jt_status spread(arithmetic a, const tally *y, jt_run *run, cell *row, cell *to)
{
    const jt_divisors *d = &y->terms->divisors;
    JT_TRY(sum_over_divisors(a, d, run, row, 1));
    n_clear(a, to, d->dim);
    for (size_t i = 0; i < d->dim; i++) {
        uint32_t k = d->element[i];
        if (k != JT_NO_DIVISOR) n_mul(a, AT(to, i), AT(y->weights.scales, k), AT(row, k));
        if (i % LINKS_PER_TICK == 0) JT_TRY(jt_tick(run, n_work(a) * LINKS_PER_TICK));
    }
    return JT_OK;
}

/* A x^(d-1) or A x^d, once the terms are added. `row` is room for a vector. */
JT_INLINE jt_status finish_vector(arithmetic a, const tally *y, jt_run *run, const cell *x,
                                  int keep, cell *row, cell *to)
{
    const jt_divisors *d = &y->terms->divisors;
    JT_TRY(settle(a, run, y->results, y->errors, d->count));
    JT_TRY(spread(a, y, run, y->results, keep ? to : row));
    if (keep) return JT_OK;
    n_set(a, to, 0), n_set(a, y->spare, 0);
    for (size_t i = 0; i < d->dim; i++) {
        n_mul(a, AT(row, i), AT(row, i), AT(x, i));
        n_accumulate(a, to, y->spare, AT(row, i));
        JT_TRY(jt_tick(run, n_work(a)));
    }
    return settle(a, run, to, y->spare, 1);
}

/* A x^(d-2), from X. */
JT_INLINE jt_status find_matrix(arithmetic a, const tally *y, jt_run *run, cell *to)
{
    const jt_divisors *d = &y->terms->divisors;
    for (size_t k = 0; k < d->count; k++) {
        n_clear(a, AT(y->results, k * d->count), d->count);
        JT_TRY(jt_tick(run, n_work(a) * (double)d->count));
    }
    JT_TRY(add_terms(a, y, run, true));
    JT_TRY(sum_over_divisors(a, d, run, y->results, d->count));
    for (size_t i = 0; i < d->dim; i++, to = AT(to, d->dim)) {
        uint32_t k = d->element[i];
        if (k == JT_NO_DIVISOR) {
            n_clear(a, to, d->dim);
            continue;
        }
        JT_TRY(spread(a, y, run, AT(y->results, k * d->count), to));
        for (size_t j = 0; j < d->dim; j++)
            n_mul(a, AT(to, j), AT(to, j), AT(y->weights.scales, k));
    }
    return JT_OK;
}

/* The numbers that `tally_at` lays out: X, the errors, a row, the spare ones, and the results. */
static double tally_count(const jt_shared *t, int keep)
{
    double count = (double)t->divisors.count;
    return count * (2 + (keep == 2 ? count : 1)) + (double)t->divisors.dim + SPARE;
}

JT_INLINE tally tally_at(arithmetic a, const jt_shared *t, weights w, cell *room)
{
    size_t count = t->divisors.count, used = 2 * count + t->divisors.dim;
    return (tally){t, w, room, AT(room, used + SPARE), AT(room, count), AT(room, used)};
}

/* The whole contraction, one number at a time. */
JT_INLINE jt_status contract_plainly(arithmetic a, const tally *y, jt_run *run, const cell *x,
                                     int keep, cell *to)
{
    size_t count = y->terms->divisors.count;
    JT_TRY(find_sums(a, y, run, x));
    if (keep == 2) return find_matrix(a, y, run, to);
    n_clear(a, y->results, count);
    JT_TRY(add_terms(a, y, run, false));
    return finish_vector(a, y, run, x, keep, AT(y->errors, count), to);
}
