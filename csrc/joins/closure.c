/* Breadth-first enumeration of S^k. Each level is a prefix of one array, so one table,
 * J[a, i] = index of a v x_i, is the index map of every Boolean core.
 *
 * Time: one hash look-up a table entry. Memory: 4 bytes an entry, and O(1) words an element. */
#include <stdlib.h>
#include <string.h>

#include "../base/hashset.h"

struct jt_closure {
    size_t dim;
    jt_set set;
    int32_t *origins, *table, *pending;
    int64_t *sizes;
    int32_t **retired; /* earlier tables that a caller may still read */
    uint64_t *joined;
    size_t origin_room, size_room, retired_room, table_room;
    size_t rows, levels, retired_count;
    bool complete, table_is_lent;
    double held;
};

static jt_status reserve_elements(jt_closure *c, jt_run *run, size_t count)
{
    JT_TRY(jt_set_reserve(&c->set, run, &c->held, count));
    return jt_reserve(run, &c->held, &c->origins, &c->origin_room, count, 2 * sizeof(int32_t));
}

static jt_status set_up(jt_closure *c, jt_run *run, const uint64_t *codes)
{
    size_t words = c->set.words;
    JT_TRY(reserve_elements(c, run, c->dim));
    JT_TRY(jt_zeros(run, &c->held, &c->joined, words, sizeof *c->joined));
    JT_TRY(jt_zeros(run, &c->held, &c->pending, c->dim, sizeof *c->pending));
    JT_TRY(jt_reserve(run, &c->held, &c->sizes, &c->size_room, 1, sizeof *c->sizes));
    for (size_t i = 0; i < c->dim; i++) {
        if (jt_set_add(&c->set, codes + i * words, words) != i) return JT_INVALID;
        c->origins[2 * i] = c->origins[2 * i + 1] = (int32_t)i;
    }
    c->sizes[c->levels++] = (int64_t)c->dim;
    return JT_OK;
}

jt_status jt_closure_new(jt_run *run, const uint64_t *codes, size_t dim, size_t words,
                         jt_closure **closure)
{
    if (!dim || !words) return JT_INVALID;
    jt_closure *c = calloc(1, sizeof *c);
    if (!c) return JT_NO_MEMORY;
    c->dim = dim, c->set.words = words;
    jt_status status = set_up(c, run, codes);
    if (status == JT_OK)
        *closure = c;
    else
        jt_closure_free(c);
    return status;
}

void jt_closure_free(jt_closure *c)
{
    if (!c) return;
    jt_set_release(&c->set);
    for (size_t k = 0; k < c->retired_count; k++) free(c->retired[k]);
    free(c->retired), free(c->origins), free(c->table), free(c->sizes), free(c->joined);
    free(c->pending), free(c);
}

/* A caller may still read the table that jt_closure_table gave, so grow a copy and keep both. */
static jt_status replace_lent_table(jt_closure *c, jt_run *run, size_t rows)
{
    size_t row_bytes = c->dim * sizeof *c->table;
    int32_t *table = NULL;
    JT_TRY(jt_reserve(run, &c->held, &c->retired, &c->retired_room, c->retired_count + 1,
                      sizeof *c->retired));
    JT_TRY(jt_resize(run, &c->held, &table, 0, rows, row_bytes));
    for (size_t a = 0; a < c->rows; a++) {
        memcpy(table + a * c->dim, c->table + a * c->dim, row_bytes);
        if (jt_tick(run, (double)row_bytes) != JT_OK) {
            free(table);
            c->held -= (double)rows * (double)row_bytes;
            return JT_INTERRUPTED;
        }
    }
    c->retired[c->retired_count++] = c->table;
    c->table = table, c->table_is_lent = false;
    return JT_OK;
}

