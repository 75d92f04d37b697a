/* The sum by parts of forest.h, in doubles, on the pieces of pieces.c. First x is summed over each
 * subtree. Then the top of the tree gives each subtree the sum of the terms above it, and the
 * bundles are done one by one, each within the cache. Threads share the bundles. */
#include "forest.h"

enum { RUN = 64, BUNDLES_A_TASK = 8, BLOCK = 4096 };

/* `sums` has the sum of x at each leaf, and then at each fork. A slot has first the sum of x below
 * its branch, and then the sum of the terms above it. For plain sums the carries are NULL. */
typedef struct {
    double *sums, *slots, *sum_carries, *slot_carries;
} room;

typedef struct {
    const jt_forest *forest;
    const jt_kernels *kernels;
    const double *x;
    double *ordered_x, *h, *workers; /* `ordered_x` is NULL if x is in the order of the tips */
    room top;
    double scale, factor;
    int64_t power;
} passes;

static size_t room_size(const jt_forest *forest, size_t leaves)
{
    return (forest->is_compensated ? 8 : 4) * (8 * jt_chunks(leaves, 8) + 8);
}

static room room_at(const jt_forest *forest, double *memory, size_t leaves)
{
    size_t each = 2 * (8 * jt_chunks(leaves, 8) + 8);
    if (!forest->is_compensated) return (room){memory, memory + each, NULL, NULL};
    return (room){memory, memory + each, memory + 2 * each, memory + 3 * each};
}

/* Eleven roundings in a run, and a compensated sum of the runs. */
static double sum_of(const double *x, size_t count)
{
    jt_carry total = {0, 0};
    size_t k = 0;
    for (; k + 8 <= count;) {
        double s[8] = {0};
        for (size_t end = JT_MIN(k + RUN, count); k + 8 <= end; k += 8)
            for (size_t lane = 0; lane < 8; lane++) s[lane] += x[k + lane];
        jt_carry_add(&total, ((s[0] + s[2]) + (s[4] + s[6])) + ((s[1] + s[3]) + (s[5] + s[7])));
    }
    double rest = 0;
    for (; k < count; k++) rest += x[k];
    return jt_carry_total(total) + rest;
}

static jt_status sum_subtrees(void *context, size_t task, size_t worker, jt_run *run)
{
    (void)worker;
    const passes *p = context;
    const jt_forest_plan *plan = &p->forest->plan;
    size_t first = plan->pieces[task * BUNDLES_A_TASK].first_root;
    size_t end = plan->pieces[JT_MIN((task + 1) * BUNDLES_A_TASK, plan->bundles)].first_root;
    const uint32_t *starts = plan->subtree_starts;
    for (size_t at = starts[first]; p->ordered_x && at < starts[end]; at++)
        p->ordered_x[at] = p->x[plan->elements[at]];
    const double *x = p->ordered_x ? p->ordered_x : p->x;
    for (size_t r = first; r < end; r++)
        p->top.sums[r] = sum_of(x + starts[r], starts[r + 1] - starts[r]);
    return jt_tick(run, 2 * (double)(starts[end] - starts[first]));
}

static jt_status pass_up(const passes *p, jt_run *run, const jt_forest_piece *piece, room r)
{
    const uint32_t *lefts = p->forest->plan.lefts + piece->first_fork;
    const uint32_t *rights = p->forest->plan.rights + piece->first_fork;
    double *left = r.slots, *right = left + jt_forest_pitch(piece), *sums = r.sums + piece->leaves;
    double *carries = r.sum_carries;
    if (carries) memset(carries, 0, piece->leaves * sizeof *carries);
    for (size_t end = piece->leaves - piece->roots, first; end; end = first) {
        first = end - JT_MIN(end, BLOCK);
        size_t plain = carries ? first : end;
        for (; plain >= first + 2; plain -= 2) { /* in pairs, which saves stores */
            size_t k = plain - 2;
            double c = r.sums[lefts[k + 1]], d = r.sums[rights[k + 1]];
            sums[k + 1] = c + d;
            double a = r.sums[lefts[k]], b = r.sums[rights[k]];
            sums[k] = a + b;
            left[k] = a, left[k + 1] = c, right[k] = b, right[k + 1] = d;
        }
        for (size_t k = plain; k-- > first;) {
            double a = r.sums[lefts[k]], b = r.sums[rights[k]];
            left[k] = a, right[k] = b, sums[k] = a + b;
        }
        for (size_t k = end; carries && k-- > first;) {
            jt_carry a = {r.sums[lefts[k]], carries[lefts[k]]};
            jt_carry b = {r.sums[rights[k]], carries[rights[k]]}, sum = {a.sum, a.error + b.error};
            jt_carry_add(&sum, b.sum);
            left[k] = jt_carry_total(a), right[k] = jt_carry_total(b);
            sums[k] = sum.sum, carries[piece->leaves + k] = sum.error;
        }
        JT_TRY(jt_tick(run, 3 * (double)(end - first)));
    }
    return JT_OK;
}

