/* One block of the sweep over residues; forms/sweep/sweep.h describes its program. With k! in the
 * coefficient of t^k, a product with exp(t x) - 1 is gain[k] = sum_(j<k) C(k, j) x^(k-j) row[j].
 * Pascal's rule gives those factors without a division, one k at a time, for all targets at once.
 *
 * Time: length^2 / 2 products for each target. */
#include "sweep_block.h"

/* Up to this length, the factors for every k are kept, so that each row is visited once. */
enum { SHORT_ROW = 40 };

JT_INLINE jt_word *row_of(jt_ring ring, const jt_modular_block *b, jt_word *rows, size_t index)
{
    return rows + index * b->length * ring.words;
}

JT_INLINE void add_row(jt_ring ring, size_t length, jt_word *restrict to,
                       const jt_word *restrict from)
{
    if (jt_is_narrow(ring)) { /* without a comparison, so that any vector unit can do it */
        for (size_t k = 0; k < length; k++) {
            jt_word sum = to[k] + from[k] - ring.low;
            to[k] = sum + (ring.low & (0 - (sum >> 63)));
        }
        return;
    }
    for (size_t k = 0; k < length * ring.words; k += ring.words)
        jt_mod_add(ring, to + k, to + k, from + k);
}

JT_INLINE jt_status weigh(jt_ring ring, const jt_modular_block *b, jt_word *to, const jt_word *from,
                          size_t weight)
{
    size_t w = ring.words, end = b->length * w;
    if (weight == b->unit_weight) {
        if (to != from) jt_mod_copy(ring, to, from, b->length);
        return JT_OK;
    }
    for (size_t k = 0; k < end; k += w)
        jt_mod_mul(ring, to + k, from + k, b->job->values + weight * w);
    return jt_tick(b->run, jt_mod_work(ring) * (double)b->length);
}

/* b->gains <- the `count` rows of `from`, times exp(t x) - 1. */
JT_INLINE jt_status multiply(jt_ring ring, const jt_modular_block *b, const jt_word *from,
                             size_t count, const jt_word *x)
{
    size_t w = ring.words, length = b->length, row = length * w, lowest = length;
    jt_word *binomials = b->binomials, *gains = b->gains;
    for (size_t t = 0; t < count; t++)
        for (size_t j = 0; j < lowest; j++)
            if (!jt_mod_is_zero(ring, from + t * row + j * w)) lowest = j;
    jt_mod_clear(ring, gains, count * length);
    if (lowest + 1 >= length || jt_mod_is_zero(ring, x)) return JT_OK;
    bool is_short = length <= SHORT_ROW && ring.inverse && jt_is_narrow(ring);
    jt_word triangle[SHORT_ROW * SHORT_ROW];
    jt_mod_unit(ring, binomials);
    for (size_t k = 1; k < length; k++) {
        jt_mod_copy(ring, binomials + k * w, binomials + (k - 1) * w, 1);
        for (size_t j = k; j--;) {
            jt_mod_mul(ring, binomials + j * w, binomials + j * w, x);
            if (j) jt_mod_add(ring, binomials + j * w, binomials + j * w, binomials + (j - 1) * w);
        }
        JT_TRY(jt_tick(b->run, jt_mod_work(ring) * (double)k));
        if (is_short) {
            jt_mod_copy(ring, triangle + k * length, binomials, k);
            continue;
        }
        for (size_t t = 0, at_once = w == 1 ? 256 : 1; k > lowest && t < count; t += at_once) {
            size_t rows = JT_MIN(at_once, count - t);
            jt_mod_dots(ring, gains + t * row + k * w, from + t * row + lowest * w, rows, length,
                        binomials + lowest * w, k - lowest);
            JT_TRY(jt_tick(b->run, jt_mod_work(ring) / 3 * (double)(rows * k)));
        }
    }
    if (!is_short) return JT_OK;
    jt_narrow_triangle(ring, gains, from, count, length, triangle);
    return jt_tick(b->run, (double)(count * length * length) / 2);
}

JT_INLINE jt_status step_forward(jt_ring ring, const jt_modular_block *b, size_t index,
                                 const jt_step *step, jt_word *sums)
{
    size_t length = b->length;
    for (size_t t = 0, s = 0; t < step->targets; t++) {
        jt_word *sum = row_of(ring, b, sums, t);
        for (size_t first = s; s < step->ends[t]; s++) {
            jt_word *source = row_of(ring, b, b->rows, step->source_rows[s]);
            if (s == first)
                jt_mod_copy(ring, sum, source, length);
            else
                add_row(ring, length, sum, source);
            if (index == b->forced) jt_mod_clear(ring, source, length);
        }
    }
    const jt_word *x = b->job->x + (size_t)b->elements[index] * ring.words;
    JT_TRY(multiply(ring, b, sums, step->targets, x));
    for (size_t t = 0; t < step->targets; t++) {
        jt_word *target = row_of(ring, b, b->rows, step->target_rows[t]);
        if (index == b->forced) jt_mod_copy(ring, target, row_of(ring, b, sums, t), length);
        add_row(ring, length, target, row_of(ring, b, b->gains, t));
    }
    for (const uint32_t *merge = step->merge_rows; merge < step->next; merge += 3) {
        jt_word *to = row_of(ring, b, b->rows, merge[0]);
        jt_word *from = row_of(ring, b, b->rows, merge[1]);
        JT_TRY(weigh(ring, b, from, from, merge[2]));
        if (to != from) add_row(ring, length, to, from);
    }
    return JT_OK;
}

