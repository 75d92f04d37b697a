/* What every test shares: checks, seeded random numbers, and a watch on allocations and threads. */
#ifndef CHECK_H
#define CHECK_H

#include <math.h>
#include <stdio.h>
#include <string.h>

#include "jointensor.h"

#define LENGTH(array) (sizeof(array) / sizeof *(array))

/* A failed check ends the program, and prints the situation last described. */
#define CHECK(condition) ((condition) ? (void)0 : fail(__FILE__, __LINE__, #condition))
#define CHECK_OK(call) CHECK((call) == JT_OK)
#define DESCRIBE(...) snprintf(situation, sizeof situation, __VA_ARGS__)
extern char situation[256];
_Noreturn void fail(const char *file, int line, const char *condition);

/* Run one test, and check that the core holds no memory afterwards. */
#define RUN(test) run_test(#test, test)
void run_test(const char *name, void (*test)(void));

/* Zeros of the exact size, so that a sanitizer sees an overrun. They last until the test ends. */
#define NEW(type, count) ((type *)test_zeros(count, sizeof(type)))
void *test_zeros(size_t count, size_t item);

uint64_t random_word(void);
size_t random_below(size_t limit);
double random_between(double low, double high);
int64_t *random_permutation(size_t count);

/* A run whose poll asks to stop when *polls_left runs out. */
jt_run interrupted_run(long *polls_left);

/* The linker sends the core's allocations and thread starts through these counters. */
extern _Atomic long live_allocations, threads_started;
extern _Atomic size_t largest_allocation;
/* Each attempt counts down, and the one that finds zero is refused. Negative: none is. */
extern _Atomic long allocations_until_refusal, threads_until_refusal;

#endif
