/* The form of an f with few nonzero values. docs/sparse.md explains the method and its words.
 *
 * Keys with the same diagram make a family, and fill the lanes of a vector. Edges that differ
 * only in their last node, the leaf, make a fan. A fan takes one lane, and does its other layers
 * once. */
#ifndef JT_SPARSE_H
#define JT_SPARSE_H

#include "../form.h"

enum { JT_KEYS_A_BLOCK = 8 };

/* Term j of a state's series has the degree j + (the fewest takes that reach the state). An arc
 * moves a series up by `shift` terms. */
typedef struct {
    int32_t from, to, shift, takes;
} jt_shifted_arc;

typedef struct {
    size_t blocks, layers, leaves, states, width; /* a key that is in no fan has one leaf */
    bool is_edge;                                 /* each layer has one arc, which takes */
    jt_shifted_arc *arcs;
    int32_t *layer_starts;
    bool *can_skip; /* for each layer */
    /* A block has a row of slots for each layer but the last, and then for each leaf. A slot is
     * where a lane reads x and adds its share. In `key_of` a block has a row for each leaf. An idle
     * lane has the key -1, and the form's idle slot. */
    int32_t *slots, *key_of;
    /* See jt_table_at. */
    jt_wide *wide_tables;
    double *tables;
    /* A key's weight is f times `factor`. `weights` has that in units of 2^(the form's exponent):
     * for each row of `key_of` its real parts, then any imaginary ones. The stride is 0 if all are
     * equal. */
    jt_wide factor;
    double *weights;
    size_t weight_stride;
    double block_work, roundings;
} jt_family;

static inline size_t jt_rows(const jt_family *f) { return f->layers + f->leaves - 1; }

/* The slot in the first row, for the lane that has this number in the whole family. */
static inline int32_t *jt_lane_slots(const jt_family *f, size_t lane)
{
    return f->slots + (lane - lane % JT_KEYS_A_BLOCK) * jt_rows(f) + lane % JT_KEYS_A_BLOCK;
}

/* The place in `key_of` of that lane's leaf. */
static inline size_t jt_leaf_at(const jt_family *f, size_t lane, size_t leaf)
{
    return (lane / JT_KEYS_A_BLOCK * f->leaves + leaf) * JT_KEYS_A_BLOCK + lane % JT_KEYS_A_BLOCK;
}

/* Where the coefficients begin for a layer's series, or for its first or second derivative. */
static inline size_t jt_table_at(size_t width, bool can_skip, int derivatives)
{
    return (3 * (size_t)can_skip + (size_t)derivatives) * width;
}

/* After the tables comes the factor of an arc that skips. */
static inline size_t jt_skip_at(size_t width) { return 6 * width; }

typedef struct {
    jt_form form;
    jt_values values;
    jt_family *families;
    size_t family_count;
    /* Slot s < dim is element s. A later one stands for the sum of its members, which begin at
     * member_starts[s - dim]. */
    size_t slots;
    int64_t *member_starts;
    int32_t *members;
    bool *is_used;  /* for each element: whether any key reads it */
    size_t scratch; /* the numbers that one pass works in */
    int64_t exponent;
    bool has_underflowed; /* whether a coefficient or a weight was too small for a double */
} jt_sparse;

/* The members of *slot, and their number. */
static inline const int32_t *jt_members(const jt_sparse *s, const int32_t *slot, size_t *count)
{
    *count = 1;
    if ((size_t)*slot < s->form.dim) return slot;
    const int64_t *start = s->member_starts + ((size_t)*slot - s->form.dim);
    *count = (size_t)(start[1] - start[0]);
    return s->members + start[0];
}

/* Some blocks of one family. `x` has a number for each slot. So has `sums`, but for keep 2 it has
 * one for each pair of elements. */
typedef struct jt_key_work {
    const jt_sparse *sparse;
    const jt_family *family;
    size_t first, end;
    int keep;
    const void *x;
    void *sums, *scratch;
    const void *context; /* the arithmetic's own */
    jt_run *run;
} jt_key_work;

/* Short edges have a pass of their own, whose series stay in registers. */
enum { JT_SHORT_LAYERS = 16, JT_SHORT_WIDTH = 4 };

static inline bool jt_is_short(const jt_key_work *w)
{
    const jt_family *f = w->family;
    return f->is_edge && w->keep < 2 && f->layers <= JT_SHORT_LAYERS && f->width <= JT_SHORT_WIDTH;
}

enum { JT_CACHED_SLOTS = 50000, JT_LANES_AHEAD = 2 * JT_KEYS_A_BLOCK };

