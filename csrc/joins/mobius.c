/* Moebius inversion with no r-by-r matrix. The core finds which values to subtract, and the
 * caller subtracts them, in whatever exact type it has.
 *
 * Let h_i(y) sum the weights of the z >= y that lie above the same ones of the first i generators
 * as y does. Then h_0 is f and h_n is the weight. Going from h_i to h_(i+1) removes the z above
 * x_i, which are h_i(y v x_i) if that join adds no earlier generator, and none otherwise.
 * Time: O(r n). Memory: 2 n bits an element, and the pairs. */
#include <stdlib.h>

#include "../base/run.h"

static int lowest_bit(uint64_t word)
{
#ifdef __GNUC__
    return __builtin_ctzll(word);
#else
    int bit = 0;
    while (!(word >> bit & 1)) bit++;
    return bit;
#endif
}

typedef struct {
    const int32_t *table;
    size_t size, dim, words;
    uint64_t *below;   /* for each element, the generators below it */
    uint64_t *pairing; /* and those whose step subtracts from it */
} lattice;

/* The generators x_i of word w for which y v x_i lies above no earlier generator than y does. */
static uint64_t find_pairing(const lattice *l, size_t y, size_t w)
{
    const int32_t *row = l->table + y * l->dim + 64 * w;
    const uint64_t *ours = l->below + y * l->words;
    uint64_t pairing = 0, bit = 1;
    for (size_t i = 0, count = JT_MIN(64, l->dim - 64 * w); i < count; i++, bit <<= 1) {
        const uint64_t *theirs =
            l->below + ((size_t)row[i] < l->size ? (size_t)row[i] : y) * l->words;
        uint64_t added = ours[w] ^ theirs[w];
        for (size_t earlier = 0; earlier < w; earlier++)
            added = ours[earlier] == theirs[earlier] ? added : 0;
        pairing |= added & (0 - added) & bit;
    }
    return pairing;
}

/* Advance cursors[i] past each pair of generator i. With `pairs` NULL, this only counts them. */
static jt_status list_pairs(const lattice *l, jt_run *run, int64_t *cursors, int32_t *pairs)
{
    for (size_t y = 0; y < l->size; y++) {
        for (size_t w = 0; w < l->words; w++) {
            uint64_t *pairing = l->pairing + y * l->words + w;
            if (!pairs) *pairing = find_pairing(l, y, w);
            for (uint64_t bits = *pairing; bits; bits &= bits - 1) {
                size_t i = 64 * w + (size_t)lowest_bit(bits);
                int64_t at = 2 * cursors[i]++;
                if (pairs) pairs[at] = (int32_t)y, pairs[at + 1] = l->table[y * l->dim + i];
            }
        }
        JT_TRY(jt_tick(run, (double)(l->dim * (4 + l->words))));
    }
    return JT_OK;
}

static jt_status find_steps(lattice *l, jt_run *run, int64_t *ends, int32_t **pairs)
{
    double held = 0;
    JT_TRY(jt_zeros(run, &held, &l->below, 2 * l->size, l->words * sizeof *l->below));
    l->pairing = l->below + l->size * l->words;
    for (size_t y = 0; y < l->size; y++) {
        for (size_t w = 0; w < l->words; w++) {
            uint64_t word = 0;
            for (size_t i = JT_MIN(64 * w + 64, l->dim); i-- > 64 * w;)
                word = 2 * word + ((size_t)l->table[y * l->dim + i] == y);
            l->below[y * l->words + w] = word;
        }
        JT_TRY(jt_tick(run, 2 * (double)l->dim));
    }
    for (size_t i = 0; i < l->dim; i++) ends[i] = 0;
    JT_TRY(list_pairs(l, run, ends, NULL));
    int64_t total = 0;
    for (size_t i = 0; i < l->dim; i++) {
        int64_t count = ends[i];
        ends[i] = total;
        total += count;
    }
    JT_TRY(jt_resize(run, &held, pairs, 0, (size_t)total, 2 * sizeof **pairs));
    return list_pairs(l, run, ends, *pairs);
}

jt_status jt_mobius_steps(jt_run *run, const int32_t *table, size_t size, size_t dim, int64_t *ends,
                          int32_t **pairs)
{
    lattice l = {table, size, dim, jt_chunks(dim, 64), NULL, NULL};
    *pairs = NULL;
    jt_status status = find_steps(&l, run, ends, pairs);
    free(l.below);
    if (status != JT_OK) free(*pairs), *pairs = NULL;
    return status;
}

jt_status jt_upper_set(const uint64_t *factor, size_t size, size_t dim, size_t element,
                       int32_t *above, size_t *count)
{
    if (element >= size) return JT_INVALID;
    size_t words = jt_chunks(size, 64), members = 0;
    const uint64_t **rows = malloc(dim * sizeof *rows);
    if (!rows) return JT_NO_MEMORY;
    /* Take the last generators first: if S is sorted, their rows are sparsest and end the AND. */
    for (size_t i = dim; i--;)
        if (factor[i * words + element / 64] >> element % 64 & 1)
            rows[members++] = factor + i * words;
    *count = 0;
    for (size_t w = 0; members && w < words; w++) {
        uint64_t common = rows[0][w];
        for (size_t k = 1; common && k < members; k++) common &= rows[k][w];
        for (; common; common &= common - 1)
            above[(*count)++] = (int32_t)(64 * w) + lowest_bit(common);
    }
    free(rows);
    return JT_OK;
}
