/* The sweep's plan, which its planner writes and its passes read. docs/sweep.md has the theory.
 *
 * A state is the set of bits that later elements still hold, and carries a function of t in a row
 * of numbers. A step takes one element: each target state gains the sum of its sources times
 * exp(t x) - 1, in place. Then the bits that are no longer needed are multiplied out, and states
 * merge.
 *
 * A phase is a run of steps that together touch few bits. States that differ in the other bits
 * cannot meet during it, so they fall into blocks, each small enough for the cache. Blocks that
 * agree in the touched bits share one program. Only the layer of states between two phases is ever
 * stored; the reverse pass recomputes the rest. */
#ifndef JT_SWEEP_H
#define JT_SWEEP_H

#include "../form.h"

/* A program is a run of 32-bit words: this header, the steps, and the row of each output. The
 * inputs are rows 0, 1, ... */
enum { JT_INPUTS, JT_OUTPUTS, JT_ROWS, JT_LENGTH, JT_HEADER };

/* A step is three counts, then these arrays. */
typedef struct {
    size_t targets, merges;
    const uint32_t *target_rows;
    const uint32_t *ends; /* of each target's run of source_rows */
    const uint32_t *source_rows;
    /* Triples (to, from, weight): to += weight from, or to *= weight where the two are one. */
    const uint32_t *merge_rows;
    const uint32_t *next;
} jt_step;

static inline jt_step jt_read_step(const uint32_t *at)
{
    const uint32_t *sources = at + 3 + 2 * (size_t)at[0], *merges = sources + at[1];
    return (jt_step){
        at[0], at[2], at + 3, at + 3 + at[0], sources, merges, merges + 3 * (size_t)at[2]};
}

typedef struct {
    size_t first_block, blocks, first_output;
} jt_sweep_task;

typedef struct {
    size_t first_step, steps, inputs, task_count;
    uint32_t *programs;
    /* For each block, where its program starts, and the index in the layer of each input. */
    uint32_t *blocks;
    jt_sweep_task *tasks;
    double growth; /* log2 of the most that its weights can multiply by */
} jt_phase;

/* Each mark's weight. The doubles are NULL if some weight would leave their range. */
typedef struct {
    jt_wide *wide;
    double *re, *im; /* im is NULL for real weights */
} jt_sweep_weights;

typedef struct {
    jt_form form;
    int32_t *order;
    uint32_t *most_sources;          /* of any target, for each step */
    jt_sweep_weights weights, sizes; /* `sizes` are their absolute values */
    jt_wide factors[3];              /* (d - keep)!, times what is common to every entry */
    bool is_nonnegative;             /* every weight */
    bool is_monotone;                /* besides, taking an element never lowers f */
    double fixed_roundings;          /* the count for a path, without its takes and its degree */
    double series_work, wide_work;   /* nanoseconds for the slopes of a series, and if it is wide */
    jt_phase *phases;
    size_t phase_count;
    /* The most that any block, phase or layer needs. */
    size_t most_rows, most_takes, most_steps, most_tasks, most_slopes, most_states;
} jt_sweep;

extern const jt_form_methods jt_series_methods, jt_circle_methods;
void jt_sweep_release(jt_form *form);

/* A row holds the coefficients of a power series, or its values at nodes. Complex rows have their
 * real parts first, and then their imaginary parts. */
typedef enum { JT_REAL_SERIES, JT_COMPLEX_SERIES, JT_REAL_NODES, JT_COMPLEX_NODES } jt_row_kind;

static inline bool jt_has_nodes(jt_row_kind kind) { return kind >= JT_REAL_NODES; }
static inline size_t jt_parts(jt_row_kind kind)
{
    return kind == JT_COMPLEX_SERIES || kind == JT_COMPLEX_NODES ? 2 : 1;
}

/* Real nodes each have a scale of their own. In other rows, scale 0 serves every number. */
enum { JT_MOST_REAL_NODES = 8, JT_MOST_NODES = 32 };
/* The zeros on each side of the row that a long product reads. */
enum { JT_ROW_PADDING = 64 };

/* A step multiplies what skips its element by `skip`, and what takes it by the step's factor. */
typedef struct {
    size_t band;   /* the last degree of the factor that counts, for a series */
    bool has_skip; /* if not, every skip is one */
    double skips[JT_MOST_REAL_NODES];
} jt_step_info;

/* What one worker needs to run a block. Numbers are doubles or jt_wide, by the kernel. */
typedef struct jt_block_work {
    jt_run *run;
    jt_row_kind kind;
    size_t length, width; /* numbers in a row, and doubles */
    size_t steps;
    const double *factors; /* a row for each step */
    const jt_step_info *infos;
    jt_sweep_weights weights;

    const double *before; /* the layer of forward rows that the phase starts from */
    double *after; /* this block's part of the next layer: forward rows out, or reverse rows in */
    const double *before_scales, *after_scales;
    double *reverse_before; /* the reverse pass's output layer; NULL in the forward pass */
    double *slopes; /* to which it adds each step's derivative: a number, or a row of nodes */
    double largest[JT_MOST_REAL_NODES]; /* of the numbers written to a layer */

    double *rows, *tape, *spare; /* scratch: the states, the source sums, and a few rows */
    const uint32_t **step_at;
} jt_block_work;

jt_status jt_sweep_block_wide(jt_block_work *work, const uint32_t *block, const uint32_t *program);

#endif
