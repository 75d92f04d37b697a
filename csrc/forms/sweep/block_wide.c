/* One block of the sweep in wide numbers, for where doubles run out of range. It rounds no more
 * often than the vector kernel, so one error bound serves both. Only a forced step has a skip. */
#include "sweep.h"

static jt_wide *row_of(const jt_block_work *w, const double *array, size_t index)
{
    return (jt_wide *)array + index * w->length;
}

static void copy(const jt_block_work *w, jt_wide *to, const jt_wide *from)
{
    memmove(to, from, w->length * sizeof *to);
}

static void clear(const jt_block_work *w, jt_wide *row)
{
    for (size_t k = 0; k < w->length; k++) row[k] = JT_WIDE_ZERO;
}

static void add(const jt_block_work *w, jt_wide *to, const jt_wide *from)
{
    for (size_t k = 0; k < w->length; k++) to[k] = jt_wide_add(to[k], from[k]);
}

static void weigh(const jt_block_work *w, jt_wide *to, const jt_wide *from, size_t weight)
{
    for (size_t k = 0; k < w->length; k++) to[k] = jt_wide_mul(from[k], w->weights.wide[weight]);
}

/* Into the first spare row. Degrees rise with the index if `way` is 1, and fall if it is -1. The
 * terms are aligned to the largest, so only the sum is normalised. */
static jt_status multiply(const jt_block_work *w, size_t index, const jt_wide *in, ptrdiff_t way)
{
    const jt_wide *factor = row_of(w, w->factors, index);
    jt_wide *out = row_of(w, w->spare, 0);
    if (jt_has_nodes(w->kind)) {
        for (size_t k = 0; k < w->length; k++) out[k] = jt_wide_mul(in[k], factor[k]);
        return jt_tick(w->run, 10 * (double)w->length);
    }
    for (size_t k = 0; k < w->length; k++, in++) {
        ptrdiff_t band = (ptrdiff_t)(way > 0 ? k : w->length - 1 - k);
        int64_t top = JT_ZERO_EXPONENT;
        double re = 0, im = 0;
        for (ptrdiff_t j = 0; j <= band; j++)
            top = JT_MAX(top, in[-way * j].exponent + factor[j].exponent);
        for (ptrdiff_t j = band; j >= 0; j--) {
            jt_wide term = jt_wide_term(in[-way * j], factor[j]);
            double scale = jt_two_to(term.exponent - top);
            re += term.re * scale, im += term.im * scale;
        }
        out[k] = jt_wide_make(re, im, top);
        JT_TRY(jt_tick(w->run, 30 + 5 * (double)band));
    }
    return JT_OK;
}

static jt_status step_forward(const jt_block_work *w, size_t index, const jt_step *step,
                              size_t taped)
{
    for (size_t t = 0, s = 0; t < step->targets; t++) {
        jt_wide *sum = w->reverse_before ? row_of(w, w->tape, taped + t) : row_of(w, w->spare, 1);
        clear(w, sum);
        for (; s < step->ends[t]; s++) {
            jt_wide *source = row_of(w, w->rows, step->source_rows[s]);
            add(w, sum, source);
            if (w->infos[index].has_skip) clear(w, source);
        }
        JT_TRY(multiply(w, index, sum, 1));
        add(w, row_of(w, w->rows, step->target_rows[t]), row_of(w, w->spare, 0));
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
    bool has_nodes = jt_has_nodes(w->kind), is_forced = w->infos[index].has_skip;
    size_t columns = has_nodes ? w->length : 1;
    jt_wide *gain = row_of(w, w->spare, 0), *whole = row_of(w, w->spare, 1);
    jt_wide *slopes = row_of(w, w->spare, 2);
    clear(w, slopes);
    for (size_t t = 0, s = 0; t < step->targets; t++, sum += w->length) {
        jt_wide *target = row_of(w, w->rows, step->target_rows[t]);
        JT_TRY(multiply(w, index, target, -1));
        copy(w, whole, gain);
        if (!is_forced) add(w, whole, target);
        for (size_t k = 0; k < w->length; k++)
            slopes[k] = jt_wide_add(slopes[k], jt_wide_term(whole[k], sum[k]));
        for (; s < step->ends[t]; s++)
            (is_forced ? copy : add)(w, row_of(w, w->rows, step->source_rows[s]), gain);
    }
    for (size_t k = columns; k < w->length; k++) slopes[0] = jt_wide_add(slopes[0], slopes[k]);
    jt_wide *totals = (jt_wide *)w->slopes + index * columns;
    for (size_t k = 0; k < columns; k++) totals[k] = jt_wide_add(totals[k], slopes[k]);
    return JT_OK;
}

jt_status jt_sweep_block_wide(jt_block_work *w, const uint32_t *inputs, const uint32_t *program)
{
    const uint32_t *at = program + JT_HEADER;
    bool reverse = w->reverse_before;
    for (size_t k = 0; k < program[JT_INPUTS]; k++)
        copy(w, row_of(w, w->rows, k), row_of(w, w->before, inputs[k]));
    for (size_t k = program[JT_INPUTS]; k < program[JT_ROWS]; k++) clear(w, row_of(w, w->rows, k));

    size_t taped = 0;
    for (size_t index = 0; index < w->steps; index++) {
        jt_step step = jt_read_step(w->step_at[index] = at);
        JT_TRY(step_forward(w, index, &step, taped));
        taped += step.targets, at = step.next;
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
    return jt_tick(w->run, 5 * (double)w->length * (double)program[JT_LENGTH]);
}
