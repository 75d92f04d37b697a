/* Predictor-corrector path tracking; see tracker.h for the homotopy.
 *
 * A step extrapolates the cubic through the last two points and their tangents, and corrects by
 * Newton's method. Runge-Kutta stages would lie off the path, where at a high order the tangent
 * field is stiff. Each lane of a vector follows its own path and takes a new one when that ends.
 * No lane reads another, so the results do not depend on how the paths are shared out. */
#include "tracker.h"

#include <float.h>
#include <math.h>
#include <string.h>

#include "../base/atomic.h"
#include "../base/threads.h"
#include "../kernels/kernels.h"

enum { MOST_DIM = 32, MOST_CORRECTIONS = 5, ALIGNMENT = 64 };

/* The coordinate held at 1 changes when the square of another passes this. */
#define CHART_LIMIT 2.0
#define LEAST_STEP 1e-7
/* λ counts as near zero when its terms make up less than this share of every row. */
#define NEAR_ZERO 0.1
#define TURN 6.283185307179586
/* exp of this, cubed, is still a double. */
#define LOG_ROOT_LIMIT 230.0

typedef struct {
    double re, im;
} number;

/* x, with log λ after it, and the derivatives of both in s. */
typedef struct {
    double s;
    number at[MOST_DIM + 1], velocity[MOST_DIM + 1];
} point;

typedef struct {
    point points[3], *earlier, *last, *trial;
    size_t index, chart;
    int64_t steps, evaluations;
    int corrections;
    double step, error, strain; /* strain: how hard the trial is, with 1 as the aim */
    double ideal_step; /* the length that would have given the last step a strain of 1 */
    bool near_zero; /* whether λ is so small that λ itself is smoother than its logarithm */
    bool active;
} path;

typedef struct {
    const jt_homotopy *homotopy;
    const jt_kernels *kernels;
    size_t count;
    double *points;
    int64_t *steps;
    jt_atomic claimed;
    double evaluation_work;
} tracking;

static double squared(number a) { return a.re * a.re + a.im * a.im; }

static number product(number a, number b)
{
    return (number){a.re * b.re - a.im * b.im, a.re * b.im + a.im * b.re};
}

static number reciprocal(number a) { return (number){a.re / squared(a), -a.im / squared(a)}; }
static number logarithm(number a) { return (number){log(squared(a)) / 2, atan2(a.im, a.re)}; }

static number exponential(number a)
{
    double size = exp(JT_MIN(a.re, LOG_ROOT_LIMIT));
    return (number){size * cos(a.im), size * sin(a.im)};
}

static number plus_scaled(number a, number b, double factor)
{
    return (number){a.re + factor * b.re, a.im + factor * b.im};
}

/* Divide x by x[chart], whose logarithm is given so that the caller can choose its branch. */
static void move_to_chart(const jt_homotopy *homotopy, point *p, size_t chart, number log_pivot)
{
    size_t n = homotopy->dim;
    number inverse = reciprocal(p->at[chart]), rate = product(p->velocity[chart], inverse);
    for (size_t j = 0; j < n; j++) {
        p->at[j] = product(p->at[j], inverse);
        p->velocity[j] = plus_scaled(product(p->velocity[j], inverse), product(p->at[j], rate), -1);
    }
    p->at[chart] = (number){1, 0}, p->velocity[chart] = (number){0, 0};
    if (homotopy->right.kind != JT_IDENTITY) return;
    /* With R(x) = x, λ has degree m - 1 in x. */
    p->at[n] = plus_scaled(p->at[n], log_pivot, (double)(1 - homotopy->degree));
    p->velocity[n] = plus_scaled(p->velocity[n], rate, (double)(1 - homotopy->degree));
}

static size_t largest_coordinate(const point *p, size_t n)
{
    size_t largest = 0;
    double most = 0;
    for (size_t j = 0; j < n; j++)
        if (squared(p->at[j]) > most) largest = j, most = squared(p->at[j]);
    return largest;
}

