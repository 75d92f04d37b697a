/* The strips of a form by shared prime powers; see forms/shared/terms.h. The terms of a strip fill
 * the lanes. Time: about 3 d products and d compensated additions for each vector of terms. */

HELPER complex_vec planes_load(jt_planes p, size_t k, bool is_complex)
{
    return (complex_vec){v_load(p.re + k), is_complex ? v_load(p.im + k) : v_set(0)};
}

HELPER complex_vec planes_set(jt_planes p, size_t k, bool is_complex)
{
    return (complex_vec){v_set(p.re[k]), v_set(is_complex ? p.im[k] : 0)};
}

/* Knuth's two-sum, as in jt_carry_add. A product with -1 is exact, so these are subtractions. */
HELPER void carry_lanes(double *sums, double *errors, vec term)
{
    vec minus = v_set(-1), old = v_load(sums), sum = v_add(old, term);
    vec part = v_fma(old, minus, sum), kept = v_fma(part, minus, sum);
    vec lost = v_add(v_fma(kept, minus, old), v_fma(part, minus, term));
    v_store(sums, sum), v_store(errors, v_add(v_load(errors), lost));
}

HELPER void carry_total(double *sums, double *errors, vec terms)
{
    jt_carry carry = {*sums, *errors};
    jt_carry_add(&carry, v_sum(terms));
    *sums = carry.sum, *errors = carry.error;
}

/* without[j] = first times all the numbers but number j. Returns first times them all. */
HELPER complex_vec leave_each_out(complex_vec first, const complex_vec *numbers, size_t count,
                                  complex_vec *without, bool is_complex)
{
    for (size_t j = 0; j < count; j++)
        without[j] = first, first = c_mul(first, numbers[j], is_complex);
    for (size_t j = 1; j < count; j++)
        for (size_t i = 0; i < j; i++) without[i] = c_mul(without[i], numbers[j], is_complex);
    return first;
}

HELPER void add_strips_of(const jt_strip_job *job, const uint32_t *strip, size_t count,
                          size_t order, size_t sharers, bool is_complex)
{
    static const double ones[16] = {1, 1, 1, 1, 1, 1, 1, 1};
    const jt_strip_job y = *job;
    for (; count--; strip += JT_STRIP_HEAD + order) {
        const uint32_t *k = strip + JT_STRIP_HEAD;
        size_t length = jt_strip_length(strip), power = strip[JT_STRIP_POWER];
        complex_vec fixed[JT_MOST_SHARED_ORDER], others[JT_MOST_SHARED_ORDER];
        complex_vec moving[JT_MOST_SHARED_ORDER], terms[JT_MOST_SHARED_ORDER];
        complex_vec weight = planes_set(y.prefixes, strip[JT_STRIP_PREFIX], is_complex);
        vec orderings = v_set(jt_strip_orderings(strip));
        weight = (complex_vec){v_mul(weight.re, orderings), v_mul(weight.im, orderings)};
        for (size_t j = sharers; j < order; j++)
            fixed[j - sharers] = planes_set(y.sums, k[j], is_complex);
        weight = leave_each_out(weight, fixed, order - sharers, others, is_complex);

        complex_vec total = {v_set(0), v_set(0)};
        for (size_t step = 0; step < length; step += LANES) {
            vec mask = v_load(ones + 8 - JT_MIN(length - step, LANES));
            complex_vec factor = planes_load(y.factors, power + step, is_complex);
            factor = (complex_vec){v_mul(factor.re, mask), v_mul(factor.im, mask)};
            for (size_t j = 0; j < sharers; j++)
                moving[j] = planes_load(y.sums, k[j] + step, is_complex);
            total = c_add(total, leave_each_out(factor, moving, sharers, terms, is_complex));
            for (size_t j = 0; j < sharers; j++) {
                complex_vec term = c_mul(terms[j], weight, is_complex);
                size_t at = k[j] + step;
                carry_lanes(y.results.re + at, y.errors.re + at, term.re);
                if (is_complex) carry_lanes(y.results.im + at, y.errors.im + at, term.im);
            }
        }
        for (size_t j = sharers; j < order; j++) {
            complex_vec term = c_mul(total, others[j - sharers], is_complex);
            carry_total(y.results.re + k[j], y.errors.re + k[j], term.re);
            if (is_complex) carry_total(y.results.im + k[j], y.errors.im + k[j], term.im);
        }
    }
}

/* Nearly all strips have two or three sharers, and get loops of constant length. */
HELPER void add_strips_by_shape(const jt_strip_job *job, const uint32_t *strips, size_t count,
                                size_t order, size_t sharers, bool is_complex)
{
    switch (10 * order + sharers) {
    case 22: add_strips_of(job, strips, count, 2, 2, is_complex); break;
    case 32: add_strips_of(job, strips, count, 3, 2, is_complex); break;
    case 33: add_strips_of(job, strips, count, 3, 3, is_complex); break;
    case 42: add_strips_of(job, strips, count, 4, 2, is_complex); break;
    case 43: add_strips_of(job, strips, count, 4, 3, is_complex); break;
    case 52: add_strips_of(job, strips, count, 5, 2, is_complex); break;
    case 53: add_strips_of(job, strips, count, 5, 3, is_complex); break;
    default: add_strips_of(job, strips, count, order, sharers, is_complex);
    }
}

KERNEL void add_strips(const jt_strip_job *job, const uint32_t *strips, size_t count, size_t order,
                       size_t sharers)
{
    if (job->sums.im)
        add_strips_by_shape(job, strips, count, order, sharers, true);
    else
        add_strips_by_shape(job, strips, count, order, sharers, false);
}
