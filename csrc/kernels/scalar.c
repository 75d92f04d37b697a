/* The portable kernels: two lanes, which GCC and Clang map to SSE2 or NEON, or else one. */
#include <math.h>
#include <string.h>

#include "kernels.h"

#define TARGET
#define KERNELS jt_scalar_kernels

#if defined(__GNUC__) && !defined(JT_ONE_LANE)
#define LANES 2
typedef double vec __attribute__((vector_size(16)));
typedef int64_t lane_mask __attribute__((vector_size(16)));

JT_INLINE vec v_pick(lane_mask first, vec a, vec b)
{
    return (vec)((first & (lane_mask)a) | (~first & (lane_mask)b));
}

JT_INLINE vec v_set(double a) { return (vec){a, a}; }
JT_INLINE vec v_sqrt(vec a) { return (vec){sqrt(a[0]), sqrt(a[1])}; }
JT_INLINE vec v_abs(vec a) { return (vec)((lane_mask)a & INT64_MAX); }
JT_INLINE vec v_max(vec a, vec b) { return v_pick((lane_mask)(a > b), a, b); }
JT_INLINE vec v_min(vec a, vec b) { return v_pick((lane_mask)(a < b), a, b); }
JT_INLINE vec v_window(vec low, vec high, size_t first) { return (vec){low[first], high[0]}; }
JT_INLINE double v_sum(vec a) { return a[0] + a[1]; }
JT_INLINE double v_greatest(vec a) { return JT_MAX(a[0], a[1]); }
JT_INLINE vec v_gather(const double *from, const int32_t *at)
{
    return (vec){from[at[0]], from[at[1]]};
}

JT_INLINE vec v_swap_pairs(vec a) { return (vec){a[1], a[0]}; }
JT_INLINE vec v_gather_pairs(const double *from, const int32_t *at)
{
    return (vec){from[2 * (size_t)*at], from[2 * (size_t)*at + 1]};
}

JT_INLINE vec v_add_where(vec sum, unsigned bits, vec a)
{
    static const lane_mask masks[] = {{0, 0}, {-1, 0}, {0, -1}, {-1, -1}};
    return sum + (vec)(masks[bits & 3] & (lane_mask)a);
}
#else
#define LANES 1
typedef double vec;

JT_INLINE vec v_set(double a) { return a; }
JT_INLINE vec v_sqrt(vec a) { return sqrt(a); }
JT_INLINE vec v_abs(vec a) { return fabs(a); }
JT_INLINE vec v_max(vec a, vec b) { return JT_MAX(a, b); }
JT_INLINE vec v_min(vec a, vec b) { return JT_MIN(a, b); }
JT_INLINE vec v_window(vec low, vec high, size_t first) { return first ? high : low; }
JT_INLINE double v_sum(vec a) { return a; }
JT_INLINE double v_greatest(vec a) { return a; }
JT_INLINE vec v_gather(const double *from, const int32_t *at) { return from[*at]; }
JT_INLINE vec v_add_where(vec sum, unsigned bits, vec a) { return sum + a * (bits & 1); }
#endif

JT_INLINE vec v_load(const double *p)
{
    vec a;
    memcpy(&a, p, sizeof a);
    return a;
}

JT_INLINE unsigned v_equal(const int32_t *at, int32_t a)
{
    return (unsigned)(at[0] == a) | (unsigned)(at[LANES - 1] == a) << (LANES - 1);
}

JT_INLINE void v_store(double *p, vec a) { memcpy(p, &a, sizeof a); }
JT_INLINE vec v_add(vec a, vec b) { return a + b; }
JT_INLINE vec v_mul(vec a, vec b) { return a * b; }
JT_INLINE vec v_div(vec a, vec b) { return a / b; }
JT_INLINE vec v_fma(vec a, vec b, vec c) { return a * b + c; }

#include "vector.h"
