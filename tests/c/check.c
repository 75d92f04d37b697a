#include "check.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

char situation[256];
_Atomic long live_allocations, threads_started;
_Atomic size_t largest_allocation;
_Atomic long allocations_until_refusal = -1, threads_until_refusal = -1;

static const char *test_name;
static uint64_t random_state;
static void **owned;
static size_t owned_count;

void *__real_malloc(size_t bytes);
void *__real_calloc(size_t count, size_t item);
void *__real_realloc(void *memory, size_t bytes);
void __real_free(void *memory);
int __real_pthread_create(pthread_t *, const pthread_attr_t *, void *(*)(void *), void *);

/* Unarmed, this writes nothing, and so orders no threads in a race detector's eyes. */
static bool is_refused(_Atomic long *countdown) { return *countdown >= 0 && (*countdown)-- == 0; }

static bool admit(size_t bytes, bool is_new)
{
    if (is_refused(&allocations_until_refusal)) return false;
    if (bytes > largest_allocation) largest_allocation = bytes;
    atomic_fetch_add_explicit(&live_allocations, is_new, memory_order_relaxed);
    return true;
}

void *__wrap_malloc(size_t bytes) { return admit(bytes, true) ? __real_malloc(bytes) : NULL; }

void *__wrap_calloc(size_t count, size_t item)
{
    return admit(count * item, true) ? __real_calloc(count, item) : NULL;
}

void *__wrap_realloc(void *memory, size_t bytes)
{
    return admit(bytes, !memory) ? __real_realloc(memory, bytes) : NULL;
}

void __wrap_free(void *memory)
{
    atomic_fetch_sub_explicit(&live_allocations, memory != NULL, memory_order_relaxed);
    __real_free(memory);
}

int __wrap_pthread_create(pthread_t *thread, const pthread_attr_t *attributes,
                          void *(*start)(void *), void *argument)
{
    if (is_refused(&threads_until_refusal)) return 1;
    threads_started++;
    return __real_pthread_create(thread, attributes, start, argument);
}

void fail(const char *file, int line, const char *condition)
{
    fprintf(stderr, "%s:%d: %s failed: %s\n    %s\n", file, line, test_name, condition, situation);
    _Exit(EXIT_FAILURE);
}

void run_test(const char *name, void (*test)(void))
{
    test_name = name, random_state = 1, situation[0] = 0;
    test();
    CHECK(live_allocations == 0);
    while (owned_count) __real_free(owned[--owned_count]);
}

void *test_zeros(size_t count, size_t item)
{
    if (owned_count % 1024 == 0) owned = __real_realloc(owned, (owned_count + 1024) * sizeof *owned);
    void *memory = __real_calloc(count ? count : 1, item);
    CHECK(owned && memory);
    return owned[owned_count++] = memory;
}

uint64_t random_word(void)
{
    uint64_t word = random_state += 0x9e3779b97f4a7c15u; /* SplitMix64 */
    word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9u;
    word = (word ^ word >> 27) * 0x94d049bb133111ebu;
    return word ^ word >> 31;
}

size_t random_below(size_t limit) { return (size_t)(random_word() % limit); }

double random_between(double low, double high)
{
    return low + (high - low) * (double)(random_word() >> 11) * 0x1p-53;
}

int64_t *random_permutation(size_t count)
{
    int64_t *items = NEW(int64_t, count);
    for (size_t k = 0; k < count; k++) {
        size_t other = random_below(k + 1);
        items[k] = items[other], items[other] = (int64_t)k;
    }
    return items;
}

static int count_down(void *context, double done, double total)
{
    (void)done, (void)total;
    return (*(long *)context)-- == 0;
}

jt_run interrupted_run(long *polls_left)
{
    jt_run run = jt_default_run();
    run.poll = count_down, run.context = polls_left;
    return run;
}
