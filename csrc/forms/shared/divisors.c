/* The divisors of a set of points, and the links between them.
 *
 * Time: one look-up in a hash set for each prime of each divisor. */
#include <stdlib.h>
#include <string.h>

#include "../../base/hashset.h"
#include "terms.h"

/* Divisors are numbered as they are found, and then renumbered so that siblings are consecutive. */
typedef struct {
    jt_divisors *out;
    jt_run *run;
    double *held, scratch;
    jt_set found;       /* parent << 32 | power */
    uint32_t *power_of; /* each mark; 0 if f vanishes there and at every mark above */
    uint32_t *own;      /* the powers of one element */
    uint32_t *starts;   /* of each divisor's steps */
    jt_link *steps;     /* from a power, to the divisor that has the power before it instead */
    uint32_t *counts, *by_power;
    size_t starts_room, steps_room;
} search;

static uint32_t parent_of(const search *s, size_t k) { return (uint32_t)(s->found.keys[k] >> 32); }
static uint32_t power_of(const search *s, size_t k) { return (uint32_t)s->found.keys[k]; }

static jt_status scratch(search *s, uint32_t **array, size_t count)
{
    return jt_zeros(s->run, &s->scratch, array, count, sizeof **array);
}

static jt_status kept(search *s, void *array, size_t count, size_t item)
{
    return jt_zeros(s->run, s->held, array, count, item);
}

/* Turn counts, stored one place late, into the starts of their groups. */
static void accumulate(uint32_t *counts, size_t groups)
{
    for (size_t k = 0; k < groups; k++) counts[k + 1] += counts[k];
}

static size_t height_of(jt_points points, const bool *is_zero, size_t axis)
{
    int32_t bottom = points.axis_starts[axis], top = points.axis_starts[axis + 1] - 1;
    while (top > bottom && is_zero[top]) top--;
    return (size_t)(top - bottom);
}

static jt_status number_powers(search *s, jt_points points, const bool *is_zero)
{
    jt_divisors *out = s->out;
    for (size_t axis = 0; axis < points.axes; axis++)
        out->heights = JT_MAX(out->heights, height_of(points, is_zero, axis));
    JT_TRY(kept(s, &out->first_power, out->heights + 2, sizeof *out->first_power));
    JT_TRY(scratch(s, &s->own, JT_MAX(points.axes, out->heights) + 2));
    uint32_t *taller = s->own; /* for each height, the number of primes that pass it */
    for (size_t axis = 0; axis < points.axes; axis++)
        for (size_t h = height_of(points, is_zero, axis); h--;) taller[h]++;
    out->first_power[1] = 1;
    for (size_t h = 1; h <= out->heights; h++)
        out->first_power[h + 1] = out->first_power[h] + taller[h - 1];
    out->powers = out->first_power[out->heights + 1];

    JT_TRY(kept(s, &out->mark, out->powers, sizeof *out->mark));
    JT_TRY(kept(s, &out->prime, out->powers, sizeof *out->prime));
    JT_TRY(kept(s, &out->lower, out->powers, sizeof *out->lower));
    JT_TRY(scratch(s, &s->power_of, (size_t)points.axis_starts[points.axes] + 1));
    out->mark[0] = JT_NO_DIVISOR;
    for (size_t axis = 0; axis < points.axes; axis++) {
        size_t height = height_of(points, is_zero, axis);
        uint32_t prime = taller[height]++, lower = 0;
        for (size_t h = 1; h <= height; h++) {
            uint32_t power = out->first_power[h] + prime;
            out->mark[power] = (uint32_t)points.axis_starts[axis] + (uint32_t)h;
            out->prime[power] = prime, out->lower[power] = lower;
            s->power_of[out->mark[power]] = lower = power;
        }
    }
    return JT_OK;
}

static uint32_t child(search *s, uint32_t parent, uint32_t power)
{
    uint64_t key = (uint64_t)parent << 32 | power;
    return (uint32_t)jt_set_add(&s->found, &key, 1);
}

