/* Newton's correction and the tangent of the homotopy of eigen/tracker.h, for a path in each lane.
 *
 * The terms of a row can differ by far more than the range of a double. So a term is kept as
 * root^m times a number of modest size, and each row is divided by its largest root^m.
 *
 * The linear system is solved by elimination. Pivots differ between the lanes, so rows are
 * exchanged a lane at a time, and only where the pivot in place is much smaller than the best. */
#include "../eigen/tracker.h"

#define TINY_SQUARE 1e-300
/* A pivot stays in place unless its square is below this share of the largest in its column. */
#define PIVOT_SHARE 0.02

typedef struct {
    vec re, im;
} zvec;

HELPER vec negated(vec a) { return v_mul(a, v_set(-1)); }
HELPER zvec z_set(double re, double im) { return (zvec){v_set(re), v_set(im)}; }
HELPER zvec z_add(zvec a, zvec b) { return (zvec){v_add(a.re, b.re), v_add(a.im, b.im)}; }
HELPER zvec z_scale(zvec a, vec b) { return (zvec){v_mul(a.re, b), v_mul(a.im, b)}; }
HELPER vec z_squared(zvec a) { return v_fma(a.re, a.re, v_mul(a.im, a.im)); }
HELPER vec z_size(zvec a) { return v_add(v_abs(a.re), v_abs(a.im)); }

/* A plain assignment may be compiled to copies of half the width, which stall the next load. */
HELPER void z_store(zvec *to, zvec a) { to->re = a.re, to->im = a.im; }

/* sum + a b, for a real b. */
HELPER zvec z_add_scaled(zvec sum, zvec a, vec b)
{
    return (zvec){v_fma(a.re, b, sum.re), v_fma(a.im, b, sum.im)};
}

/* sum + a b. In a loop, let `a` be the factor that stays the same. */
HELPER zvec z_add_product(zvec sum, zvec a, zvec b)
{
    return (zvec){v_fma(negated(a.im), b.im, v_fma(a.re, b.re, sum.re)),
                  v_fma(a.im, b.re, v_fma(a.re, b.im, sum.im))};
}

HELPER zvec z_product(zvec a, zvec b)
{
    return (zvec){v_fma(negated(a.im), b.im, v_mul(a.re, b.re)),
                  v_fma(a.im, b.re, v_mul(a.re, b.im))};
}

/* For a power of at least 1. */
HELPER zvec z_power(zvec base, int64_t power)
{
    for (; !(power & 1); power >>= 1) base = z_product(base, base);
    zvec result = base;
    while (power >>= 1) {
        base = z_product(base, base);
        if (power & 1) result = z_product(result, base);
    }
    return result;
}

HELPER vec root_of_square(vec square) { return v_sqrt(v_max(square, v_set(TINY_SQUARE))); }

/* Row i of a side is roots[i]^m values[i], and its gradient is m roots[i]^m slopes[i n ...]. */
typedef struct {
    vec *roots;
    zvec *values, *slopes;
} side_rows;