/* A matrix needs no powers, and the difference at a fork is the sum in its other branch. */
static bool is_linear(const passes *p) { return p->power == 1 && !p->forest->is_compensated; }

/* The slots of the roots must hold the terms above them. */
static jt_status pass_down(const passes *p, jt_run *run, const jt_forest_piece *piece, room r)
{
    const jt_forest_plan *plan = &p->forest->plan;
    const uint32_t *above = plan->fork_slots + piece->first_fork;
    size_t pitch = jt_forest_pitch(piece), forks = piece->leaves - piece->roots;
    double *left = r.slots, *right = left + pitch, *carries = r.slot_carries;
    if (carries) memset(carries + 2 * pitch, 0, piece->roots * sizeof *carries);
    for (size_t first = 0, end; first < forks; first = end) {
        end = JT_MIN(first + BLOCK, forks);
        if (is_linear(p)) {
            const double *values = plan->fork_values + piece->first_fork, scale = p->scale;
            for (size_t k = first; k < end; k++) {
                /* The sums are scaled, not f: an underflow must not be multiplied by a large x. */
                double inherited = r.slots[above[k]], a = left[k] * scale, b = right[k] * scale;
                left[k] = inherited + values[k] * b, right[k] = inherited + values[k] * a;
            }
            JT_TRY(jt_tick(run, 2 * (double)(end - first)));
            continue;
        }
        p->kernels->weighted_gaps(left + first, right + first,
                                  plan->fork_values + piece->first_fork + first, end - first,
                                  p->scale, p->power, p->factor);
        for (size_t k = first; !carries && k < end; k++) {
            double inherited = r.slots[above[k]];
            left[k] += inherited, right[k] += inherited;
        }
        for (size_t k = first; carries && k < end; k++) {
            jt_carry a = {r.slots[above[k]], carries[above[k]]}, b = a;
            jt_carry_add(&a, left[k]), jt_carry_add(&b, right[k]);
            left[k] = a.sum, right[k] = b.sum, carries[k] = a.error, carries[pitch + k] = b.error;
        }
        JT_TRY(jt_tick(run, 5 * (double)(end - first)));
    }
    return JT_OK;
}

static double terms_above(room r, size_t slot)
{
    return r.slot_carries ? r.slots[slot] + r.slot_carries[slot] : r.slots[slot];
}

static void add_linear_terms(double *h, const double *x, const double *values, double scale,
                             const double *restrict slots, const uint32_t *at, size_t count)
{
    for (size_t k = 0; k < count; k++) h[k] = values[k] * (x[k] * scale) + slots[at[k]];
}

static jt_status finish_bundle(const passes *p, jt_run *run, const jt_forest_piece *piece, room r)
{
    const jt_forest *forest = p->forest;
    const jt_forest_plan *plan = &forest->plan;
    size_t first = piece->first_leaf, count = piece->leaves;
    memcpy(r.sums, (p->ordered_x ? p->ordered_x : p->x) + first, count * sizeof *r.sums);
    JT_TRY(pass_up(p, run, piece, r));
    const uint32_t *in_top = plan->leaf_slots + forest->form.dim + piece->first_root;
    for (size_t k = 0; k < piece->roots; k++)
        r.slots[2 * jt_forest_pitch(piece) + k] = terms_above(p->top, in_top[k]);
    JT_TRY(pass_down(p, run, piece, r));

    const double *values = plan->elements ? plan->tip_values : forest->values.data;
    const uint32_t *slots = plan->leaf_slots + first;
    double *h = plan->elements ? r.sums : p->h + first;
    if (is_linear(p)) {
        add_linear_terms(h, r.sums, values + first, p->scale, r.slots, slots, count);
    } else {
        p->kernels->weighted_power(r.sums, values + first, count, p->scale, p->power, p->factor);
        for (size_t k = 0; k < count; k++) h[k] = r.sums[k] + terms_above(r, slots[k]);
    }
    for (size_t k = 0; plan->elements && k < count; k++) p->h[plan->elements[first + k]] = h[k];
    return JT_OK;
}

