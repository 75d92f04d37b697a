#include "../specimen.h"

static bool has_repeats(jt_points p)
{
    for (size_t i = 0; i < p.dim; i++)
        for (size_t j = 0, count = (size_t)(p.starts[i + 1] - p.starts[i]); j < i; j++)
            if (count == (size_t)(p.starts[j + 1] - p.starts[j]) &&
                !memcmp(p.marks + p.starts[i], p.marks + p.starts[j], count * sizeof *p.marks))
                return true;
    return false;
}

/* The sweep's specimens are products over axes. This form needs a one at the bottom of each. */
static void compare_with_model(recipe r, bool is_complex, double size)
{
    const specimen *s = make_specimen(r);
    while (has_repeats(s->points)) s = make_specimen(r);
    size_t marks = (size_t)s->points.axis_starts[s->points.axes];
    bool *is_zero = NEW(bool, marks);
    number bottoms = 1;
    double *data = NEW(double, 2 * marks);
    for (size_t c = 0, k = 0; c < s->points.axes; c++) {
        number bottom = number_at(s->values, k);
        if (bottom == 0) return;
        for (bottoms *= bottom; k < (size_t)s->points.axis_starts[c + 1]; k++) {
            number value = number_at(s->values, k) / bottom;
            data[k << s->values.is_complex] = (double)creall(value), is_zero[k] = value == 0;
            if (s->values.is_complex) data[2 * k + 1] = (double)cimagl(value);
        }
    }
    jt_values values = {data, NULL, 0, s->values.is_complex};
    jt_run run = jt_default_run();
    jt_shared_size budget = {INFINITY, INFINITY, 0};
    jt_shared *terms;
    jt_form *form, *sizes;
    CHECK_OK(jt_shared_new(&run, s->points, is_zero, r.order, &budget, &terms));
    CHECK_OK(jt_shared_form_new(&run, terms, values, false, &form));
    CHECK_OK(jt_shared_form_new(&run, terms, values, true, &sizes));

    double *x = random_vector(2 * r.dim, -size, size), *moduli = NEW(double, r.dim);
    for (size_t i = 0; i < r.dim; i++)
        moduli[i] = is_complex ? hypot(x[2 * i], x[2 * i + 1]) : fabs(x[i]);
    for (int keep = 0; keep <= 2; keep++) {
        expectation e = expect(&s->model, x, is_complex, keep);
        jt_job job = {x, 1, keep, is_complex};
        jt_wide *wide = NEW(jt_wide, e.size), *scale = NEW(jt_wide, e.size);
        double *y = NEW(double, 2 * e.size);
        CHECK_OK(jt_contract_wide(form, &run, job, wide));
        CHECK_OK(jt_contract_wide(sizes, &run, (jt_job){moduli, 1, keep, false}, scale));
        for (run.simd = JT_SCALAR; run.simd <= jt_best_simd(); run.simd++) {
            jt_values fast = {y, NULL, 0, is_complex};
            CHECK_OK(jt_contract_scaled(form, &run, job, y, &fast.scale));
            for (size_t k = 0; k < e.size; k++) {
                jt_values own = {(double[]){wide[k].re, wide[k].im}, NULL, wide[k].exponent, true};
                jt_values bound = {&scale[k].re, NULL, scale[k].exponent, false};
                long double most =
                    jt_form_roundings(form) * 0x1p-53 * magnitude(number_at(bound, 0));
                CHECK(magnitude(number_at(fast, k) - e.y[k] / bottoms) <= most);
                CHECK(magnitude(number_at(own, 0) - e.y[k] / bottoms) <= most);
            }
        }
    }
    jt_form_free(form), jt_form_free(sizes), jt_shared_free(terms);
}

static void matches_the_definition(void)
{
    static const size_t dims[] = {[2] = 12, 10, 5, 3};
    for (int order = 2; order <= JT_MOST_SHARED_ORDER; order++)
        for (value_kind values = POSITIVE; values <= COMPLEX; values++)
            for (int trial = 0; trial < 4; trial++)
                compare_with_model((recipe){SWEEP, values, dims[order], 9, order, trial % 2},
                                   values == COMPLEX || trial > 1, trial ? 1 : 0x1p500);
}

static void a_budget_stops_the_listing(void)
{
    const specimen *s = make_specimen((recipe){SWEEP, POSITIVE, 30, 9, 4, true});
    bool *is_zero = NEW(bool, 18);
    jt_run run = jt_default_run();
    jt_shared *terms;
    CHECK(jt_shared_new(&run, s->points, is_zero, 4, &(jt_shared_size){5, 1e9, 0}, &terms) ==
          JT_UNFINISHED);
    CHECK(jt_shared_new(&run, s->points, is_zero, 4, &(jt_shared_size){1e9, 5, 0}, &terms) ==
          JT_UNFINISHED);
    CHECK(jt_shared_new(&run, s->points, is_zero, 1, &(jt_shared_size){1e9, 1e9, 0}, &terms) ==
          JT_INVALID);
    run.memory_limit = 2000;
    CHECK(jt_shared_new(&run, s->points, is_zero, 4, &(jt_shared_size){1e9, 1e9, 0}, &terms) ==
          JT_TOO_LARGE);
}

int main(void)
{
    RUN(matches_the_definition);
    RUN(a_budget_stops_the_listing);
}