static jt_status make_room(search *s, size_t more)
{
    if (s->found.count + more > INT32_MAX) return s->run->needed = 0, JT_TOO_LARGE;
    JT_TRY(jt_set_reserve(&s->found, s->run, &s->scratch, s->found.count + more));
    return jt_tick(s->run, 30 * (double)more);
}

static jt_status add_elements(search *s, jt_points points)
{
    jt_divisors *out = s->out;
    JT_TRY(kept(s, &out->element, out->dim, sizeof *out->element));
    JT_TRY(make_room(s, out->dim + 1));
    child(s, 0, 0);
    for (size_t i = 0; i < out->dim; i++) {
        size_t count = (size_t)(points.starts[i + 1] - points.starts[i]);
        size_t steps = 0;
        bool is_alive = true;
        for (size_t j = 0; j < count; j++) {
            uint32_t power = s->power_of[points.marks[(size_t)points.starts[i] + j]];
            size_t at = j;
            for (; at && out->prime[s->own[at - 1]] > out->prime[power]; at--)
                s->own[at] = s->own[at - 1];
            s->own[at] = power, is_alive &= power != 0;
            for (; power; power = out->lower[power]) steps++;
        }
        out->most_primes = JT_MAX(out->most_primes, count);
        out->most_steps = JT_MAX(out->most_steps, steps);
        JT_TRY(make_room(s, count));
        out->element[i] = is_alive ? 0 : JT_NO_DIVISOR;
        for (size_t j = 0; is_alive && j < count; j++)
            out->element[i] = child(s, out->element[i], s->own[j]);
    }
    return JT_OK;
}

/* A divisor's steps down are its parent's, with its own power put back, and the one that lowers
 * that power. Taking them finds the divisors that are missing. */
static jt_status add_divisors(search *s, double most)
{
    size_t used = 0;
    JT_TRY(jt_reserve(s->run, &s->scratch, &s->starts, &s->starts_room, s->found.count + 1, 4));
    s->starts[0] = s->starts[1] = 0;
    for (size_t k = 1; k < s->found.count; k++) {
        if ((double)s->found.count > most) return JT_UNFINISHED;
        uint32_t parent = parent_of(s, k), power = power_of(s, k), lower = s->out->lower[power];
        size_t first = s->starts[parent], count = s->starts[parent + 1] - first;
        if (used + count >= UINT32_MAX) return s->run->needed = 0, JT_TOO_LARGE;
        JT_TRY(make_room(s, count + 1));
        JT_TRY(jt_reserve(s->run, &s->scratch, &s->starts, &s->starts_room, k + 2, 4));
        JT_TRY(jt_reserve(s->run, &s->scratch, &s->steps, &s->steps_room, used + count + 1, 8));
        for (size_t j = first; j < first + count; j++)
            s->steps[used++] = (jt_link){s->steps[j].from, child(s, s->steps[j].to, power)};
        s->steps[used++] = (jt_link){power, lower ? child(s, parent, lower) : parent};
        s->starts[k + 1] = (uint32_t)used;
    }
    return JT_OK;
}

/* Where step j of divisor k links to: the next lower power within a gap, or else past any gap.
 * Gives JT_NO_DIVISOR at the first power of a gap. */
static uint32_t link_target(const search *s, const bool *is_zero, size_t k, size_t j)
{
    const jt_divisors *out = s->out;
    bool is_in_gap = is_zero[out->mark[s->steps[j].from]];
    for (size_t place = j - s->starts[k];; j = s->starts[s->steps[j].to] + place) {
        uint32_t lower = out->lower[s->steps[j].from];
        if ((lower && is_zero[out->mark[lower]]) == is_in_gap) return s->steps[j].to;
        if (is_in_gap) return JT_NO_DIVISOR;
    }
}

