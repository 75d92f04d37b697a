/* One block of the sweep in wide numbers: for complex data, and where doubles run out of range.
 * It rounds in the same places as the vector kernel, so one error bound serves both. */
#include "sweep.h"

static jt_wide *row_of(const jt_block_work *w, double *array, size_t index)
{
    return (jt_wide *)array + index * w->width;
}

static void copy(const jt_block_work *w, jt_wide *to, const jt_wide *from)
{
    memmove(to, from, w->width * sizeof *to);
}

static void clear(const jt_block_work *w, jt_wide *row)
{
    for (size_t k = 0; k < w->width; k++) row[k] = JT_WIDE_ZERO;
}

static void add(const jt_block_work *w, jt_wide *to, const jt_wide *from)
{
    for (size_t k = 0; k < w->width; k++) to[k] = jt_wide_add(to[k], from[k]);
}

static void weigh(const jt_block_work *w, jt_wide *to, const jt_wide *from, size_t weight)
{
    for (size_t k = 0; k < w->width; k++)
        to[k] = jt_wide_mul(from[k], ((const jt_wide *)w->weights)[weight]);
}

/* Into the first spare row. The terms are aligned to the largest, so only the sum is normalised. */
static jt_status multiply(const jt_block_work *w, size_t index, const jt_wide *in, size_t lowest)
{
    const jt_wide *series = (const jt_wide *)w->series + index * w->stride;
    for (size_t k = 0; k < w->width; k++) {
        int64_t top = JT_ZERO_EXPONENT;
        double re = 0, im = 0;
        for (size_t j = lowest; j < k; j++)
            top = JT_MAX(top, in[j].exponent + series[k - j].exponent);
        for (size_t j = lowest; j < k; j++) {
            jt_wide term = jt_wide_term(in[j], series[k - j]);
            double scale = jt_two_to(term.exponent - top);
            re += term.re * scale, im += term.im * scale;
        }
        row_of(w, w->spare, 0)[k] = jt_wide_make(re, im, top);
        JT_TRY(jt_tick(w->run, 30 + 5 * (double)k));
    }
    return JT_OK;
}

static jt_status step_forward(const jt_block_work *w, size_t index, const jt_step *step,
                              jt_wide *sum)
{
    jt_wide *gain = row_of(w, w->spare, 0);
    for (size_t t = 0, s = 0; t < step->targets; t++, sum += w->width) {
        jt_wide *target = row_of(w, w->rows, step->target_rows[t]);
        clear(w, sum);
        for (; s < step->ends[t]; s++) {
            jt_wide *source = row_of(w, w->rows, step->source_rows[s]);
            add(w, sum, source);
            if (index == w->forced) clear(w, source);
        }
        if (index == w->forced) copy(w, target, sum);
        JT_TRY(multiply(w, index, sum, 1));
        add(w, target, gain);
    }
    for (const uint32_t *merge = step->merge_rows; merge < step->next; merge += 3) {
        jt_wide *to = row_of(w, w->rows, merge[0]), *from = row_of(w, w->rows, merge[1]);
        weigh(w, from, from, merge[2]);
        if (to != from) add(w, to, from);
    }
    return JT_OK;
}

static jt_status step_back(const jt_block_work *w, size_t index, const jt_step *step,
                           const jt_wide *sum)
{
    for (const uint32_t *merge = step->next; merge > step->merge_rows;) {
        merge -= 3;
        weigh(w, row_of(w, w->rows, merge[1]), row_of(w, w->rows, merge[0]), merge[2]);
    }
    jt_wide *gain = row_of(w, w->spare, 0), *whole = row_of(w, w->spare, 1), slope = JT_WIDE_ZERO;
    for (size_t t = 0, s = 0; t < step->targets; t++, sum += w->width) {
        jt_wide *target = row_of(w, w->rows, step->target_rows[t]), dot = JT_WIDE_ZERO;
        JT_TRY(multiply(w, index, target, w->lowest));
        copy(w, whole, target);
        add(w, whole, gain);
        for (size_t k = 0; k < w->width; k++)
            jt_wide_accumulate(&dot, jt_wide_term(whole[k], sum[w->width - 1 - k]));
        slope = jt_wide_add(slope, jt_wide_tidy(dot));
        for (; s < step->ends[t]; s++) {
            jt_wide *source = row_of(w, w->rows, step->source_rows[s]);
            if (index == w->forced)
                copy(w, source, whole);
            else
                add(w, source, gain);
        }
    }
    jt_wide *total = (jt_wide *)w->slopes + index;
    *total = jt_wide_add(*total, slope);
    return JT_OK;
}

static jt_status run_block(jt_block_work *w, const uint32_t *program, bool reverse)
{
    const uint32_t *inputs = program + JT_HEADER, *at = inputs + program[JT_INPUTS];
    for (size_t k = 0; k < program[JT_INPUTS]; k++)
        copy(w, row_of(w, w->rows, k), (const jt_wide *)w->before + inputs[k] * w->width);
    for (size_t k = program[JT_INPUTS]; k < program[JT_ROWS]; k++) clear(w, row_of(w, w->rows, k));

    size_t taped = 0;
    for (size_t index = 0; index < w->steps; index++) {
        jt_step step = jt_read_step(w->step_at[index] = at);
        JT_TRY(step_forward(w, index, &step, row_of(w, w->tape, taped)));
        if (reverse) taped += step.targets;
        at = step.next;
    }
    for (size_t k = 0; k < program[JT_OUTPUTS]; k++) {
        jt_wide *row = row_of(w, w->rows, at[k]), *output = row_of(w, w->after, k);
        copy(w, reverse ? row : output, reverse ? output : row);
    }
    for (size_t index = w->steps; reverse && index--;) {
        jt_step step = jt_read_step(w->step_at[index]);
        taped -= step.targets;
        JT_TRY(step_back(w, index, &step, row_of(w, w->tape, taped)));
    }
    for (size_t k = 0; reverse && k < program[JT_INPUTS]; k++)
        copy(w, row_of(w, w->reverse_before, inputs[k]), row_of(w, w->rows, k));
    return jt_tick(w->run, 5 * (double)w->width * (double)program[JT_LENGTH]);
}

jt_status jt_sweep_forward_wide(jt_block_work *work, const uint32_t *program)
{
    return run_block(work, program, false);
}

jt_status jt_sweep_reverse_wide(jt_block_work *work, const uint32_t *program)
{
    return run_block(work, program, true);
}
