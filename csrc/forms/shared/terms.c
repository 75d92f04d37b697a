/* List the tuples of divisors whose weight is not zero, one for each class under reordering.
 *
 * A tuple is extended by one prime at a time, in order. Two or more of its divisors take the same
 * top power, and the others any lower one. One divisor may take the top alone if another takes the
 * gap just below it. Time: a few steps for each strip, and one for each term. */
#include "terms.h"

#include <stdlib.h>
#include <string.h>

enum { MOST = JT_MOST_SHARED_ORDER };

typedef struct {
    uint32_t divisor[MOST]; /* equal ones are neighbours */
    uint32_t prefix, factors;
} tuple;

typedef struct {
    jt_shared *t;
    const jt_divisors *d;
    jt_run *run;
    double most_strips;
    bool has_gaps;
} walk;

/* The modes that take a top power, and where each stands among the children of its divisor. */
typedef struct {
    size_t count, mode[MOST];
    uint32_t at[MOST], end[MOST];
    unsigned mask;
} sharers;

static jt_status extend(const walk *w, const tuple *old, uint32_t first_prime);

/* The first of the siblings at..end - 1 whose power is at least this one. */
static inline uint32_t seek(const jt_divisors *d, uint32_t at, uint32_t end, uint32_t power)
{
    if (at == end || d->power[at] >= power) return at;
    /* Powers rise by at least one a sibling, and on 1..n by exactly one. */
    uint32_t gap = power - d->power[at];
    if (gap < end - at) end = at + gap;
    if (d->power[end - 1] < power) return end;
    while (end - at > 1) {
        uint32_t middle = at + (end - at) / 2;
        *(d->power[middle] < power ? &at : &end) = middle;
    }
    return end;
}

static uint32_t orderings_of(const tuple *k, size_t order)
{
    static const uint32_t factorials[MOST + 1] = {1, 1, 2, 6, 24, 120};
    uint32_t repeats = 1, equal = 1;
    for (size_t j = 1; j < order; j++)
        repeats *= equal = k->divisor[j] == k->divisor[j - 1] ? equal + 1 : 1;
    return repeats == 1 ? factorials[order] : factorials[order] / repeats;
}

static uint32_t degree_of(size_t sharer_count) { return (uint32_t)JT_MAX(sharer_count, 2) - 1; }

static jt_status add_factor(const walk *w, tuple *k, size_t sharer_count, uint32_t power)
{
    jt_shared *t = w->t;
    if (t->prefix_count >= INT32_MAX) return w->run->needed = 0, JT_TOO_LARGE;
    JT_TRY(jt_reserve(w->run, &t->held, &t->prefixes, &t->prefix_room, t->prefix_count + 1,
                      sizeof *t->prefixes));
    t->prefixes[t->prefix_count] =
        (jt_link){k->prefix, (uint32_t)(sharer_count * w->d->powers + power)};
    k->prefix = (uint32_t)t->prefix_count++, k->factors += degree_of(sharer_count);
    return JT_OK;
}

static jt_status add_strips(const walk *w, const tuple *k, const sharers *s, uint32_t power,
                            uint32_t length)
{
    jt_shared *t = w->t;
    jt_strips *list = &t->strips[s->count];
    size_t width = JT_STRIP_HEAD + t->order;
    uint32_t orderings = orderings_of(k, t->order);
    t->size.terms += length;
    t->most_factors = JT_MAX(t->most_factors, k->factors + degree_of(s->count));
    for (uint32_t done = 0; done < length; done += JT_LONGEST_STRIP) {
        if (++t->size.strips > w->most_strips) return JT_UNFINISHED;
        JT_TRY(jt_reserve(w->run, &t->held, &list->words, &list->room, list->count + 1, 4 * width));
        uint32_t *strip = list->words + width * list->count++;
        strip[JT_STRIP_PREFIX] = k->prefix, strip[JT_STRIP_POWER] = power + done;
        strip[JT_STRIP_SHAPE] = orderings << 8 | JT_MIN(length - done, JT_LONGEST_STRIP);
        size_t moving = JT_STRIP_HEAD, fixed = JT_STRIP_HEAD + s->count;
        for (size_t j = 0; j < t->order; j++) {
            unsigned moves = s->mask >> j & 1;
            strip[moves ? moving : fixed] = k->divisor[j] + moves * done;
            moving += moves, fixed += !moves;
        }
    }
    return jt_tick(w->run, 40 + length);
}

