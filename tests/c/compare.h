/* Compare a form with its model, at every SIMD level that the processor has. */
#ifndef COMPARE_H
#define COMPARE_H

#include "specimen.h"

/* Every keep, real and complex vectors of all magnitudes, alone and in batches, by all three
 * contractions. */
void compare_thoroughly(recipe r);
/* The same for every kind of value and a range of orders. */
void compare_family(recipe r);
/* One positive vector, in doubles and in wide numbers: for large sizes and high orders. */
void compare_once(const specimen *s, jt_form *form, jt_run run, int keep);
void compare_briefly(recipe r, int most_keep);

#endif