static void review_chart(const jt_homotopy *homotopy, path *p)
{
    size_t chart = largest_coordinate(p->last, homotopy->dim);
    number pivot = p->last->at[chart], log_pivot;
    if (squared(pivot) < CHART_LIMIT) return;
    number ratio = product(p->earlier->at[chart], reciprocal(pivot));
    log_pivot = logarithm(pivot);
    move_to_chart(homotopy, p->last, chart, log_pivot);
    move_to_chart(homotopy, p->earlier, chart, plus_scaled(log_pivot, logarithm(ratio), 1));
    p->chart = chart;
}

/* log(1 + change), accurately enough for Newton's method to stay quadratic. */
static number log_of_growth(number change)
{
    if (squared(change) < 0.01) return plus_scaled(change, product(change, change), -0.5);
    number growth = {1 + change.re, change.im};
    return squared(growth) > 1e-32 ? logarithm(growth) : (number){log(1e-16), 0};
}

/* Hermite's cubic through the last two points; after the first point, its tangent. */
static void predict(path *p, size_t n)
{
    const point *a = p->earlier, *b = p->last;
    double h = p->step, gap = b->s - a->s, r = p->steps > 1 ? h / gap : 0;
    double by_change = r * r * (3 + 2 * r), by_a = h * r * (1 + r), by_b = h * (1 + r) * (1 + r);
    for (size_t j = 0; j <= n; j++) {
        number next = plus_scaled(b->at[j], plus_scaled(a->at[j], b->at[j], -1), by_change);
        next = plus_scaled(plus_scaled(next, a->velocity[j], by_a), b->velocity[j], by_b);
        p->trial->at[j] = next;
    }
    if (p->near_zero) {
        number ratio = exponential(plus_scaled(a->at[n], b->at[n], -1));
        number change = plus_scaled((number){-by_change, 0}, ratio, by_change);
        change = plus_scaled(change, product(ratio, a->velocity[n]), by_a);
        change = plus_scaled(change, b->velocity[n], by_b);
        p->trial->at[n] = plus_scaled(b->at[n], log_of_growth(change), 1);
    }
    p->trial->s = b->s + h;
    p->corrections = 0;
}

static void begin_path(tracking *job, path *p)
{
    const jt_homotopy *homotopy = job->homotopy;
    size_t n = homotopy->dim;
    int64_t index;
    do index = jt_load(&job->claimed);
    while (index < (int64_t)job->count && !jt_replace(&job->claimed, index, index + 1));
    p->active = index < (int64_t)job->count;
    if (!p->active) return;
    memset(p, 0, sizeof *p);
    p->earlier = p->points, p->last = p->points + 1, p->trial = p->points + 2;
    p->active = true, p->index = (size_t)index, p->step = 1;
    memcpy(p->last->at, job->points + 2 * (n + 1) * p->index, (n + 1) * sizeof(number));
    p->last->s = homotopy->first_s;
    p->chart = largest_coordinate(p->last, n);
    move_to_chart(homotopy, p->last, p->chart, logarithm(p->last->at[p->chart]));
    *p->trial = *p->last;
}

static void end_path(tracking *job, path *p)
{
    size_t n = job->homotopy->dim;
    memcpy(job->points + 2 * (n + 1) * p->index, p->last->at, (n + 1) * sizeof(number));
    job->steps[p->index] = p->steps;
    begin_path(job, p);
}

static double root_from_log(double log_size, double degree)
{
    return exp(JT_MAX(-LOG_ROOT_LIMIT, JT_MIN(log_size / degree, LOG_ROOT_LIMIT)));
}

static void load_lane(const tracking *job, const path *p, const jt_path_lanes *lanes, size_t lane)
{
    size_t n = job->homotopy->dim, width = job->kernels->lanes;
    double degree = (double)job->homotopy->degree;
    const number *at = p->trial->at;
    for (size_t j = 0; j < n; j++) {
        lanes->x[2 * j * width + lane] = at[j].re;
        lanes->x[(2 * j + 1) * width + lane] = at[j].im;
    }
    if (!p->corrections) {
        for (size_t j = 0; j < n; j++) lanes->chart[j * width + lane] = 0;
        lanes->chart[p->chart * width + lane] = 1;
        lanes->target_root[lane] = root_from_log(p->trial->s, degree);
    }
    double angle = at[n].im, cosine = cos(angle), sine = sin(angle);
    lanes->value_root[lane] = root_from_log(at[n].re, degree);
    lanes->value_phase[lane] = cosine, lanes->value_phase[width + lane] = sine;
}

