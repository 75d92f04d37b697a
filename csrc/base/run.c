#define _DEFAULT_SOURCE
#include "run.h"

#include <fenv.h>
#include <stdlib.h>
#include <string.h>

#ifdef JT_X86
#include <xmmintrin.h>
#endif
#ifdef __linux__
#include <sys/mman.h>
#endif

jt_run jt_default_run(void)
{
    return (jt_run){.threads = 1, .simd = JT_AVX512, .memory_limit = SIZE_MAX / 2};
}

void jt_free(void *memory) { free(memory); }

jt_status jt_afford(jt_run *run, double bytes)
{
    if (bytes <= (double)JT_MIN(run->memory_limit, SIZE_MAX / 2)) return JT_OK;
    run->needed = bytes;
    return JT_TOO_LARGE;
}

/* Large arrays are read at random, and their page faults would cost as much as the work. */
static void ask_for_huge_pages(void *memory, size_t bytes)
{
#ifdef MADV_HUGEPAGE
    size_t offset = (uintptr_t)memory % 4096;
    if (bytes >= 4u << 20)
        madvise((void *)((uintptr_t)memory - offset), bytes + offset, MADV_HUGEPAGE);
#else
    (void)memory, (void)bytes;
#endif
}

jt_status jt_resize(jt_run *run, double *held, void *array, size_t old_count, size_t count,
                    size_t item)
{
    double total = *held + ((double)count - (double)old_count) * (double)item;
    if (count > old_count) JT_TRY(jt_afford(run, total));
    void *memory;
    memcpy(&memory, array, sizeof memory);
    memory = realloc(memory, JT_MAX(count * item, 1));
    if (!memory) return JT_NO_MEMORY;
    ask_for_huge_pages(memory, count * item);
    memcpy(array, &memory, sizeof memory);
    *held = total;
    return JT_OK;
}

jt_status jt_zeros(jt_run *run, double *held, void *array, size_t count, size_t item)
{
    double total = *held + (double)count * (double)item;
    JT_TRY(jt_afford(run, total));
    void *memory = calloc(JT_MAX(count, 1), item);
    if (!memory) return JT_NO_MEMORY;
    ask_for_huge_pages(memory, count * item);
    memcpy(array, &memory, sizeof memory);
    *held = total;
    return JT_OK;
}

jt_status jt_enlarge(jt_run *run, double *held, void *array, size_t *capacity, size_t count,
                     size_t item)
{
    size_t grown = JT_MAX(count + count / 2, 256 / item);
    if (grown < count || *held + (double)grown * (double)item > (double)run->memory_limit)
        grown = JT_MAX(count, *capacity + *capacity / 16);
    JT_TRY(jt_resize(run, held, array, *capacity, grown, item));
    *capacity = grown;
    return JT_OK;
}

#ifdef JT_X86
/* The control register is read directly: fenv.h also saves the x87 state, ten times slower. */
enum { INVALID = 0x1, OVERFLOW_BIT = 0x8, UNDERFLOW_BIT = 0x10, FLUSH_TO_ZERO = 0x8000 };

unsigned jt_float_mode(void) { return _mm_getcsr(); }
void jt_set_float_mode(unsigned mode) { _mm_setcsr(mode); }

static unsigned with_watch(unsigned mode)
{
    return (mode & ~(unsigned)(INVALID | OVERFLOW_BIT | UNDERFLOW_BIT)) | FLUSH_TO_ZERO;
}

static unsigned without_flushing(unsigned mode) { return mode & ~(unsigned)FLUSH_TO_ZERO; }
#else
enum { INVALID = FE_INVALID, OVERFLOW_BIT = FE_OVERFLOW, UNDERFLOW_BIT = FE_UNDERFLOW };
enum { WATCHED = INVALID | OVERFLOW_BIT | UNDERFLOW_BIT };

unsigned jt_float_mode(void) { return (unsigned)fetestexcept(WATCHED); }

void jt_set_float_mode(unsigned mode)
{
    feclearexcept(WATCHED);
    if (mode) feraiseexcept((int)mode);
}

static unsigned with_watch(unsigned mode) { return mode & ~(unsigned)WATCHED; }
static unsigned without_flushing(unsigned mode) { return mode; }
#endif

unsigned jt_watch_begin(jt_run *run)
{
    unsigned saved = jt_float_mode();
    jt_set_float_mode(with_watch(saved));
    run->raised = 0;
    return saved;
}

void jt_watch_end(unsigned saved) { jt_set_float_mode(saved); }

unsigned jt_watch_flags(const jt_run *run)
{
    unsigned mode = jt_float_mode();
    return run->raised | (mode & UNDERFLOW_BIT ? JT_UNDERFLOWED : 0) |
           (mode & (OVERFLOW_BIT | INVALID) ? JT_OVERFLOWED : 0);
}

jt_status jt_poll(jt_run *run)
{
    run->unpolled = 0;
    if (!run->poll) return JT_OK;
    /* The callback must not run with flush-to-zero, nor change the flags that we watch. */
    unsigned mode = jt_float_mode();
    jt_set_float_mode(without_flushing(mode));
    int stop = run->poll(run->context, run->done, run->total);
    jt_set_float_mode(mode);
    return stop ? JT_INTERRUPTED : JT_OK;
}
