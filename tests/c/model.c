#include "model.h"

number number_at(jt_values v, size_t k)
{
    int exponent = (int)(v.scale + (v.exponents ? v.exponents[k] : 0));
    if (!v.is_complex) return ldexpl(v.data[k], exponent);
    return ldexpl(v.data[2 * k], exponent) + ldexpl(v.data[2 * k + 1], exponent) * I;
}

long double magnitude(number z) { return fabsl(creall(z)) + fabsl(cimagl(z)); }

static size_t join(const model *m, size_t a, size_t i)
{
    if (m->kind == JOIN_TABLE) return m->joins[a * m->dim + i];
    return m->kind == UNION ? a | m->codes[i] : a > m->codes[i] ? a : m->codes[i];
}

/* Sum the products of x over all tuples with the same join, adding one index at a time. */
static void sum_over_joins(const model *m, const number *x, int keep, expectation e)
{
    number *sums = NEW(number, m->size);
    long double *scales = NEW(long double, m->size);
    bool has_signs = false;
    for (size_t i = 0; i < m->dim; i++) has_signs |= creall(x[i]) < 0 || cimagl(x[i]) != 0;
    const long double *sizes = m->sizes[has_signs];
    sums[0] = scales[0] = 1;
    for (int k = keep; k < m->order; k++) {
        for (size_t a = m->size; a--;) { /* joins only rise, so this works in place */
            number sum = sums[a];
            long double scale = scales[a];
            sums[a] = scales[a] = 0;
            for (size_t i = 0; scale && i < m->dim; i++)
                sums[join(m, a, i)] += sum * x[i], scales[join(m, a, i)] += scale * magnitude(x[i]);
        }
    }
    for (size_t a = 0; a < m->size; a++) {
        for (size_t at = 0; scales[a] && at < e.size; at++) {
            size_t top = keep ? join(m, a, at % m->dim) : a;
            if (keep == 2) top = join(m, top, at / m->dim);
            e.y[at] += sums[a] * m->values[top];
            e.scale[at] += scales[a] * (sizes ? sizes[top] : magnitude(m->values[top]));
        }
    }
}

static void sum_over_terms(const model *m, const number *x, int keep, expectation e)
{
    for (size_t k = 0; k < m->size; k++) {
        const double *column = m->factor + k;
        number sum = 0, term = m->values[k];
        long double sum_scale = 0, scale = magnitude(term);
        for (size_t i = 0; i < m->dim; i++)
            if (column[i * m->size])
                sum += column[i * m->size] * x[i],
                    sum_scale += magnitude(column[i * m->size] * x[i]);
        for (int j = keep; j < m->order; j++) term *= sum, scale *= sum_scale;
        for (size_t at = 0; at < e.size; at++) {
            double first = keep ? column[at % m->dim * m->size] : 1;
            double second = keep == 2 ? column[at / m->dim * m->size] : 1;
            if (first && second)
                e.y[at] += term * first * second, e.scale[at] += fabsl(scale * first * second);
        }
    }
}

expectation expect(const model *m, const double *x, bool is_complex, int keep)
{
    size_t size = keep == 0 ? 1 : keep == 1 ? m->dim : m->dim * m->dim;
    expectation e = {size, NEW(number, size), NEW(long double, size)};
    number *numbers = NEW(number, m->dim);
    for (size_t i = 0; i < m->dim; i++)
        numbers[i] = number_at((jt_values){.data = x, .is_complex = is_complex}, i);
    (m->kind == RANK_ONE_SUM ? sum_over_terms : sum_over_joins)(m, numbers, keep, e);
    return e;
}
