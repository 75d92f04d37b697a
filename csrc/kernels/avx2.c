/* The kernels on four lanes, with AVX2 and FMA. */
#include "kernels.h"

#ifdef JT_X86
#include <immintrin.h>
#include <string.h>

#ifdef __GNUC__
#define TARGET __attribute__((target("avx2,fma")))
#else
#define TARGET
#endif
#define KERNELS jt_avx2_kernels
#define LANES 4
#define OP TARGET JT_INLINE

typedef __m256d vec;

OP vec v_set(double a) { return _mm256_set1_pd(a); }
OP vec v_load(const double *p) { return _mm256_loadu_pd(p); }
OP void v_store(double *p, vec a) { _mm256_storeu_pd(p, a); }
OP vec v_add(vec a, vec b) { return _mm256_add_pd(a, b); }
OP vec v_mul(vec a, vec b) { return _mm256_mul_pd(a, b); }
OP vec v_div(vec a, vec b) { return _mm256_div_pd(a, b); }
OP vec v_sqrt(vec a) { return _mm256_sqrt_pd(a); }
OP vec v_fma(vec a, vec b, vec c) { return _mm256_fmadd_pd(a, b, c); }
OP vec v_abs(vec a) { return _mm256_andnot_pd(v_set(-0.0), a); }
OP vec v_max(vec a, vec b) { return _mm256_max_pd(a, b); }
OP vec v_min(vec a, vec b) { return _mm256_min_pd(a, b); }

/* The lanes of `low` from `first` on, and then those of `high`; 0 < first < LANES. */
OP vec v_window(vec low, vec high, size_t first)
{
    vec middle = _mm256_permute2f128_pd(low, high, 0x21);
    if (first == 2) return middle;
    return first == 1 ? _mm256_shuffle_pd(low, middle, 5) : _mm256_shuffle_pd(middle, high, 5);
}

OP double v_sum(vec a)
{
    __m128d half = _mm_add_pd(_mm256_castpd256_pd128(a), _mm256_extractf128_pd(a, 1));
    return _mm_cvtsd_f64(_mm_add_sd(half, _mm_unpackhi_pd(half, half)));
}

OP double v_greatest(vec a)
{
    __m128d half = _mm_max_pd(_mm256_castpd256_pd128(a), _mm256_extractf128_pd(a, 1));
    return _mm_cvtsd_f64(_mm_max_sd(half, _mm_unpackhi_pd(half, half)));
}

/* Gathers by plain loads, two indices at a time. The gather instruction measured less than half
 * as fast on a Skylake server. */
OP __m128d gather_two(const double *from, const int32_t *at)
{
    uint64_t both;
    memcpy(&both, at, sizeof both);
    return _mm_loadh_pd(_mm_load_sd(from + (uint32_t)both), from + (both >> 32));
}

OP vec v_gather(const double *from, const int32_t *at)
{
    return _mm256_insertf128_pd(_mm256_castpd128_pd256(gather_two(from, at)),
                                gather_two(from, at + 2), 1);
}

OP vec v_gather_pairs(const double *from, const int32_t *at)
{
    return _mm256_insertf128_pd(_mm256_castpd128_pd256(_mm_loadu_pd(from + 2 * (size_t)at[0])),
                                _mm_loadu_pd(from + 2 * (size_t)at[1]), 1);
}

OP vec v_swap_pairs(vec a) { return _mm256_permute_pd(a, 5); }

OP unsigned v_equal(const int32_t *at, int32_t a)
{
    __m128i same = _mm_cmpeq_epi32(_mm_loadu_si128((const __m128i *)at), _mm_set1_epi32(a));
    return (unsigned)_mm_movemask_ps(_mm_castsi128_ps(same));
}

OP vec v_add_where(vec sum, unsigned bits, vec a)
{
    __m256i signs = _mm256_sllv_epi64(_mm256_set1_epi64x(bits), _mm256_set_epi64x(60, 61, 62, 63));
    return v_add(sum, _mm256_blendv_pd(v_set(0), a, _mm256_castsi256_pd(signs)));
}

#include "vector.h"
#endif