KERNEL void rows_of_monomials(const jt_side *side, size_t n, const zvec *x, zvec *scratch,
                              side_rows rows)
{
    size_t terms = side->terms, i = 0, j = 0;
    scratch[0] = z_set(1, 0);
    for (size_t k = 1; k < side->monomials; k++)
        scratch[k] = z_product(scratch[side->parents[k]], x[side->variables[k]]);
    const zvec *monomials = scratch + side->monomials - terms;
    for (const double *row = side->coefficients; i < n; row += JT_ENTRIES_AT_ONCE * terms) {
        /* Named sums stay in registers, where the compiler keeps an array of them in memory. */
        zvec a = z_set(0, 0), b = a, c = a, d = a;
        for (size_t k = 0; k < terms; k++) {
            zvec monomial = {monomials[k].re, monomials[k].im};
            a = z_add_scaled(a, monomial, v_set(row[k]));
            b = z_add_scaled(b, monomial, v_set(row[terms + k]));
            c = z_add_scaled(c, monomial, v_set(row[2 * terms + k]));
            d = z_add_scaled(d, monomial, v_set(row[3 * terms + k]));
        }
        zvec sums[JT_ENTRIES_AT_ONCE] = {a, b, c, d};
        for (size_t e = 0; e < JT_ENTRIES_AT_ONCE; e++) {
            if (i < n)
                z_store(rows.slopes + i * n + j, sums[e]),
                    z_store(rows.slopes + j * n + i, sums[e]);
            if (++j >= n) j = ++i;
        }
    }
    for (i = 0; i < n; i++) rows.roots[i] = v_set(1), rows.values[i] = z_set(0, 0);
    for (j = 0; j < n; j++) {
        zvec factor = x[j];
        for (i = 0; i < n; i++)
            rows.values[i] = z_add_product(rows.values[i], factor, rows.slopes[j * n + i]);
    }
}

KERNEL void rows_of_powers(const jt_side *side, size_t n, int64_t m, const zvec *x, zvec *forms,
                           side_rows rows)
{
    for (size_t i = 0; i < n; i++) rows.roots[i] = v_set(0);
    for (size_t k = 0; k < side->terms; k++) {
        const double *u = side->coefficients + k * (n + 1);
        zvec form = z_set(0, 0);
        for (size_t j = 0; j < n; j++)
            if (u[j] != 0) form = z_add_scaled(form, x[j], v_set(u[j]));
        forms[k] = form;
        for (size_t i = 0; i < n; i++)
            if (u[i] != 0) rows.roots[i] = v_max(rows.roots[i], z_squared(form));
    }
    for (size_t i = 0; i < n; i++) {
        zvec value = z_set(0, 0), *slopes = rows.slopes + i * n;
        rows.roots[i] = root_of_square(rows.roots[i]);
        vec inverse = v_div(v_set(1), rows.roots[i]);
        for (size_t j = 0; j < n; j++) slopes[j] = z_set(0, 0);
        for (size_t k = 0; k < side->terms; k++) {
            const double *u = side->coefficients + k * (n + 1);
            if (u[i] == 0) continue;
            zvec base = z_scale(forms[k], inverse);
            zvec slope = z_scale(z_power(base, m - 1), v_mul(inverse, v_set(u[i] * u[n])));
            value = z_add_product(value, slope, forms[k]);
            for (size_t j = 0; j < n; j++)
                if (u[j] != 0) slopes[j] = z_add_scaled(slopes[j], slope, v_set(u[j]));
        }
        rows.values[i] = value;
    }
}

HELPER void rows_of_side(const jt_homotopy *homotopy, const jt_side *side, const zvec *x,
                         zvec *scratch, side_rows rows)
{
    if (side->kind == JT_MONOMIALS) rows_of_monomials(side, homotopy->dim, x, scratch, rows);
    if (side->kind == JT_POWERS)
        rows_of_powers(side, homotopy->dim, homotopy->degree, x, scratch, rows);
}

/* The scratch space of one call. */
typedef struct {
    side_rows left, right;
    vec *moduli;       /* |x_i| */
    zvec *unit_slopes; /* x_i^(m-1) / |x_i|^m */
    zvec *row;         /* the row being built: its gradient in x, over m */
    zvec *columns;     /* n + 2 columns of n: the matrix, then the two right-hand sides */
    vec *column_squares;
    zvec *terms;
} path_scratch;

HELPER path_scratch carve_scratch(double *memory, size_t n)
{
    path_scratch work;
    vec *reals = (vec *)memory;
    work.left.roots = reals, work.right.roots = reals + n;
    work.moduli = reals + 2 * n, work.column_squares = reals + 3 * n;
    zvec *next = (zvec *)(reals + 4 * n);
    work.left.values = next, work.right.values = next + n;
    work.unit_slopes = next + 2 * n, work.row = next + 3 * n, next += 4 * n;
    work.left.slopes = next, work.right.slopes = next + n * n, next += 2 * n * n;
    work.columns = next, work.terms = next + n * (n + 2);
    return work;
}

