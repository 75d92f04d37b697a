/* The sweep's plan, which its planner writes and its passes read.
 *
 * A state is the set of bits that later elements still hold, and carries a polynomial in t. A
 * step takes one element: each target state gains the sum of its sources times exp(t x) - 1, in
 * place. Then the bits that are no longer needed are multiplied out, and states merge.
 *
 * A phase is a run of steps that together touch few bits. States that differ in the other bits
 * cannot meet during it, so they fall into blocks, each small enough for the cache. Only the
 * layer of states between two phases is ever stored; the reverse pass recomputes the rest. */
#ifndef JT_SWEEP_H
#define JT_SWEEP_H

#include "form.h"

/* A block's program is a run of 32-bit words:
 *   the header below; the index in the layer of each input, which become rows 0, 1, ...;
 *   the steps; and the row of each output. */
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
    size_t program, blocks, first_output;
} jt_sweep_task;

typedef struct {
    size_t first_step, steps, inputs, task_count;
    uint32_t *program;
    jt_sweep_task *tasks;
    double growth; /* log2 of the most that its weights can multiply by */
} jt_phase;

typedef struct {
    jt_form form;
    int32_t *order;
    jt_wide *wide_weights;
    jt_wide factors[3]; /* (d - keep)!, times what is common to every entry */
    double *weights;    /* NULL if they are complex or leave the range of doubles */
    jt_phase *phases;
    size_t phase_count;
    /* The most that any block, phase or layer needs. */
    size_t most_rows, most_takes, most_steps, most_tasks, most_slopes, most_states;
} jt_sweep;

extern const jt_form_methods jt_sweep_methods;
double jt_sweep_least_workspace(const jt_sweep *sweep);
void jt_sweep_release(jt_form *form);

/* A row has `width` numbers. Forward rows hold degree k at index k + 1. Reverse rows hold the
 * product of the later steps, with degree k at index k + lowest. The degree that the result
 * needs then pairs index j with index width - 1 - j, and each side has a degree to spare. */
static inline size_t jt_sweep_width(int64_t order, size_t lanes)
{
    return ((size_t)order + 1 + lanes) & ~(lanes - 1);
}

/* What one worker needs to run a block. Numbers are doubles or jt_wide, by the kernel. */
typedef struct jt_block_work {
    jt_run *run;
    size_t width, lowest, steps;
    size_t forced; /* the step whose element must be taken, if below `steps` */
    /* exp(t x) - 1 for each step, every `stride` numbers, after a vector of zeros. */
    const double *series;
    size_t stride;
    const size_t *bands; /* the last nonzero degree of each */
    const double *weights;

    const double *before; /* the layer of forward rows that the phase starts from */
    double before_scale;
    double *after; /* this block's part of the next layer: forward rows out, or reverse rows in */
    double after_scale;
    double *reverse_before; /* the reverse pass's output layer */
    double *slopes;         /* to which it adds each step's derivative */
    double largest;         /* of the numbers written to a layer */

    double *rows, *tape, *spare; /* scratch: the states, the source sums, and four rows */
    const uint32_t **step_at;
} jt_block_work;

jt_status jt_sweep_forward_wide(jt_block_work *work, const uint32_t *program);
jt_status jt_sweep_reverse_wide(jt_block_work *work, const uint32_t *program);

#endif