static jt_status finish_bundles(void *context, size_t task, size_t worker, jt_run *run)
{
    const passes *p = context;
    const jt_forest_plan *plan = &p->forest->plan;
    size_t leaves = JT_MIN(JT_FOREST_BUNDLE, p->forest->form.dim);
    room r = room_at(p->forest, p->workers + worker * room_size(p->forest, leaves), leaves);
    size_t end = JT_MIN((task + 1) * BUNDLES_A_TASK, plan->bundles);
    for (size_t b = task * BUNDLES_A_TASK; b < end; b++)
        JT_TRY(finish_bundle(p, run, plan->pieces + b, r));
    return JT_OK;
}

static jt_status sum_by_parts(passes *p, jt_team *team, int64_t *exponent)
{
    const jt_forest_plan *plan = &p->forest->plan;
    const jt_forest_piece *top = plan->pieces + plan->bundles;
    size_t tasks = jt_chunks(plan->bundles, BUNDLES_A_TASK);
    JT_TRY(jt_team_for(team, tasks, sum_subtrees, p));
    JT_TRY(pass_up(p, team->run, top, p->top));
    if (jt_watch_flags(team->run)) return JT_RANGE;
    jt_wide undo;
    p->scale = jt_power_scale(p->top.sums[top->leaves > 1 ? top->leaves : 0], p->power, &undo);
    p->factor = undo.re, *exponent = undo.exponent + p->forest->values.scale;
    p->top.slots[2 * jt_forest_pitch(top)] = 0;
    JT_TRY(pass_down(p, team->run, top, p->top));
    return jt_team_for(team, tasks, finish_bundles, p);
}

/* A x^d is x . h. Scaling x by a power of two keeps the products in the range of h. */
static void dot(const passes *p, double *y, int64_t *exponent)
{
    size_t dim = p->forest->form.dim;
    int shift = jt_scale_of(p->kernels->largest(p->x, dim));
    p->kernels->weighted_power(p->h, p->x, dim, 1, 1, jt_two_to(-shift));
    *y = sum_of(p->h, dim), *exponent += shift;
}

jt_status jt_forest_by_parts(jt_forest *forest, jt_run *run, jt_job job, double *y,
                             int64_t *exponent)
{
    jt_form *form = &forest->form;
    passes p = {.forest = forest, .kernels = jt_kernels_for(run), .x = job.x, .h = y};
    p.power = form->order - 1;
    jt_team team = jt_team_open(run, form->work);
    size_t workers = team.size * room_size(forest, JT_MIN(JT_FOREST_BUNDLE, form->dim));
    size_t top = room_size(forest, forest->plan.subtrees);
    size_t vectors = (size_t)(job.keep == 0) + (forest->plan.elements != NULL);
    JT_TRY(jt_borrow(form, run, 8 * (double)(workers + top + vectors * form->dim),
                     (void **)&p.workers));
    p.top = room_at(forest, p.workers + workers, forest->plan.subtrees);
    if (forest->plan.elements) p.ordered_x = p.workers + workers + top;
    if (job.keep == 0) p.h = p.workers + workers + top + (vectors - 1) * form->dim;
    jt_status status = sum_by_parts(&p, &team, exponent);
    jt_team_close(&team);
    if (status == JT_OK && job.keep == 0) dot(&p, y, exponent);
    jt_give_back(form, p.workers);
    JT_TRY(status);
    /* A difference of powers is at most `order` times the sum that it is built from. */
    double reach = forest->largest_value * (double)form->order;
    return jt_check_range(run, y, jt_result_size(form, job.keep), reach);
}