/* The terms of one row, summed by what they belong to. */
typedef struct {
    zvec target, start;
    zvec with_value; /* the terms that hold λ: the row's derivative in log λ */
    vec target_weight, start_weight;
    vec value_size; /* the size of the terms that hold λ, before they cancel */
} row_sums;

HELPER vec weight_of(vec root, vec inverse_top, int64_t m)
{
    return v_power(v_mul(root, inverse_top), m);
}

HELPER zvec start_constant(const jt_homotopy *homotopy, size_t row, size_t which)
{
    const double *at = homotopy->start + 6 * row + 2 * which;
    return z_set(at[0], at[1]);
}

/* Row i for R(x) = x. */
HELPER row_sums row_with_identity(const jt_homotopy *homotopy, const jt_path_lanes *lanes,
                                  const path_scratch *work, size_t i)
{
    size_t n = homotopy->dim;
    int64_t m = homotopy->degree;
    const zvec *x = (const zvec *)lanes->x;
    vec target = v_load(lanes->target_root), value = v_load(lanes->value_root);
    vec left = v_mul(target, work->left.roots[i]), right = v_mul(target, value);
    vec inverse = v_div(v_set(1), v_max(v_max(left, right), v_max(work->moduli[i], value)));
    left = weight_of(left, inverse, m), right = weight_of(right, inverse, m);
    vec start_left = weight_of(work->moduli[i], inverse, m);
    vec start_right = weight_of(value, inverse, m), both_right = v_add(right, start_right);

    zvec minus_phase = z_scale(*(const zvec *)lanes->value_phase, v_set(-1));
    zvec linear = z_product(minus_phase, x[i]);
    zvec slope = z_product(start_constant(homotopy, i, 0), work->unit_slopes[i]);
    slope = z_scale(slope, start_left);
    for (size_t j = 0; j < n; j++) work->row[j] = z_scale(work->left.slopes[i * n + j], left);
    work->row[i] = z_add_scaled(z_add(work->row[i], slope), minus_phase,
                                v_mul(both_right, v_set(1 / (double)m)));
    return (row_sums){z_add_scaled(z_scale(work->left.values[i], left), linear, right),
                      z_add_scaled(z_product(slope, x[i]), linear, start_right),
                      z_scale(linear, both_right),
                      v_add(left, right),
                      v_add(start_left, start_right),
                      both_right};
}

/* Row i for R(x) = B x^m. */
HELPER row_sums row_with_tensor(const jt_homotopy *homotopy, const jt_path_lanes *lanes,
                                const path_scratch *work, size_t i)
{
    size_t n = homotopy->dim, pair[2] = {i, (i + 1) % n};
    int64_t m = homotopy->degree;
    const zvec *x = (const zvec *)lanes->x;
    vec target = v_load(lanes->target_root), value = v_load(lanes->value_root);
    vec left = v_mul(target, work->left.roots[i]);
    vec right = v_mul(v_mul(target, value), work->right.roots[i]);
    vec start = v_mul(v_max(value, v_set(1)), v_max(work->moduli[i], work->moduli[pair[1]]));
    vec inverse = v_div(v_set(1), v_max(v_max(left, right), start));
    left = weight_of(left, inverse, m), right = weight_of(right, inverse, m);

    zvec minus_phase = z_scale(*(const zvec *)lanes->value_phase, v_set(-1));
    zvec factor = z_scale(minus_phase, right);
    for (size_t j = 0; j < n; j++)
        work->row[j] = z_add_product(z_scale(work->left.slopes[i * n + j], left), factor,
                                     work->right.slopes[i * n + j]);
    row_sums sums = {.with_value = z_product(factor, work->right.values[i])};
    sums.target = z_add_scaled(sums.with_value, work->left.values[i], left);
    sums.target_weight = v_add(left, right), sums.value_size = z_size(sums.with_value);
    for (size_t k = 0; k < 2; k++) {
        size_t j = pair[k];
        vec plain = weight_of(work->moduli[j], inverse, m);
        vec valued = weight_of(v_mul(value, work->moduli[j]), inverse, m);
        zvec slope = z_product(start_constant(homotopy, i, k), work->unit_slopes[j]);
        if (k) slope = z_scale(slope, v_set(-1));
        zvec minus_value = z_scale(minus_phase, valued), power = z_product(slope, x[j]);
        zvec gap = z_add_scaled(minus_value, start_constant(homotopy, i, 2), plain);
        work->row[j] = z_add_product(work->row[j], gap, slope);
        sums.start = z_add_product(sums.start, gap, power);
        sums.with_value = z_add_product(sums.with_value, minus_value, power);
        sums.start_weight = v_add(sums.start_weight, v_add(plain, valued));
        sums.value_size = v_add(sums.value_size, valued);
    }
    return sums;
}

