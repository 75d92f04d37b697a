/* The sweep on a circle. A state carries the values of its series at the nodes r exp(2 pi i k / N),
 * and the mean of Y_i(t) / t^m over them is the coefficient that is wanted, plus those N degrees
 * away. With r at the saddle point, N is about nine standard deviations of the degree, and once
 * the order is well above n all but some 15 nodes are negligible.
 *
 * A pass at eight real nodes comes first. It bounds the aliasing, the dropped nodes and the
 * rounding of every entry, as docs/sweep.md derives. A result whose bound is poor is not returned.
 *
 * Time: a complex product for each target and node, whatever the order. */
#include <stdlib.h>

#include "saddle.h"

#define PI 3.141592653589793
#define UNIT 0x1p-53
/* The real nodes: a majorant from each of six angles on, a larger radius, and a smaller. */
enum { ANGLES = 6, OUTER = ANGLES, INNER, BOUNDS };
/* Nodes are dropped once their majorant is this share of the first. */
#define NEGLIGIBLE 0x1p-50
/* A result is kept if its count of roundings is at most this many times that of the series. */
#define MOST_WIDENING 9
/* Where the series would take this many nanoseconds, this relative error will do instead. */
#define SLOW_SERIES 2e10
#define MOST_ERROR 0x1p-30
/* A variance past this many times the degree means that the degrees lie in clusters far apart. */
#define MOST_DISPERSION 100
/* Up to this r |x| in all, the majorants' own rounding stays within 1 %. */
#define MAX_NORM 0x1p36
/* With signs: the most by which the largest entry may fall short of that for |x| and |f|. */
#define MOST_CANCELLATION 32

typedef struct {
    jt_passes passes;
    size_t entries; /* in one result or row */
    int64_t degree; /* m */
    double sigma;   /* the standard deviation of the degree */
    bool has_signs; /* x or f is not nonnegative */
    double angles[ANGLES], cosines[ANGLES];
    double outer, inner;   /* the two radii over r */
    double fixed, typical; /* the roundings of a path besides its takes, and about all of them */
    int64_t nodes, kept;   /* N, and the nodes that are run, from node 0 on */
    double re[JT_MOST_NODES], im[JT_MOST_NODES]; /* the nodes in hand, over r */
    jt_wide *bounds, *values, *slopes;
    double gain, roundings, most_error;
    int shift; /* x has been multiplied by 2^shift */
} circle;

static double size_at(const jt_passes *p, size_t step)
{
    return jt_size_at(p->job, (size_t)p->sweep->order[step]) * p->radius;
}

/* The roundings that a path meets by taking an element with r |x| = z. */
static double roundings_of_take(const jt_sweep *sweep, size_t step, double z)
{
    return sweep->most_sources[step] + 40 + 8 * z;
}

/* From an angle on, |exp(t x) - 1| <= (exp(z c) - 1) / c, for its cosine c. Each majorant also
 * grows by exp(1 / typical) for each rounding of a take, so that it bounds their number too. */
static void bounding_factors(const jt_passes *p, size_t step, jt_wide *factors)
{
    const circle *c = p->nodes;
    double z = size_at(p, step);
    jt_wide growth = jt_wide_exp(roundings_of_take(p->sweep, step, z) / c->typical);
    for (size_t k = 0; k < ANGLES; k++) {
        double cosine = c->cosines[k];
        factors[k] = k && cosine == c->cosines[k - 1]
                         ? factors[k - 1]
                         : jt_wide_mul(jt_step_majorant(p, step, cosine), growth);
    }
    factors[OUTER] = jt_wide_mul(jt_step_majorant(p, step, c->outer), jt_wide_real(c->outer));
    factors[INNER] = jt_wide_mul(jt_step_majorant(p, step, c->inner), jt_wide_real(c->inner));
}