/* Extend a term whose last factor is not yet in its prefix, if enough of its divisors can grow. */
static inline jt_status extend_term(const walk *w, const tuple *k, const sharers *s, uint32_t power)
{
    uint32_t next = w->d->prime[power] + 1;
    size_t growing = 0;
    for (size_t j = 0; j < w->t->order; j++) growing += w->d->reach[k->divisor[j]] > next;
    if (growing < 2) return JT_OK;
    tuple longer = *k;
    JT_TRY(add_factor(w, &longer, s->count, power));
    return extend(w, &longer, next);
}

/* Give the modes from `mode` on, but for the sharers, every power below the top. Of two modes that
 * were equal, the later takes no more than the earlier, which took `last`. `slot` is the power that
 * holds the sharers' factor: the top, until a mode takes the gap just below it. */
static jt_status add_lower_powers(const walk *w, const tuple *old, const tuple *k, const sharers *s,
                                  uint32_t top, uint32_t slot, size_t mode, uint32_t last)
{
    const jt_divisors *d = w->d;
    for (; mode < w->t->order && s->mask >> mode & 1; mode++) last = top;
    if (mode == w->t->order) {
        if (s->count == 1 && slot == top) return jt_tick(w->run, 10);
        JT_TRY(add_strips(w, k, s, slot, 1));
        return extend_term(w, k, s, slot);
    }
    JT_TRY(add_lower_powers(w, old, k, s, top, slot, mode + 1, 0));
    uint32_t gap = jt_gap_below(w->t, top);
    uint32_t most = mode && old->divisor[mode] == old->divisor[mode - 1] ? last : top;
    jt_link children = d->children[old->divisor[mode]];
    for (size_t height = 1;; height++) {
        uint32_t power = d->first_power[height] + d->prime[top];
        if (power == top || power > most) return JT_OK;
        children.from = seek(d, children.from, children.to, power);
        if (children.from == children.to || d->power[children.from] != power) return JT_OK;
        if (w->t->is_zero[power] && w->t->is_zero[d->lower[power]]) continue;
        tuple raised = *k;
        raised.divisor[mode] = children.from;
        JT_TRY(add_factor(w, &raised, 0, power));
        JT_TRY(
            add_lower_powers(w, old, &raised, s, top, power == gap ? gap : slot, mode + 1, power));
    }
}

/* Move the sharers to the first power from *power on that they all have; false if none is below
 * `end`. */
static inline bool meet(const jt_divisors *d, sharers *s, uint32_t *power, uint32_t end)
{
    for (size_t j = 0, agreed = 0; agreed < s->count; j = j + 1 < s->count ? j + 1 : 0) {
        s->at[j] = seek(d, s->at[j], s->end[j], *power);
        if (s->at[j] == s->end[j] || d->power[s->at[j]] >= end) return false;
        agreed = d->power[s->at[j]] == *power ? agreed + 1 : 1;
        *power = d->power[s->at[j]];
    }
    return true;
}

/* How many consecutive first powers the sharers all have, from the one that they stand at, up to
 * the next gap. */
static inline uint32_t common_length(const walk *w, const sharers *s, uint32_t power)
{
    const jt_divisors *d = w->d;
    const bool *is_zero = w->t->is_zero + power;
    uint32_t length = d->first_power[2] - power;
    for (size_t j = 0; j < s->count; j++) {
        const uint32_t *own = d->power + s->at[j];
        uint32_t most = JT_MIN(length, s->end[j] - s->at[j]);
        for (length = 1; length < most && own[length] == power + length && !is_zero[length];)
            length++;
    }
    return length;
}

