/* The methods that a form implements for the driver in form.c, and the helpers that it may use. */
#ifndef JT_FORM_H
#define JT_FORM_H

#include "../base/atomic.h"
#include "../kernels/kernels.h"
#include "../base/threads.h"
#include "../base/wide.h"

typedef struct {
    /* Contract in plain doubles, under a watch (run.h). JT_RANGE passes the job on to `wide`. */
    jt_status (*fast)(jt_form *form, jt_run *run, jt_job job, double *y, int64_t *exponents);
    /* Contract one vector, with an exponent for every number. */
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
    double work;                             /* nanoseconds of one real contraction */
    double held, least_workspace, roundings; /* bytes, bytes, and see docs/rounding.md */
    jt_atomic spare; /* the last call's workspace, kept because a new one costs page faults */
    jt_atomic keeps_any_spare;
};

/* A zeroed struct of `size` bytes that begins with a jt_form. */
jt_status jt_form_new(size_t size, const jt_form_methods *methods, size_t dim, int64_t order,
                      bool is_complex, jt_form **form);
/* Set *form to `built` if `status` is JT_OK, and free `built` otherwise. */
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

/* JT_RANGE after an overflow, or after underflows that could show in some entry of y.
 * `coefficient` bounds what an underflowed number was then multiplied by. */
jt_status jt_check_range(const jt_run *run, const double *y, size_t count, double coefficient);
/* The same for `count` complex numbers. */
jt_status jt_check_complex_range(const jt_run *run, const double *y, size_t count,
                                 double coefficient);

/* The greatest |re + i im|, for parts stored at every `stride` doubles. */
double jt_largest_modulus(const double *re, const double *im, size_t stride, size_t count);

#endif