/* exp(a + i b) - 1 = expm1(a) - 2 exp(a) sin(b/2)^2 + 2 i exp(a) sin(b/2) cos(b/2). */
static void circle_factors(const jt_passes *p, size_t step, jt_wide *factors)
{
    const circle *c = p->nodes;
    const double *x = p->job.x + ((size_t)p->sweep->order[step] << p->job.is_complex);
    if (size_at(p, step) < JT_LINEAR) {
        jt_wide z = jt_wide_mul(jt_wide_at(x, 0, p->job.is_complex), jt_wide_real(p->radius));
        for (size_t k = 0; k < p->count; k++)
            factors[k] = jt_wide_mul(z, (jt_wide){c->re[k], c->im[k], 0});
        return;
    }
    double re = x[0] * p->radius, im = p->job.is_complex ? x[1] * p->radius : 0;
    for (size_t k = 0; k < p->count; k++) {
        double a = re * c->re[k] - im * c->im[k], b = re * c->im[k] + im * c->re[k];
        double sine = sin(b / 2), cosine = cos(b / 2);
        jt_wide turn = {-2 * sine * sine, 2 * sine * cosine, 0};
        factors[k] = jt_wide_add(jt_wide_expm1(a), jt_wide_mul(jt_wide_exp(a), turn));
    }
}

/* Any choice gives true bounds. A majorant falls about as exp(-spread (1 - cos angle)). */
static jt_status choose_real_nodes(circle *c)
{
    static const double falls[ANGLES] = {0, 0.7, 3.4, 36, 44, 80};
    const jt_passes *p = &c->passes;
    double norm = 0, spread = 0, takes = 0, roundings = 0, heavy = 0, sources = 0;
    for (size_t step = 0; step < p->sweep->form.dim; step++) {
        double z = size_at(p, step), chance = -expm1(-z);
        norm += z, spread += z - chance, takes += chance, heavy += z * chance;
        roundings += chance * roundings_of_take(p->sweep, step, 0);
        sources = JT_MAX(sources, p->sweep->most_sources[step]);
    }
    /* Weights that rise make up the rest of the degree, by more takes. */
    double boost = JT_MAX((double)c->degree / norm, 1);
    double share = JT_MIN(boost, (double)p->sweep->form.dim / takes);
    /* A path also passes the slope's step and a forced one, and meets its node's weight. */
    c->fixed = p->sweep->fixed_roundings + 2 * sources + 96;
    c->typical = c->fixed + share * roundings + 8 * JT_MIN(share * heavy, norm);
    for (size_t k = 0; k < ANGLES; k++) {
        double cosine = k && !c->has_signs ? 1 - falls[k] / (spread * share + 1e-9) : 1;
        c->cosines[k] = cosine < -1 ? -1 : fabs(cosine) < 1e-3 ? 1e-3 : cosine;
        c->angles[k] = c->has_signs && k ? 4 : k ? acos(c->cosines[k]) * (1 + 1e-9) : 0;
    }
    c->outer = 1 + 9 / c->sigma, c->inner = exp(-JT_MIN(9 / c->sigma, 2));
    return norm <= MAX_NORM ? JT_OK : JT_CANCELS;
}

static jt_status run_for(circle *c, jt_row_kind kind, size_t count, jt_wide *results)
{
    jt_passes *p = &c->passes;
    bool is_bound = kind == JT_REAL_NODES;
    p->kind = kind, p->count = count, p->by_sizes = is_bound, p->nodes = c;
    p->node_factors = is_bound ? bounding_factors : circle_factors;
    p->slopes = p->job.keep ? results : NULL;
    JT_TRY(jt_run_passes(p));
    if (!p->slopes && p->has_underflowed) { /* only the reverse pass can bound its effect */
        p->slopes = c->slopes;
        JT_TRY(jt_run_passes(p));
    }
    if (!p->job.keep) memcpy(results, p->totals, count * sizeof *results);
    return JT_OK;
}

static bool clears_underflow(const jt_passes *p, double gain, size_t entry, jt_wide value)
{
    if (!p->has_underflowed) return true;
    return p->job.keep ? jt_slope_clears_underflow(p, gain, entry, value)
                       : jt_clears_underflow(gain, value);
}

