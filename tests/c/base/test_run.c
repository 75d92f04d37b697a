/* Every way in which a call can be cut short, at every point where it can be. The call must say
 * why, leak nothing, and leave its objects able to give the same answer afterwards. */
#include "../specimen.h"

#define TRY(call)                                                                                  \
    do {                                                                                           \
        jt_status outcome = (call);                                                                \
        if (outcome != JT_OK) return outcome;                                                      \
    } while (0)

enum { ROOM = 4096 };

/* A job's objects outlive a failure, so that the next attempt goes on with them. */
typedef struct {
    const specimen *specimen;
    const double *x;
    jt_form *form;
    jt_closure *closure;
    jt_power *power;
    double iterate[ROOM], y[ROOM];
} state;

typedef jt_status (*job)(state *s, jt_run *run);

static void clear(state *s)
{
    jt_form_free(s->form), jt_closure_free(s->closure), jt_power_free(s->power);
    *s = (state){.specimen = s->specimen, .x = s->x};
    CHECK(live_allocations == 0);
}

static jt_status contract_once(state *s, jt_run *run)
{
    if (!s->form) TRY(build_form(s->specimen, run, &s->form));
    return jt_contract(s->form, run, (jt_job){s->x, 1, 1, false}, s->y);
}

static jt_status contract_every_way(state *s, jt_run *run)
{
    TRY(contract_once(s, run));
    TRY(jt_contract(s->form, run, (jt_job){s->x, 300, 0, false}, s->y + 100));
    TRY(jt_contract(s->form, run, (jt_job){s->x, 3, 2, false}, s->y + 400));
    return jt_contract(s->form, run, (jt_job){s->x, 2, 2, true}, s->y + 1000);
}

static jt_status enumerate_and_invert(state *s, jt_run *run)
{
    const model *m = &s->specimen->model;
    if (!s->closure) TRY(jt_closure_new(run, m->codes, m->dim, 1, &s->closure));
    TRY(jt_closure_grow(s->closure, run, INT64_MAX, INFINITY));
    size_t rows;
    const int32_t *table = jt_closure_table(s->closure, &rows);
    int64_t ends[ROOM];
    int32_t *pairs, above[2];
    TRY(jt_mobius_steps(run, table, rows, m->dim, ends, &pairs));
    for (size_t i = 0; i < m->dim; i++) s->y[i] = (double)(ends[i] + pairs[i]);
    jt_free(pairs);
    TRY(jt_upper_set((uint64_t[]){3, 2}, 2, 2, 0, above, &rows));
    memcpy(s->y + 100, s->x, 3000 * sizeof *s->y);
    return jt_mobius_sieve(run, s->y + 100, 3000);
}

/* An entry of x is so small that the step needs exponents of its own. */
static jt_status take_power_steps(state *s, jt_run *run)
{
    for (size_t i = 0; i < ROOM; i++) s->iterate[i] = i ? 1 : 0x1p-300;
    if (!s->power) TRY(jt_power_new(run, s->iterate, ROOM, 3, 2, &s->power));
    for (size_t i = 0; i < ROOM; i++) s->y[i] = 1 + s->x[i];
    TRY(jt_power_measure(s->power, run, s->y, NULL, 0, &(jt_bracket){0}));
    TRY(jt_power_residual(s->power, run, &(double){0}));
    TRY(jt_power_advance(s->power, run, 0, false));
    memcpy(s->y, s->iterate, sizeof s->y);
    return JT_OK;
}

