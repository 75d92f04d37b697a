/* What plan.c, which lays out the phases, shares with program.c, which plans one block. */
#ifndef JT_SWEEP_PLANNER_H
#define JT_SWEEP_PLANNER_H

#include "../../base/hashset.h"
#include "schedule.h"
#include "sweep.h"

typedef struct {
    uint32_t row, fewest;   /* the fewest elements that reach it; zero if none are pruned */
    uint32_t target, tally; /* in the step being planned: its target, and its count of sources */
} jt_state;

typedef struct {
    jt_set keys;
    jt_state *states;
    size_t room;
} jt_state_set;

typedef struct {
    uint64_t *keys;
    uint32_t *fewest;
    size_t count, key_room, fewest_room;
} jt_key_layer;

/* The first block that had some program. Later ones copy its outputs. */
typedef struct {
    const uint32_t *inputs;
    size_t program, first_output;
    double states, takes;
} jt_shape;

typedef struct {
    jt_run *run;
    const jt_schedule *schedule;
    jt_sweep *sweep;
    jt_sweep_size *size;
    double most_states, held, forecast_states, forecast_bytes;
    size_t words;
    jt_key_layer before, after;
    jt_set outer, shape_hashes;
    jt_shape *shapes;
    jt_state_set live, merged;
    uint32_t *sorted, *block_ends;
    uint64_t *masks; /* the phase's, then each step's, then scratch for a key */
    size_t sorted_room, end_room, mask_room, program_room, task_room, shape_room, length;
    jt_phase *phase;
    size_t rows, takes, most_targets, most_blocks;
} jt_planner;

/* Append the program for these states of the layer to the phase, and leave its outputs `live`. */
jt_status jt_plan_program(jt_planner *p, const uint32_t *inputs, size_t count);
/* Give the sweep its weights, its common factors, and what it must know of their signs. */
jt_status jt_sweep_copy_weights(jt_sweep *sweep, jt_run *run, const jt_schedule *schedule);

#endif
