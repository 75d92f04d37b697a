#include "../compare.h"

/* Wide enough for several phases, blocks and tasks. Its rows are as long at every SIMD level. */
static const recipe large = {SWEEP, POSITIVE, 130, 14, 6, true};

static void matches_the_definition(void)
{
    compare_family((recipe){.form = SWEEP, .dim = 1, .size = 1});
    compare_family((recipe){.form = SWEEP, .dim = 7, .size = 6});
}

static void weights_may_be_zero_or_negative_anywhere(void)
{
    for (int k = 0; k < 150; k++)
        compare_briefly((recipe){SWEEP, SIGNED, 2 + random_below(9), 6, 2 + k % 4, false}, 2);
}

static void rows_of_every_length_agree(void)
{
    for (int order = 2; order <= 34; order++)
        compare_briefly((recipe){SWEEP, POSITIVE, 6, 5, order, false}, 2);
    compare_briefly((recipe){SWEEP, POSITIVE, 3, 2, 1030, true}, 1);
}

static void phases_and_blocks_agree(void)
{
    const specimen *s = make_specimen(large);
    jt_run run = jt_default_run();
    jt_form *form;
    CHECK_OK(build_form(s, &run, &form));
    for (int keep = 0; keep <= 1; keep++) compare_once(s, form, run, keep);

    /* The model is too slow for A x^(d-2) here, but that times x must be A x^(d-1). */
    size_t dim = large.dim;
    double *x = random_vector(dim, 0.1, 1), *y = NEW(double, dim), *matrix = NEW(double, dim *dim);
    CHECK_OK(jt_contract(form, &run, (jt_job){x, 1, 1, false}, y));
    CHECK_OK(jt_contract(form, &run, (jt_job){x, 1, 2, false}, matrix));
    for (size_t i = 0; i < dim; i++) {
        long double sum = 0;
        for (size_t j = 0; j < dim; j++) sum += (long double)matrix[i * dim + j] * x[j];
        CHECK(fabsl(sum - y[i]) <= 2 * jt_form_roundings(form) * 0x1p-53 * y[i]);
    }
    jt_form_free(form);
    compare_briefly((recipe){SWEEP, SIGNED, 90, 14, 6, false}, 1);
}

static void checkpoints_save_memory_and_change_no_bit(void)
{
    const specimen *s = make_specimen((recipe){SWEEP, POSITIVE, 200, 13, 6, true});
    size_t dim = s->recipe.dim;
    jt_job job = {.x = random_vector(dim, 0.1, 1), .count = 1, .keep = 1};
    for (jt_simd simd = JT_SCALAR; simd <= jt_best_simd(); simd++) {
        jt_run roomy = jt_default_run();
        roomy.simd = simd;
        jt_form *form;
        CHECK_OK(build_form(s, &roomy, &form));
        jt_run tight = roomy;
        tight.memory_limit = (size_t)jt_form_bytes(form);
        double *recomputed = NEW(double, dim), *stored = NEW(double, dim);

        /* That size allows for the widest vectors, so find the least that these ones need. */
        size_t enough = tight.memory_limit;
        tight.memory_limit /= 2;
        largest_allocation = 0;
        while (jt_contract(form, &tight, job, recomputed) != JT_OK) {
            CHECK(tight.memory_limit < enough);
            tight.memory_limit += 256;
        }
        size_t tight_bytes = largest_allocation;
        CHECK_OK(jt_contract(form, &roomy, job, stored));
        CHECK(tight_bytes < largest_allocation);
        CHECK(!memcmp(recomputed, stored, dim * sizeof *stored));

        tight.memory_limit /= 2;
        CHECK(jt_contract(form, &tight, job, recomputed) == JT_TOO_LARGE);
        jt_form_free(form);
    }
}

static jt_form *sweep_of(const specimen *s, jt_run *run, int64_t order, bool on_circle)
{
    jt_schedule *schedule;
    jt_sweep_size size;
    jt_form *form;
    CHECK_OK(jt_schedule_new(run, s->points, s->values, order, on_circle, &schedule));
    CHECK_OK(jt_sweep_new(run, schedule, INFINITY, &size, &form));
    jt_schedule_free(schedule);
    return form;
}

static void the_circle_agrees_with_the_series(void)
{
    enum { DIM = 12, ORDER = 150 };
    const specimen *s = make_specimen((recipe){SWEEP, POSITIVE, DIM, 6, 3, true});
    jt_run run = jt_default_run();
    jt_form *forms[] = {sweep_of(s, &run, ORDER, false), sweep_of(s, &run, ORDER, true)};
    double *x = random_vector(DIM, 0.07, 0.1), y[2][DIM * DIM];
    jt_form_keep_workspace(forms[1], true);
    for (run.simd = JT_SCALAR; run.simd <= jt_best_simd(); run.simd++)
        for (int keep = 0, count = 1; keep <= 2; keep++, count *= DIM) {
            for (int k = 0; k < 2; k++)
                CHECK_OK(jt_contract(forms[k], &run, (jt_job){x, 1, keep, false}, y[k]));
            for (int i = 0; i < count; i++) CHECK(fabs(y[1][i] / y[0][i] - 1) < 1e-12);
        }
    jt_form_keep_workspace(forms[1], false);
    jt_form_free(forms[0]), jt_form_free(forms[1]);
}

static void a_schedule_visits_each_point_and_bounds_the_states(void)
{
    const specimen *s = make_specimen(large);
    jt_run run = jt_default_run();
    jt_schedule *schedule;
    CHECK_OK(jt_schedule_new(&run, s->points, s->values, large.order, false, &schedule));
    int *visits = NEW(int, large.dim);
    for (size_t k = 0; k < large.dim; k++) CHECK(++visits[jt_schedule_order(schedule)[k]] == 1);

    jt_sweep_size least, most, size;
    jt_form *form;
    jt_schedule_bounds(schedule, &least, &most);
    CHECK_OK(jt_sweep_new(&run, schedule, INFINITY, &size, &form));
    jt_form_free(form);
    CHECK(least.states <= size.states && size.states <= most.states && size.widest <= most.widest);

    double budget = size.states / 2;
    CHECK(jt_sweep_new(&run, schedule, budget, &size, &form) == JT_UNFINISHED);
    CHECK(budget < size.states && size.states < 2 * budget);
    jt_schedule_free(schedule);
}

static void a_mark_must_lie_above_the_bottom_of_an_axis(void)
{
    jt_values weights = {.data = random_vector(2, 1, 2)};
    jt_run run = jt_default_run();
    jt_schedule *schedule;
    for (int32_t mark = -1; mark <= 2; mark++) {
        jt_points points = {1, 1, (int32_t[]){0, 1}, &mark, (int32_t[]){0, 2}};
        jt_status status = jt_schedule_new(&run, points, weights, 3, false, &schedule);
        CHECK(status == (mark == 1 ? JT_OK : JT_INVALID));
        if (status == JT_OK) jt_schedule_free(schedule);
    }
}

int main(void)
{
    RUN(matches_the_definition);
    RUN(weights_may_be_zero_or_negative_anywhere);
    RUN(rows_of_every_length_agree);
    RUN(phases_and_blocks_agree);
    RUN(checkpoints_save_memory_and_change_no_bit);
    RUN(the_circle_agrees_with_the_series);
    RUN(a_schedule_visits_each_point_and_bounds_the_states);
    RUN(a_mark_must_lie_above_the_bottom_of_an_axis);
}