/* Attempt the job with obstacle number `k`. Returns whether the obstacle was met. */
static bool attempt(job work, state *s, jt_status obstacle, long k, int threads)
{
    long polls_left = obstacle == JT_INTERRUPTED ? k : -1;
    jt_run run = interrupted_run(&polls_left), free_run = jt_default_run();
    run.threads = threads;
    if (obstacle == JT_TOO_LARGE) run.memory_limit = (size_t)(16 * pow(1.3, (double)k));
    if (obstacle == JT_NO_MEMORY) allocations_until_refusal = k;
    DESCRIBE("%s; obstacle %d, number %ld, %d threads", s->specimen->name, (int)obstacle, k,
             threads);
    jt_status status = work(s, &run);
    bool was_met = obstacle == JT_NO_MEMORY     ? allocations_until_refusal < 0
                   : obstacle == JT_INTERRUPTED ? polls_left < 0
                                                : status != JT_OK;
    allocations_until_refusal = -1;
    /* A team that cannot be allocated is done without. */
    bool may_recover = obstacle == JT_NO_MEMORY && threads > 1;
    CHECK(status == (was_met ? obstacle : JT_OK) || (may_recover && status == JT_OK));
    if (status == JT_TOO_LARGE) CHECK(run.needed > (double)run.memory_limit);
    if (status != JT_OK) CHECK_OK(work(s, &free_run));
    return was_met;
}

static void cut_short(job work, recipe r, jt_status obstacle, int threads)
{
    state *s = NEW(state, 1);
    s->specimen = make_specimen(r), s->x = random_vector(ROOM, 0.1, 1);
    jt_run run = jt_default_run();
    CHECK_OK(work(s, &run));
    const double *expected = memcpy(NEW(double, ROOM), s->y, sizeof s->y);
    long k = 0;
    for (bool was_met = true; was_met; k += obstacle == JT_INTERRUPTED ? 1 + k / 4 : 1) {
        clear(s);
        was_met = attempt(work, s, obstacle, k, threads);
        CHECK(!memcmp(expected, s->y, sizeof s->y) && (was_met || k > 0));
    }
    clear(s);
}

static const recipe large_train = {TRAIN, POSITIVE, 70, 10, 30, false};
static const recipe large_sweep = {SWEEP, POSITIVE, 100, 13, 6, true};

static void cut_everything_short(jt_status obstacle, int threads)
{
    for (form_kind kind = TRAIN; kind < FORM_KINDS; kind++)
        cut_short(contract_every_way, (recipe){kind, SIGNED, 9, 9, 5, false}, obstacle, threads);
    cut_short(contract_once, large_train, obstacle, threads);
    if (threads == 1) cut_short(contract_once, large_sweep, obstacle, threads);
    if (threads == 1) cut_short(enumerate_and_invert, large_train, obstacle, threads);
    cut_short(take_power_steps, large_train, obstacle, threads);
}

static void any_allocation_may_be_refused(void)
{
    cut_everything_short(JT_NO_MEMORY, 1);
    cut_everything_short(JT_NO_MEMORY, 2);
}

static void any_memory_limit_is_reported(void) { cut_everything_short(JT_TOO_LARGE, 1); }

static void any_poll_may_stop_the_call(void)
{
    cut_short(contract_once, large_train, JT_INTERRUPTED, 1);
    cut_short(contract_once, large_sweep, JT_INTERRUPTED, 1);
    cut_short(contract_once, (recipe){BITS, SPREAD, 12, 17000, 3, false}, JT_INTERRUPTED, 1);
    cut_short(contract_once, (recipe){SIEVE, POSITIVE, 4, 200000, 3, false}, JT_INTERRUPTED, 1);
    cut_short(contract_once, (recipe){CHAIN, SPREAD, ROOM, 0, 3, false}, JT_INTERRUPTED, 1);
    cut_short(contract_once, (recipe){FOREST, SPREAD, ROOM, 3, 3, false}, JT_INTERRUPTED, 1);
    cut_short(enumerate_and_invert, large_train, JT_INTERRUPTED, 1);
    cut_short(take_power_steps, large_train, JT_INTERRUPTED, 1);
}

int main(void)
{
    RUN(any_allocation_may_be_refused);
    RUN(any_memory_limit_is_reported);
    RUN(any_poll_may_stop_the_call);
}