/* slope += the top coefficient of the products of the rows of `sums` and of b->factors. */
JT_INLINE jt_status add_slope(jt_ring ring, const jt_modular_block *b, jt_word *slope,
                              const jt_word *sums, size_t count)
{
    size_t w = ring.words, row = b->length * w;
    for (size_t k = 0; k < row; k += w) {
        jt_mod_sum sum = jt_sum_begin(ring);
        for (size_t t = 0; t < count; t++)
            jt_sum_add(ring, &sum, sums + t * row + k, b->factors + (t + 1) * row - w - k);
        jt_sum_end(ring, b->binomials, sum);
        jt_mod_add_product(ring, slope, b->binomials, b->ways + k);
        JT_TRY(jt_tick(b->run, jt_mod_work(ring) * (double)(count / 2 + 2)));
    }
    return JT_OK;
}

JT_INLINE jt_status step_back(jt_ring ring, const jt_modular_block *b, size_t index,
                              const jt_step *step, const jt_word *sums)
{
    size_t length = b->length, element = (size_t)b->elements[index] * ring.words;
    for (const uint32_t *merge = step->next; merge > step->merge_rows;) {
        merge -= 3;
        JT_TRY(weigh(ring, b, row_of(ring, b, b->rows, merge[1]),
                     row_of(ring, b, b->rows, merge[0]), merge[2]));
    }
    for (size_t t = 0; t < step->targets; t++)
        jt_mod_copy(ring, row_of(ring, b, b->factors, t),
                    row_of(ring, b, b->rows, step->target_rows[t]), length);
    JT_TRY(multiply(ring, b, b->factors, step->targets, b->job->x + element));
    for (size_t t = 0, s = 0; t < step->targets; t++) {
        jt_word *whole = row_of(ring, b, b->factors, t), *gain = row_of(ring, b, b->gains, t);
        add_row(ring, length, whole, gain);
        for (; s < step->ends[t]; s++) {
            jt_word *source = row_of(ring, b, b->rows, step->source_rows[s]);
            if (index == b->forced)
                jt_mod_copy(ring, source, whole, length);
            else
                add_row(ring, length, source, gain);
        }
    }
    return add_slope(ring, b, b->slopes + element, sums, step->targets);
}

JT_INLINE jt_status run_block(jt_ring ring, const jt_modular_block *b, const uint32_t *inputs,
                              const uint32_t *program)
{
    const uint32_t *at = program + JT_HEADER;
    size_t length = b->length, count = program[JT_INPUTS], taped = 0;
    bool reverse = b->reverse_before;
    for (size_t k = 0; k < count; k++)
        jt_mod_copy(ring, row_of(ring, b, b->rows, k),
                    row_of(ring, b, (jt_word *)b->before, inputs[k]), length);
    jt_mod_clear(ring, row_of(ring, b, b->rows, count), (program[JT_ROWS] - count) * length);
    for (size_t index = 0; index < b->steps; index++) {
        jt_step step = jt_read_step(at);
        b->step_at[index] = (jt_word)(at - program);
        JT_TRY(step_forward(ring, b, index, &step,
                            reverse ? row_of(ring, b, b->tape, taped) : b->factors));
        taped += step.targets, at = step.next;
    }
    for (size_t k = 0; k < program[JT_OUTPUTS]; k++) {
        jt_word *row = row_of(ring, b, b->rows, at[k]), *output = row_of(ring, b, b->after, k);
        jt_mod_copy(ring, reverse ? row : output, reverse ? output : row, length);
    }
    for (size_t index = b->steps; reverse && index--;) {
        jt_step step = jt_read_step(program + b->step_at[index]);
        taped -= step.targets;
        JT_TRY(step_back(ring, b, index, &step, row_of(ring, b, b->tape, taped)));
    }
    for (size_t k = 0; reverse && k < count; k++)
        jt_mod_copy(ring, row_of(ring, b, b->reverse_before, inputs[k]),
                    row_of(ring, b, b->rows, k), length);
    return jt_tick(b->run, (double)(length * ring.words) * (double)program[JT_LENGTH]);
}

jt_status jt_run_modular_block(const jt_modular_block *block, const uint32_t *inputs,
                               const uint32_t *program)
{
    return JT_WITH_RING(run_block, block->job->ring, block, inputs, program);
}
