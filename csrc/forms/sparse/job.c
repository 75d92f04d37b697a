/* One contraction of the sparse form, in any arithmetic: its memory and its threads.
 *
 * Many keys add to one element. So the keys are cut into a few strands, each with sums of its own,
 * and these are added in a fixed order. Strands run in waves of one for each thread, and each wave
 * uses the last one's memory, which is still in cache. */
#include "sparse.h"

enum { LINE = 64, MOST_STRANDS = 16, ADDED_AT_ONCE = 1 << 14 };

static double in_lines(double bytes) { return LINE * ceil(bytes / LINE); }

jt_status jt_key_job_open(jt_sparse *sparse, jt_run *run, const jt_key_arithmetic *arithmetic,
                          int keep, jt_key_job *job)
{
    double dim = (double)sparse->form.dim, size = (double)arithmetic->size;
    double count = keep == 2 ? dim * dim : (double)sparse->slots;
    double work = sparse->form.work * (keep == 2 ? 4 : 1) * size / 8;
    /* A strand must have more work than it takes to clear and add its sums. */
    size_t strands = 1;
    while (strands < MOST_STRANDS && (double)strands * (2e5 + count * size) < work) strands *= 2;
    *job = (jt_key_job){sparse, arithmetic, keep, .team = jt_team_open(run, work), strands};
    job->team.size = JT_MIN(job->team.size, strands);

    double x_bytes = in_lines((double)sparse->slots * size), sum_bytes = in_lines(count * size);
    double scratch_bytes = in_lines((double)sparse->scratch * (double)arithmetic->scratch_size);
    double total_bytes = keep == 2 ? 0 : sum_bytes, own_bytes = strands > 1 ? sum_bytes : 0;
    double shared = x_bytes + total_bytes, each = own_bytes + scratch_bytes;
    if (sparse->form.held + shared + (double)job->team.size * each > (double)run->memory_limit)
        job->team.size = 1;
    JT_TRY(jt_borrow(&sparse->form, run, shared + (double)job->team.size * each, (void **)&job->x));
    job->sum_count = (size_t)count;
    job->sum_bytes = (size_t)sum_bytes, job->scratch_bytes = (size_t)scratch_bytes;
    job->sums = job->x + (size_t)x_bytes, job->wave_sums = job->sums + (size_t)total_bytes;
    job->scratch = job->wave_sums + job->team.size * (size_t)own_bytes;
    return JT_OK;
}

void jt_key_job_close(jt_key_job *job)
{
    jt_team_close(&job->team);
    jt_give_back(&job->sparse->form, job->x);
}

/* By halves, so that a member is rounded at most 31 times. */
static void sum_members(const jt_key_job *job, const int32_t *members, size_t count, void *sum)
{
    const jt_key_arithmetic *a = job->arithmetic;
    if (count == 1) {
        memcpy(sum, job->x + (size_t)*members * a->size, a->size);
        return;
    }
    union {
        jt_wide wide;
        uint64_t words[8];
    } rest;
    sum_members(job, members, count / 2, sum);
    sum_members(job, members + count / 2, count - count / 2, &rest);
    a->add(a->context, sum, &rest, 1);
}

jt_status jt_sum_groups(const jt_key_job *job)
{
    const jt_sparse *s = job->sparse;
    for (int32_t slot = (int32_t)s->form.dim; (size_t)slot < s->slots; slot++) {
        size_t count;
        const int32_t *members = jt_members(s, &slot, &count);
        char *sum = job->x + (size_t)slot * job->arithmetic->size;
        if (count)
            sum_members(job, members, count, sum);
        else
            job->arithmetic->clear(sum, 1);
        JT_TRY(jt_tick(job->team.run, 10 * (double)count));
    }
    return JT_OK;
}

/* The first strand adds straight to the total. */
static char *sums_of(const jt_key_job *job, size_t strand)
{
    if (strand) return job->wave_sums + (strand - job->wave_first) * job->sum_bytes;
    return job->keep == 2 ? job->matrix : job->sums;
}

static jt_status run_strand(void *context, size_t task, size_t worker, jt_run *run)
{
    const jt_key_job *job = context;
    size_t strand = job->wave_first + task;
    const jt_key_arithmetic *a = job->arithmetic;
    char *sums = sums_of(job, strand);
    for (size_t first = 0; first < job->sum_count; first += ADDED_AT_ONCE) {
        size_t count = JT_MIN(ADDED_AT_ONCE, job->sum_count - first);
        a->clear(sums + first * a->size, count);
        JT_TRY(jt_tick(run, (double)count));
    }
    jt_key_work work = {.sparse = job->sparse, .keep = job->keep, .x = job->x, .sums = sums};
    work.scratch = job->scratch + worker * job->scratch_bytes;
    work.context = a->context, work.run = run;
    for (size_t k = 0; k < job->sparse->family_count; k++) {
        /* The parts turn with the family, so that those of one block go to different strands. */
        size_t part = (strand + k) % job->strands;
        work.family = job->sparse->families + k;
        work.first = work.family->blocks * part / job->strands;
        work.end = work.family->blocks * (part + 1) / job->strands;
        if (work.first < work.end) JT_TRY(a->pass(&work));
    }
    return JT_OK;
}

static jt_status add_strands(void *context, size_t task, size_t worker, jt_run *run)
{
    (void)worker;
    const jt_key_job *job = context;
    const jt_key_arithmetic *a = job->arithmetic;
    size_t first = task * ADDED_AT_ONCE, count = JT_MIN(ADDED_AT_ONCE, job->sum_count - first);
    for (size_t strand = JT_MAX(job->wave_first, 1); strand < job->wave_end; strand++)
        a->add(a->context, sums_of(job, 0) + first * a->size,
               sums_of(job, strand) + first * a->size, count);
    return jt_tick(run, (double)(count * job->team.size));
}

jt_status jt_add_shares(jt_key_job *job, void *matrix)
{
    const jt_sparse *s = job->sparse;
    const jt_key_arithmetic *a = job->arithmetic;
    job->matrix = matrix;
    for (job->wave_end = 0; job->wave_end < job->strands;) {
        job->wave_first = job->wave_end;
        job->wave_end = JT_MIN(job->wave_first + job->team.size, job->strands);
        JT_TRY(jt_team_for(&job->team, job->wave_end - job->wave_first, run_strand, job));
        if (job->wave_end > 1)
            JT_TRY(jt_team_for(&job->team, jt_chunks(job->sum_count, ADDED_AT_ONCE), add_strands,
                               job));
    }
    for (int32_t slot = (int32_t)s->form.dim; job->keep != 2 && (size_t)slot < s->slots; slot++) {
        size_t count;
        const int32_t *members = jt_members(s, &slot, &count);
        for (size_t k = 0; k < count; k++)
            a->add(a->context, job->sums + (size_t)members[k] * a->size,
                   job->sums + (size_t)slot * a->size, 1);
        JT_TRY(jt_tick(job->team.run, 5 * (double)count));
    }
    return JT_OK;
}
