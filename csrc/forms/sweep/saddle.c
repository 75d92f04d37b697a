/* The sweep at four real nodes: the search for the saddle point, and the rough contraction.
 *
 * With u = log t, log G is convex in u. Its slope is the mean degree of the terms of G, and its
 * curvature is their variance.
 *
 * Time: a pass on rows of four numbers, which is about a fifth of one at order 20. */
#include "saddle.h"

#include <stdlib.h>

enum { NODES = 4, MOST_TRIALS = 60 };
/* Past this, exp would overflow, and one is nothing beside it. */
#define MOST_PLAIN_POWER 600
/* The search keeps each t x below this many times the order, so that exponents stay small. */
#define MOST_EXCESS 1e6

jt_wide jt_wide_exp(double x)
{
    double twos = fabs(x) < MOST_PLAIN_POWER ? 0 : floor(x / JT_LN2);
    return jt_wide_make(exp(x - twos * JT_LN2), 0, (int64_t)twos);
}

jt_wide jt_wide_expm1(double x)
{
    return x < MOST_PLAIN_POWER ? jt_wide_real(expm1(x)) : jt_wide_exp(x);
}

jt_wide jt_step_majorant(const jt_passes *p, size_t step, double c)
{
    double size = jt_size_at(p->job, (size_t)p->sweep->order[step]), z = size * p->radius;
    if (z < JT_LINEAR) return jt_wide_mul(jt_wide_real(size), jt_wide_real(p->radius));
    return jt_wide_div(jt_wide_expm1(z * c), jt_wide_real(c));
}

static void real_factors(const jt_passes *p, size_t step, jt_wide *factors)
{
    const double *nodes = p->nodes;
    double z = jt_size_at(p->job, (size_t)p->sweep->order[step]) * p->radius;
    for (size_t k = 0; k < NODES; k++)
        factors[k] = z < JT_LINEAR
                         ? jt_wide_mul(jt_step_majorant(p, step, 1), jt_wide_real(nodes[k]))
                         : jt_wide_expm1(z * nodes[k]);
}

/* The nodes are the radius times `nodes`, which lie `spacing` apart in u. */
static jt_status run_near(jt_passes *p, double spacing, double nodes[NODES])
{
    for (size_t k = 0; k < NODES; k++) nodes[k] = exp(spacing * ((double)k - 1.5));
    p->kind = JT_REAL_NODES, p->count = NODES, p->by_sizes = true, p->forced = JT_NO_STEP;
    p->node_factors = real_factors, p->nodes = nodes;
    return jt_run_passes(p);
}

static double norm_of(const jt_passes *p)
{
    double norm = 0;
    for (size_t i = 0; i < p->sweep->form.dim; i++) norm += jt_size_at(p->job, i);
    return norm;
}

/* Replace G at each node by G', which is the sum of |x_i| Y_i. */
static void differentiate(jt_passes *p)
{
    for (size_t k = 0; k < NODES; k++) {
        p->totals[k] = JT_WIDE_ZERO;
        for (size_t i = 0; i < p->sweep->form.dim; i++) {
            jt_wide size = jt_wide_real(jt_size_at(p->job, i));
            p->totals[k] = jt_wide_add(p->totals[k], jt_wide_mul(size, p->slopes[i * NODES + k]));
        }
    }
}

/* Newton's method on the logarithm of the mean, which is nearly linear in u, within a bracket. */
jt_status jt_find_saddle(jt_passes *p, double degree, double *variance)
{
    double start = degree / norm_of(p), spacing = 0.5 / sqrt(degree), nodes[NODES];
    double u = 0, low = -INFINITY, high = log(MOST_EXCESS), reach = 8;
    for (int trial = 0; trial < MOST_TRIALS; trial++) {
        p->radius = start * exp(u);
        if (!(p->radius > 0x1p-1000 && p->radius < 0x1p1000)) break;
        JT_TRY(run_near(p, spacing, nodes));
        if (p->slopes) differentiate(p);
        double means[NODES - 1];
        for (size_t k = 0; k + 1 < NODES; k++)
            means[k] = jt_log_ratio(p->totals[k + 1], p->totals[k]) / spacing;
        if (!isfinite(means[0] + means[1] + means[2])) return p->is_wide ? JT_CANCELS : JT_RANGE;
        *variance = JT_MAX((means[2] - means[0]) / (2 * spacing), 1e-9);
        double mean = JT_MAX(means[1], 1e-9), move = log(degree / mean) * mean / *variance;
        if (fabs(mean - degree) <= sqrt(JT_MAX(*variance, 0.1))) {
            if (fabs(move) > 1) return JT_OK;
            p->radius *= exp(move), *variance *= degree / mean;
            return JT_OK;
        }
        *(mean < degree ? &low : &high) = u;
        if (fabs(move) > reach) move = copysign(reach, move), reach *= 2;
        u = u + move > low && u + move < high ? u + move : (low + high) / 2;
    }
    return JT_CANCELS;
}

