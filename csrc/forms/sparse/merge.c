/* Bring a hypergraph's edges to one form: sorted, with no node and no edge twice.
 * Edges that differ only in their last node come out together, so that the form finds its fans.
 *
 * Time: linear, through a hash table of the edges' other nodes, their stems. */
#include <stdlib.h>

#include "sparse.h"

enum { MOST_INSERTED = 32, BATCH = 64, FIRST_CAPACITY = 4096 };

static int compare(const void *a, const void *b)
{
    return (*(const int32_t *)a > *(const int32_t *)b) -
           (*(const int32_t *)a < *(const int32_t *)b);
}

/* Write the distinct nodes in ascending order, and give their number. */
JT_INLINE size_t sort_edge(int32_t *restrict to, const int32_t *restrict from, size_t count)
{
    if (count > MOST_INSERTED)
        qsort(memcpy(to, from, count * sizeof *to), count, sizeof *to, compare);
    /* Short edges are sorted with no branch on their nodes, which would be mispredicted. */
    for (size_t k = 0; count <= MOST_INSERTED && k < count; k++) {
        int32_t carried = from[k];
        for (size_t j = 0; j < k; j++) {
            int32_t other = to[j];
            to[j] = JT_MIN(other, carried), carried = JT_MAX(other, carried);
        }
        to[k] = carried;
    }
    size_t kept = 0;
    for (size_t k = 0; k < count; k++)
        if (!kept || to[k] != to[kept - 1]) to[kept++] = to[k];
    return kept;
}

JT_INLINE uint32_t hash_of(const int32_t *nodes, size_t count)
{
    uint64_t hash = count;
    for (size_t k = 0; k < count; k++) {
        hash = (hash + (uint32_t)nodes[k]) * 0x9e3779b97f4a7c15u;
        hash ^= hash >> 29;
    }
    return (uint32_t)(hash * 0x9e3779b97f4a7c15u >> 32);
}

typedef struct {
    uint32_t hash, stem; /* the stem's index plus one; zero in a free entry */
} entry;

typedef struct {
    int32_t edge, leaf;
} member;

typedef struct {
    jt_run *run;
    double held;
    const int64_t *starts;
    const int32_t *nodes;
    size_t count, dim;
    /* Until the result is written, it holds each edge's stem in `merged_into`, and its leaf in the
     * place of its first node. */
    jt_merged_edges *merged;
    entry *table;
    size_t capacity, stems;
    int64_t *stem_starts;
    int32_t *stem_nodes;
    uint32_t *uses; /* for each stem: its number of edges, and later where they end in `members` */
    member *members;
    uint32_t *newest; /* for each node: the last merged edge with that leaf, plus one */
} merger;

static entry *home_of(const merger *m, uint32_t hash)
{
    return m->table + (hash * (uint64_t)m->capacity >> 32);
}

static entry *next_entry(const merger *m, entry *at)
{
    return at + 1 == m->table + m->capacity ? m->table : at + 1;
}

/* The table grows with the stems, which may be far fewer than the edges, so as to stay in cache. */
static jt_status enlarge_table(merger *m)
{
    entry *old = m->table, *larger;
    size_t count = m->capacity, most = 2 * (m->count + BATCH);
    size_t capacity = JT_MIN(JT_MAX(4 * count, FIRST_CAPACITY), JT_MIN(most, UINT32_MAX));
    if (capacity == count) return JT_OK;
    JT_TRY(jt_zeros(m->run, &m->held, &larger, capacity, sizeof *larger));
    m->table = larger, m->capacity = capacity, m->held -= (double)(count * sizeof *old);
    for (size_t k = 0; k < count; k++) {
        if (!old[k].stem) continue;
        entry *at = home_of(m, old[k].hash);
        while (at->stem) at = next_entry(m, at);
        *at = old[k];
    }
    free(old);
    return jt_tick(m->run, 5 * (double)count);
}

static int32_t number_stem(merger *m, const int32_t *nodes, size_t size, uint32_t hash)
{
    entry *at = home_of(m, hash);
    for (; at->stem; at = next_entry(m, at)) {
        const int64_t *start = m->stem_starts + at->stem - 1;
        if (at->hash == hash && (size_t)(start[1] - start[0]) == size &&
            jt_same_nodes(m->stem_nodes + start[0], nodes, size))
            return (int32_t)at->stem - 1;
    }
    int64_t *start = m->stem_starts + m->stems;
    for (size_t k = 0; k < size; k++) m->stem_nodes[(size_t)start[0] + k] = nodes[k];
    start[1] = start[0] + (int64_t)size;
    *at = (entry){hash, (uint32_t)++m->stems};
    return (int32_t)at->stem - 1;
}