static jt_status share(const walk *w, const tuple *old, sharers *s, uint32_t first_prime)
{
    const jt_divisors *d = w->d;
    const bool *is_zero = w->t->is_zero;
    tuple k = *old;
    bool is_shared = true; /* a power is shared only if the one before it is */
    for (size_t height = s->count > 1 ? 1 : 2; is_shared && height <= d->heights; height++) {
        uint32_t power = d->first_power[height] + first_prime, end = d->first_power[height + 1];
        is_shared = false;
        for (uint32_t length; power < end && meet(d, s, &power, end); power += length) {
            is_shared = true, length = 1;
            JT_TRY(jt_tick(w->run, 10));
            if (is_zero[power] || (s->count == 1 && !is_zero[d->lower[power]])) continue;
            for (size_t j = 0; j < s->count; j++) k.divisor[s->mode[j]] = s->at[j];
            if (height > 1) {
                JT_TRY(add_lower_powers(w, old, &k, s, power, power, 0, 0));
                continue;
            }
            length = common_length(w, s, power);
            JT_TRY(add_strips(w, &k, s, power, length));
            for (uint32_t step = 0; step < length; step++) {
                for (size_t j = 0; j < s->count; j++) k.divisor[s->mode[j]] = s->at[j] + step;
                JT_TRY(extend_term(w, &k, s, power + step));
            }
        }
    }
    return JT_OK;
}

static jt_status extend(const walk *w, const tuple *old, uint32_t first_prime)
{
    const jt_divisors *d = w->d;
    size_t order = w->t->order;
    /* A term of this many primes has more divisors than any list could hold. */
    if (old->factors > 1000) return w->run->needed = 0, JT_TOO_LARGE;
    unsigned growing = 0, repeated = 0;
    for (size_t j = 0; j < order; j++) {
        growing |= (unsigned)(d->reach[old->divisor[j]] > first_prime) << j;
        repeated |= (unsigned)(j && old->divisor[j] == old->divisor[j - 1]) << j;
    }
    for (unsigned mask = growing; mask; mask = (mask - 1) & growing) {
        /* Of equal divisors, the first ones share. */
        if (mask & repeated & ~(mask << 1)) continue;
        if (!(mask & (mask - 1)) && !w->has_gaps) continue;
        sharers s;
        s.count = 0, s.mask = mask;
        for (size_t j = 0; j < order; j++) {
            if (!(mask >> j & 1)) continue;
            jt_link children = d->children[old->divisor[j]];
            s.mode[s.count] = j, s.at[s.count] = children.from, s.end[s.count++] = children.to;
        }
        JT_TRY(share(w, old, &s, first_prime));
    }
    return jt_tick(w->run, 20);
}

static jt_status list_terms(jt_shared *t, jt_run *run, const bool *is_zero, double most_strips)
{
    const jt_divisors *d = &t->divisors;
    walk w = {t, d, run, most_strips, false};
    if ((double)d->powers * (double)(t->order + 1) > UINT32_MAX)
        return run->needed = 0, JT_TOO_LARGE;
    JT_TRY(jt_zeros(run, &t->held, &t->is_zero, d->powers, sizeof *t->is_zero));
    for (size_t power = 1; power < d->powers; power++)
        w.has_gaps |= t->is_zero[power] = is_zero[d->mark[power]];

    tuple ones = {0};
    sharers all = {.count = t->order, .mask = (1u << t->order) - 1};
    JT_TRY(add_factor(&w, &ones, 0, 0));
    JT_TRY(add_strips(&w, &ones, &all, 0, 1));
    JT_TRY(extend(&w, &ones, 0));
    for (jt_strips *list = t->strips; list <= t->strips + t->order; list++) {
        if (!list->count) continue;
        JT_TRY(jt_resize(run, &t->held, &list->words, list->room, list->count,
                         4 * (JT_STRIP_HEAD + t->order)));
        list->room = list->count;
    }
    return JT_OK;
}

jt_status jt_shared_new(jt_run *run, jt_points points, const bool *is_zero, int64_t order,
                        jt_shared_size *size, jt_shared **shared)
{
    *shared = NULL;
    if (order < 2 || order > MOST || !points.dim || points.dim > INT32_MAX) return JT_INVALID;
    jt_shared *t = calloc(1, sizeof *t);
    if (!t) return JT_NO_MEMORY;
    t->order = (size_t)order;
    jt_status status =
        jt_find_divisors(run, &t->held, points, is_zero, size->divisors, &t->divisors);
    if (status == JT_OK) status = list_terms(t, run, is_zero, size->strips);
    t->size.divisors = (double)t->divisors.count;
    *size = t->size;
    if (status == JT_OK)
        *shared = t;
    else
        jt_shared_free(t);
    return status;
}

void jt_shared_free(jt_shared *t)
{
    if (!t) return;
    jt_divisors_release(&t->divisors);
    for (size_t c = 0; c <= MOST; c++) free(t->strips[c].words);
    free(t->is_zero), free(t->prefixes), free(t);
}
