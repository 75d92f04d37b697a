/* Differences of powers, built by doubling so that nothing is subtracted. With u = l + r and
 * g_i = u^i - l^i:  g_1 = r,  g_2i = g_i (u^i + l^i),  g_(i+1) = u g_i + r l^i.
 *
 * Time: O(count log power). */

/* Without `both`, the compiler drops all that only the right gap needs. */
HELPER void gaps_to_the_sum(double *left, double *right, const double *weights, size_t count,
                            double scale_by, int64_t power, double factor, bool both)
{
    int64_t top = jt_top_bit(power);
    for (size_t k = 0; k < count; k += LANES) {
        vec l = v_mul(v_load_some(left + k, count - k, 0), v_set(scale_by));
        vec r = v_mul(v_load_some(right + k, count - k, 0), v_set(scale_by));
        vec u = v_add(l, r), u_power = u, l_power = l, r_power = r, l_gap = r, r_gap = l;
        for (int64_t bit = top / 2; bit; bit /= 2) {
            l_gap = v_mul(l_gap, v_add(u_power, l_power));
            if (both) r_gap = v_mul(r_gap, v_add(u_power, r_power));
            u_power = v_mul(u_power, u_power), l_power = v_mul(l_power, l_power);
            if (both) r_power = v_mul(r_power, r_power);
            if (!(power & bit)) continue;
            l_gap = v_fma(u, l_gap, v_mul(r, l_power));
            if (both) r_gap = v_fma(u, r_gap, v_mul(l, r_power));
            u_power = v_mul(u_power, u), l_power = v_mul(l_power, l);
            if (both) r_power = v_mul(r_power, r);
        }
        vec weight = v_mul(v_load_some(weights + k, count - k, 0), v_set(power ? factor : 0));
        v_store_some(left + k, count - k, v_mul(weight, l_gap));
        if (both) v_store_some(right + k, count - k, v_mul(weight, r_gap));
    }
}

KERNEL void weighted_gap(double *left, double *right, const double *weights, size_t count,
                         double scale_by, int64_t power, double factor)
{
    gaps_to_the_sum(left, right, weights, count, scale_by, power, factor, false);
}

KERNEL void weighted_gaps(double *left, double *right, const double *weights, size_t count,
                          double scale_by, int64_t power, double factor)
{
    gaps_to_the_sum(left, right, weights, count, scale_by, power, factor, true);
}
