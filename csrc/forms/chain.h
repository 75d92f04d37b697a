/* What the chain's two arithmetics share: chain.c works in doubles, and chain_wide.c in wide
 * numbers. */
#ifndef JT_CHAIN_H
#define JT_CHAIN_H

#include "form.h"

typedef struct {
    jt_form form;
    const int64_t *ascending;
    jt_values values;
    double largest_value, most_cancellation;
} jt_chain;

static inline size_t jt_chain_index(const jt_chain *c, size_t rank)
{
    return c->ascending ? (size_t)c->ascending[rank] : rank;
}

/* Whether x is complex or has a negative entry. */
bool jt_chain_has_signs(const jt_chain *c, jt_job job);
/* The h of chain.c, indexed as x is. */
jt_status jt_chain_sum_wide(const jt_chain *c, jt_run *run, jt_job job, jt_wide *h);

#endif