/* Sort the links by their marks. */
static jt_status list_links(search *s, const bool *is_zero)
{
    jt_divisors *out = s->out;
    const uint32_t *number = out->top_down;
    memset(s->counts, 0, (out->marks + 2) * sizeof *s->counts);
    for (size_t j = 0; j < s->starts[out->count]; j++) {
        uint32_t mark = out->mark[s->steps[j].from];
        s->counts[mark + 1] +=
            !is_zero[mark] || (out->lower[s->steps[j].from] && is_zero[mark - 1]);
    }
    accumulate(s->counts, out->marks);
    out->link_count = s->counts[out->marks];
    JT_TRY(kept(s, &out->links, out->link_count, sizeof *out->links));
    for (size_t k = 1; k < out->count; k++) {
        for (size_t j = s->starts[k]; j < s->starts[k + 1]; j++) {
            uint32_t to = link_target(s, is_zero, k, j);
            if (to == JT_NO_DIVISOR) continue;
            out->links[s->counts[out->mark[s->steps[j].from]]++] = (jt_link){number[k], number[to]};
        }
        JT_TRY(jt_tick(s->run, 30));
    }
    return JT_OK;
}

/* Two counting sorts: by power, and then by parent. */
static jt_status renumber(search *s)
{
    jt_divisors *out = s->out;
    size_t count = out->count, marks = out->marks;
    JT_TRY(scratch(s, &s->counts, JT_MAX(count, marks) + 2));
    JT_TRY(scratch(s, &s->by_power, count));
    JT_TRY(kept(s, &out->top_down, count, sizeof *out->top_down));
    uint32_t *number = out->top_down; /* a parent is found before its children */
    for (size_t k = 0; k < count; k++) s->counts[power_of(s, k) + 1]++;
    accumulate(s->counts, out->powers);
    for (size_t k = 0; k < count; k++) s->by_power[s->counts[power_of(s, k)]++] = (uint32_t)k;
    JT_TRY(jt_tick(s->run, 10 * (double)count));

    memset(s->counts, 0, (count + 1) * sizeof *s->counts);
    s->counts[0] = 1;
    for (size_t k = 1; k < count; k++) s->counts[parent_of(s, k) + 1]++;
    accumulate(s->counts, count);
    for (size_t j = 1; j < count; j++)
        number[s->by_power[j]] = s->counts[parent_of(s, s->by_power[j])]++;
    JT_TRY(jt_tick(s->run, 10 * (double)count));

    JT_TRY(kept(s, &out->power, count, sizeof *out->power));
    JT_TRY(kept(s, &out->children, count, sizeof *out->children));
    JT_TRY(kept(s, &out->reach, count, sizeof *out->reach));
    for (size_t k = 0; k < count; k++) {
        uint32_t own = number[k], parent = number[parent_of(s, k)], power = power_of(s, k);
        out->power[own] = power;
        out->children[own] = (jt_link){k ? s->counts[k - 1] : 1, s->counts[k]};
        if (k) out->reach[parent] = JT_MAX(out->reach[parent], out->prime[power] + 1);
        JT_TRY(jt_tick(s->run, 10));
    }
    memset(s->counts, 0, count * sizeof *s->counts);
    for (size_t i = 0; i < out->dim; i++) {
        if (out->element[i] == JT_NO_DIVISOR) continue;
        if (s->counts[out->element[i]]++) return JT_INVALID; /* a repeated point */
        out->element[i] = number[out->element[i]];
    }
    return JT_OK;
}

jt_status jt_find_divisors(jt_run *run, double *held, jt_points points, const bool *is_zero,
                           double most, jt_divisors *divisors)
{
    *divisors = (jt_divisors){.dim = points.dim, .marks = (size_t)points.axis_starts[points.axes]};
    search s = {.out = divisors, .run = run, .held = held, .found.words = 1};
    jt_status status = number_powers(&s, points, is_zero);
    if (status == JT_OK) status = add_elements(&s, points);
    if (status == JT_OK) status = add_divisors(&s, most);
    divisors->count = s.found.count;
    if (status == JT_OK) status = renumber(&s);
    if (status == JT_OK) status = list_links(&s, is_zero);
    jt_set_release(&s.found);
    free(s.power_of), free(s.own), free(s.starts), free(s.steps);
    free(s.counts), free(s.by_power);
    return status;
}

void jt_divisors_release(jt_divisors *d)
{
    free(d->first_power), free(d->mark), free(d->prime), free(d->lower), free(d->element);
    free(d->top_down), free(d->power), free(d->children), free(d->reach), free(d->links);
}
