/* Threads change no bit of any result, however many there are and whoever starts them. */
#include <pthread.h>

#include "../specimen.h"

/* Each is large enough for one vector to be shared out. */
static const recipe large[] = {
    {TRAIN, SIGNED, 70, 11, 5, false},
    {BITS, SIGNED, 12, 17000, 3, false},
    {SIEVE, SIGNED, 12, 20000, 3, false},
    {SWEEP, POSITIVE, 130, 14, 6, true},
};

typedef struct {
    jt_form *form;
    jt_run run;
    jt_job job;
    size_t size;
    double *y;
} call;

static call prepare(recipe r, size_t count, int keep, bool is_complex)
{
    size_t parts = is_complex ? 2 : 1, size = count * parts * (size_t)pow((double)r.dim, keep);
    jt_job job = {random_vector(count * parts * r.dim, -1, 1), count, keep, is_complex};
    call c = {NULL, jt_default_run(), job, size, NEW(double, size)};
    CHECK_OK(build_form(make_specimen(r), &c.run, &c.form));
    return c;
}

static call with_threads(call c, int threads)
{
    c.run.threads = threads, c.y = NEW(double, c.size);
    return c;
}

static void *perform(void *argument)
{
    call *c = argument;
    CHECK_OK(jt_contract(c->form, &c->run, c->job, c->y));
    return NULL;
}

static bool agree(call a, call b) { return !memcmp(a.y, b.y, a.size * sizeof *a.y); }

static void check_thread_counts(call alone)
{
    /* A real A x^(d-1) reaches the kernels of every level. One level will do for the rest. */
    alone.run.simd = alone.job.keep == 1 && !alone.job.is_complex ? JT_SCALAR : jt_best_simd();
    for (; alone.run.simd <= jt_best_simd(); alone.run.simd++) {
        perform(&alone);
        for (int threads = 2; threads <= 3; threads++) {
            call shared = with_threads(alone, threads);
            threads_started = 0;
            perform(&shared);
            CHECK(threads_started > 0 && agree(alone, shared));
        }
    }
    jt_form_free(alone.form);
}

static void one_vector_is_shared_out(void)
{
    for (size_t k = 0; k < LENGTH(large); k++) {
        for (int keep = 0; keep <= (large[k].form == SWEEP ? 1 : 2); keep++)
            check_thread_counts(prepare(large[k], 1, keep, false));
        check_thread_counts(prepare(large[k], 1, 1, true));
    }
    check_thread_counts(prepare((recipe){SIEVE, SIGNED, 70000, 140000, 3, false}, 1, 1, false));
}

static void a_tree_and_lists_are_shared_out(void)
{
    for (form_kind kind = FOREST; kind <= INTERSECTIONS; kind++)
        for (int keep = 0; keep <= 1; keep++) {
            call c = prepare((recipe){kind, SIGNED, 20000, 4, 3, false}, 1, keep, false);
            c.job.x = random_vector(20000, 0, 1); /* a tree takes signs in one thread */
            check_thread_counts(c);
        }
}

static void a_batch_is_shared_out(void)
{
    for (form_kind kind = TRAIN; kind < FORM_KINDS; kind++)
        for (int keep = 0; keep <= 2; keep++)
            check_thread_counts(
                prepare((recipe){kind, SIGNED, 7, 7, 4, false}, 701, keep, keep == 0));
}

static void an_underflow_in_any_thread_is_noticed(void)
{
    call c = prepare((recipe){TRAIN, POSITIVE, 70, 11, 5, false}, 1, 1, false);
    double *x = random_vector(70, 0.5, 1);
    x[0] = 0x1p-1021, c.job.x = x;
    check_thread_counts(c);
}

static void one_form_serves_many_callers(void)
{
    enum { CALLERS = 3 };
    for (size_t k = 0; k <= LENGTH(large); k++) {
        recipe r = k < LENGTH(large) ? large[k] : (recipe){CHAIN, SIGNED, 5000, 0, 4, false};
        call alone = prepare(r, 3, 0, false), calls[CALLERS];
        pthread_t callers[CALLERS];
        perform(&alone);
        for (int c = 0; c < CALLERS; c++) calls[c] = with_threads(alone, 1 + c % 2);
        for (int c = 0; c < CALLERS; c++)
            CHECK(!pthread_create(&callers[c], NULL, perform, &calls[c]));
        for (int c = 0; c < CALLERS; c++)
            CHECK(!pthread_join(callers[c], NULL) && agree(alone, calls[c]));
        jt_form_free(alone.form);
    }
}

static void work_goes_on_when_a_thread_cannot_start(void)
{
    call alone = prepare(large[0], 1, 1, false);
    perform(&alone);
    for (long allowed = 0; allowed < 2; allowed++) {
        call shared = with_threads(alone, 3);
        threads_until_refusal = allowed;
        perform(&shared);
        CHECK(threads_until_refusal < 0 && agree(alone, shared));
    }
    jt_form_free(alone.form);
}

static void an_interrupt_stops_the_whole_team(void)
{
    call alone = prepare((recipe){TRAIN, POSITIVE, 70, 11, 200, false}, 1, 1, false);
    call shared = with_threads(alone, 3);
    long polls_left = 0;
    jt_run run = interrupted_run(&polls_left);
    run.threads = 3;
    CHECK(jt_contract(alone.form, &run, alone.job, shared.y) == JT_INTERRUPTED);
    perform(&alone), perform(&shared);
    CHECK(agree(alone, shared));
    jt_form_free(alone.form);
}

enum { LONG_VECTOR = 7000 };

/* A few extrapolated steps on a map that is cheap to apply. */
static double *iterate(int threads)
{
    double *x = NEW(double, LONG_VECTOR), *y = NEW(double, LONG_VECTOR);
    for (size_t i = 0; i < LONG_VECTOR; i++) x[i] = 1;
    jt_run run = jt_default_run();
    run.threads = threads;
    jt_power *power;
    CHECK_OK(jt_power_new(&run, x, LONG_VECTOR, 3, 4, &power));
    for (int step = 0; step < 8; step++) {
        for (size_t i = 0; i < LONG_VECTOR; i++)
            y[i] = x[i] * x[i / 2] + (double)(i % 7) * x[0] * x[1];
        CHECK_OK(jt_power_measure(power, &run, y, NULL, 0, &(jt_bracket){0}));
        CHECK_OK(jt_power_residual(power, &run, &(double){0}));
        CHECK_OK(jt_power_advance(power, &run, 0.1, true));
    }
    jt_power_free(power);
    return x;
}

static void the_power_step_is_shared_out(void)
{
    const double *alone = iterate(1);
    threads_started = 0;
    for (int threads = 2; threads <= 3; threads++)
        CHECK(!memcmp(alone, iterate(threads), LONG_VECTOR * sizeof *alone) && threads_started > 0);
}

int main(void)
{
    RUN(one_vector_is_shared_out);
    RUN(a_tree_and_lists_are_shared_out);
    RUN(a_batch_is_shared_out);
    RUN(an_underflow_in_any_thread_is_noticed);
    RUN(one_form_serves_many_callers);
    RUN(work_goes_on_when_a_thread_cannot_start);
    RUN(an_interrupt_stops_the_whole_team);
    RUN(the_power_step_is_shared_out);
}