/* Start to load what a later block reads and adds to, for numbers of `size` bytes. */
JT_INLINE void jt_fetch_ahead(const jt_key_work *w, size_t lane, size_t size)
{
    if (lane + JT_LANES_AHEAD >= w->end * JT_KEYS_A_BLOCK) return;
    const int32_t *slots = jt_lane_slots(w->family, lane + JT_LANES_AHEAD);
    for (size_t k = 0; k < jt_rows(w->family) * JT_KEYS_A_BLOCK; k++) {
        jt_prefetch((const char *)w->x + (size_t)slots[k] * size);
        jt_prefetch((const char *)w->sums + (size_t)slots[k] * size);
    }
}

typedef void (*jt_add_numbers)(const void *context, void *to, const void *from, size_t count);

/* Add one number of `size` bytes to each pair of members of two slots, in both orders. */
JT_INLINE jt_status jt_add_to_pairs(const jt_key_work *w, const int32_t *row_slot,
                                    const int32_t *column_slot, const void *share, size_t size,
                                    jt_add_numbers add)
{
    size_t dim = w->sparse->form.dim, row_count, column_count;
    const int32_t *rows = jt_members(w->sparse, row_slot, &row_count);
    const int32_t *columns = jt_members(w->sparse, column_slot, &column_count);
    char *sums = w->sums;
    for (size_t a = 0; a < row_count; a++) {
        for (size_t b = 0; b < column_count; b++) {
            size_t i = (size_t)rows[a], j = (size_t)columns[b];
            add(w->context, sums + (i * dim + j) * size, share, 1);
            if (row_slot != column_slot) add(w->context, sums + (j * dim + i) * size, share, 1);
        }
        JT_TRY(jt_tick(w->run, 5 * (double)column_count));
    }
    return JT_OK;
}

static inline void jt_add_reals(const void *context, void *to, const void *from, size_t count)
{
    (void)context;
    for (size_t k = 0; k < count; k++) ((double *)to)[k] += ((const double *)from)[k];
}

static inline void jt_add_complex(const void *context, void *to, const void *from, size_t count)
{
    jt_add_reals(context, to, from, 2 * count);
}

/* What the driver needs of an arithmetic. */
typedef struct {
    size_t size, scratch_size; /* the bytes of a number in `x` and `sums`, and in `scratch` */
    void (*clear)(void *numbers, size_t count);
    jt_add_numbers add;
    jt_status (*pass)(const jt_key_work *work);
    const void *context;
} jt_key_arithmetic;

/* One contraction. Open it, write x, sum the groups, add the shares, and close it. */
typedef struct {
    jt_sparse *sparse;
    const jt_key_arithmetic *arithmetic;
    int keep;
    jt_team team;
    size_t strands, wave_first, wave_end, sum_count, sum_bytes, scratch_bytes;
    char *x, *sums, *wave_sums, *scratch, *matrix;
} jt_key_job;

jt_status jt_key_job_open(jt_sparse *sparse, jt_run *run, const jt_key_arithmetic *arithmetic,
                          int keep, jt_key_job *job);
jt_status jt_sum_groups(const jt_key_job *job);
/* For keep 2 the result goes to `matrix`. Otherwise job->sums begins with that of keep 1. */
jt_status jt_add_shares(jt_key_job *job, void *matrix);
void jt_key_job_close(jt_key_job *job);

/* For a few nodes this is quicker than a call of memcmp. */
static inline bool jt_same_nodes(const int32_t *a, const int32_t *b, size_t count)
{
    while (count && a[count - 1] == b[count - 1]) count--;
    return !count;
}

jt_status jt_check_keys(jt_run *run, const jt_keys *keys, size_t dim);
/* Check a diagram of `count` arcs, and find the fewest takes that reach each of its states. */
jt_status jt_fewest_takes(jt_run *run, const jt_arc *arcs, size_t count, int32_t *fewest);

/* Fill in a family from `layers` and `leaves`. No arcs means an edge. */
jt_status jt_family_set_arcs(jt_sparse *sparse, jt_run *run, jt_family *family, const jt_arc *arcs,
                             size_t count);
jt_status jt_family_set_tables(jt_sparse *sparse, jt_run *run, jt_family *family,
                               jt_wide factorial);
void jt_family_release(jt_family *family);

jt_status jt_sparse_fast(jt_form *form, jt_run *run, jt_job job, double *y, int64_t *exponent);
jt_status jt_sparse_wide(jt_form *form, jt_run *run, jt_job job, jt_wide *y);

#endif
