/* Positive integers as points: an axis for each prime, and a mark for each of its powers that
 * exactly divides one of them. Time: trial division, and a sort of the prime powers found. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "../base/hashset.h"
#include "primes.h"

/* Distinct primes in a 32-bit number. */
enum { MOST_PRIMES = 9 };

typedef struct {
    jt_primes primes;
    jt_set keys; /* prime << 32 | power */
    uint64_t *sorted;
    int32_t *mark_of;
    size_t mark_room;
    double held;
} factoring;

static jt_status factor_all(factoring *f, jt_run *run, const int64_t *numbers, jt_factored *out)
{
    size_t count = 0;
    for (size_t i = 0; i < out->dim; i++) {
        if (count > INT32_MAX - MOST_PRIMES) return run->needed = 0, JT_TOO_LARGE;
        JT_TRY(jt_set_reserve(&f->keys, run, &f->held, f->keys.count + MOST_PRIMES));
        JT_TRY(jt_reserve(run, &f->held, &out->marks, &f->mark_room, count + MOST_PRIMES,
                          sizeof *out->marks));
        size_t j = 0;
        for (uint32_t rest = (uint32_t)numbers[i]; rest > 1; j++) {
            uint32_t p = j < f->primes.count ? f->primes.list[j] : rest, power = 1;
            if ((uint64_t)p * p > rest) p = rest;
            for (; rest % p == 0; rest /= p) power *= p;
            uint64_t key = (uint64_t)p << 32 | power;
            if (power > 1) out->marks[count++] = (int32_t)jt_set_add(&f->keys, &key, 1);
        }
        out->starts[i + 1] = (int32_t)count;
        JT_TRY(jt_tick(run, 50 + 15 * (double)j));
    }
    return JT_OK;
}

static int ascending(const void *a, const void *b)
{
    uint64_t x = *(const uint64_t *)a, y = *(const uint64_t *)b;
    return (x > y) - (x < y);
}

static jt_status number_marks(factoring *f, jt_run *run, jt_factored *out)
{
    size_t count = f->keys.count, marks = 0;
    JT_TRY(jt_resize(run, &f->held, &f->sorted, 0, count, sizeof *f->sorted));
    JT_TRY(jt_resize(run, &f->held, &f->mark_of, 0, count, sizeof *f->mark_of));
    JT_TRY(jt_resize(run, &f->held, &out->axis_starts, 0, count + 1, sizeof *out->axis_starts));
    JT_TRY(jt_resize(run, &f->held, &out->powers, 0, 2 * count, sizeof *out->powers));
    JT_TRY(jt_resize(run, &f->held, &out->primes, 0, count, sizeof *out->primes));
    memcpy(f->sorted, f->keys.keys, count * sizeof *f->sorted);
    qsort(f->sorted, count, sizeof *f->sorted, ascending);
    for (size_t k = 0; k < count; k++) {
        if (!k || f->sorted[k] >> 32 != f->sorted[k - 1] >> 32) {
            out->primes[out->axes] = (int64_t)(f->sorted[k] >> 32);
            out->axis_starts[out->axes++] = (int32_t)marks;
            out->powers[marks++] = 1;
        }
        f->mark_of[jt_set_add(&f->keys, &f->sorted[k], 1)] = (int32_t)marks;
        out->powers[marks++] = (uint32_t)f->sorted[k];
    }
    out->axis_starts[out->axes] = (int32_t)marks;
    for (int32_t k = 0; k < out->starts[out->dim]; k++) out->marks[k] = f->mark_of[out->marks[k]];
    return JT_OK;
}

jt_status jt_factor_points(jt_run *run, const int64_t *numbers, size_t dim, jt_factored *out)
{
    factoring f = {.keys.words = 1};
    int64_t largest = 1;
    *out = (jt_factored){.dim = dim};
    for (size_t i = 0; i < dim; i++) {
        if (numbers[i] < 1 || numbers[i] > UINT32_MAX) return JT_INVALID;
        largest = JT_MAX(largest, numbers[i]);
    }
    jt_status status = dim ? jt_zeros(run, &f.held, &out->starts, dim + 1, 4) : JT_INVALID;
    if (status == JT_OK)
        status = jt_find_primes(run, &f.held, (size_t)sqrt((double)largest), &f.primes);
    if (status == JT_OK) status = factor_all(&f, run, numbers, out);
    if (status == JT_OK) status = number_marks(&f, run, out);
    jt_set_release(&f.keys);
    free(f.primes.list), free(f.sorted), free(f.mark_of);
    if (status != JT_OK) jt_factored_release(out);
    return status;
}

void jt_factored_release(jt_factored *f)
{
    free(f->starts), free(f->marks), free(f->axis_starts), free(f->primes), free(f->powers);
    *f = (jt_factored){0};
}
