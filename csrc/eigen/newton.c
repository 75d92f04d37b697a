/* Van der Vorst's BiCGSTAB, on products that are differences of contractions.
 *
 * The differences are taken in logarithms. So they keep the digits of each entry, however small,
 * and they are exact where v is level, as it is within each part of a near tie.
 *
 * Time: a contraction and O(n) a product, twice that if central. Memory: 56 bytes an element. */
#include "newton.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "../base/run.h"
#include "../kernels/kernels.h"

enum { WORK_VECTORS = 7, PARTIAL_SUMS = 16 };

typedef struct {
    jt_run *run;
    const jt_newton_system *system;
    double *divided, *backward;
} multiplier;

static double dot(const double *a, const double *b, size_t count)
{
    double sums[PARTIAL_SUMS] = {0}, total = 0;
    size_t k = 0;
    for (; k + PARTIAL_SUMS <= count; k += PARTIAL_SUMS)
        for (size_t c = 0; c < PARTIAL_SUMS; c++) sums[c] += a[k + c] * b[k + c];
    for (; k < count; k++) total += a[k] * b[k];
    for (size_t c = 0; c < PARTIAL_SUMS; c++) total += sums[c];
    return total;
}

/* Leave in `exchange` how much log A x^(d-1) changes when log x^[d-1] changes by step v. */
static jt_status difference(const multiplier *m, const double *v, double step)
{
    const jt_newton_system *s = m->system;
    double *z = s->exchange;
    if (s->order == 2) { /* the contraction is linear, so this is exact at any length */
        for (size_t i = 0; i < s->dim; i++) z[i] = s->x[i] * (1 + step * v[i]);
        JT_TRY(s->contract(s->context));
        for (size_t i = 0; i < s->dim; i++) z[i] -= 1;
        return JT_OK;
    }
    memcpy(z, s->x, s->dim * sizeof *z);
    jt_kernels_for(m->run)->grow(z, v, s->dim, step / (double)(s->order - 1));
    JT_TRY(s->contract(s->context));
    jt_kernels_for(m->run)->logarithms(z, s->dim, 1, 0);
    return JT_OK;
}

/* The system, with its columns divided by the pivots, times v. JT_UNFINISHED is a breakdown. */
static jt_status multiply(const multiplier *m, const double *v, double *image)
{
    const jt_newton_system *s = m->system;
    if (s->pivots) {
        for (size_t i = 0; i < s->dim; i++) m->divided[i] = v[i] / s->pivots[i];
        v = m->divided;
    }
    double step = s->length / jt_kernels_for(m->run)->largest(v, s->dim);
    if (!isnormal(step) || !jt_kernels_for(m->run)->all_finite(v, s->dim)) return JT_UNFINISHED;
    if (s->is_central) {
        JT_TRY(difference(m, v, -step));
        memcpy(m->backward, s->exchange, s->dim * sizeof *v);
    }
    JT_TRY(difference(m, v, step));
    double *change = s->exchange, diagonal = 1 + s->shift, factor = 1 / step;
    for (size_t i = 0; s->is_central && i < s->dim; i++)
        change[i] = (change[i] - m->backward[i]) / 2;
    for (size_t i = 0; i < s->dim; i++) image[i] = diagonal * v[i] - factor * change[i];
    return jt_tick(m->run, 10 * (double)s->dim);
}

/* Add `size` times the direction to the solution, and take its image off the residual. */
static double move(double *found, double *residual, const double *direction, const double *image,
                   double size, size_t count)
{
    for (size_t i = 0; i < count; i++) found[i] += size * direction[i];
    for (size_t i = 0; i < count; i++) residual[i] -= size * image[i];
    return dot(residual, residual, count);
}

static jt_status iterate(const multiplier *m, const double *f, double tolerance, int rounds,
                         double *work, double *best)
{
    size_t n = m->system->dim;
    double *found = work, *residual = found + n, *direction = residual + n;
    double *image = direction + n, *other = image + n;
    memcpy(residual, f, n * sizeof *f), memcpy(direction, f, n * sizeof *f);
    double rho = dot(f, f, n), goal = tolerance * tolerance * rho, least = INFINITY;
    for (int round = 0; round < rounds; round++) {
        JT_TRY(multiply(m, direction, image));
        double alpha = rho / dot(f, image, n), omega = 0;
        double square = move(found, residual, direction, image, alpha, n);
        if (square > goal) {
            JT_TRY(multiply(m, residual, other));
            omega = dot(other, residual, n) / dot(other, other, n);
            square = move(found, residual, residual, other, omega, n);
        }
        if (square < least) memcpy(best, found, n * sizeof *best), least = square;
        if (square <= goal) return JT_OK;
        double previous = rho;
        rho = dot(f, residual, n);
        double beta = rho / previous * alpha / omega;
        for (size_t i = 0; i < n; i++)
            direction[i] = residual[i] + beta * (direction[i] - omega * image[i]);
    }
    return JT_UNFINISHED;
}

jt_status jt_newton_solve(jt_run *run, const jt_newton_system *system, const double *f,
                          double tolerance, int rounds, double *v)
{
    size_t n = system->dim;
    if (!n || system->order < 2 || !(system->length > 0 && system->length < 1)) return JT_INVALID;
    double *work, held = 0;
    JT_TRY(jt_zeros(run, &held, &work, n, WORK_VECTORS * sizeof *work));
    memset(v, 0, n * sizeof *v);
    multiplier m = {run, system, work, work + n};
    jt_status status = iterate(&m, f, tolerance, rounds, work + 2 * n, v);
    for (size_t i = 0; system->pivots && i < n; i++) v[i] /= system->pivots[i];
    free(work);
    return status;
}