/* Enter row i in the columns, divided by the size of its terms. Returns G's share of that size. */
HELPER vec enter_row(const path_scratch *work, const vec *chart, size_t n, size_t i, row_sums sums)
{
    vec size = v_add(sums.value_size, v_set(TINY_SQUARE));
    for (size_t j = 0; j < n; j++) size = v_fma(z_size(work->row[j]), work->moduli[j], size);
    vec inverse = v_div(v_set(1), size);
    zvec with_value = z_scale(sums.with_value, inverse);
    for (size_t j = 0; j < n; j++) {
        vec moving = v_fma(chart[j], negated(inverse), inverse);
        work->columns[j * n + i] =
            z_add_scaled(z_scale(work->row[j], moving), with_value, chart[j]);
    }
    work->columns[n * n + i] = z_scale(z_add(sums.target, sums.start), negated(inverse));
    /* On the path, start = -target. The lighter of the two has the smaller error. */
    zvec drift = z_add_scaled(z_scale(sums.start, sums.target_weight), sums.target,
                              negated(sums.start_weight));
    work->columns[(n + 1) * n + i] =
        z_scale(drift, v_div(inverse, v_add(sums.target_weight, sums.start_weight)));
    return v_mul(sums.start_weight, inverse);
}

HELPER vec column_square(const zvec *column, size_t n)
{
    vec re = v_set(TINY_SQUARE), im = v_set(0);
    for (size_t i = 0; i < n; i++)
        re = v_fma(column[i].re, column[i].re, re), im = v_fma(column[i].im, column[i].im, im);
    return v_add(re, im);
}

/* In each lane whose pivot is poor, exchange row k with the row that has the best. */
KERNEL void exchange_rows(zvec *columns, size_t n, size_t k)
{
    for (size_t lane = 0; lane < LANES; lane++) {
        double *first = (double *)(columns + k * n) + lane, most = 0;
        size_t best = k;
        for (size_t i = k; i < n; i++) {
            double re = first[2 * i * LANES], im = first[(2 * i + 1) * LANES];
            double square = re * re + im * im;
            /* The margin keeps a lane as it is when only another lane asked for this call. */
            if (i == k) square *= 1.01 / PIVOT_SHARE;
            if (square > most) most = square, best = i;
        }
        for (size_t j = 0; best != k && j < n + 2 - k; j++)
            for (size_t part = 0; part < 2; part++) {
                double *column = first + (2 * j * n + part) * LANES, held = column[2 * k * LANES];
                column[2 * k * LANES] = column[2 * best * LANES], column[2 * best * LANES] = held;
            }
    }
}

