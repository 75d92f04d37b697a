/* Whole powers of real or complex numbers, whose two parts lie in separate vectors.
 *
 * Time: O(log power) for each LANES numbers. */

/* Where `is_complex` is the constant false, the compiler drops every use of `im`. */
typedef struct {
    vec re, im;
} complex_vec;

HELPER complex_vec c_add(complex_vec a, complex_vec b)
{
    return (complex_vec){v_add(a.re, b.re), v_add(a.im, b.im)};
}

HELPER complex_vec c_mul(complex_vec a, complex_vec b, bool is_complex)
{
    if (!is_complex) return (complex_vec){v_mul(a.re, b.re), v_set(0)};
    return (complex_vec){v_fma(v_mul(a.im, b.im), v_set(-1), v_mul(a.re, b.re)),
                         v_fma(a.re, b.im, v_mul(a.im, b.re))};
}

KERNEL void complex_power(double *re, double *im, size_t count, double scale_by, int64_t power)
{
    for (size_t k = 0; k < count; k += LANES) {
        complex_vec base = {v_mul(v_load_some(re + k, count - k, 0), v_set(scale_by)),
                            v_mul(v_load_some(im + k, count - k, 0), v_set(scale_by))};
        complex_vec result = power & 1 ? base : (complex_vec){v_set(1), v_set(0)};
        for (int64_t rest = power / 2; rest; rest /= 2) {
            base = c_mul(base, base, true);
            if (rest & 1) result = c_mul(result, base, true);
        }
        v_store_some(re + k, count - k, result.re), v_store_some(im + k, count - k, result.im);
    }
}

HELPER complex_vec c_load(const jt_chain_numbers *numbers, size_t k, bool is_complex)
{
    return (complex_vec){v_load(numbers->re + k), is_complex ? v_load(numbers->im + k) : v_set(0)};
}

/* With a = upper^i and b = lower^i, a - b is carried to 2 i and to i + 1 with no subtraction. */
HELPER void gaps_of(jt_chain_block *block, size_t count, int64_t power, bool is_complex)
{
    int64_t top = jt_top_bit(power);
    const complex_vec one = {v_set(1), v_set(0)}, zero = {v_set(0), v_set(0)};
    for (size_t k = 0; k < count; k += LANES) {
        complex_vec upper = c_load(&block->sums, k + 1, is_complex), a = power ? upper : one;
        complex_vec lower = c_load(&block->sums, k, is_complex), b = lower;
        complex_vec step = c_load(&block->steps, k, is_complex), gap = power ? step : zero;
        for (int64_t bit = top / 2; bit; bit /= 2) {
            gap = c_mul(gap, c_add(a, b), is_complex);
            a = c_mul(a, a, is_complex), b = c_mul(b, b, is_complex);
            if (!(power & bit)) continue;
            gap = c_add(c_mul(upper, gap, is_complex), c_mul(step, b, is_complex));
            a = c_mul(a, upper, is_complex), b = c_mul(b, lower, is_complex);
        }
        v_store(block->powers.re + k, a.re), v_store(block->gaps.re + k, gap.re);
        if (is_complex) v_store(block->powers.im + k, a.im), v_store(block->gaps.im + k, gap.im);
    }
}

KERNEL void power_gaps(jt_chain_block *block, size_t count, int64_t power, bool is_complex)
{
    if (is_complex)
        gaps_of(block, count, power, true);
    else
        gaps_of(block, count, power, false);
}
