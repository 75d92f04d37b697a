/* The few atomic operations that the core needs. MSVC has no stdatomic.h by default. */
#ifndef JT_ATOMIC_H
#define JT_ATOMIC_H

#include <stdbool.h>
#include <stdint.h>

#if defined(_MSC_VER) && !defined(__clang__)
#include <intrin.h>

typedef volatile __int64 jt_atomic;

static inline int64_t jt_load(jt_atomic *a) { return _InterlockedOr64(a, 0); }
static inline int64_t jt_exchange(jt_atomic *a, int64_t v) { return _InterlockedExchange64(a, v); }
static inline void jt_add(jt_atomic *a, int64_t v) { _InterlockedExchangeAdd64(a, v); }
static inline void jt_or(jt_atomic *a, int64_t v) { _InterlockedOr64(a, v); }
static inline bool jt_replace(jt_atomic *a, int64_t old, int64_t v)
{
    return _InterlockedCompareExchange64(a, v, old) == old;
}
#else
#include <stdatomic.h>

typedef _Atomic int64_t jt_atomic;

static inline int64_t jt_load(jt_atomic *a) { return atomic_load(a); }
static inline int64_t jt_exchange(jt_atomic *a, int64_t v) { return atomic_exchange(a, v); }
static inline void jt_add(jt_atomic *a, int64_t v) { atomic_fetch_add(a, v); }
static inline void jt_or(jt_atomic *a, int64_t v) { atomic_fetch_or(a, v); }
static inline bool jt_replace(jt_atomic *a, int64_t old, int64_t v)
{
    return atomic_compare_exchange_strong(a, &old, v);
}
#endif

#endif
