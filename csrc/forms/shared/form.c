/* The form by shared prime powers in floats. Its weights are found in wide numbers, and rounded to
 * doubles for the vector kernel.
 *
 * Time: a few nanoseconds a term. Memory: two numbers a divisor, for each part of the strips. */
#include "../form.h"

#include <stdlib.h>

#include "floats.h"
#include "terms.h"

#include "sums.h"

/* The kernel reads and writes whole vectors, past the end of a strip. */
enum { PAD = 8, MOST_PARTS = 16, STRIPS_PER_TICK = 4096 };

typedef struct {
    jt_form form;
    const jt_shared *terms;
    jt_values values;
    bool takes_sizes;
    /* The weights as doubles, in a plane for each part; NULL if some are too large. The scales are
     * divided by 2^scale, so that none is above one. */
    double *planes;
    size_t plane, parts; /* the length of a plane; the parts into which the strips are cut */
    int64_t scale;
    bool has_underflow;
    double largest_factor; /* bounds what multiplies a number that underflowed */
} shared_form;

static jt_wide modulus_if(bool is_wanted, jt_wide a)
{
    return is_wanted ? jt_wide_make(a.im ? hypot(a.re, a.im) : fabs(a.re), 0, a.exponent) : a;
}

static jt_wide scale_at(const shared_form *f, size_t power)
{
    const jt_shared *t = f->terms;
    return !power || t->is_zero[power] ? JT_WIDE_ONE
                                       : jt_value_at(&f->values, t->divisors.mark[power]);
}

/* `room` holds the weights, and then s at each power. */
static jt_status find_weights(const shared_form *f, jt_run *run, cell *room)
{
    const arithmetic a = WIDE;
    const jt_shared *t = f->terms;
    weights w = weights_at(a, t, room);
    cell *s = AT(room, weight_count(t)), step[3], inverse[3], spare[3 * SPARE];
    for (uint32_t power = 1; power < t->divisors.powers; power++) {
        jt_wide own = scale_at(f, power);
        n_store(a, AT(s, power), modulus_if(f->takes_sizes, own));
        if (t->is_zero[power]) continue;
        jt_wide before = scale_at(f, jt_nonzero_below(t, power));
        /* Subtracting the inverses would magnify their roundings. */
        jt_wide change = jt_wide_div(jt_wide_sub(before, own), jt_wide_mul(before, own));
        n_store(a, step, modulus_if(f->takes_sizes, change));
        n_store(a, inverse, modulus_if(f->takes_sizes, jt_wide_div(JT_WIDE_ONE, before)));
        find_factors(f->takes_sizes ? SIZES : WIDE, t, power, step, inverse, w.factors, spare);
        JT_TRY(jt_tick(run, 200));
    }
    return multiply_weights(a, t, run, s, w);
}

static jt_status contract_wide(jt_form *form, jt_run *run, jt_job job, jt_wide *result)
{
    const arithmetic a = WIDE;
    const shared_form *f = (shared_form *)form;
    const jt_shared *t = f->terms;
    size_t before_x = weight_count(t) + t->divisors.powers;
    double count = (double)(before_x + form->dim) + tally_count(t, job.keep);
    cell *room;
    JT_TRY(jt_borrow(form, run, sizeof(jt_wide) * count, (void **)&room));
    cell *x = AT(room, before_x);
    for (size_t i = 0; i < form->dim; i++)
        n_store(a, AT(x, i), jt_wide_at(job.x, i, job.is_complex));
    tally y = tally_at(a, t, weights_at(a, t, room), AT(x, form->dim));
    jt_status status = find_weights(f, run, room);
    if (status == JT_OK) status = contract_plainly(a, &y, run, x, job.keep, (cell *)result);
    jt_give_back(form, room);
    return status;
}

typedef struct {
    const shared_form *form;
    bool is_complex;
    size_t plane;
    double *sums, *parts; /* planes: of X, and of each part's results and errors */
} strip_work;

static jt_planes planes_at(const strip_work *w, double *first, size_t length)
{
    return (jt_planes){first, w->is_complex ? first + length : NULL};
}

