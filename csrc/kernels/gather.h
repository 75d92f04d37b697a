/* One level of the train. Time: one load and multiply-add a table entry. */

KERNEL void gather(const int32_t *table, size_t rows, size_t dim, const double *x,
                   const double *from, double *to)
{
    size_t whole = dim - dim % LANES;
    for (size_t a = 0; a < rows; a++, table += dim) {
        vec even = v_set(0), odd = v_set(0);
        size_t i = 0;
        for (; i + 2 * LANES <= whole; i += 2 * LANES) {
            even = v_fma(v_load(x + i), v_gather(from, table + i), even);
            odd = v_fma(v_load(x + i + LANES), v_gather(from, table + i + LANES), odd);
        }
        if (i < whole) even = v_fma(v_load(x + i), v_gather(from, table + i), even);
        double rest = 0;
        for (i = whole; i < dim; i++) rest += x[i] * from[table[i]];
        to[a] = v_sum(v_add(even, odd)) + rest;
    }
}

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
