/* Products with a matrix of bits. Time: one masked addition for each LANES entries. */

KERNEL void masked_sums(const uint64_t *bits, size_t row_words, size_t words, size_t dim,
                        const double *x, size_t stride, double *out)
{
    for (size_t k = 0; k < 64 * words; k += 8 * LANES) {
        vec sums[8];
        for (size_t c = 0; c < 8; c++) sums[c] = v_set(0);
        for (size_t i = 0; i < dim; i++) {
            uint64_t word = bits[i * row_words + k / 64] >> k % 64;
            vec term = v_set(x[i * stride]);
            for (size_t c = 0; c < 8; c++)
                sums[c] = v_add_where(sums[c], (unsigned)(word >> c * LANES), term);
        }
        for (size_t c = 0; c < 8; c++) v_store(out + k + c * LANES, sums[c]);
    }
}

KERNEL double masked_total(const uint64_t *bits, size_t words, const double *t)
{
    vec sums[4] = {v_set(0), v_set(0), v_set(0), v_set(0)};
    for (size_t k = 0; k < 64 * words; k += 4 * LANES) {
        uint64_t word = bits[k / 64] >> k % 64;
        for (size_t c = 0; c < 4; c++)
            sums[c] =
                v_add_where(sums[c], (unsigned)(word >> c * LANES), v_load(t + k + c * LANES));
    }
    return v_sum(v_add(v_add(sums[0], sums[1]), v_add(sums[2], sums[3])));
}
