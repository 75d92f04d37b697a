/* The driver that all forms share. Its arithmetic is tested with each form. */
#include "../specimen.h"

enum { DIM = 9 };

static void bad_jobs_are_refused(void)
{
    jt_run run = jt_default_run();
    jt_form *form;
    double *x = random_vector(2 * DIM, 0, 1), *y = NEW(double, 2 * DIM * DIM);
    for (form_kind kind = TRAIN; kind < FORM_KINDS; kind++) {
        if (kind == FOREST) continue; /* which has no order 1 */
        CHECK_OK(
            build_form(make_specimen((recipe){kind, COMPLEX, DIM, DIM, 1, false}), &run, &form));
        CHECK_OK(jt_contract(form, &run, (jt_job){x, 1, 1, true}, y));
        CHECK_OK(jt_contract(form, &run, (jt_job){x, 0, 1, true}, y));
        CHECK(jt_contract(form, &run, (jt_job){x, 1, 1, false}, y) == JT_INVALID);
        CHECK(jt_contract(form, &run, (jt_job){x, 1, -1, true}, y) == JT_INVALID);
        CHECK(jt_contract(form, &run, (jt_job){x, 1, 2, true}, y) == JT_INVALID);
        jt_form_free(form);
    }
    CHECK(jt_chain_new(&run, NULL, 0, 2, (jt_values){.data = x}, &form) == JT_INVALID);
    CHECK(jt_chain_new(&run, NULL, DIM, 0, (jt_values){.data = x}, &form) == JT_INVALID);
}

static void a_number_that_is_not_finite_is_found_in_any_place(void)
{
    const double faults[] = {NAN, INFINITY, -INFINITY};
    jt_run run = jt_default_run();
    jt_form *form;
    CHECK_OK(build_form(make_specimen((recipe){CHAIN, POSITIVE, DIM, 0, 3, true}), &run, &form));
    for (run.simd = JT_SCALAR; run.simd <= jt_best_simd(); run.simd++)
        for (size_t k = 0; k < 5 * DIM * LENGTH(faults); k++) {
            double *x = random_vector(5 * DIM, 0, 1);
            x[k / LENGTH(faults)] = faults[k % LENGTH(faults)];
            CHECK(jt_contract(form, &run, (jt_job){x, 5, 0, false}, NEW(double, 5)) ==
                  JT_NOT_FINITE);
        }
    jt_form_free(form);
}

static bool keeps_subnormals(void)
{
    volatile double tiny = 0x1p-1022;
    return tiny / 4 > 0;
}

static int check_float_mode(void *polls, double done, double total)
{
    (void)done, (void)total;
    CHECK(keeps_subnormals());
    ++*(long *)polls;
    return 0;
}

static void the_caller_never_sees_flushing_to_zero(void)
{
    long polls = 0;
    jt_run run = jt_default_run();
    jt_form *form;
    CHECK_OK(build_form(make_specimen((recipe){TRAIN, POSITIVE, 70, 11, 30, false}), &run, &form));
    run.poll = check_float_mode, run.context = &polls;
    /* The underflow in the poll must not be taken for the contraction's own, either. */
    jt_job job = {random_vector(70, 0.1, 1), 1, 1, false};
    CHECK_OK(jt_contract_scaled(form, &run, job, NEW(double, 70), NEW(int64_t, 1)));
    CHECK(polls > 0 && keeps_subnormals());
    jt_form_free(form);
}

int main(void)
{
    RUN(bad_jobs_are_refused);
    RUN(a_number_that_is_not_finite_is_found_in_any_place);
    RUN(the_caller_never_sees_flushing_to_zero);
}
