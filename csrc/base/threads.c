/* Tasks are numbered on through all of a team's loops, and claimed from one counter. The caller
 * works too and waits only for tasks already claimed, so a late or absent thread costs nothing. */
#define _POSIX_C_SOURCE 200809L
#include "threads.h"

#include <stdlib.h>

#include "atomic.h"

#ifdef _WIN32
#define WIN32_LEAN_AND_MEAN
#include <process.h>
#include <windows.h>
typedef HANDLE thread_handle;
#else
#include <pthread.h>
#include <sched.h>
typedef pthread_t thread_handle;
#endif

/* Nanoseconds of work that justify a thread. With less, starting it costs more than it saves. */
#ifndef JT_WORK_PER_THREAD
#define JT_WORK_PER_THREAD 3e5
#endif

typedef struct {
    struct jt_pool *pool;
    size_t index;
    thread_handle thread;
    jt_run run;
} worker;

struct jt_pool {
    jt_atomic claimed, offered, finished, status, raised, closing;
    int64_t first;
    jt_task task;
    void *context;
    unsigned float_mode;
    size_t started;
    worker workers[];
};

static void yield_processor(void)
{
#ifdef _WIN32
    SwitchToThread();
#else
    sched_yield();
#endif
}

static void fail(struct jt_pool *pool, jt_status status)
{
    if (status != JT_OK) jt_replace(&pool->status, JT_OK, status);
}

static int has_failed(void *context, double done, double total)
{
    (void)done, (void)total;
    return jt_load(&((struct jt_pool *)context)->status) != JT_OK;
}

static bool do_one_task(worker *self)
{
    struct jt_pool *pool = self->pool;
    int64_t ticket = jt_load(&pool->claimed);
    if (ticket >= jt_load(&pool->offered)) return false;
    if (!jt_replace(&pool->claimed, ticket, ticket + 1)) return true;
    if (jt_load(&pool->status) == JT_OK) {
        if (self->index) jt_set_float_mode(pool->float_mode);
        fail(pool,
             pool->task(pool->context, (size_t)(ticket - pool->first), self->index, &self->run));
        jt_or(&pool->raised, jt_watch_flags(&self->run));
    }
    jt_add(&pool->finished, 1);
    return true;
}

#ifdef _WIN32
static unsigned __stdcall work_until_closed(void *argument)
#else
static void *work_until_closed(void *argument)
#endif
{
    worker *self = argument;
    for (unsigned idle = 0; !jt_load(&self->pool->closing);) {
        if (do_one_task(self))
            idle = 0;
        else if (++idle > 2000)
            yield_processor();
    }
    return 0;
}

static bool start_thread(worker *self)
{
#ifdef _WIN32
    self->thread = (HANDLE)_beginthreadex(NULL, 0, work_until_closed, self, 0, NULL);
    return self->thread != NULL;
#else
    return pthread_create(&self->thread, NULL, work_until_closed, self) == 0;
#endif
}

static struct jt_pool *new_pool(const jt_team *team)
{
    struct jt_pool *pool = calloc(1, sizeof *pool + team->size * sizeof(worker));
    if (!pool) return NULL;
    for (size_t k = 0; k < team->size; k++) {
        worker *self = &pool->workers[k];
        *self = (worker){.pool = pool, .index = k, .run = *team->run};
        self->run.threads = 1;
        self->run.raised = 0;
        self->run.memory_limit /= team->size;
        if (k) self->run.poll = has_failed, self->run.context = pool;
        if (k && !start_thread(self)) break;
        pool->started++;
    }
    return pool;
}

jt_team jt_team_open(jt_run *run, double work)
{
    double size = JT_MIN((double)run->threads, work / JT_WORK_PER_THREAD);
    return (jt_team){run, size < 2 ? 1 : (size_t)size, NULL};
}

void jt_team_close(jt_team *team)
{
    struct jt_pool *pool = team->pool;
    if (!pool) return;
    jt_exchange(&pool->closing, 1);
    for (size_t k = 1; k < pool->started; k++) {
#ifdef _WIN32
        WaitForSingleObject(pool->workers[k].thread, INFINITE);
        CloseHandle(pool->workers[k].thread);
#else
        pthread_join(pool->workers[k].thread, NULL);
#endif
    }
    free(pool);
    team->pool = NULL;
}

jt_status jt_team_for(jt_team *team, size_t count, jt_task task, void *context)
{
    jt_run *run = team->run;
    if (team->size > 1 && count > 1 && !team->pool && !(team->pool = new_pool(team)))
        team->size = 1;
    if (team->size == 1 || count < 2) {
        for (size_t k = 0; k < count; k++) JT_TRY(task(context, k, 0, run));
        return JT_OK;
    }

    struct jt_pool *pool = team->pool;
    worker *self = &pool->workers[0];
    self->run.done = run->done, self->run.total = run->total;
    pool->first = jt_load(&pool->offered);
    pool->task = task, pool->context = context, pool->float_mode = jt_float_mode();
    jt_exchange(&pool->status, JT_OK);
    jt_exchange(&pool->raised, 0);
    jt_add(&pool->offered, (int64_t)count);

    while (do_one_task(self)) continue;
    for (unsigned idle = 0; jt_load(&pool->finished) < pool->first + (int64_t)count;) {
        if (++idle <= 2000) continue;
        yield_processor();
        if (jt_load(&pool->status) == JT_OK) fail(pool, jt_tick(&self->run, JT_POLL_WORK / 16));
    }
    run->raised |= (unsigned)jt_load(&pool->raised);
    jt_status status = (jt_status)jt_load(&pool->status);
    for (size_t k = 0; status == JT_TOO_LARGE && k < pool->started; k++)
        run->needed = JT_MAX(run->needed, pool->workers[k].run.needed);
    return status;
}
