/* The sums of chain.c in wide numbers, for a job that leaves the range of doubles. */
#include "by_parts.h"
#include "chain.h"

/* A compensated sum, with the sum and the greatest of its terms' sizes. */
typedef struct {
    jt_wide_carry carry;
    jt_wide sizes, largest;
} tail;

static bool is_less(jt_wide a, jt_wide b) { return jt_wide_sub(a, b).re < 0; }

static void add_term(tail *sum, jt_wide term, jt_wide size)
{
    jt_wide_carry_add(&sum->carry, term);
    sum->sizes = jt_wide_add(sum->sizes, size), sum->largest = jt_wide_max(sum->largest, size);
}

/* upper^power, and its gap from lower^power, where step = upper - lower. */
static jt_wide power_and_gap(jt_wide upper, jt_wide lower, jt_wide step, int64_t power,
                             jt_wide *gap)
{
    jt_wide a = power ? upper : JT_WIDE_ONE, b = lower;
    *gap = power ? step : JT_WIDE_ZERO;
    for (int64_t bit = jt_top_bit(power) / 2; bit; bit /= 2) {
        *gap = jt_wide_mul(*gap, jt_wide_add(a, b));
        a = jt_wide_mul(a, a), b = jt_wide_mul(b, b);
        if (!(power & bit)) continue;
        *gap = jt_wide_add(jt_wide_mul(upper, *gap), jt_wide_mul(step, b));
        a = jt_wide_mul(a, upper), b = jt_wide_mul(b, lower);
    }
    return a;
}

jt_status jt_chain_sum_wide(const jt_chain *c, jt_run *run, jt_job job, jt_wide *h)
{
    const jt_wide zero = JT_WIDE_ZERO;
    jt_wide_carry sum = {zero, zero};
    for (size_t k = 0; k < c->form.dim; k++) {
        size_t i = jt_chain_index(c, k);
        jt_wide_carry_add(&sum, jt_wide_at(job.x, i, job.is_complex));
        h[i] = jt_wide_carry_total(sum);
        JT_TRY(jt_tick(run, 50));
    }
    int64_t power = c->form.order - job.keep;
    bool has_signs = jt_chain_has_signs(c, job);
    tail by_parts = {{zero, zero}, zero, zero}, by_weights = by_parts;
    jt_wide value_above = zero, noise = zero, largest_entry = zero;
    jt_wide share = jt_wide_real(1 / sqrt((double)c->form.dim));
    for (size_t k = c->form.dim; k--;) {
        JT_TRY(jt_tick(run, 500));
        size_t i = jt_chain_index(c, k);
        jt_wide upper = h[i], lower = k ? h[jt_chain_index(c, k - 1)] : zero, gap;
        jt_wide step = jt_wide_at(job.x, i, job.is_complex), value = jt_value_at(&c->values, i);
        jt_wide raised = power_and_gap(upper, lower, step, power, &gap);
        jt_wide own = jt_wide_mul(value, raised), part = jt_wide_mul(value, gap);
        if (!has_signs) {
            h[i] = jt_wide_add(own, jt_wide_carry_total(by_parts.carry));
            jt_wide_carry_add(&by_parts.carry, part);
            continue;
        }
        jt_wide weighted = jt_wide_mul(jt_wide_sub(value, value_above), raised);
        value_above = value;
        add_term(&by_weights, weighted, jt_wide_size(weighted));
        tail best = by_parts;
        add_term(&best, own, jt_wide_size(own));
        if (!is_less(best.sizes, by_weights.sizes)) best = by_weights;
        h[i] = jt_wide_carry_total(best.carry);
        if (job.keep || !k) {
            noise = jt_wide_max(noise, jt_wide_max(best.largest, jt_wide_mul(best.sizes, share)));
            largest_entry = jt_wide_max(largest_entry, jt_wide_size(h[i]));
        }
        bool is_long = is_less(jt_wide_size(upper),
                               jt_wide_mul(jt_wide_size(step), jt_wide_real((double)power)));
        add_term(&by_parts, part,
                 jt_wide_add(jt_wide_size(part), is_long ? jt_wide_size(own) : zero));
    }
    return has_signs ? jt_check_cancellation(run, noise, largest_entry, c->most_cancellation)
                     : JT_OK;
}
