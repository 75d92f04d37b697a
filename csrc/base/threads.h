/* Threads that live for one call. None is left for fork() to break, and two callers
 * share none. */
#ifndef JT_THREADS_H
#define JT_THREADS_H

#include "run.h"

/* `worker` is below the team's size. `run` is the worker's own, and allows one thread. */
typedef jt_status (*jt_task)(void *context, size_t task, size_t worker, jt_run *run);

typedef struct {
    jt_run *run;
    size_t size;
    struct jt_pool *pool; /* started by the first loop that has work to share */
} jt_team;

/* A team as large as `work` (in nanoseconds, for the whole call) can keep busy. */
jt_team jt_team_open(jt_run *run, double work);
void jt_team_close(jt_team *team);

/* Run tasks 0..count-1, in any order. Callers fix what each task does without regard to the
 * team's size, so that results do not depend on it. */
jt_status jt_team_for(jt_team *team, size_t count, jt_task task, void *context);

#endif