/* Add one lane of a solution of the kernel to x. Returns the part for log λ. */
static number add_lane(const tracking *job, const double *solution, size_t chart, number *x)
{
    size_t width = job->kernels->lanes;
    double factor = 1 / (double)job->homotopy->degree;
    number held = x[chart];
    for (size_t j = 0; j < job->homotopy->dim; j++) {
        x[j].re += factor * solution[2 * j * width];
        x[j].im += factor * solution[(2 * j + 1) * width];
    }
    x[chart] = held;
    return (number){solution[2 * chart * width], solution[(2 * chart + 1) * width]};
}

typedef enum { CORRECT_AGAIN, ACCEPT, REJECT } verdict;

/* Judge a trial by the size of its first correction, and by how fast the later ones shrink. */
static verdict judge(const jt_homotopy *homotopy, path *p, double error, double noise)
{
    double tolerance = homotopy->tolerance, shrink = error / p->error;
    bool first = p->corrections++ == 0;
    p->error = error;
    if (first) p->strain = error / tolerance;
    if (!(error < 6 * tolerance)) return REJECT;
    if (error <= noise || error * JT_MAX(p->step, 1) < 0.002 * tolerance) return ACCEPT;
    if (first) return CORRECT_AGAIN;
    if (p->corrections == 2) p->strain = JT_MAX(p->strain, shrink / tolerance);
    if (shrink > JT_MIN(5 * tolerance, 0.4)) return REJECT;
    /* The tangent is taken before this correction, and a long step multiplies its error. */
    if (error * JT_MAX(p->step, 1) < 0.1 * tolerance) return ACCEPT;
    return p->corrections < MOST_CORRECTIONS ? CORRECT_AGAIN : REJECT;
}

/* Use one evaluation. Returns whether the path goes on. */
static bool advance(const tracking *job, path *p, const jt_path_lanes *lanes, size_t lane)
{
    const jt_homotopy *homotopy = job->homotopy;
    size_t n = homotopy->dim;
    double error = sqrt(lanes->error_squared[lane]), pivot = sqrt(lanes->pivot_squared[lane]);
    double noise = JT_MIN(1e-10 + 100 * DBL_EPSILON * (double)homotopy->degree / pivot, 1e-4);
    verdict outcome = judge(homotopy, p, error, noise);
    if (++p->evaluations > homotopy->most_evaluations) return false;
    if (outcome == REJECT) {
        p->step *= p->strain < 30 ? 0.5 : 0.25;
        predict(p, n);
        return p->steps && p->step > LEAST_STEP;
    }
    point *trial = p->trial;
    number change = add_lane(job, lanes->correction + lane, p->chart, trial->at);
    trial->at[n] = plus_scaled(trial->at[n], log_of_growth(change), 1);
    if (outcome == CORRECT_AGAIN) return true;

    memset(trial->velocity, 0, n * sizeof(number));
    trial->velocity[n] = add_lane(job, lanes->velocity + lane, p->chart, trial->velocity);
    bool was_near_zero = p->near_zero;
    p->near_zero = lanes->value_squared[lane] < NEAR_ZERO * NEAR_ZERO &&
                   fabs(trial->at[n].re - p->last->at[n].re) < 4;
    /* Near zero a correction can turn λ far, and log λ must stay on one branch. */
    if (was_near_zero || p->near_zero)
        trial->at[n].im = p->last->at[n].im + remainder(trial->at[n].im - p->last->at[n].im, TURN);
    p->trial = p->earlier, p->earlier = p->last, p->last = trial;
    p->steps++;
    bool arrived = lanes->start_share[lane] < DBL_EPSILON / 8 && error <= noise;
    if (arrived || trial->s > homotopy->last_s) return false;
    review_chart(homotopy, p);
    /* Towards a bend the right step keeps shrinking, so that trend is carried on (Gustafsson). */
    double ideal = p->step / sqrt(sqrt(JT_MAX(p->strain, 1.0 / 16)));
    p->step = ideal < p->ideal_step ? ideal * JT_MAX(ideal / p->ideal_step, 0.5) : ideal;
    p->ideal_step = ideal;
    /* A step past a whole bend of the path could land on another path. */
    p->step = JT_MIN(p->step, homotopy->tolerance * (100 + 5 * (double)homotopy->degree));
    predict(p, n);
    return true;
}

