/* One level of the train. Time: one load and multiply-add a table entry. */

/* The hardware's own prefetch stops at each page of the table. */
#define PREFETCH(at) jt_prefetch((const void *)(at))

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

#ifdef GATHERS_FROM
KERNEL void gather_complex(const int32_t *table, size_t rows, size_t dim, const double *x,
                           const double *from, double *to)
{
    GATHERS_FROM.gather_complex(table, rows, dim, x, from, to);
}
#else
/* A vector holds interleaved complex numbers. Lane by lane, x g gives the two products of the real
 * part, and x times g with its parts swapped those of the imaginary part. */
KERNEL void gather_complex(const int32_t *table, size_t rows, size_t dim, const double *x,
                           const double *from, double *to)
{
    for (size_t a = 0; a < rows; a++, table += dim) {
        double re = 0, im = 0;
        size_t i = 0;
#if LANES > 1
        vec straight[2] = {v_set(0), v_set(0)}, crossed[2] = {v_set(0), v_set(0)};
        for (; i + LANES <= dim; i += LANES) {
            PREFETCH((uintptr_t)(table + i) + 2048);
            for (size_t c = 0; c < 2; c++) {
                vec g = v_gather_pairs(from, table + i + c * LANES / 2);
                vec entries = v_load(x + 2 * i + c * LANES);
                straight[c] = v_fma(entries, g, straight[c]);
                crossed[c] = v_fma(entries, v_swap_pairs(g), crossed[c]);
            }
        }
        static const double signs[] = {1, -1, 1, -1};
        re = v_sum(v_mul(v_add(straight[0], straight[1]), v_load(signs)));
        im = v_sum(v_add(crossed[0], crossed[1]));
#endif
        for (; i < dim; i++) {
            const double *g = from + 2 * (size_t)table[i];
            re += x[2 * i] * g[0] - x[2 * i + 1] * g[1],
                im += x[2 * i] * g[1] + x[2 * i + 1] * g[0];
        }
        to[2 * a] = re, to[2 * a + 1] = im;
    }
}
#endif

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
HELPER double sum_where_equal(const int32_t *row, size_t dim, const double *x, int32_t a)
{
    vec sum = v_set(0);
    size_t i = 0;
    for (; i + LANES <= dim; i += LANES) sum = v_add_where(sum, v_equal(row + i, a), v_load(x + i));
    double rest = 0;
    for (; i < dim; i++) rest += x[i] * (row[i] == a);
    return v_sum(sum) + rest;
}

/* Row a needs the elements above a, whose LANES levels are one load, and its own last level. */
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
        double self_weight = sum_where_equal(row, dim, x, a);
        for (size_t level = 0; level < LANES; level++)
            own[level] = value, value = self_weight * value + above[level];
        s->to[a] = value;
    }
}
