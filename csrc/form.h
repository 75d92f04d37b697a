/* What a form gives to the driver in form.c, and what the driver lends it. */
#ifndef JT_FORM_H
#define JT_FORM_H

#include "atomic.h"
#include "kernels/kernels.h"
#include "team.h"
#include "wide.h"

typedef struct {
    /* In plain doubles, under a watch. JT_RANGE passes the job on to `wide`. */
    jt_status (*fast)(jt_form *form, jt_run *run, jt_job job, double *y, int64_t *exponents);
    /* One vector. */
    jt_status (*wide)(jt_form *form, jt_run *run, jt_job job, jt_wide *y);
    /* Frees what the form owns, but not the form. May be NULL. */
    void (*release)(jt_form *form);
    /* Whether `fast` takes as many real vectors as the kernels have lanes, or only one. */
    bool fills_lanes;
} jt_form_methods;

/* The first member of each form's own struct. */
struct jt_form {
    const jt_form_methods *methods;
    size_t dim;
    int64_t order;
    bool is_complex;
    double work; /* of one real contraction */
    double held, least_workspace, roundings;
    jt_atomic spare; /* the address of an idle workspace, which saves its page faults */
};

/* A zeroed struct of `size` bytes that begins with a jt_form. */
jt_status jt_form_new(size_t size, const jt_form_methods *methods, size_t dim, int64_t order,
                      bool is_complex, jt_form **form);
/* Hand `built` over if `status` is JT_OK, and free it otherwise. */
jt_status jt_form_finish(jt_status status, jt_form *built, jt_form **form);

/* Scratch memory for one call, aligned to a cache line and not cleared. */
jt_status jt_borrow(jt_form *form, jt_run *run, double bytes, void **workspace);
void jt_give_back(jt_form *form, void *workspace);

static inline size_t jt_result_size(const jt_form *form, int keep)
{
    return keep == 0 ? 1 : keep == 1 ? form->dim : form->dim * form->dim;
}

/* For sums of terms c (s scale)^power, where |s| <= largest: a scale that keeps the powers in
 * range, and the factor that undoes it. */
double jt_power_scale(double largest, int64_t power, jt_wide *undo);

/* JT_RANGE unless the watch is clean, or only underflows happened and all of y is so far above
 * them, for coefficients up to `coefficient`, that they cannot show. */
jt_status jt_check_range(const jt_run *run, const double *y, size_t count, double coefficient);

#endif
