#include "../specimen.h"

static bool is_near(long double found, long double expected, double tolerance)
{
    return fabsl(found - expected) <= tolerance * fabsl(expected);
}

/* One plain step against its formulas. `least` is the smallest entry that x may have. */
static void check_step(jt_run run, size_t dim, int order, double least, bool has_exponents, double shift)
{
    DESCRIBE("dim %zu, order %d, least %g, exponents %d, shift %g, SIMD level %d", dim, order, least,
             has_exponents, shift, (int)run.simd);
    enum { SCALE = 1500 };
    double *x = NEW(double, dim), *y = random_vector(dim, 1, 9);
    for (size_t i = 0; i < dim; i++) x[i] = i ? pow(least, random_between(0, 1)) : 1;
    int64_t *exponents = has_exponents ? NEW(int64_t, dim) : NULL;
    long double *image = NEW(long double, dim), *raised = NEW(long double, dim);
    long double low = INFINITY, high = 0, weighted = 0, weight = 0, residual = 0;
    double *before = memcpy(NEW(double, dim), x, dim * sizeof *x);
    for (size_t i = 0; i < dim; i++) {
        raised[i] = powl(x[i], order - 1);
        if (exponents) exponents[i] = ilogbl(raised[i]);
        else y[i] *= (double)raised[i];
        image[i] = ldexpl(y[i], SCALE + (int)(exponents ? exponents[i] : 0));
        low = fminl(low, image[i] / raised[i]), high = fmaxl(high, image[i] / raised[i]);
        weighted += x[i] * image[i], weight += x[i] * raised[i];
    }
    long double mean = weighted / weight;
    for (size_t i = 0; i < dim; i++) residual = fmaxl(residual, fabsl(image[i] / mean - raised[i]));

    jt_power *power;
    jt_bracket found;
    double found_residual, tolerance = (order + 4) * 0x1p-53;
    CHECK_OK(jt_power_new(&run, x, dim, order, 0, &power));
    CHECK_OK(jt_power_measure(power, &run, y, exponents, SCALE, &found));
    CHECK(is_near(ldexpl(found.low, (int)found.exponent), low, tolerance));
    CHECK(is_near(ldexpl(found.high, (int)found.exponent), high, tolerance));
    tolerance += found.mean_roundings * 0x1p-53;
    CHECK(is_near(ldexpl(found.mean, (int)found.exponent), mean, tolerance));
    CHECK_OK(jt_power_residual(power, &run, &found_residual));
    CHECK(fabsl(found_residual - residual) <= 20 * tolerance);

    /* The step fixes the direction of x, and leaves its length free. */
    CHECK_OK(jt_power_advance(power, &run, shift, false));
    for (size_t i = 0; i < dim; i++) {
        long double growth = (image[i] / raised[i] + shift * mean) / (image[0] + shift * mean);
        CHECK(is_near(x[i] / x[0], before[i] * powl(growth, 1.L / (order - 1)), 4 * tolerance));
    }
    jt_power_free(power);
}

static void a_plain_step_follows_its_formulas(void)
{
    jt_run run = jt_default_run();
    for (run.simd = JT_SCALAR; run.simd <= jt_best_simd(); run.simd++) {
        for (size_t dim = 1; dim <= 18; dim++) check_step(run, dim, 1 + (int)dim, 0.5, false, 0);
        check_step(run, 5000, 4, 0.01, false, 0.25);
        check_step(run, 50, 9, 0x1p-100, false, 0);
        check_step(run, 2100, 40, 0x1p-100, true, 0.25);
    }
}

/* Returns the number of steps. */
static int solve(const specimen *s, jt_run run, int depth)
{
    size_t dim = s->recipe.dim;
    double *x = random_vector(dim, 0.5, 1), *y = NEW(double, dim);
    jt_form *form;
    jt_power *power;
    jt_bracket found;
    int steps = 0;
    CHECK_OK(build_form(s, &run, &form));
    CHECK_OK(jt_power_new(&run, x, dim, s->recipe.order, depth, &power));
    for (int64_t scale;; CHECK(++steps < 500)) {
        CHECK_OK(jt_contract_scaled(form, &run, (jt_job){x, 1, 1, false}, y, &scale));
        CHECK_OK(jt_power_measure(power, &run, y, NULL, scale, &found));
        if (found.high - found.low <= 1e-12 * found.low) break;
        CHECK_OK(jt_power_advance(power, &run, 0, true));
    }
    expectation e = expect(&s->model, x, false, 1);
    for (size_t i = 0; i < dim; i++) {
        long double ratio = creall(e.y[i]) / powl(x[i], s->recipe.order - 1);
        CHECK(is_near(ldexpl(found.mean, (int)found.exponent), ratio, 2e-12));
    }
    jt_power_free(power);
    jt_form_free(form);
    return steps;
}

static void steps_reach_an_eigenpair_and_extrapolation_is_quicker(void)
{
    const specimen *s = make_specimen((recipe){SIEVE, SCALED, 300, 300, 3, true});
    jt_run run = jt_default_run();
    for (run.simd = JT_SCALAR; run.simd <= jt_best_simd(); run.simd++) {
        int plain = solve(s, run, 0);
        for (int depth = 2; depth <= 8; depth *= 2) CHECK(solve(s, run, depth) < plain);
    }
}

static void calls_out_of_turn_or_range_are_refused(void)
{
    double x[] = {1, 1}, y[] = {0, 0}, residual;
    jt_run run = jt_default_run();
    jt_power *power;
    jt_bracket found;
    CHECK(jt_power_new(&run, x, 0, 2, 0, &power) == JT_INVALID);
    CHECK(jt_power_new(&run, x, 2, 1, 0, &power) == JT_INVALID);
    CHECK(jt_power_new(&run, x, 2, 2, 9, &power) == JT_INVALID);
    CHECK_OK(jt_power_new(&run, x, 2, 2, 2, &power));
    CHECK(jt_power_residual(power, &run, &residual) == JT_INVALID);
    CHECK(jt_power_advance(power, &run, 0, false) == JT_INVALID);
    CHECK_OK(jt_power_measure(power, &run, y, NULL, 0, &found));
    CHECK(found.low == 0 && found.high == 0 && found.mean == 0);
    CHECK(jt_power_advance(power, &run, 0, false) == JT_INVALID);
    jt_power_free(power);
}

int main(void)
{
    RUN(a_plain_step_follows_its_formulas);
    RUN(steps_reach_an_eigenpair_and_extrapolation_is_quicker);
    RUN(calls_out_of_turn_or_range_are_refused);
}
