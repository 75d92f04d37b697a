/* Choose the kernels once, from what the processor has and the system saves on a switch. */
#include "../base/atomic.h"
#include "kernels.h"

#ifdef JT_X86
#ifdef __GNUC__
#include <cpuid.h>

static void cpuid(unsigned leaf, unsigned r[4]) { __cpuid_count(leaf, 0, r[0], r[1], r[2], r[3]); }

static unsigned saved_registers(void)
{
    unsigned low, high;
    __asm__ volatile("xgetbv" : "=a"(low), "=d"(high) : "c"(0));
    return low;
}
#else
#include <immintrin.h>
#include <intrin.h>

static void cpuid(unsigned leaf, unsigned r[4]) { __cpuidex((int *)r, (int)leaf, 0); }
static unsigned saved_registers(void) { return (unsigned)_xgetbv(0); }
#endif

static bool has(unsigned bits, unsigned wanted) { return (bits & wanted) == wanted; }

static jt_simd detect(void)
{
    const unsigned fma = 1u << 12, xsave = 1u << 27, avx = 1u << 28, avx2 = 1u << 5;
    const unsigned avx512f = 1u << 16, ymm_state = 0x6, zmm_state = 0xe6;
    unsigned top[4], basic[4], extended[4];
    cpuid(0, top);
    cpuid(1, basic);
    if (top[0] < 7 || !has(basic[2], fma | xsave | avx)) return JT_SCALAR;
    cpuid(7, extended);
    if (!has(extended[1], avx2) || !has(saved_registers(), ymm_state)) return JT_SCALAR;
    return has(extended[1], avx512f) && has(saved_registers(), zmm_state) ? JT_AVX512 : JT_AVX2;
}

jt_simd jt_best_simd(void)
{
    static jt_atomic known; /* the level plus one */
    if (!jt_load(&known)) jt_exchange(&known, detect() + 1);
    return (jt_simd)(jt_load(&known) - 1);
}

const jt_kernels *jt_kernels_for(const jt_run *run)
{
    static const jt_kernels *const sets[] = {&jt_scalar_kernels, &jt_avx2_kernels,
                                             &jt_avx512_kernels};
    jt_simd best = jt_best_simd();
    return sets[JT_MIN((unsigned)run->simd, (unsigned)best)];
}
#else
jt_simd jt_best_simd(void) { return JT_SCALAR; }

const jt_kernels *jt_kernels_for(const jt_run *run)
{
    (void)run;
    return &jt_scalar_kernels;
}
#endif
