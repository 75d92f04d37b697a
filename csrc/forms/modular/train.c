/* The train over residues: each level is g'[a] = sum_i x[i] g[table[a dim + i]].
 *
 * Time: a product for each entry of each level's rows. Memory: two levels. */
#include "job.h"

typedef struct {
    const int32_t *table;
    const int64_t *sizes;
    size_t levels;
} train;

static size_t size_of(const train *t, int64_t level)
{
    return (size_t)t->sizes[JT_MIN((size_t)level, t->levels) - 1];
}

JT_INLINE jt_status gather(jt_ring ring, const jt_modular *form, jt_run *run,
                           const jt_modular_job *job)
{
    const train *t = form->data;
    size_t w = ring.words, dim = form->dim;
    const jt_word *g = job->values;
    for (int64_t level = form->order - 1; level >= JT_MAX(job->keep, 1); level--) {
        jt_word *next = job->scratch + (size_t)(level % 2) * (form->scratch / 2) * w;
        for (size_t a = 0, rows = size_of(t, level); a < rows; a++) {
            const int32_t *row = t->table + a * dim;
            jt_mod_sum sum = jt_sum_begin(ring);
            for (size_t i = 0; i < dim; i++)
                jt_sum_add(ring, &sum, g + (size_t)row[i] * w, job->x + i * w);
            jt_sum_end(ring, next + a * w, sum);
            JT_TRY(jt_tick(run, jt_mod_work(ring) * (double)(dim / 2 + 2)));
        }
        g = next;
    }
    if (job->keep == 1) jt_mod_copy(ring, job->y, g, dim);
    for (size_t i = 0; job->keep != 1 && i < dim; i++) {
        if (job->keep == 0) jt_mod_add_product(ring, job->y, g + i * w, job->x + i * w);
        for (size_t k = i * dim; job->keep == 2 && k < (i + 1) * dim; k++)
            jt_mod_copy(ring, job->y + k * w, g + (size_t)t->table[k] * w, 1);
        JT_TRY(jt_tick(run, job->keep ? (double)(dim * w) : jt_mod_work(ring)));
    }
    return JT_OK;
}

static jt_status contract(const jt_modular *form, jt_run *run, const jt_modular_job *job)
{
    return JT_WITH_RING(gather, job->ring, form, run, job);
}

jt_status jt_modular_train(const int32_t *table, const int64_t *sizes, size_t levels, size_t dim,
                           int64_t order, jt_modular *form)
{
    if (!levels || !dim || order < 1 || (order > 1 && !table)) return JT_INVALID;
    train t = {table, sizes, levels};
    size_t rows = order > 1 ? size_of(&t, order - 1) : 0;
    *form = (jt_modular){.contract = contract,
                         .dim = dim,
                         .order = order,
                         .values = size_of(&t, order),
                         .scratch = 2 * rows,
                         .work = (double)rows * (double)(dim + 4) * (double)(order - 1)};
    return jt_modular_keep(form, &t, sizeof t);
}