/* A few edges at a time, so that their entries in the table are fetched together. */
static jt_status number_stems(merger *m, size_t first, size_t count)
{
    const int64_t *starts = m->starts + first;
    size_t sizes[BATCH];
    uint32_t hashes[BATCH];
    if (2 * (m->stems + count) > m->capacity) JT_TRY(enlarge_table(m));
    for (size_t k = 0; k < count; k++) {
        if (starts[k + 1] < starts[k] || starts[k + 1] > m->starts[m->count]) return JT_INVALID;
        int32_t *to = m->merged->nodes + starts[k];
        const int32_t *from = m->nodes + starts[k];
        size_t size = (size_t)(starts[k + 1] - starts[k]);
        /* A constant size unrolls the sort. */
        sizes[k] = size == 3   ? sort_edge(to, from, 3)
                   : size == 4 ? sort_edge(to, from, 4)
                               : sort_edge(to, from, size);
        if (!sizes[k]) continue;
        if (to[0] < 0 || (size_t)to[sizes[k] - 1] >= m->dim) return JT_INVALID;
        hashes[k] = hash_of(to, sizes[k] - 1);
        jt_prefetch(home_of(m, hashes[k]));
    }
    for (size_t k = 0; k < count; k++) {
        if (!sizes[k]) continue;
        const entry *home = home_of(m, hashes[k]);
        size_t stem = home->hash == hashes[k] ? home->stem : 0;
        jt_prefetch(m->stem_nodes + m->stem_starts[stem]), jt_prefetch(m->uses + stem);
    }
    for (size_t k = 0; k < count; k++) {
        int32_t *sorted = m->merged->nodes + starts[k];
        int32_t stem = sizes[k] ? number_stem(m, sorted, sizes[k] - 1, hashes[k]) : -1;
        m->merged->merged_into[first + k] = stem;
        if (stem >= 0) m->uses[stem]++, sorted[0] = sorted[sizes[k] - 1];
    }
    return jt_tick(m->run, 30 * (double)count + 10 * (double)(starts[count] - starts[0]));
}

static jt_status sort_by_stem(const merger *m)
{
    for (uint32_t stem = 0, total = 0; stem < m->stems; stem++)
        total += m->uses[stem], m->uses[stem] = total - m->uses[stem];
    for (size_t edge = 0; edge < m->count; edge++) {
        int32_t stem = m->merged->merged_into[edge];
        if (stem >= 0)
            m->members[m->uses[stem]++] =
                (member){(int32_t)edge, m->merged->nodes[m->starts[edge]]};
        JT_TRY(jt_tick(m->run, 10));
    }
    return JT_OK;
}

static jt_status write_edges(const merger *m)
{
    jt_merged_edges *merged = m->merged;
    size_t kept = 0, next = 0;
    int32_t *to = merged->nodes;
    merged->starts[0] = 0, merged->largest = 0;
    for (size_t stem = 0; stem < m->stems; stem++) {
        const int32_t *nodes = m->stem_nodes + m->stem_starts[stem];
        size_t size = (size_t)(m->stem_starts[stem + 1] - m->stem_starts[stem]);
        size_t first = kept, count = m->uses[stem] - next;
        for (size_t end = next + count; next < end; next++) {
            member own = m->members[next];
            uint32_t alone = 0, *newest = count > 1 ? m->newest + own.leaf : &alone;
            if (*newest <= first) {
                for (size_t k = 0; k <= size; k++) *to++ = k < size ? nodes[k] : own.leaf;
                merged->starts[++kept] = to - merged->nodes;
                *newest = (uint32_t)kept;
            }
            merged->merged_into[own.edge] = (int32_t)*newest - 1;
        }
        merged->largest = JT_MAX(merged->largest, size + 1);
        JT_TRY(jt_tick(m->run, (double)(count * (10 + size))));
    }
    merged->count = kept;
    return JT_OK;
}

static jt_status merge(merger *m)
{
    size_t count = m->count, total = (size_t)m->starts[count];
    JT_TRY(jt_resize(m->run, &m->held, &m->stem_starts, 0, count + 1, sizeof *m->stem_starts));
    JT_TRY(jt_resize(m->run, &m->held, &m->stem_nodes, 0, total, sizeof *m->stem_nodes));
    JT_TRY(jt_zeros(m->run, &m->held, &m->uses, count, sizeof *m->uses));
    m->stem_starts[0] = 0;
    for (size_t first = 0; first < count; first += BATCH)
        JT_TRY(number_stems(m, first, JT_MIN(BATCH, count - first)));
    free(m->table), m->table = NULL, m->held -= (double)(m->capacity * sizeof *m->table);
    JT_TRY(jt_resize(m->run, &m->held, &m->members, 0, count, sizeof *m->members));
    JT_TRY(jt_zeros(m->run, &m->held, &m->newest, m->dim, sizeof *m->newest));
    JT_TRY(sort_by_stem(m));
    return write_edges(m);
}

jt_status jt_merge_edges(jt_run *run, const int64_t *starts, const int32_t *nodes, size_t count,
                         size_t dim, jt_merged_edges *merged)
{
    if (count > INT32_MAX || starts[0] || starts[count] < 0) return JT_INVALID;
    merger m = {.run = run, .starts = starts, .nodes = nodes, .count = count, .dim = dim};
    m.merged = merged;
    jt_status status = merge(&m);
    free(m.table), free(m.stem_starts), free(m.stem_nodes), free(m.uses);
    free(m.members), free(m.newest);
    return status;
}