jt_status jt_sweep_saddle(jt_form *form, jt_run *run, const double *x, jt_saddle *saddle)
{
    if (form->order < 2 || !jt_sweep_is_monotone(form)) return JT_INVALID;
    jt_passes p = {.sweep = (jt_sweep *)form, .run = run, .job = {x, 1, 1, false}};
    unsigned saved = jt_watch_begin(run);
    jt_status status = jt_find_saddle(&p, (double)form->order - 1, &saddle->variance);
    jt_watch_end(saved);
    saddle->radius = p.radius * norm_of(&p);
    return status;
}

/* Y_i / G varies slowly with t, and so does log G, so both are replaced by their cubics through
 * the nodes. Cauchy's integral for [t^degree] Y_i is then a sum of the four Y_i / G with these
 * weights, times a common factor. */
static void weigh_nodes(const jt_passes *p, const double *nodes, double degree, double variance,
                        double *weights)
{
    double logs[NODES], spacing = 0.7 / sqrt(variance), middle = 0, total = 0;
    for (size_t j = 0; j < NODES; j++)
        logs[j] = jt_log_ratio(p->totals[j], p->totals[1]), weights[j] = 0;
    for (int k = 0; k < 9 && k * spacing < 2; k++) {
        double angle = k * spacing, c = cos(angle), s = sin(angle), re[NODES], im[NODES];
        double size = 0, phase = -degree * angle;
        for (size_t j = 0; j < NODES; j++) { /* Lagrange's basis */
            re[j] = 1, im[j] = 0;
            for (size_t other = 0; other < NODES; other++) {
                if (other == j) continue;
                double gap = nodes[j] - nodes[other], a = (c - nodes[other]) / gap, b = s / gap;
                double next = re[j] * a - im[j] * b;
                im[j] = re[j] * b + im[j] * a, re[j] = next;
            }
            size += re[j] * logs[j], phase += im[j] * logs[j];
        }
        if (!k) middle = size;
        size = exp(JT_MIN(size - middle, 0)) * (k ? 2 : 1);
        for (size_t j = 0; j < NODES; j++)
            weights[j] += size * (cos(phase) * re[j] - sin(phase) * im[j]);
        total += size * cos(phase);
    }
    for (size_t j = 0; j < NODES; j++) weights[j] /= total;
}

static jt_status estimate(jt_passes *p, double variance, double *y)
{
    double nodes[NODES], weights[NODES];
    JT_TRY(run_near(p, 0.5 / sqrt(variance), nodes));
    weigh_nodes(p, nodes, (double)p->sweep->form.order - 1, variance, weights);
    for (size_t i = 0; i < p->sweep->form.dim; i++) {
        double ratios[NODES], sum = 0;
        for (size_t j = 0; j < NODES; j++) {
            jt_wide slope = p->slopes[i * NODES + j];
            ratios[j] =
                jt_ldexp(slope.re / p->totals[j].re, slope.exponent - p->totals[j].exponent);
            sum += weights[j] * ratios[j];
        }
        /* Far from the saddle the cubics fail, and the value between the middle nodes must do. */
        double middle = (ratios[1] + ratios[2]) / 2;
        y[i] = sum > middle / 4 && sum < 4 * middle ? sum : middle;
        if (!(y[i] > 0 && y[i] < INFINITY)) return JT_RANGE;
    }
    return JT_OK;
}

jt_status jt_sweep_rough(jt_form *form, jt_run *run, jt_saddle saddle, const double *x, double *y)
{
    jt_passes p = {.sweep = (jt_sweep *)form, .run = run, .job = {x, 1, 1, false}};
    p.radius = saddle.radius / norm_of(&p);
    if (!jt_sweep_is_monotone(form) || !(saddle.variance > 0)) return JT_INVALID;
    if (!(p.radius > 0 && p.radius < INFINITY &&
          saddle.radius <= MOST_EXCESS * (double)form->order))
        return JT_RANGE;
    double held = form->held;
    JT_TRY(jt_resize(run, &held, &p.slopes, 0, NODES * form->dim, sizeof *p.slopes));
    unsigned saved = jt_watch_begin(run);
    jt_status status = estimate(&p, JT_MAX(saddle.variance, 1), y);
    jt_watch_end(saved);
    free(p.slopes);
    return status;
}
