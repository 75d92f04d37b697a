/* Powers of residues, and the polyadic form for any factor E: A x^(d-1) = E (weights (E^T
 * x)^(d-1)).
 *
 * Time: log d products for each term, and two products with E, or 2 n for A x^(d-2). Neighbours
 * that are equal share one power: for x = 1 the GCD tensor's n terms have 2 sqrt(n) bases. */
#include <math.h>

#include "job.h"

/* Terms are raised side by side, so that their products overlap in the processor. */
enum { SIDE_BY_SIDE = 256 };

static uint64_t top_bit(uint64_t power)
{
    while (power & (power - 1)) power &= power - 1;
    return power;
}

/* to[k] <- to[k] by[k step] / u, for the unit u of jt_mod_unit. */
static void multiply_words(jt_ring ring, jt_word *to, const jt_word *by, size_t step, size_t count)
{
    for (size_t k = 0; ring.inverse && k < count; k++) {
        jt_word high, low = jt_word_product(to[k], by[k * step], &high);
        to[k] = jt_montgomery(ring, high, low);
    }
    for (size_t k = 0; !ring.inverse && k < count; k++)
        to[k] = jt_word_mul(ring, to[k], by[k * step]);
}

static jt_status raise_words(jt_ring ring, jt_run *run, jt_word *terms, size_t count,
                             uint64_t power)
{
    jt_word bases[SIDE_BY_SIDE], powers[SIDE_BY_SIDE], units;
    unsigned char which[SIDE_BY_SIDE];
    jt_mod_unit(ring, &units);
    jt_mod_pow(ring, &units, &units, power);
    for (size_t size; count; terms += size, count -= size) {
        size_t last = 0;
        size = JT_MIN(SIDE_BY_SIDE, count);
        for (size_t k = 0; k < size; k++) {
            last += k && terms[k] != terms[k - 1];
            bases[last] = powers[last] = terms[k], which[k] = (unsigned char)last;
        }
        for (uint64_t bit = top_bit(power) / 2; bit; bit /= 2) {
            multiply_words(ring, powers, powers, 1, last + 1);
            if (power & bit) multiply_words(ring, powers, bases, 1, last + 1);
        }
        multiply_words(ring, powers, &units, 0, last + 1);
        for (size_t k = 0; k < size; k++) terms[k] = powers[which[k]];
        JT_TRY(jt_tick(run, 2 * (double)size + 40 * (double)last));
    }
    return JT_OK;
}

static jt_status raise_long(jt_ring ring, jt_run *run, jt_word *terms, size_t count, uint64_t power)
{
    size_t w = ring.words;
    jt_word *base = jt_long_base(ring);
    for (jt_word *term = terms; term < terms + count * w; term += w) {
        if (term > terms && !memcmp(term, base, w * sizeof *term)) {
            jt_mod_copy(ring, term, term - w, 1);
            JT_TRY(jt_tick(run, 10 + (double)w));
            continue;
        }
        jt_mod_copy(ring, base, term, 1);
        for (uint64_t bit = top_bit(power) / 2; bit; bit /= 2) {
            jt_mod_mul(ring, term, term, term);
            if (power & bit) jt_mod_mul(ring, term, term, base);
            JT_TRY(jt_tick(run, 2 * jt_mod_work(ring)));
        }
    }
    return JT_OK;
}

jt_status jt_raise_terms(jt_ring ring, jt_run *run, jt_word *terms, size_t count, uint64_t power)
{
    for (size_t k = 0; !power && k < count; k++) jt_mod_set(ring, terms + k * ring.words, 1);
    if (power < 2) return JT_OK;
    return ring.words == 1 ? raise_words(jt_one_word(ring), run, terms, count, power)
                           : raise_long(ring, run, terms, count, power);
}

jt_status jt_start_polyadic(jt_modular *form, size_t rank, size_t dim, int64_t order, double work)
{
    if (!dim || !rank || order < 1) return JT_INVALID;
    *form = (jt_modular){.dim = dim, .order = order, .values = rank, .scratch = 2 * rank + dim};
    form->work = (double)rank * (work + 2 * log2((double)order));
    return JT_OK;
}

/* terms <- terms factors; or, if there is a `total`, only their sum is found. */
JT_INLINE jt_status weigh(jt_ring ring, jt_run *run, jt_word *terms, const jt_word *factors,
                          size_t rank, jt_word *total)
{
    size_t w = ring.words, chunk = (w == 1 ? 4096 : 1) * w;
    jt_mod_sum sum = jt_sum_begin(ring);
    for (size_t first = 0, end; first < rank * w; first = end) {
        end = JT_MIN(rank * w, first + chunk);
        for (size_t k = first; total && k < end; k += w)
            jt_sum_add(ring, &sum, terms + k, factors + k);
        for (size_t k = first; !total && k < end; k += w)
            jt_mod_mul(ring, terms + k, terms + k, factors + k);
        JT_TRY(jt_tick(run, jt_mod_work(ring) * (double)((end - first) / w)));
    }
    if (total) jt_sum_end(ring, total, sum);
    return JT_OK;
}

jt_status jt_modular_polyadic(const jt_modular *form, jt_run *run, const jt_modular_job *job,
                              const jt_word *weights, size_t rank, jt_factor_product sum_up,
                              jt_factor_product spread)
{
    jt_ring ring = job->ring;
    size_t w = ring.words, dim = form->dim;
    jt_word *terms = job->scratch, *row = terms + rank * w, *unit = row + rank * w;
    JT_TRY(sum_up(form, run, job, terms, (jt_word *)job->x));
    JT_TRY(jt_raise_terms(ring, run, terms, rank, (uint64_t)(form->order - job->keep)));
    JT_TRY(JT_WITH_RING(weigh, ring, run, terms, weights, rank, job->keep ? NULL : job->y));
    if (job->keep == 1) return spread(form, run, job, job->y, terms);
    for (size_t i = 0; job->keep == 2 && i < dim; i++) {
        jt_mod_clear(ring, unit, dim);
        jt_mod_set(ring, unit + i * w, 1);
        JT_TRY(sum_up(form, run, job, row, unit));
        JT_TRY(JT_WITH_RING(weigh, ring, run, row, terms, rank, NULL));
        JT_TRY(spread(form, run, job, job->y + i * dim * w, row));
    }
    return JT_OK;
}
