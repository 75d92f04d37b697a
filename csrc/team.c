/* Tasks are numbered on through all of a team's loops, and claimed from one counter. The caller
 * works too and waits only for tasks already claimed, so a late or absent thread costs nothing. */
#define _POSIX_C_SOURCE 200809L
#include "team.h"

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

/* Below twice this, a second thread measures no faster. */
#ifndef JT_WORK_PER_THREAD
#define JT_WORK_PER_THREAD 3e5
#endif

typedef struct {
    struct jt_crew *crew;
    size_t index;
    thread_handle thread;
    jt_run run;
} member;

struct jt_crew {
    jt_atomic claimed, offered, finished, status, raised, closing;
    int64_t first;
    jt_task task;
    void *context;
    unsigned float_mode;
    size_t started;
    member members[];
};

static void give_way(void)
{
#ifdef _WIN32
    SwitchToThread();
#else
    sched_yield();
#endif
}

static void fail(struct jt_crew *crew, jt_status status)
{
    if (status != JT_OK) jt_replace(&crew->status, JT_OK, status);
}

static int has_failed(void *context, double done, double total)
{
    (void)done, (void)total;
    return jt_load(&((struct jt_crew *)context)->status) != JT_OK;
}

static bool do_one_task(member *self)
{
    struct jt_crew *crew = self->crew;
    int64_t ticket = jt_load(&crew->claimed);
    if (ticket >= jt_load(&crew->offered)) return false;
    if (!jt_replace(&crew->claimed, ticket, ticket + 1)) return true;
    if (jt_load(&crew->status) == JT_OK) {
        if (self->index) jt_set_float_mode(crew->float_mode);
        fail(crew,
             crew->task(crew->context, (size_t)(ticket - crew->first), self->index, &self->run));
        jt_or(&crew->raised, jt_watch_flags(&self->run));
    }
    jt_add(&crew->finished, 1);
    return true;
}

#ifdef _WIN32
static unsigned __stdcall serve(void *argument)
#else
static void *serve(void *argument)
#endif
{
    member *self = argument;
    for (unsigned idle = 0; !jt_load(&self->crew->closing);) {
        if (do_one_task(self))
            idle = 0;
        else if (++idle > 2000)
            give_way();
    }
    return 0;
}

static bool start(member *self)
{
#ifdef _WIN32
    self->thread = (HANDLE)_beginthreadex(NULL, 0, serve, self, 0, NULL);
    return self->thread != NULL;
#else
    return pthread_create(&self->thread, NULL, serve, self) == 0;
#endif
}

static struct jt_crew *hire(const jt_team *team)
{
    struct jt_crew *crew = calloc(1, sizeof *crew + team->size * sizeof(member));
    if (!crew) return NULL;
    for (size_t k = 0; k < team->size; k++) {
        member *self = &crew->members[k];
        *self = (member){.crew = crew, .index = k, .run = *team->run};
        self->run.threads = 1;
        self->run.raised = 0;
        self->run.memory_limit /= team->size;
        if (k) self->run.poll = has_failed, self->run.context = crew;
        if (k && !start(self)) break;
        crew->started++;
    }
    return crew;
}

jt_team jt_team_open(jt_run *run, double work)
{
    double size = JT_MIN((double)run->threads, work / JT_WORK_PER_THREAD);
    return (jt_team){run, size < 2 ? 1 : (size_t)size, NULL};
}

void jt_team_close(jt_team *team)
{
    struct jt_crew *crew = team->crew;
    if (!crew) return;
    jt_exchange(&crew->closing, 1);
    for (size_t k = 1; k < crew->started; k++) {
#ifdef _WIN32
        WaitForSingleObject(crew->members[k].thread, INFINITE);
        CloseHandle(crew->members[k].thread);
#else
        pthread_join(crew->members[k].thread, NULL);
#endif
    }
    free(crew);
    team->crew = NULL;
}

jt_status jt_team_for(jt_team *team, size_t count, jt_task task, void *context)
{
    jt_run *run = team->run;
    if (team->size > 1 && count > 1 && !team->crew && !(team->crew = hire(team))) team->size = 1;
    if (team->size == 1 || count < 2) {
        for (size_t k = 0; k < count; k++) JT_TRY(task(context, k, 0, run));
        return JT_OK;
    }

    struct jt_crew *crew = team->crew;
    member *self = &crew->members[0];
    self->run.done = run->done, self->run.total = run->total;
    crew->first = jt_load(&crew->offered);
    crew->task = task, crew->context = context, crew->float_mode = jt_float_mode();
    jt_exchange(&crew->status, JT_OK);
    jt_exchange(&crew->raised, 0);
    jt_add(&crew->offered, (int64_t)count);

    while (do_one_task(self)) continue;
    for (unsigned idle = 0; jt_load(&crew->finished) < crew->first + (int64_t)count;) {
        if (++idle <= 2000) continue;
        give_way();
        if (jt_load(&crew->status) == JT_OK) fail(crew, jt_tick(&self->run, JT_POLL_WORK / 16));
    }
    run->raised |= (unsigned)jt_load(&crew->raised);
    jt_status status = (jt_status)jt_load(&crew->status);
    for (size_t k = 0; status == JT_TOO_LARGE && k < crew->started; k++)
        run->needed = JT_MAX(run->needed, crew->members[k].run.needed);
    return status;
}