static jt_status reserve_rows(jt_closure *c, jt_run *run, size_t rows, bool is_last)
{
    if (rows <= c->table_room) return JT_OK;
    /* Reserve ahead, since moving a small table at every level costs as much as filling it.
     * Pages that are never written take no memory. */
    double ahead_bytes = 4 * (double)rows * (double)(c->dim * sizeof *c->table);
    if (!is_last && ahead_bytes < JT_MIN(32e6, (double)run->memory_limit / 16)) rows *= 4;
    if (c->table_is_lent)
        JT_TRY(replace_lent_table(c, run, rows));
    else
        JT_TRY(jt_resize(run, &c->held, &c->table, c->table_room, rows, c->dim * sizeof *c->table));
    c->table_room = rows;
    return JT_OK;
}

/* Most joins are known, and lie in their home slot. A first pass finds those without a branch, so
 * that its cache misses overlap, and lists the rest. */
JT_INLINE void fill_row(jt_closure *c, uint64_t *restrict joined, size_t words)
{
    jt_set set = c->set; /* a copy, which the compiler can keep in registers */
    size_t a = c->rows, dim = c->dim, left = 0;
    int32_t *restrict row = c->table + a * dim, *restrict pending = c->pending;
    const uint64_t *element = set.keys + a * words;
    for (size_t i = 0; i < dim; i++) {
        for (size_t w = 0; w < words; w++) joined[w] = element[w] | set.keys[i * words + w];
        uint32_t entry = set.slots[jt_set_home(&set, joined, words)], guess = entry - (entry > 0);
        row[i] = (int32_t)guess, pending[left] = (int32_t)i;
        left += !jt_set_holds_at(&set, guess, joined, words);
    }
    for (size_t k = 0; k < left; k++) {
        size_t i = (size_t)pending[k], count = set.count;
        for (size_t w = 0; w < words; w++) joined[w] = element[w] | set.keys[i * words + w];
        row[i] = (int32_t)jt_set_add(&set, joined, words);
        if (set.count != count)
            c->origins[2 * count] = (int32_t)a, c->origins[2 * count + 1] = (int32_t)i;
    }
    c->set.count = set.count;
    c->rows++;
}

static jt_status finish_level(jt_closure *c, jt_run *run, bool is_last, double most_entries)
{
    size_t rows = (size_t)c->sizes[c->levels - 1], words = c->set.words;
    double dim = (double)c->dim;
    JT_TRY(reserve_rows(c, run, rows, is_last));
    JT_TRY(jt_reserve(run, &c->held, &c->sizes, &c->size_room, c->levels + 1, sizeof *c->sizes));
    while (c->rows < rows) {
        if ((double)c->rows * dim >= most_entries) return JT_UNFINISHED;
        /* What is found now needs rows at the next level: refuse as soon as those cannot fit. */
        if (!is_last && c->set.count > c->table_room)
            JT_TRY(jt_afford(run, c->held + 4 * dim * (double)(c->set.count - c->table_room)));
        JT_TRY(reserve_elements(c, run, c->set.count + c->dim));
        uint64_t word;
        if (words == 1)
            fill_row(c, &word, 1);
        else
            fill_row(c, c->joined, words);
        run->done = (double)c->rows, run->total = (double)(is_last ? rows : c->set.count);
        JT_TRY(jt_tick(run, dim * (double)(10 + words)));
    }
    if (c->set.count == rows)
        c->complete = true;
    else
        c->sizes[c->levels++] = (int64_t)c->set.count;
    return JT_OK;
}

jt_status jt_closure_grow(jt_closure *c, jt_run *run, int64_t depth, double most_entries)
{
    while (!c->complete && (int64_t)c->levels < depth)
        JT_TRY(finish_level(c, run, (int64_t)c->levels + 1 == depth, most_entries));
    return JT_OK;
}

const int64_t *jt_closure_sizes(const jt_closure *c, size_t *levels)
{
    *levels = c->levels;
    return c->sizes;
}

bool jt_closure_is_complete(const jt_closure *c) { return c->complete; }

const uint64_t *jt_closure_codes(const jt_closure *c, size_t *count)
{
    *count = c->set.count;
    return c->set.keys;
}

const int32_t *jt_closure_origins(const jt_closure *c) { return c->origins; }

const int32_t *jt_closure_table(jt_closure *c, size_t *rows)
{
    *rows = c->rows;
    c->table_is_lent = c->table != NULL;
    return c->table;
}
