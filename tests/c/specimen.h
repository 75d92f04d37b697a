/* Random tensors: the arguments that build each form, beside a model of the same tensor. */
#ifndef SPECIMEN_H
#define SPECIMEN_H

#include "model.h"

typedef enum {
    TRAIN,
    BITS,
    SIEVE,
    CHAIN,
    SWEEP,
    FOREST,
    UNIONS,
    INTERSECTIONS,
    FORM_KINDS
} form_kind;

/* SIGNED has zeros too. SCALED shares one exponent past the doubles, and SPREAD has one each. */
typedef enum { POSITIVE, SIGNED, COMPLEX, SCALED, SPREAD, VALUE_KINDS } value_kind;

typedef struct {
    form_kind form;
    value_kind values;
    size_t dim;
    /* The bits of a code (TRAIN, SWEEP), the rank (BITS, SIEVE), the items of an additive f
     * (UNIONS, INTERSECTIONS), or how flat the tree is (FOREST): 1 is deepest. */
    size_t size;
    int order;
    /* SIEVE and CHAIN: indices in their natural order, and no scales. SWEEP: axes of two marks.
     * FOREST: S is the tips, from left to right. */
    bool is_plain;
} recipe;

typedef struct {
    recipe recipe;
    model model;
    char name[96];
    jt_values values;
    int32_t *table;
    int64_t *sizes, *places;
    size_t levels;
    uint64_t *bits;
    double *scales;
    jt_points points;
    jt_tree tree;
    jt_lists items;
} specimen;

/* A sieve with a larger factor, or a tree with a larger join table, gets no model. */
enum { MOST_FACTOR_ENTRIES = 1 << 22 };

const specimen *make_specimen(recipe r);
jt_status build_form(const specimen *s, jt_run *run, jt_form **form);

/* Distinct codes of `bits` bits, each with up to three of them set. */
uint64_t *random_codes(size_t dim, size_t bits);
double *random_vector(size_t length, double low, double high);

#endif
