/* What every long call shares: polling, counted allocation, and floating-point flags. */
#ifndef JT_RUN_H
#define JT_RUN_H

#include "jointensor.h"

/* Error bounds need IEEE arithmetic as written, and a watch needs the floating-point flags. */
#if defined(__FAST_MATH__) || __FINITE_MATH_ONLY__ || defined(__ASSOCIATIVE_MATH__) ||             \
    defined(__RECIPROCAL_MATH__) || defined(__NO_TRAPPING_MATH__) || defined(_M_FP_FAST)
#error "jointensor gives wrong results under -ffast-math, -Ofast, /fp:fast or their parts"
#endif
#ifdef __clang__
/* Clang ignores the flags unless told. It also refuses this line under the parts of -ffast-math
 * for which it defines no macro. */
#pragma float_control(except, on) /* do not use -ffast-math or its parts */
#endif

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define JT_X86 1
#endif

/* Under GCC's sanitizers, forced inlining makes the kernels ten times as slow to compile. */
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define JT_INLINE static inline
#elif defined(__GNUC__)
#define JT_INLINE static inline __attribute__((always_inline))
#else
#define JT_INLINE static __forceinline
#endif

#define JT_TRY(call)                                                                               \
    do {                                                                                           \
        jt_status status_ = (call);                                                                \
        if (status_ != JT_OK) return status_;                                                      \
    } while (0)

#define JT_MIN(a, b) ((a) < (b) ? (a) : (b))
#define JT_MAX(a, b) ((a) > (b) ? (a) : (b))

#ifdef __GNUC__
#define jt_prefetch(address) __builtin_prefetch(address)
#else
#define jt_prefetch(address) (void)(address)
#endif

static inline size_t jt_chunks(size_t count, size_t chunk) { return (count + chunk - 1) / chunk; }

/* Long loops report their work to jt_tick, in rough nanoseconds. It polls after this much. */
#define JT_POLL_WORK 1e6

jt_status jt_poll(jt_run *run);

static inline jt_status jt_tick(jt_run *run, double work)
{
    run->unpolled += work;
    return run->unpolled < JT_POLL_WORK ? JT_OK : jt_poll(run);
}

/* JT_TOO_LARGE if `bytes` passes the limit. Sizes are doubles so that they cannot wrap. */
jt_status jt_afford(jt_run *run, double bytes);

/* Resize *array (the address of any object pointer) from `old_count` to `count` items, and keep
 * the owner's total *held. On failure nothing changes. */
jt_status jt_resize(jt_run *run, double *held, void *array, size_t old_count, size_t count,
                    size_t item);
/* A new array of zeros. */
jt_status jt_zeros(jt_run *run, double *held, void *array, size_t count, size_t item);

/* Grow geometrically, until *capacity is at least `count`. */
jt_status jt_enlarge(jt_run *run, double *held, void *array, size_t *capacity, size_t count,
                     size_t item);

static inline jt_status jt_reserve(jt_run *run, double *held, void *array, size_t *capacity,
                                   size_t count, size_t item)
{
    return count <= *capacity ? JT_OK : jt_enlarge(run, held, array, capacity, count, item);
}

/* A watch reads the processor's flags, to learn whether plain doubles overflowed or underflowed.
 * Between its begin and end, tiny results may be flushed to zero. */
enum { JT_UNDERFLOWED = 1, JT_OVERFLOWED = 2 };

unsigned jt_watch_begin(jt_run *run);
void jt_watch_end(unsigned saved);
/* The flags raised since the watch began, in this thread or in its finished tasks. */
unsigned jt_watch_flags(const jt_run *run);
/* Threads must round alike, or results would depend on their number. */
unsigned jt_float_mode(void);
void jt_set_float_mode(unsigned mode);

#endif
