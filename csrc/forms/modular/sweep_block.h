#ifndef JT_MODULAR_SWEEP_BLOCK_H
#define JT_MODULAR_SWEEP_BLOCK_H

#include "../sweep/sweep.h"
#include "job.h"

/* What a block of one phase needs. A row has `length` residues: k! times the coefficient of t^k. */
typedef struct {
    jt_run *run;
    const jt_modular_job *job;
    size_t length, steps;
    size_t forced;           /* the step whose element must be taken, if below `steps` */
    size_t unit_weight;      /* the index of the weight one */
    const int32_t *elements; /* of the steps */
    const jt_word *before;   /* the layer of forward rows that the phase starts from */
    jt_word *after;          /* this block's part of the next layer: forward out, or reverse in */
    jt_word *reverse_before; /* the reverse pass's output layer; NULL in the forward pass */
    jt_word *slopes;         /* for each element, to which the reverse pass adds its derivative */
    const jt_word *ways;     /* C(length - 1, k) */
    /* Scratch: a row for each state three times, a row for each take, and one row. */
    jt_word *rows, *factors, *gains, *tape, *binomials;
    jt_word *step_at; /* where each step starts in the program */
} jt_modular_block;

jt_status jt_run_modular_block(const jt_modular_block *block, const uint32_t *inputs,
                               const uint32_t *program);

#endif
