/* The kernels on eight lanes, with AVX-512F. */
#include "kernels.h"

#ifdef JT_X86
#include <immintrin.h>

#ifdef __GNUC__
#define TARGET __attribute__((target("avx512f,avx2,fma")))
#else
#define TARGET
#endif
#define KERNELS jt_avx512_kernels
#define LANES 8
/* Gathers are bound by their loads, and measure faster on four lanes. */
#define GATHERS_FROM jt_avx2_kernels
#define OP TARGET JT_INLINE

typedef __m512d vec;

OP vec v_set(double a) { return _mm512_set1_pd(a); }
OP vec v_load(const double *p) { return _mm512_loadu_pd(p); }
OP void v_store(double *p, vec a) { _mm512_storeu_pd(p, a); }
OP vec v_add(vec a, vec b) { return _mm512_add_pd(a, b); }
OP vec v_mul(vec a, vec b) { return _mm512_mul_pd(a, b); }
OP vec v_div(vec a, vec b) { return _mm512_div_pd(a, b); }
OP vec v_sqrt(vec a) { return _mm512_sqrt_pd(a); }
OP vec v_fma(vec a, vec b, vec c) { return _mm512_fmadd_pd(a, b, c); }
OP vec v_abs(vec a) { return _mm512_abs_pd(a); }
OP vec v_max(vec a, vec b) { return _mm512_max_pd(a, b); }
OP vec v_min(vec a, vec b) { return _mm512_min_pd(a, b); }

/* The lanes of `low` from `first` on, and then those of `high`; 0 < first < LANES. The instruction
 * needs a literal count, and the choice folds away where this is inlined. */
OP vec v_window(vec low, vec high, size_t first)
{
    __m512i a = _mm512_castpd_si512(low), b = _mm512_castpd_si512(high);
#define FROM(k) _mm512_castsi512_pd(_mm512_alignr_epi64(b, a, k))
    if (first < 4) return first == 1 ? FROM(1) : first == 2 ? FROM(2) : FROM(3);
    return first == 4 ? FROM(4) : first == 5 ? FROM(5) : first == 6 ? FROM(6) : FROM(7);
#undef FROM
}

OP double v_sum(vec a) { return _mm512_reduce_add_pd(a); }
OP double v_greatest(vec a) { return _mm512_reduce_max_pd(a); }

OP unsigned v_equal(const int32_t *at, int32_t a)
{
    __m256i same =
        _mm256_cmpeq_epi32(_mm256_loadu_si256((const __m256i *)at), _mm256_set1_epi32(a));
    return (unsigned)_mm256_movemask_ps(_mm256_castsi256_ps(same));
}

OP vec v_add_where(vec sum, unsigned bits, vec a)
{
    return _mm512_mask_add_pd(sum, (__mmask8)bits, sum, a);
}

#include "vector.h"
#endif