static jt_status add_part(void *context, size_t part, size_t worker, jt_run *run)
{
    (void)worker;
    const strip_work *w = context;
    const shared_form *f = w->form;
    const jt_shared *t = f->terms;
    size_t size = w->plane << w->is_complex;
    double *own = w->parts + 2 * part * size;
    memset(own, 0, 2 * size * sizeof *own);
    jt_strip_job job = {.prefixes = planes_at(w, f->planes + factor_count(t), f->plane),
                        .sums = planes_at(w, w->sums, w->plane),
                        .results = planes_at(w, own, w->plane),
                        .errors = planes_at(w, own + size, w->plane)};
    for (size_t sharers = 1; sharers <= t->order; sharers++) {
        const jt_strips *list = &t->strips[sharers];
        size_t each = jt_chunks(list->count, f->parts),
               end = JT_MIN(each * (part + 1), list->count);
        job.factors = planes_at(w, f->planes + sharers * t->divisors.powers, f->plane);
        for (size_t first = each * part; first < end; first += STRIPS_PER_TICK) {
            size_t count = JT_MIN(STRIPS_PER_TICK, end - first);
            jt_kernels_for(run)->add_strips(&job, list->words + first * (JT_STRIP_HEAD + t->order),
                                            count, t->order, sharers);
            JT_TRY(jt_tick(run, 30 * (double)count));
        }
    }
    return JT_OK;
}

static double strip_room(const shared_form *f)
{
    return (double)(f->terms->divisors.count + PAD) * (double)(1 + 2 * f->parts);
}

/* As add_terms, on the vector kernel. That adds every mode's share, and so d times too much. */
JT_INLINE jt_status add_in_lanes(arithmetic a, const shared_form *f, const tally *y, jt_run *run,
                                 cell *room)
{
    size_t count = f->terms->divisors.count, width = n_width(a), plane = count + PAD;
    strip_work w = {f, a == COMPLEX, plane, room, room + width * plane};
    for (size_t c = 0; c < width; c++)
        for (size_t k = 0; k < plane; k++) room[c * plane + k] = k < count ? AT(y->sums, k)[c] : 0;
    jt_team team = jt_team_open(run, f->parts > 1 ? f->form.work * (double)width : 0);
    jt_status status = jt_team_for(&team, f->parts, add_part, &w);
    jt_team_close(&team);
    JT_TRY(status);
    for (size_t c = 0; c < width; c++) {
        double *sums = w.parts + c * plane, *errors = sums + width * plane;
        for (size_t part = 1; part < f->parts; part++) {
            size_t offset = 2 * part * width * plane;
            for (size_t k = 0; k < count; k++) {
                n_accumulate(REAL, sums + k, errors + k, sums + offset + k);
                errors[k] += errors[offset + k];
            }
            JT_TRY(jt_tick(run, (double)count));
        }
        for (size_t k = 0; k < count; k++)
            AT(y->results, k)[c] = (sums[k] + errors[k]) / (double)f->terms->order;
    }
    return JT_OK;
}

/* A complex job interleaves the weights that it reads one at a time. */
static size_t interleaved_count(const jt_shared *t, jt_job job)
{
    return !job.is_complex ? 0 : job.keep == 2 ? weight_count(t) : t->divisors.count;
}

JT_INLINE jt_status contract_in(arithmetic a, const shared_form *f, jt_run *run, jt_job job,
                                const cell *x, cell *room, cell *result)
{
    const jt_shared *t = f->terms;
    size_t copied = interleaved_count(t, job), skipped = weight_count(t) - copied;
    for (size_t k = 0; k < copied; k++)
        room[2 * k] = f->planes[skipped + k], room[2 * k + 1] = f->planes[f->plane + skipped + k];
    weights w = a == REAL       ? weights_at(a, t, f->planes)
                : job.keep == 2 ? weights_at(a, t, room)
                                : (weights){.scales = room};
    room = AT(room, copied);
    tally y = tally_at(a, t, w, room);
    JT_TRY(find_sums(a, &y, run, x));
    if (job.keep == 2) return find_matrix(a, &y, run, result);
    JT_TRY(add_in_lanes(a, f, &y, run, AT(room, tally_count(t, 1))));
    return finish_vector(a, &y, run, x, job.keep, AT(y.errors, t->divisors.count), result);
}

static jt_status contract_fast(jt_form *form, jt_run *run, jt_job job, double *y, int64_t *exponent)
{
    const shared_form *f = (shared_form *)form;
    if (!f->planes) return JT_RANGE;
    const jt_kernels *kernels = jt_kernels_for(run);
    size_t length = form->dim << job.is_complex;
    double count = (double)(form->dim + interleaved_count(f->terms, job)) +
                   tally_count(f->terms, job.keep) + strip_room(f);
    double *x;
    JT_TRY(jt_borrow(form, run, (job.is_complex ? 16 : 8) * count, (void **)&x));
    int shift = jt_scale_of(kernels->largest(job.x, length));
    double largest = 2 * (double)form->dim * kernels->scale(x, job.x, length, jt_two_to(-shift));
    *exponent = form->order * f->scale + (form->order - job.keep) * shift;
    jt_status status = job.is_complex ? contract_in(COMPLEX, f, run, job, x, x + length, y)
                                      : contract_in(REAL, f, run, job, x, x + length, y);
    jt_give_back(form, x);
    JT_TRY(status);
    if (f->has_underflow) run->raised |= JT_UNDERFLOWED;
    double coefficient = f->largest_factor;
    for (int64_t k = 0; k < form->order; k++) coefficient *= JT_MAX(largest, 1);
    return (job.is_complex ? jt_check_complex_range
                           : jt_check_range)(run, y, jt_result_size(form, job.keep), coefficient);
}