static jt_path_lanes carve_lanes(double *memory, size_t n, size_t width)
{
    jt_path_lanes lanes;
    double *next = memory + (ALIGNMENT - (uintptr_t)memory % ALIGNMENT) / sizeof(double);
    lanes.x = next, lanes.correction = next + 2 * n * width, lanes.velocity = next + 4 * n * width;
    lanes.chart = next + 6 * n * width, next += 7 * n * width;
    lanes.target_root = next, lanes.value_root = next + width, lanes.value_phase = next + 2 * width;
    lanes.error_squared = next + 4 * width, lanes.pivot_squared = next + 5 * width;
    lanes.start_share = next + 6 * width, lanes.value_squared = next + 7 * width;
    lanes.scratch = next + 8 * width;
    return lanes;
}

static jt_status follow(tracking *job, jt_run *run, path *paths, const jt_path_lanes *lanes)
{
    size_t width = job->kernels->lanes;
    for (size_t lane = 0; lane < width; lane++) begin_path(job, paths + lane);
    for (;;) {
        bool any = false;
        for (size_t lane = 0; lane < width; lane++)
            if (paths[lane].active) load_lane(job, paths + lane, lanes, lane), any = true;
        if (!any) return JT_OK;
        job->kernels->homotopy_step(job->homotopy, lanes);
        for (size_t lane = 0; lane < width; lane++)
            if (paths[lane].active && !advance(job, paths + lane, lanes, lane))
                end_path(job, paths + lane);
        run->done = (double)jt_load(&job->claimed), run->total = (double)job->count;
        JT_TRY(jt_tick(run, job->evaluation_work));
    }
}

/* One thread's share: it takes paths until none are left. */
static jt_status follow_paths(void *context, size_t task, size_t worker, jt_run *run)
{
    (void)task, (void)worker;
    tracking *job = context;
    size_t n = job->homotopy->dim, width = job->kernels->lanes;
    size_t vectors = 7 * n + 8 + jt_path_scratch(job->homotopy);
    double held = 0, *memory = NULL;
    path *paths = NULL;
    jt_status status = jt_zeros(run, &held, &paths, width, sizeof *paths);
    if (status == JT_OK)
        status = jt_zeros(run, &held, &memory, vectors * width + ALIGNMENT, sizeof *memory);
    if (status == JT_OK) {
        jt_path_lanes lanes = carve_lanes(memory, n, width);
        status = follow(job, run, paths, &lanes);
    }
    jt_free(paths), jt_free(memory);
    return status;
}

jt_status jt_track_paths(jt_run *run, const jt_homotopy *homotopy, size_t count, double *points,
                         int64_t *steps)
{
    size_t n = homotopy->dim, terms = homotopy->left.terms + homotopy->right.terms;
    if (n < 1 || n > MOST_DIM || homotopy->degree < 2 || homotopy->left.kind == JT_IDENTITY ||
        !(homotopy->tolerance > 0))
        return JT_INVALID;
    tracking job = {homotopy, jt_kernels_for(run), count, points, steps, 0, 0};
    job.evaluation_work = 1000 + (double)(n * n * (2 * n + terms));
    double evaluations = 200 * (double)(count / job.kernels->lanes);
    unsigned mode = jt_watch_begin(run); /* negligible terms underflow, and are flushed to zero */
    jt_team team = jt_team_open(run, evaluations * job.evaluation_work);
    jt_status status = jt_team_for(&team, team.size, follow_paths, &job);
    jt_team_close(&team);
    jt_watch_end(mode);
    return status;
}