/* Reduce the columns to a triangle with a unit diagonal. Returns the least squared pivot. */
HELPER vec eliminate(const path_scratch *work, size_t n)
{
    vec least = v_set(1);
    for (size_t k = 0; k < n; k++)
        work->column_squares[k] = column_square(work->columns + k * n, n);
    for (size_t k = 0; k < n; k++) {
        const zvec *pivots = work->columns + k * n;
        vec most = v_set(0);
        for (size_t i = k + 1; i < n; i++) most = v_max(most, z_squared(pivots[i]));
        /* A NaN in one lane must not hide a poor pivot in another, so each lane is compared. */
        double excess[LANES];
        v_store(excess, v_fma(most, v_set(-PIVOT_SHARE), z_squared(pivots[k])));
        bool is_poor = false;
        for (size_t lane = 0; lane < LANES; lane++) is_poor |= excess[lane] <= 0;
        if (is_poor) exchange_rows(work->columns, n, k);

        vec square = v_add(z_squared(pivots[k]), v_set(TINY_SQUARE));
        least = v_min(least, v_div(square, work->column_squares[k]));
        zvec inverse = {pivots[k].re, negated(pivots[k].im)};
        inverse = z_scale(inverse, v_div(v_set(1), square));
        for (size_t j = k + 1; j < n + 2; j++) {
            zvec *column = work->columns + j * n, share = z_product(inverse, column[k]);
            z_store(column + k, share);
            share = z_scale(share, v_set(-1));
            for (size_t i = k + 1; i < n; i++)
                column[i] = z_add_product(column[i], share, pivots[i]);
        }
    }
    return least;
}

/* Solve the triangle for both right-hand sides, in their place. */
HELPER void back_substitute(zvec *columns, size_t n)
{
    zvec *first = columns + n * n, *second = first + n;
    for (size_t j = n; j-- > 1;) {
        zvec a = z_scale(first[j], v_set(-1)), b = z_scale(second[j], v_set(-1));
        for (size_t k = 0; k < j; k++) {
            first[k] = z_add_product(first[k], a, columns[j * n + k]);
            second[k] = z_add_product(second[k], b, columns[j * n + k]);
        }
    }
}

KERNEL void homotopy_step(const jt_homotopy *homotopy, const jt_path_lanes *lanes)
{
    size_t n = homotopy->dim;
    const zvec *x = (const zvec *)lanes->x;
    const vec *chart = (const vec *)lanes->chart;
    path_scratch work = carve_scratch(lanes->scratch, n);
    for (size_t i = 0; i < n; i++) {
        work.moduli[i] = root_of_square(z_squared(x[i]));
        vec inverse = v_div(v_set(1), work.moduli[i]);
        work.unit_slopes[i] =
            z_scale(z_power(z_scale(x[i], inverse), homotopy->degree - 1), inverse);
    }
    rows_of_side(homotopy, &homotopy->left, x, work.terms, work.left);
    rows_of_side(homotopy, &homotopy->right, x, work.terms, work.right);

    vec share = v_set(0), error = v_set(0), value = v_set(0);
    for (size_t i = 0; i < n; i++) {
        row_sums sums = homotopy->right.kind == JT_IDENTITY
                            ? row_with_identity(homotopy, lanes, &work, i)
                            : row_with_tensor(homotopy, lanes, &work, i);
        share = v_max(share, enter_row(&work, chart, n, i, sums));
    }
    v_store(lanes->start_share, share);
    v_store(lanes->pivot_squared, eliminate(&work, n));

    zvec *correction = (zvec *)lanes->correction;
    back_substitute(work.columns, n);
    for (size_t j = 0; j < n; j++) {
        z_store(correction + j, work.columns[n * n + j]);
        z_store((zvec *)lanes->velocity + j, work.columns[(n + 1) * n + j]);
        vec least_weight = v_add(v_set(1), negated(chart[j]));
        error = v_fma(z_squared(correction[j]), v_max(work.column_squares[j], least_weight), error);
        value = v_fma(chart[j], work.column_squares[j], value);
    }
    v_store(lanes->value_squared, value);
    v_store(lanes->error_squared, error);
}
