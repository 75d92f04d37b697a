/* The contraction of additive.h in doubles: a sum of x for each item, its powers in vector lanes,
 * and a sum of terms for each entry. For an x with signs the sizes of the terms are added up too,
 * and the job ends in JT_CANCELS if they are too large beside the result. */
#include "additive.h"

enum { BLOCK = 64, ITEMS_A_TASK = 64 * BLOCK };

/* Arrays over the items. Index 0 is the real part and 1 the imaginary; SIZE is for the sizes that
 * the errors are relative to. The powers turn `terms` from T - W_q, or W_q for a meet, into the
 * terms, and `gaps` from W_q into the summands of the base. */
enum { SIZE = 2 };
typedef struct {
    const jt_additive *additive;
    const jt_kernels *kernels;
    double *terms[3], *gaps[3];
    size_t parts;
    bool has_signs;
    int64_t power;
    double total[2], scale, factor;
    double total_size, whole_size; /* of T, and of its power, both scaled */
} powers;

static void raise_real(const powers *p, size_t first, size_t count)
{
    const double *increments = p->additive->increments.data + first;
    double *terms = p->terms[0] + first, *gaps = p->gaps[0] + first, held[BLOCK];
    if (!p->additive->is_meet) {
        memcpy(held, gaps, count * sizeof *held), memcpy(gaps, terms, count * sizeof *gaps);
        p->kernels->weighted_gap(gaps, held, increments, count, p->scale, p->power, p->factor);
    }
    p->kernels->weighted_power(terms, increments, count, p->scale, p->power, p->factor);
}

typedef struct {
    double re, im;
} pair;

