/* One pass over a vector or two. Time: O(count), and O(log power) for a power. */

KERNEL bool all_finite(const double *x, size_t count)
{
    vec zero_or_nan = v_set(0); /* 0 times an infinity or a NaN is NaN */
    size_t k = 0;
    for (; k + 4 * LANES <= count; k += 4 * LANES) { /* four loads to each wait for the sum */
        vec group = v_mul(v_load(x + k), v_set(0));
        for (size_t j = 1; j < 4; j++) group = v_fma(v_load(x + k + j * LANES), v_set(0), group);
        zero_or_nan = v_add(zero_or_nan, group);
    }
    for (; k < count; k += LANES)
        zero_or_nan = v_fma(v_load_some(x + k, count - k, 0), v_set(0), zero_or_nan);
    return v_sum(zero_or_nan) == 0;
}

KERNEL double largest(const double *x, size_t count)
{
    vec top = v_set(0);
    for (size_t k = 0; k < count; k += LANES)
        top = v_max(top, v_abs(v_load_some(x + k, count - k, 0)));
    return v_greatest(top);
}

KERNEL double scale(double *to, const double *x, size_t count, double factor)
{
    vec top = v_set(0);
    for (size_t k = 0; k < count; k += LANES) {
        vec scaled = v_mul(v_load_some(x + k, count - k, 0), v_set(factor));
        top = v_max(top, v_abs(scaled));
        v_store_some(to + k, count - k, scaled);
    }
    return v_greatest(top);
}

KERNEL void weighted_power(double *s, const double *weights, size_t count, double scale_by,
                           int64_t power, double factor)
{
    for (size_t k = 0; k < count; k += LANES) {
        vec raised = v_power(v_mul(v_load_some(s + k, count - k, 0), v_set(scale_by)), power);
        vec weight = v_mul(v_load_some(weights + k, count - k, 0), v_set(factor));
        v_store_some(s + k, count - k, v_mul(weight, raised));
    }
}

KERNEL jt_ratio_sums ratios(double *y, const double *x, size_t count, double scale_by,
                            int64_t power)
{
    vec low = v_set(INFINITY), high = v_set(0), weighted = v_set(0), weight = v_set(0);
    for (size_t k = 0; k < count; k += LANES) {
        /* Spare lanes repeat the first one's ratio, with no weight. */
        vec image = v_mul(v_load_some(y + k, count - k, y[k]), v_set(scale_by));
        vec raised = v_power(v_load_some(x + k, count - k, x[k]), power);
        vec entry = v_load_some(x + k, count - k, 0), ratio = v_div(image, raised);
        low = v_min(low, ratio), high = v_max(high, ratio);
        weighted = v_fma(entry, image, weighted), weight = v_fma(entry, raised, weight);
        v_store_some(y + k, count - k, ratio);
    }
    return (jt_ratio_sums){v_least(low), v_greatest(high), v_sum(weighted), v_sum(weight)};
}

/* A converging iteration soon has every ratio near one, where short series are good to the last
 * bit. Elsewhere the C library serves. */
KERNEL void logarithms(double *y, size_t count, double factor, double offset)
{
    for (size_t k = 0; k < count; k += LANES) {
        vec t = v_fma(v_load_some(y + k, count - k, y[k]), v_set(factor), v_set(offset));
        vec z = v_div(v_add(t, v_set(-1)), v_add(t, v_set(1)));
        if (!(v_greatest(v_abs(z)) < 0.18)) {
            for (size_t j = k; j < JT_MIN(k + LANES, count); j++)
                y[j] = log(JT_MAX(y[j] * factor + offset, 0x1p-1000));
            continue;
        }
        static const double terms[] = {2. / 19, 2. / 17, 2. / 15, 2. / 13, 2. / 11,
                                       2. / 9,  2. / 7,  2. / 5,  2. / 3,  2.};
        vec square = v_mul(z, z), series = v_set(terms[0]);
        for (size_t j = 1; j < sizeof terms / sizeof *terms; j++)
            series = v_fma(series, square, v_set(terms[j]));
        v_store_some(y + k, count - k, v_mul(series, z));
    }
}

KERNEL void grow(double *x, const double *steps, size_t count, double factor)
{
    for (size_t k = 0; k < count; k += LANES) {
        vec s = v_mul(v_load_some(steps + k, count - k, 0), v_set(factor));
        if (!(v_greatest(v_abs(s)) < 0.3)) {
            for (size_t j = k; j < JT_MIN(k + LANES, count); j++) {
                double step = steps[j] * factor;
                x[j] = step < 300 ? x[j] * exp(step) : exp(JT_MIN(log(x[j]) + step, 690));
            }
            continue;
        }
        static const double terms[] = {1. / 479001600, 1. / 39916800, 1. / 3628800, 1. / 362880,
                                       1. / 40320,     1. / 5040,     1. / 720,     1. / 120,
                                       1. / 24,        1. / 6,        1. / 2,       1.};
        vec series = v_set(terms[0]), entry = v_load_some(x + k, count - k, 0);
        for (size_t j = 1; j < sizeof terms / sizeof *terms; j++)
            series = v_fma(series, s, v_set(terms[j]));
        v_store_some(x + k, count - k, v_fma(v_mul(series, s), entry, entry));
    }
}

KERNEL void clamp(double *x, size_t count, double floor, double *least, double *greatest)
{
    vec low = v_set(INFINITY), high = v_set(0);
    for (size_t k = 0; k < count; k += LANES) {
        vec entry = v_max(v_load_some(x + k, count - k, x[k]), v_set(floor));
        low = v_min(low, entry), high = v_max(high, entry);
        v_store_some(x + k, count - k, entry);
    }
    *least = v_least(low), *greatest = v_greatest(high);
}
