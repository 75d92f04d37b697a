#include "../../../csrc/eigen/newton.h"
#include "../specimen.h"

enum { DIM = 37 };

/* The tensor of a ring: y_i = x_i^(d-2) (x_(i-1) + 2 x_i + x_(i+1)). */
typedef struct {
    int order, calls_left;
    double x[DIM], z[DIM];
} ring;

static double neighbours(const double *x, size_t i)
{
    return x[(i + DIM - 1) % DIM] + 2 * x[i] + x[(i + 1) % DIM];
}

static jt_status contract(void *context)
{
    ring *r = context;
    if (!r->calls_left--) return JT_INTERRUPTED;
    double growth[DIM];
    for (size_t i = 0; i < DIM; i++)
        growth[i] =
            pow(r->z[i] / r->x[i], r->order - 2) * neighbours(r->z, i) / neighbours(r->x, i);
    memcpy(r->z, growth, sizeof growth);
    return JT_OK;
}

static void check_solve(int order, bool is_central, bool has_pivots)
{
    DESCRIBE("order %d, central %d, pivots %d", order, is_central, has_pivots);
    jt_run run = jt_default_run();
    ring r = {order, 10000, {0}, {0}};
    double f[DIM], v[DIM], pivots[DIM], moved[DIM];
    for (size_t i = 0; i < DIM; i++)
        r.x[i] = random_between(1, 3), f[i] = random_between(-1, 1),
        pivots[i] = random_between(1, 2);
    jt_newton_system system = {
        DIM,      order, r.x, has_pivots ? pivots : NULL, 0.1, is_central ? 1e-4 : 1e-7, is_central,
        contract, &r,    r.z};
    CHECK_OK(jt_newton_solve(&run, &system, f, 1e-6, 200, v));
    for (size_t i = 0; i < DIM; i++) moved[i] = r.x[i] * v[i];
    for (size_t i = 0; i < DIM; i++) {
        double product =
            ((order - 2) * v[i] + neighbours(moved, i) / neighbours(r.x, i)) / (order - 1);
        CHECK(fabs(1.1 * v[i] - product - f[i]) < 1e-4);
    }
    CHECK(jt_newton_solve(&run, &system, f, 1e-6, 1, v) == JT_UNFINISHED);
    r.calls_left = 3;
    CHECK(jt_newton_solve(&run, &system, f, 1e-6, 200, v) == JT_INTERRUPTED);
    memset(f, 0, sizeof f);
    CHECK(jt_newton_solve(&run, &system, f, 1e-6, 200, v) == JT_UNFINISHED && v[0] == 0);
}

static void solves_meet_the_system_or_say_why_not(void)
{
    for (int order = 2; order < 6; order++)
        for (int kind = 0; kind < 4; kind++) check_solve(order, kind & 1, kind & 2);
}

int main(void) { RUN(solves_meet_the_system_or_say_why_not); }
