#ifndef JT_PRIMES_H
#define JT_PRIMES_H

#include "../base/run.h"

typedef struct {
    uint32_t *list;
    size_t count;
} jt_primes;

/* The primes up to `limit`, ascending. The caller frees `list`, even after a failure. */
jt_status jt_find_primes(jt_run *run, double *held, size_t limit, jt_primes *primes);

#endif