static jt_status find_bounds(circle *c)
{
    const jt_passes *p = &c->passes;
    JT_TRY(run_for(c, JT_REAL_NODES, BOUNDS, c->bounds));
    for (size_t i = 0; i < c->entries; i++) {
        jt_wide *bounds = c->bounds + i * BOUNDS;
        for (size_t k = 0; k < BOUNDS; k++) {
            /* A majorant matters only beside the first, to which the rounding is relative. */
            jt_wide scale = bounds[k < ANGLES ? 0 : k];
            if (!clears_underflow(p, p->gains[k], i, scale)) return JT_RANGE;
        }
    }
    return JT_OK;
}

/* The logarithm of a bound on the terms that are `gap` or more degrees above m (k = OUTER) or below
 * it (k = INNER), at the radius r, over `unit`. */
static double log_tail(const circle *c, const jt_wide *bounds, size_t k, double gap, jt_wide unit)
{
    double degree = (double)c->degree + (k == OUTER ? gap : -gap);
    if (degree < 0) return -INFINITY;
    return jt_log_ratio(bounds[k], unit) - degree * log(k == OUTER ? c->outer : c->inner) + 0.01;
}

/* Choose N, and how many nodes to run. JT_CANCELS if the degrees lie too far apart. */
static jt_status choose_nodes(circle *c)
{
    double least = 1, wanted = log(UNIT / (4 * c->sigma)), angle = 0;
    for (size_t i = 0; i < c->entries; i++) {
        const jt_wide *bounds = c->bounds + i * BOUNDS;
        if (jt_wide_is_zero(bounds[0])) continue;
        double above = (log_tail(c, bounds, OUTER, 0, bounds[0]) - wanted) / log(c->outer);
        double below = (log_tail(c, bounds, INNER, 0, bounds[0]) - wanted) / -log(c->inner);
        least = JT_MAX(least, JT_MAX(above, JT_MIN(below, (double)c->degree + 1)));
        size_t k = 1;
        while (k < ANGLES && jt_log_ratio(bounds[k], bounds[0]) > log(NEGLIGIBLE)) k++;
        angle = JT_MAX(angle, k < ANGLES ? c->angles[k] : 4);
    }
    if (!(least < 40 * c->sigma + 200)) return JT_CANCELS;
    c->nodes = (int64_t)ceil(least) | 1;
    c->kept = JT_MIN((int64_t)(angle / (2 * PI) * (double)c->nodes) + 1, c->nodes / 2 + 1);
    if (c->passes.job.is_complex) c->kept = c->nodes;
    return JT_OK;
}

/* The angle of node k, from -pi to pi. */
static double angle_of(const circle *c, int64_t k)
{
    k %= c->nodes;
    return 2 * PI * (double)(2 * k > c->nodes ? k - c->nodes : k) / (double)c->nodes;
}

/* Add the terms of nodes first..first + count - 1 to the values. Real data gives conjugate nodes
 * conjugate terms, so each stands for its pair. */
static jt_status add_nodes(circle *c, int64_t first, size_t count)
{
    const jt_passes *p = &c->passes;
    jt_wide weights[JT_MOST_NODES];
    for (size_t k = 0; k < count; k++) {
        int64_t node = first + (int64_t)k;
        double angle = angle_of(c, node), turn = angle_of(c, node * (c->degree % c->nodes));
        double weight = (node && !p->job.is_complex ? 2 : 1) / (double)c->nodes;
        c->re[k] = cos(angle), c->im[k] = sin(angle);
        weights[k] = jt_wide_make(weight * cos(turn), -weight * sin(turn), 0);
    }
    JT_TRY(run_for(c, JT_COMPLEX_NODES, count, c->slopes));
    if (p->has_underflowed) c->gain = JT_MAX(c->gain, p->gains[0]);
    for (size_t i = 0; i < c->entries; i++) {
        jt_wide sum = JT_WIDE_ZERO;
        for (size_t k = 0; k < count; k++)
            jt_wide_accumulate(&sum, jt_wide_term(c->slopes[i * count + k], weights[k]));
        if (!p->job.is_complex) sum.im = 0;
        c->values[i] = jt_wide_add(c->values[i], jt_wide_tidy(sum));
    }
    return jt_tick(p->run, 5 * (double)(c->entries * count));
}

/* A bound on the error of an entry, over `unit`. shares[k] is the share of the N nodes that are run
 * and have majorant k, and `dropped` is the majorant of the rest. */
