#include "compare.h"

#include <float.h>

/* The first ORDINARY kinds need no care for range. A batch fills the widest lanes and a part. */
enum { ALL_POSITIVE, MIXED_SIGNS, SPARSE, ZERO, ENORMOUS, MINUTE, UNEVEN, VECTOR_KINDS };
enum { ORDINARY = 3, BATCH = 11 };

typedef struct {
    const specimen *specimen;
    jt_form *form;
    jt_run run;
    int keep;
    bool is_complex;
    double *x[VECTOR_KINDS];
    expectation expected[VECTOR_KINDS];
} trial;

static void add_vector(trial *t, size_t kind)
{
    size_t length = t->specimen->recipe.dim * (t->is_complex ? 2 : 1);
    double *x = t->x[kind] = random_vector(length, kind == MIXED_SIGNS ? -1 : 0.1, 1);
    for (size_t k = 0; k < length; k++) {
        if (kind == ZERO || (kind == SPARSE && random_below(2))) x[k] = 0;
        if (kind == ENORMOUS || kind == MINUTE) x[k] *= kind == ENORMOUS ? 0x1p700 : 0x1p-700;
        if (kind == UNEVEN) x[k] = ldexp(x[k], -(int)random_below(700));
    }
    t->expected[kind] = expect(&t->specimen->model, x, t->is_complex, t->keep);
}

/* The form's own bound holds for a real A x^(d-1). Complex products and the other keeps round a
 * few times as often. `floor` is what the result's format may lose besides. */
static void check_entry(const trial *t, size_t kind, size_t at, number found, long double floor)
{
    double roundings = jt_form_roundings(t->form);
    if (t->is_complex || t->keep != 1)
        roundings = 4 * (roundings + (double)t->specimen->recipe.dim);
    const expectation *e = &t->expected[kind];
    long double error = magnitude(found - e->y[at]);
    /* The model itself errs by far less than one rounding of a double. */
    if (error <= (roundings + 1) * 0x1p-53 * e->scale[at] + floor) return;
    fprintf(stderr, "vector kind %zu, entry %zu: expected %.17Lg%+.17Lgi, found %.17Lg%+.17Lgi\n",
            kind, at, creall(e->y[at]), cimagl(e->y[at]), creall(found), cimagl(found));
    fail(__FILE__, __LINE__, "an entry is within its rounding bound");
}

static bool overflows(const expectation *e)
{
    for (size_t at = 0; at < e->size; at++)
        if (fabsl(creall(e->y[at])) > DBL_MAX || fabsl(cimagl(e->y[at])) > DBL_MAX) return true;
    return false;
}

/* `count` vectors, which cycle through `kinds` kinds from `first`. */
static void check_job(trial *t, size_t first, size_t kinds, size_t count)
{
    recipe r = t->specimen->recipe;
    size_t parts = t->is_complex ? 2 : 1, length = r.dim * parts, size = t->expected[first].size;
    double *x = NEW(double, count *length), *y = NEW(double, count *size *parts);
    double *scaled = NEW(double, count *size *parts);
    int64_t *exponents = NEW(int64_t, count);
    jt_wide *wide = NEW(jt_wide, count * size);
    bool is_too_large = false;
    for (size_t v = 0; v < count; v++) {
        memcpy(x + v * length, t->x[first + v % kinds], length * sizeof *x);
        is_too_large |= overflows(&t->expected[first + v % kinds]);
    }
    DESCRIBE("%s; keep %d, %zu %s vectors from kind %zu, SIMD level %d", t->specimen->name, t->keep,
             count, t->is_complex ? "complex" : "real", first, (int)t->run.simd);

    jt_job job = {x, count, t->keep, t->is_complex};
    CHECK(jt_contract(t->form, &t->run, job, y) == (is_too_large ? JT_RANGE : JT_OK));
    CHECK_OK(jt_contract_wide(t->form, &t->run, job, wide));
    jt_status status = jt_contract_scaled(t->form, &t->run, job, scaled, exponents);
    /* Ordinary jobs must not need wide numbers. One step of a sweep can grow by e^d. */
    bool is_easy =
        r.values == POSITIVE && first + kinds == 1 &&
        (r.form != SWEEP ? !t->is_complex || r.order < 30 : !t->is_complex && r.order < 700);
    CHECK(status == JT_OK || (status == JT_RANGE && !is_easy));

    for (size_t k = 0; k < count * size; k++) {
        size_t kind = first + k / size % kinds, at = k % size;
        jt_values plain = {y, NULL, 0, t->is_complex};
        jt_values shifted = {scaled, NULL, exponents[k / size], t->is_complex};
        jt_values own = {(double[]){wide[k].re, wide[k].im}, NULL, wide[k].exponent, true};
        check_entry(t, kind, at, number_at(own, 0), 0);
        if (!is_too_large) check_entry(t, kind, at, number_at(plain, k), 2 * DBL_TRUE_MIN);
        if (status == JT_OK) check_entry(t, kind, at, number_at(shifted, k), 0);
    }
}

static void check_all_jobs(trial *t)
{
    for (size_t kind = 0; kind < VECTOR_KINDS; kind++) add_vector(t, kind);
    for (t->run.simd = JT_SCALAR; t->run.simd <= jt_best_simd(); t->run.simd++) {
        for (size_t kind = 0; kind < VECTOR_KINDS; kind++) check_job(t, kind, 1, 1);
        check_job(t, 0, ORDINARY, t->is_complex ? 2 : BATCH);
        check_job(t, 0, ENORMOUS, ENORMOUS);
        check_job(t, ZERO, VECTOR_KINDS - ZERO, VECTOR_KINDS - ZERO);
        check_job(t, MINUTE, 2, 2);
    }
}

void compare_thoroughly(recipe r)
{
    trial t = {.specimen = make_specimen(r), .run = jt_default_run()};
    CHECK_OK(build_form(t.specimen, &t.run, &t.form));
    for (t.keep = 0; t.keep <= 2 && t.keep <= r.order; t.keep++)
        for (int parts = r.values == COMPLEX ? 2 : 1; parts <= 2; parts++) {
            t.is_complex = parts == 2;
            check_all_jobs(&t);
        }
    jt_form_free(t.form);
}

void compare_family(recipe r)
{
    static const int orders[] = {1, 2, 3, 7};
    for (r.values = POSITIVE; r.values < VALUE_KINDS; r.values++)
        for (size_t k = r.form == FOREST; k < LENGTH(orders); k++) /* a forest starts at 2 */
            r.order = orders[k], compare_thoroughly(r);
}

void compare_once(const specimen *s, jt_form *form, jt_run run, int keep)
{
    trial t = {.specimen = s, .form = form, .run = run, .keep = keep};
    t.is_complex = s->recipe.values == COMPLEX;
    add_vector(&t, ALL_POSITIVE);
    for (t.run.simd = JT_SCALAR; t.run.simd <= jt_best_simd(); t.run.simd++)
        check_job(&t, ALL_POSITIVE, 1, 1);
}

void compare_briefly(recipe r, int most_keep)
{
    const specimen *s = make_specimen(r);
    jt_run run = jt_default_run();
    jt_form *form;
    CHECK_OK(build_form(s, &run, &form));
    for (int keep = 0; keep <= most_keep; keep++) compare_once(s, form, run, keep);
    jt_form_free(form);
}
