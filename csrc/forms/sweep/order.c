/* Order the steps of a sweep: on 1..n, finish the primes from the largest down. Elements are sorted
 * by the axes that they hold, in that order, so that neighbouring steps touch the same few bits.
 *
 * Time: O(m log m) for m marks held in all. Memory: O(m). */
#include "order.h"

#include <stdlib.h>

static jt_status index_axes(jt_incidence *in)
{
    const jt_points *p = &in->points;
    for (size_t c = 0; c < p->axes; c++) {
        if (p->axis_starts[c] >= p->axis_starts[c + 1]) return JT_INVALID;
        for (int32_t m = p->axis_starts[c]; m < p->axis_starts[c + 1]; m++)
            in->axis_of[m] = (int32_t)c;
    }
    for (int32_t k = 0; k < p->starts[p->dim]; k++) {
        int32_t mark = p->marks[k];
        if (mark < 0 || mark >= p->axis_starts[p->axes]) return JT_INVALID;
        if (mark == p->axis_starts[in->axis_of[mark]]) return JT_INVALID;
        in->holder_starts[in->axis_of[mark] + 2]++;
    }
    for (size_t c = 0; c < p->axes; c++) in->holder_starts[c + 2] += in->holder_starts[c + 1];
    for (size_t i = 0; i < p->dim; i++)
        for (int32_t k = p->starts[i]; k < p->starts[i + 1]; k++)
            in->holders[in->holder_starts[in->axis_of[p->marks[k]] + 1]++] = (int32_t)i;
    return JT_OK;
}

jt_status jt_index_points(jt_run *run, double *held, jt_points p, jt_incidence *in)
{
    *in = (jt_incidence){.points = p};
    if (!p.dim || p.dim > INT32_MAX || p.starts[0] || p.axis_starts[0]) return JT_INVALID;
    for (size_t i = 0; i < p.dim; i++)
        if (p.starts[i] > p.starts[i + 1]) return JT_INVALID;
    JT_TRY(jt_zeros(run, held, &in->axis_of, (size_t)p.axis_starts[p.axes], sizeof(int32_t)));
    JT_TRY(jt_zeros(run, held, &in->holder_starts, p.axes + 2, sizeof(int32_t)));
    JT_TRY(jt_zeros(run, held, &in->holders, (size_t)p.starts[p.dim], sizeof(int32_t)));
    return index_axes(in);
}

void jt_release_incidence(jt_incidence *in)
{
    free(in->axis_of), free(in->holder_starts), free(in->holders);
}

/* A heap entry is stale once its axis has been pushed again. */
typedef struct {
    uint64_t priority; /* the elements left, then the latest first */
    int32_t axis;
} entry;

typedef struct {
    const uint64_t *first, *end;
    int32_t element;
} sort_key;

typedef struct {
    const jt_incidence *in;
    entry *heap;
    size_t heap_size;
    uint32_t pushes;
    int32_t *left, *rank; /* for each axis; a rank of zero is not yet given */
    bool *visited;
    uint64_t *digits;
    sort_key *keys;
} ordering;

static void push(ordering *o, int32_t axis, bool is_deferred)
{
    entry new = {(uint64_t)is_deferred << 63 | (uint64_t)o->left[axis] << 32 | ~o->pushes++, axis};
    size_t at = o->heap_size++;
    for (; at && o->heap[(at - 1) / 2].priority > new.priority; at = (at - 1) / 2)
        o->heap[at] = o->heap[(at - 1) / 2];
    o->heap[at] = new;
}

static int32_t pop(ordering *o)
{
    entry top = o->heap[0], last = o->heap[--o->heap_size];
    size_t at = 0;
    for (size_t child; (child = 2 * at + 1) < o->heap_size; at = child) {
        child += child + 1 < o->heap_size && o->heap[child + 1].priority < o->heap[child].priority;
        if (last.priority <= o->heap[child].priority) break;
        o->heap[at] = o->heap[child];
    }
    o->heap[at] = last;
    return top.axis;
}

static jt_status rank_axes(ordering *o, jt_run *run, bool stay_local)
{
    const jt_incidence *in = o->in;
    const jt_points *p = &in->points;
    for (int32_t c = 0; (size_t)c < p->axes; c++) {
        o->left[c] = in->holder_starts[c + 1] - in->holder_starts[c];
        push(o, c, stay_local);
    }
    for (int32_t ranked = 0; (size_t)ranked < p->axes;) {
        int32_t axis = pop(o);
        JT_TRY(jt_tick(run, 100));
        if (o->rank[axis]) continue;
        o->rank[axis] = ++ranked;
        for (int32_t h = in->holder_starts[axis]; h < in->holder_starts[axis + 1]; h++) {
            int32_t i = in->holders[h];
            for (int32_t k = p->starts[i]; !o->visited[i] && k < p->starts[i + 1]; k++) {
                int32_t other = in->axis_of[p->marks[k]];
                o->left[other]--;
                if (!o->rank[other]) push(o, other, false);
            }
            o->visited[i] = true;
        }
    }
    return JT_OK;
}

static int by_digit(const void *a, const void *b)
{
    uint64_t x = *(const uint64_t *)a, y = *(const uint64_t *)b;
    return (x > y) - (x < y);
}

/* Lexicographic, with a prefix after what it begins. */
static int by_digits(const void *a, const void *b)
{
    const sort_key *x = a, *y = b;
    const uint64_t *p = x->first, *q = y->first;
    for (; p < x->end && q < y->end; p++, q++)
        if (*p != *q) return *p < *q ? -1 : 1;
    return p < x->end ? -1 : q < y->end ? 1 : x->element - y->element;
}

static jt_status find_order(ordering *o, jt_run *run, double held, bool stay_local, int32_t *order)
{
    const jt_points *p = &o->in->points;
    size_t marks = (size_t)p->starts[p->dim];
    JT_TRY(jt_zeros(run, &held, &o->heap, p->axes + marks, sizeof *o->heap));
    JT_TRY(jt_zeros(run, &held, &o->left, 2 * p->axes, sizeof *o->left));
    JT_TRY(jt_zeros(run, &held, &o->visited, p->dim, sizeof *o->visited));
    JT_TRY(jt_zeros(run, &held, &o->digits, marks, sizeof *o->digits));
    JT_TRY(jt_zeros(run, &held, &o->keys, p->dim, sizeof *o->keys));
    o->rank = o->left + p->axes;
    JT_TRY(rank_axes(o, run, stay_local));
    for (size_t k = 0; k < marks; k++) /* higher marks first, so that they are forgotten sooner */
        o->digits[k] =
            (uint64_t)o->rank[o->in->axis_of[p->marks[k]]] << 32 | ~(uint32_t)p->marks[k];
    for (size_t i = 0; i < p->dim; i++) {
        uint64_t *first = o->digits + p->starts[i], *end = o->digits + p->starts[i + 1];
        qsort(first, (size_t)(end - first), sizeof *first, by_digit);
        o->keys[i] = (sort_key){first, end, (int32_t)i};
        JT_TRY(jt_tick(run, 50 * (double)(end - first)));
    }
    qsort(o->keys, p->dim, sizeof *o->keys, by_digits);
    for (size_t i = 0; i < p->dim; i++) order[i] = o->keys[i].element;
    return jt_tick(run, 200 * (double)p->dim);
}

jt_status jt_order_points(jt_run *run, double held, const jt_incidence *incidence, bool stay_local,
                          int32_t *order)
{
    ordering o = {.in = incidence};
    jt_status status = find_order(&o, run, held, stay_local, order);
    free(o.heap), free(o.left), free(o.visited), free(o.digits), free(o.keys);
    return status;
}
