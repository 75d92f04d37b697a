/* Moebius inversion with no r-by-r matrix. The core finds which values to subtract, and the
 * caller subtracts them, in whatever exact type it has.
 *
 * Let h_i(y) sum the weights of the z >= y that lie above the same ones of the first i generators
 * as y does. Then h_0 is f and h_n is the weight. Going from h_i to h_(i+1) removes the z above
 * x_i, which are h_i(y v x_i) if that join adds no earlier generator, and none otherwise.
 * Time: O(r n). Memory: n bits an element, and the pairs. */
#include <stdlib.h>

#include "run.h"

typedef struct {
    const int32_t *table;
    size_t size, dim, words;
    uint64_t *below; /* for each element, the generators below it */
} lattice;

static bool adds_nothing_earlier(const lattice *l, size_t y, size_t z, size_t i)
{
    const uint64_t *ours = l->below + y * l->words, *theirs = l->below + z * l->words;
    for (size_t w = 0; w < i / 64; w++)
        if (ours[w] != theirs[w]) return false;
    /* Among the bits up to i, only bit i may differ. */
    return (ours[i / 64] ^ theirs[i / 64]) << (63 - i % 64) == (uint64_t)1 << 63;
}

/* Advance cursors[i] past each pair of generator i, and write the pairs if there is room. */
static jt_status scan(const lattice *l, jt_run *run, int64_t *cursors, int32_t *pairs)
{
    for (size_t y = 0; y < l->size; y++) {
        for (size_t i = 0; i < l->dim; i++) {
            size_t z = (size_t)l->table[y * l->dim + i];
            bool wanted = z < l->size && adds_nothing_earlier(l, y, z, i);
            if (pairs && wanted)
                pairs[2 * cursors[i]] = (int32_t)y, pairs[2 * cursors[i] + 1] = (int32_t)z;
            cursors[i] += wanted;
        }
        JT_TRY(jt_tick(run, 10 * (double)l->dim));
    }
    return JT_OK;
}

static jt_status find_steps(lattice *l, jt_run *run, int64_t *ends, int32_t **pairs)
{
    double held = 0;
    JT_TRY(jt_zeros(run, &held, &l->below, l->size, l->words * sizeof *l->below));
    for (size_t y = 0; y < l->size; y++) {
        for (size_t i = 0; i < l->dim; i++)
            l->below[y * l->words + i / 64] |= (uint64_t)((size_t)l->table[y * l->dim + i] == y)
                                               << i % 64;
        JT_TRY(jt_tick(run, 2 * (double)l->dim));
    }
    for (size_t i = 0; i < l->dim; i++) ends[i] = 0;
    JT_TRY(scan(l, run, ends, NULL));
    int64_t total = 0;
    for (size_t i = 0; i < l->dim; i++) {
        int64_t count = ends[i];
        ends[i] = total;
        total += count;
    }
    JT_TRY(jt_resize(run, &held, pairs, 0, (size_t)total, 2 * sizeof **pairs));
    return scan(l, run, ends, *pairs);
}

jt_status jt_mobius_steps(jt_run *run, const int32_t *table, size_t size, size_t dim, int64_t *ends,
                          int32_t **pairs)
{
    lattice l = {table, size, dim, jt_chunks(dim, 64), NULL};
    *pairs = NULL;
    jt_status status = find_steps(&l, run, ends, pairs);
    free(l.below);
    if (status != JT_OK) free(*pairs), *pairs = NULL;
    return status;
}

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

jt_status jt_upper_set(const uint64_t *factor, size_t size, size_t dim, size_t element,
                       int32_t *above, size_t *count)
{
    if (element >= size) return JT_INVALID;
    size_t words = jt_chunks(size, 64), members = 0;
    const uint64_t **rows = malloc(dim * sizeof *rows);
    if (!rows) return JT_NO_MEMORY;
    /* Last first: in a set that is sorted, those have the fewest elements above them. */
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