static double error_of(const circle *c, const jt_wide *bounds, const double *shares, size_t dropped,
                       jt_wide unit)
{
    double fixed = c->fixed + (double)c->kept / 16; /* with the sum over the batches of nodes */
    double rounding = 1.01 * UNIT * c->typical * exp(fixed / c->typical - 1);
    double error = 0x1p-57 * exp(jt_log_ratio(bounds[0], unit)); /* for underflow */
    for (size_t k = 0; k < ANGLES; k++)
        if (shares[k]) error += rounding * shares[k] * exp(jt_log_ratio(bounds[k], unit));
    if (2 * c->kept < c->nodes) error += 1.01 * exp(jt_log_ratio(bounds[dropped], unit));
    return error + exp(log_tail(c, bounds, OUTER, (double)c->nodes, unit)) +
           exp(log_tail(c, bounds, INNER, (double)c->nodes, unit));
}

static size_t majorant_of(const circle *c, int64_t node)
{
    size_t k = ANGLES - 1;
    while (c->angles[k] > fabs(angle_of(c, node))) k--;
    return k;
}

static jt_wide size_of(jt_wide a) { return jt_wide_make(hypot(a.re, a.im), 0, a.exponent); }

/* With signs there is no bound, and errors are estimated against the largest entry. */
static jt_status judge_signed(const circle *c)
{
    jt_wide largest = JT_WIDE_ZERO, bound = JT_WIDE_ZERO;
    for (size_t i = 0; i < c->entries; i++) {
        if (jt_log_ratio(size_of(c->values[i]), largest) > 0) largest = size_of(c->values[i]);
        if (jt_log_ratio(c->bounds[i * BOUNDS], bound) > 0) bound = c->bounds[i * BOUNDS];
    }
    /* Without cancellation, a majorant is about e sqrt(2 pi) sigma times its entry. */
    if (jt_log_ratio(bound, largest) > log(7 * c->sigma * MOST_CANCELLATION)) return JT_CANCELS;
    return JT_OK;
}

static jt_status judge(circle *c)
{
    const jt_passes *p = &c->passes;
    for (size_t i = 0; i < c->entries; i++)
        if (!clears_underflow(p, c->gain, i, c->bounds[i * BOUNDS])) return JT_RANGE;
    if (c->has_signs) return judge_signed(c);
    double shares[ANGLES] = {0};
    for (int64_t node = 0; node < JT_MIN(c->kept, c->nodes / 2 + 1); node++)
        shares[majorant_of(c, node)] += (node ? 2 : 1) / (double)c->nodes;
    size_t dropped = majorant_of(c, c->kept);
    for (size_t i = 0; i < c->entries; i++) {
        const jt_wide *bounds = c->bounds + i * BOUNDS;
        if (jt_wide_is_zero(bounds[0])) continue; /* no path has any weight */
        if (c->values[i].re <= 0) return JT_CANCELS;
        double error = error_of(c, bounds, shares, dropped, c->values[i]);
        if (!(error <= c->most_error)) return JT_CANCELS;
        /* The common factor m! / r^m takes at most 4 d + 16 more. */
        double roundings = error / (1 - error) / UNIT + 4 * (double)p->sweep->form.order + 16;
        c->roundings = JT_MAX(c->roundings, roundings);
    }
    return JT_OK;
}

static jt_status find_coefficients(circle *c)
{
    JT_TRY(find_bounds(c));
    JT_TRY(choose_nodes(c));
    /* An underflow reaches a slope along paths that only the first majorant bounds. */
    c->gain = c->passes.job.keep ? c->passes.gains[0] : -INFINITY;
    for (size_t i = 0; i < c->entries; i++) c->values[i] = JT_WIDE_ZERO;
    size_t batches = jt_chunks((size_t)c->kept, JT_MOST_NODES);
    size_t each = 8 * jt_chunks(jt_chunks((size_t)c->kept, batches), 8);
    for (int64_t first = 0; first < c->kept; first += (int64_t)each)
        JT_TRY(add_nodes(c, first, JT_MIN(each, (size_t)(c->kept - first))));
    return judge(c);
}