JT_INLINE pair plus(pair a, pair b) { return (pair){a.re + b.re, a.im + b.im}; }
JT_INLINE pair times(pair a, pair b)
{
    return (pair){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

JT_INLINE pair load(double *const parts[2], size_t k) { return (pair){parts[0][k], parts[1][k]}; }
JT_INLINE void store(double *const parts[2], size_t k, pair a)
{
    parts[0][k] = a.re, parts[1][k] = a.im;
}

/* The recurrence of kernels/gaps.h. The upper end T is the same for every item. */
static void raise_complex(const powers *p, size_t first, size_t count)
{
    double room[8][BLOCK];
    double *const lower[] = {room[0], room[1]}, *const step[] = {room[2], room[3]};
    double *const raised[] = {room[4], room[5]}, *const gap[] = {room[6], room[7]};
    const pair scale = {p->scale, 0}, upper = times((pair){p->total[0], p->total[1]}, scale);
    for (size_t k = 0; k < count; k++) {
        store(lower, k, times(load(p->terms, first + k), scale));
        store(step, k, times(load(p->gaps, first + k), scale));
        store(raised, k, p->power ? load(lower, k) : (pair){1, 0});
        store(gap, k, p->power ? load(step, k) : (pair){0, 0});
    }
    pair upper_power = upper;
    bool has_gaps = !p->additive->is_meet;
    for (int64_t bit = jt_top_bit(p->power) / 2; bit; bit /= 2) {
        for (size_t k = 0; has_gaps && k < count; k++)
            store(gap, k, times(load(gap, k), plus(upper_power, load(raised, k))));
        for (size_t k = 0; k < count; k++)
            store(raised, k, times(load(raised, k), load(raised, k)));
        upper_power = times(upper_power, upper_power);
        if (!(p->power & bit)) continue;
        for (size_t k = 0; has_gaps && k < count; k++)
            store(gap, k, plus(times(upper, load(gap, k)), times(load(step, k), load(raised, k))));
        for (size_t k = 0; k < count; k++) store(raised, k, times(load(raised, k), load(lower, k)));
        upper_power = times(upper_power, upper);
    }
    const jt_values *values = &p->additive->increments;
    for (size_t k = 0; k < count; k++) {
        const double *own = values->data + ((first + k) << values->is_complex);
        pair weight = {own[0] * p->factor, values->is_complex ? own[1] * p->factor : 0};
        store(p->terms, first + k, times(weight, load(raised, k)));
        store(p->gaps, first + k, times(weight, load(gap, k)));
    }
}

static double size_at(const powers *p, double *const parts[2], size_t q)
{
    return fabs(parts[0][q]) + (p->parts == 2 ? fabs(parts[1][q]) : 0);
}

/* T - W_q has the error of T. After a step W_q that is long beside T / power, the gap can be far
 * smaller than the two powers, and its error is theirs. The gaps' sizes come in as |W_q|. */
static void measure(const powers *p, size_t first, size_t count)
{
    const jt_values *values = &p->additive->increments;
    for (size_t q = first; q < first + count; q++) {
        const double *own = values->data + (q << values->is_complex);
        double whole = p->whole_size * (fabs(own[0]) + (values->is_complex ? fabs(own[1]) : 0));
        p->terms[SIZE][q] = JT_MAX(size_at(p, p->terms, q), whole);
        bool is_long = p->gaps[SIZE][q] * p->scale * (double)p->power > p->total_size;
        p->gaps[SIZE][q] = is_long ? p->terms[SIZE][q] : size_at(p, p->gaps, q);
    }
}

static jt_status raise_items(void *context, size_t task, size_t worker, jt_run *run)
{
    (void)worker;
    const powers *p = context;
    size_t end = JT_MIN((task + 1) * ITEMS_A_TASK, p->additive->holders.count);
    for (size_t first = task * ITEMS_A_TASK; first < end; first += BLOCK) {
        size_t count = JT_MIN(BLOCK, end - first);
        for (size_t q = first; p->has_signs && q < first + count; q++)
            p->gaps[SIZE][q] = size_at(p, p->gaps, q);
        (p->parts == 2 ? raise_complex : raise_real)(p, first, count);
        if (p->has_signs) measure(p, first, count);
    }
    return jt_tick(run, 20 * (double)(end - task * ITEMS_A_TASK));
}

static jt_status sum_x(powers *p, jt_team *team, const double *x)
{
    const jt_additive *additive = p->additive;
    for (size_t part = 0; part < p->parts; part++) {
        jt_summands from = {x + part, p->parts, p->has_signs || p->parts == 2};
        double *held = p->gaps[part], *rest = p->terms[part];
        JT_TRY(jt_sum_lists(team, &additive->holders, from, 0, held, 1));
        if (additive->is_meet) {
            memcpy(rest, held, additive->holders.count * sizeof *rest);
            continue;
        }
        double total = p->total[part] = jt_sum_all(from, additive->form.dim);
        double least = p->has_signs ? -INFINITY : 0;
        for (size_t q = 0; q < additive->holders.count; q++)
            rest[q] = JT_MAX(total - held[q], least);
    }
    return jt_watch_flags(team->run) ? JT_RANGE : JT_OK;
}

static jt_status take_powers(powers *p, jt_team *team, int64_t *exponent)
{
    size_t count = p->additive->holders.count;
    double largest = p->parts == 2 ? jt_largest_modulus(p->terms[0], p->terms[1], 1, count)
                                   : p->kernels->largest(p->terms[0], count);
    double total = jt_largest_modulus(p->total, p->total + 1, 1, 1);
    jt_wide undo;
    p->scale = jt_power_scale(JT_MAX(largest, total), p->power, &undo);
    p->factor = undo.re, *exponent = undo.exponent + p->additive->increments.scale;
    if (p->has_signs && !p->additive->is_meet) {
        p->total_size = p->whole_size = total * p->scale;
        p->kernels->weighted_power(&p->whole_size, &p->factor, 1, 1, p->power, 1);
    }
    return jt_team_for(team, jt_chunks(count, ITEMS_A_TASK), raise_items, p);
}

/* One part of the result. A meet has no base, and with no mode kept it holds every item. */
static jt_status sum_terms(const powers *p, jt_team *team, int keep, size_t part, double *y,
                           size_t stride, double *scratch)
{
    const jt_additive *additive = p->additive;
    jt_summands terms = jt_plain_summands(p->terms[part]);
    size_t count = additive->holders.count;
    double base = additive->is_meet ? 0 : jt_sum_all(jt_plain_summands(p->gaps[part]), count);
    if (keep == 1) return jt_sum_lists(team, &additive->items, terms, base, y, stride);
    if (keep == 2) return jt_sum_pairs(team, additive, terms.data, base, y, stride, scratch);
    *y = additive->is_meet ? jt_sum_all(terms, count) : base;
    return JT_OK;
}

static jt_status contract(powers *p, jt_team *team, jt_job job, double *y, int64_t *exponent,
                          double *scratch)
{
    const jt_additive *additive = p->additive;
    size_t size = jt_result_size(&additive->form, job.keep);
    JT_TRY(sum_x(p, team, job.x));
    JT_TRY(take_powers(p, team, exponent));
    for (size_t part = 0; part < p->parts; part++)
        JT_TRY(sum_terms(p, team, job.keep, part, y + part, p->parts, scratch));
    /* A difference of powers is at most `order` times the sum that it is built from. */
    double reach = 4 * additive->largest_increment * (double)additive->form.order;
    JT_TRY((job.is_complex ? jt_check_complex_range : jt_check_range)(team->run, y, size, reach));
    if (!p->has_signs) return JT_OK;
    /* The terms of a pair of elements are at most twice those of the larger one. */
    JT_TRY(sum_terms(p, team, job.keep != 0, SIZE, scratch, 1, NULL));
    double sizes = p->kernels->largest(scratch, job.keep ? additive->form.dim : 1);
    return jt_check_cancellation(team->run, jt_wide_real(job.keep == 2 ? 2 * sizes : sizes),
                                 jt_wide_real(p->kernels->largest(y, size * p->parts)),
                                 additive->most_cancellation);
}

jt_status jt_additive_in_doubles(jt_additive *additive, jt_run *run, jt_job job, double *y,
                                 int64_t *exponent)
{
    jt_form *form = &additive->form;
    powers p = {.additive = additive, .kernels = jt_kernels_for(run)};
    p.parts = job.is_complex ? 2 : 1, p.power = form->order - job.keep;
    p.has_signs = jt_has_signs(job, form->dim);
    jt_team team = jt_team_open(run, form->work * (job.keep == 2 ? (double)form->dim / 4 : 1));
    size_t count = additive->holders.count, arrays = 2 * (p.parts + p.has_signs);
    size_t vectors = job.keep == 2 ? 1 + 2 * team.size : p.has_signs;
    double *room;
    JT_TRY(jt_borrow(form, run, 8 * (double)(arrays * count + vectors * form->dim + 1),
                     (void **)&room));
    double *next = room;
    for (size_t part = 0; part <= SIZE; part++)
        if (part == SIZE ? p.has_signs : part < p.parts)
            p.terms[part] = next, p.gaps[part] = next + count, next += 2 * count;
    jt_status status = contract(&p, &team, job, y, exponent, next);
    jt_team_close(&team);
    jt_give_back(form, room);
    return status;
}
