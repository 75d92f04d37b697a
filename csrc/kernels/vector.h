/* Included once by each instruction set, after it has defined `vec`, its v_ operations, LANES,
 * TARGET and the name KERNELS. */
#include <math.h>

#define KERNEL TARGET static
#define HELPER TARGET JT_INLINE

HELPER vec v_load_some(const double *p, size_t count, double fill)
{
    if (count >= LANES) return v_load(p);
    double lanes[LANES];
    for (size_t k = 0; k < LANES; k++) lanes[k] = k < count ? p[k] : fill;
    return v_load(lanes);
}

HELPER void v_store_some(double *p, size_t count, vec a)
{
    if (count >= LANES) {
        v_store(p, a);
        return;
    }
    double lanes[LANES];
    v_store(lanes, a);
    for (size_t k = 0; k < LANES; k++)
        if (k < count) p[k] = lanes[k];
}

HELPER double v_least(vec a) { return -v_greatest(v_mul(a, v_set(-1))); }

HELPER vec v_power(vec base, int64_t power)
{
    vec result = power & 1 ? base : v_set(1);
    while (power >>= 1) {
        base = v_mul(base, base);
        if (power & 1) result = v_mul(result, base);
    }
    return result;
}

#include "elementwise.h"
#include "gaps.h"
#include "gather.h"
#include "homotopy.h"
#include "masked.h"
#include "powers.h"
#include "strips.h"
#include "sparse_keys.h"
#include "sweep_block.h"

const jt_kernels KERNELS = {
    .lanes = LANES,
    .all_finite = all_finite,
    .largest = largest,
    .scale = scale,
    .weighted_power = weighted_power,
    .complex_power = complex_power,
    .power_gaps = power_gaps,
    .weighted_gap = weighted_gap,
    .weighted_gaps = weighted_gaps,
    .gather = gather,
    .gather_complex = gather_complex,
    .gather_lanes = gather_lanes,
    .gather_levels = gather_levels,
    .masked_sums = masked_sums,
    .masked_total = masked_total,
    .add_strips = add_strips,
    .sparse_keys = sparse_keys,
    .sparse_keys_complex = sparse_keys_complex,
    .sweep_block = sweep_block,
    .short_series = short_series,
    .ratios = ratios,
    .logarithms = logarithms,
    .grow = grow,
    .clamp = clamp,
    .homotopy_step = homotopy_step,
};