static jt_status round_weights(shared_form *f, jt_run *run, const cell *wide)
{
    const arithmetic a = WIDE;
    const jt_shared *t = f->terms;
    size_t count = weight_count(t), first_scale = count - t->divisors.count;
    int64_t top = 0;
    for (size_t k = 0; k < count; k++) {
        int64_t *largest = k < first_scale ? &top : &f->scale;
        *largest = JT_MAX(*largest, n_load(a, AT(wide, k)).exponent + 1);
    }
    if (top > 300) return JT_OK;
    /* A prefix, a factor, the orderings, and the terms into which one number goes. */
    f->largest_factor = jt_two_to(2 * top + 10) * t->size.terms;
    f->plane = count + PAD;
    JT_TRY(jt_zeros(run, &f->form.held, &f->planes, 2 * f->plane, sizeof *f->planes));
    for (size_t k = 0; k < count; k++) {
        jt_wide weight = n_load(a, AT(wide, k));
        int64_t exponent = weight.exponent - (k < first_scale ? 0 : f->scale);
        f->has_underflow |= exponent < -960 && !jt_wide_is_zero(weight);
        f->planes[k] = weight.re * jt_two_to(exponent);
        if (f->form.is_complex) f->planes[f->plane + k] = weight.im * jt_two_to(exponent);
        JT_TRY(jt_tick(run, 5));
    }
    return JT_OK;
}

/* docs/rounding.md derives this. */
static double roundings_of(const jt_shared *t)
{
    const jt_divisors *d = &t->divisors;
    double order = (double)t->order, primes = (double)d->most_primes, links = (double)d->link_count;
    double additions = order * t->size.terms + MOST_PARTS;
    double in_sums = primes + 1 + 2 * links * links * 0x1p-53;
    double in_results = JT_LONGEST_STRIP + 2 + 2 * additions * additions * 0x1p-53;
    return (order - 1) * (in_sums + 1) + 6 * (double)t->most_factors + in_results +
           (double)d->most_steps + 2 * primes + 4;
}

static jt_status set_up(shared_form *f, jt_run *run)
{
    const jt_shared *t = f->terms;
    double divisors = (double)t->divisors.count;
    f->parts = (size_t)JT_MIN(1 + t->size.terms / (1e5 + 16 * divisors), MOST_PARTS);
    f->form.held = t->held;
    f->form.least_workspace = 8 * ((double)f->form.dim + tally_count(t, 1) + strip_room(f));
    f->form.work = 15 * t->size.strips + t->size.terms + 5 * (double)t->divisors.link_count;
    f->form.roundings = roundings_of(t);

    jt_wide *wide = NULL;
    size_t count = weight_count(t) + t->divisors.powers;
    JT_TRY(jt_resize(run, &f->form.held, &wide, 0, count, sizeof *wide));
    jt_status status = find_weights(f, run, (cell *)wide);
    if (status == JT_OK) status = round_weights(f, run, (cell *)wide);
    free(wide);
    f->form.held -= (double)count * sizeof *wide;
    return status;
}

static void release(jt_form *form) { free(((shared_form *)form)->planes); }

jt_status jt_shared_form_new(jt_run *run, const jt_shared *terms, jt_values values,
                             bool takes_sizes, jt_form **form)
{
    static const jt_form_methods methods = {
        .fast = contract_fast, .wide = contract_wide, .release = release};
    const jt_divisors *d = &terms->divisors;
    for (size_t power = 1; power < d->powers; power++)
        if (jt_wide_is_zero(jt_value_at(&values, d->mark[power])) != terms->is_zero[power])
            return JT_INVALID;
    jt_form *built;
    JT_TRY(jt_form_new(sizeof(shared_form), &methods, d->dim, (int64_t)terms->order,
                       values.is_complex && !takes_sizes, &built));
    shared_form *f = (shared_form *)built;
    f->terms = terms, f->values = values, f->takes_sizes = takes_sizes;
    return jt_form_finish(set_up(f, run), built, form);
}
