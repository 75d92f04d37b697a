/* One level of the train. Time: one load and multiply-add a table entry. */

/* The hardware's own prefetch stops at each page of the table. */
#ifdef __GNUC__
#define PREFETCH(at) __builtin_prefetch((const void *)(at))
#else
#define PREFETCH(at) ((void)(at))
#endif

#ifdef GATHERS_FROM
KERNEL void gather(const int32_t *table, size_t rows, size_t dim, const double *x,
                   const double *from, double *to)
{
    GATHERS_FROM.gather(table, rows, dim, x, from, to);
}
#else
KERNEL void gather(const int32_t *table, size_t rows, size_t dim, const double *x,
                   const double *from, double *to)
{
    size_t whole = dim - dim % LANES;
    for (size_t a = 0; a < rows; a++, table += dim) {
        vec even = v_set(0), odd = v_set(0);
        size_t i = 0;
        for (; i + 2 * LANES <= whole; i += 2 * LANES) {
            PREFETCH((uintptr_t)(table + i) + 2048);
            even = v_fma(v_load(x + i), v_gather(from, table + i), even);
            odd = v_fma(v_load(x + i + LANES), v_gather(from, table + i + LANES), odd);
        }
        if (i < whole) even = v_fma(v_load(x + i), v_gather(from, table + i), even);
        double rest = 0;
        for (i = whole; i < dim; i++) rest += x[i] * from[table[i]];
        to[a] = v_sum(v_add(even, odd)) + rest;
    }
}
#endif

/* A complex number is one load, so this is left to the compiler's two-lane vectors. */
KERNEL void gather_complex(const int32_t *table, size_t rows, size_t dim, const double *x,
                           const double *from, double *to)
{
    for (size_t a = 0; a < rows; a++, table += dim) {
        double by_re[2] = {0, 0}, by_im[2] = {0, 0};
        for (size_t i = 0; i < dim; i++) {
            const double *g = from + 2 * (size_t)table[i];
            for (size_t part = 0; part < 2; part++) {
                by_re[part] += x[2 * i] * g[part];
                by_im[part] += x[2 * i + 1] * g[part];
            }
        }
        to[2 * a] = by_re[0] - by_im[1], to[2 * a + 1] = by_re[1] + by_im[0];
    }
}

KERNEL void gather_lanes(const int32_t *table, size_t rows, size_t dim, const double *x,
                         const double *from, double *to)
{
    for (size_t a = 0; a < rows; a++, table += dim) {
        vec even = v_set(0), odd = v_set(0);
        size_t i = 0;
        for (; i + 2 <= dim; i += 2) {
            even = v_fma(v_load(x + LANES * i), v_load(from + LANES * (size_t)table[i]), even);
            odd = v_fma(v_load(x + LANES * (i + 1)), v_load(from + LANES * (size_t)table[i + 1]),
                        odd);
        }
        if (i < dim)
            even = v_fma(v_load(x + LANES * i), v_load(from + LANES * (size_t)table[i]), even);
        v_store(to + LANES * a, v_add(even, odd));
    }
}

/* The sum of the x[i] with row[i] == a. */
HELPER double weight_of(const int32_t *row, size_t dim, const double *x, int32_t a)
{
    vec sum = v_set(0);
    size_t i = 0;
    for (; i + LANES <= dim; i += LANES) sum = v_add_where(sum, v_equal(row + i, a), v_load(x + i));
    double rest = 0;
    for (; i < dim; i++) rest += x[i] * (row[i] == a);
    return v_sum(sum) + rest;
}

/* A row reads the elements above it, at all levels in one load, and itself, level by level. */
KERNEL void gather_levels(const jt_level_stack *s, const int32_t *rows, size_t count)
{
    const double *x = s->x;
    double *stack = s->stack;
    size_t dim = s->dim;
    for (size_t k = 0; k < count; k++) {
        int32_t a = rows[k];
        const int32_t *row = s->table + (size_t)a * dim;
        const int32_t *later = s->table + (size_t)rows[JT_MIN(k + 4, count - 1)] * dim;
        double *own = stack + LANES * (size_t)a, above[LANES], value = s->from[a];
        vec sums[2] = {v_set(0), v_set(0)};
        v_store(own, v_set(0));
        for (size_t i = 0; i < dim; i += 16) PREFETCH(later + i);
        size_t i = 0;
        for (; i + 2 <= dim; i += 2)
            for (size_t c = 0; c < 2; c++)
                sums[c] =
                    v_fma(v_set(x[i + c]), v_load(stack + LANES * (size_t)row[i + c]), sums[c]);
        if (i < dim) sums[0] = v_fma(v_set(x[i]), v_load(stack + LANES * (size_t)row[i]), sums[0]);
        v_store(above, v_add(sums[0], sums[1]));
        double stay = weight_of(row, dim, x, a);
        for (size_t level = 0; level < LANES; level++)
            own[level] = value, value = stay * value + above[level];
        s->to[a] = value;
    }
}
