/* A sum of weighted d-th powers of the columns of a factor E. Each kind of E gives its products. */
#ifndef JT_POLYADIC_H
#define JT_POLYADIC_H

#include "../form.h"

typedef struct jt_polyadic jt_polyadic;

typedef struct {
    /* s = E^T x, for x stored at every `stride` doubles. */
    jt_status (*column_sums)(const jt_polyadic *p, jt_team *team, const double *x, size_t stride,
                             double *s);
    /* y = E t. Both may overwrite t. */
    jt_status (*row_sums)(const jt_polyadic *p, jt_team *team, double *t, double *y);
    jt_status (*row_sums_wide)(const jt_polyadic *p, jt_run *run, jt_wide *t, jt_wide *y);
    /* E is square and the products work in place, so that y can serve as s and t. */
    bool (*works_in_place)(const jt_polyadic *p);
    void (*release)(jt_polyadic *p);
} jt_factor_methods;

/* The first member of each factor's own struct. */
struct jt_polyadic {
    jt_form form;
    const jt_factor_methods *factor;
    size_t rank;
    jt_values weights;
    double largest_term; /* bounds |c_k E[i, k] E[j, k]| */
};

jt_status jt_polyadic_start(jt_run *run, size_t size, const jt_factor_methods *factor, size_t rank,
                            size_t dim, int64_t order, jt_values weights, jt_polyadic **p);
/* Record how often a term is rounded in the column and the row sums, and the work of both. */
void jt_polyadic_set_costs(jt_polyadic *p, double columns, double rows, double work);

#endif
