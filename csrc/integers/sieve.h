/* Sums over multiples, and over divisors, on 1..size. Number k is stored at index k - 1. */
#ifndef JT_SIEVE_H
#define JT_SIEVE_H

#include "../base/threads.h"

#define JT_WHEEL 210

typedef struct {
    size_t size;
    uint32_t *rough;   /* the numbers from 11 to `size` that are prime to the wheel */
    size_t count, few; /* of those, and of the first few, which each get a loop of their own */
    unsigned char rank[JT_WHEEL]; /* how many of 1..r are prime to the wheel */
} jt_sieve;

/* The caller frees `rough`, even after a failure. */
jt_status jt_sieve_start(jt_sieve *sieve, jt_run *run, double *held, size_t size);
/* The most that a term is rounded in either sum, and the bytes of scratch that one takes. */
double jt_sieve_roundings(const jt_sieve *sieve);
double jt_sieve_scratch(const jt_sieve *sieve);

jt_status jt_sum_over_multiples(const jt_sieve *sieve, jt_team *team, double *v);
jt_status jt_sum_over_divisors(const jt_sieve *sieve, jt_team *team, double *v);

#endif