static jt_status contract_rows(circle *c, jt_sweep_result result)
{
    jt_passes *p = &c->passes;
    double variance;
    p->slopes = p->sweep->is_monotone ? NULL : c->slopes;
    JT_TRY(jt_find_saddle(p, (double)c->degree, &variance));
    if (variance > MOST_DISPERSION * (double)c->degree) return p->is_wide ? JT_CANCELS : JT_RANGE;
    c->sigma = sqrt(JT_MAX(variance, 1));
    JT_TRY(choose_real_nodes(c));
    jt_wide factor = jt_wide_div(p->sweep->factors[p->job.keep],
                                 jt_wide_pow(jt_wide_real(p->radius), c->degree));
    if (!jt_wide_is_zero(factor)) factor.exponent -= c->shift * c->degree;
    for (size_t step = 0; step < (p->job.keep == 2 ? c->entries : 1); step++) {
        p->forced = p->job.keep == 2 ? step : JT_NO_STEP;
        JT_TRY(find_coefficients(c));
        JT_TRY(jt_store_row(p, c->values, factor, result));
    }
    p->run->roundings = c->has_signs ? INFINITY : c->roundings;
    return JT_OK;
}

static jt_status store_zeros(circle *c, jt_sweep_result result)
{
    jt_passes *p = &c->passes;
    for (size_t i = 0; i < c->entries; i++) c->values[i] = JT_WIDE_ZERO;
    for (p->forced = 0; p->forced < (p->job.keep == 2 ? c->entries : 1); p->forced++)
        JT_TRY(jt_store_row(p, c->values, JT_WIDE_ONE, result));
    return JT_OK;
}

/* Contract a copy of x, in `x`, that is scaled so that the radius lies within range. */
static jt_status contract_copy(circle *c, double *x, jt_sweep_result result)
{
    jt_passes *p = &c->passes;
    size_t count = p->sweep->form.dim << p->job.is_complex;
    double largest = jt_kernels_for(p->run)->largest(p->job.x, count);
    if (largest == 0) return store_zeros(c, result);
    c->shift = largest < 0x1p-500 ? 600 : largest > 0x1p900 ? -100 : 0;
    c->has_signs = p->job.is_complex || !p->sweep->is_nonnegative;
    for (size_t i = 0; i < count; i++) {
        x[i] = jt_ldexp(p->job.x[i], c->shift);
        if (jt_ldexp(x[i], -c->shift) != p->job.x[i]) return JT_CANCELS;
        c->has_signs |= x[i] < 0;
    }
    p->job.x = x;
    return contract_rows(c, result);
}

static jt_status contract(jt_form *form, jt_run *run, jt_job job, jt_sweep_result result)
{
    jt_sweep *sweep = (jt_sweep *)form;
    circle c = {.passes = {.sweep = sweep, .run = run, .job = job, .is_wide = result.wide},
                .entries = job.keep ? form->dim : 1,
                .degree = form->order - job.keep,
                .most_error = MOST_WIDENING * UNIT * form->roundings};
    if (!c.degree) return JT_CANCELS;
    if (sweep->series_work > SLOW_SERIES || (result.wide && sweep->wide_work > 10 * SLOW_SERIES))
        c.most_error = JT_MAX(c.most_error, MOST_ERROR);
    double held = form->held;
    JT_TRY(jt_resize(run, &held, &c.values, 0, (2 + BOUNDS + JT_MOST_NODES) * form->dim,
                     sizeof *c.values));
    c.bounds = c.values + form->dim, c.slopes = c.bounds + BOUNDS * form->dim;
    jt_status status = contract_copy(&c, (double *)(c.slopes + JT_MOST_NODES * form->dim), result);
    free(c.values);
    return status;
}

static jt_status contract_fast(jt_form *form, jt_run *run, jt_job job, double *y, int64_t *exponent)
{
    return contract(form, run, job, (jt_sweep_result){y, exponent, NULL});
}

static jt_status contract_wide(jt_form *form, jt_run *run, jt_job job, jt_wide *y)
{
    return contract(form, run, job, (jt_sweep_result){NULL, NULL, y});
}

const jt_form_methods jt_circle_methods = {contract_fast, contract_wide, jt_sweep_release, false};
