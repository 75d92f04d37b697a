/* The arithmetic of the sparse form's pass on real and on complex vectors, a key in each lane. */
#include "../forms/sparse/sparse.h"

HELPER vec gather_slots(const double *x, const int32_t *slots, size_t stride)
{
    double lanes[LANES];
    for (size_t lane = 0; lane < LANES; lane++) lanes[lane] = x[(uint32_t)slots[lane] * stride];
    return v_load(lanes);
}

HELPER void scatter_slots(double *sums, const int32_t *slots, size_t stride, vec share)
{
    double lanes[LANES];
    v_store(lanes, share);
    for (size_t lane = 0; lane < LANES; lane++) sums[(uint32_t)slots[lane] * stride] += lanes[lane];
}

HELPER const double *weights_of_key(const jt_family *family, size_t key)
{
    return family->weights + key / JT_KEYS_A_BLOCK * family->weight_stride + key % JT_KEYS_A_BLOCK;
}

#define key_real_zero() v_set(0)
#define key_real_one(w) v_set(1)
#define key_real_add(w, a, b) v_add(a, b)
#define key_real_mul(w, a, b) v_mul(a, b)
#define key_real_scale(w, a, c) v_mul(a, v_set(c))
#define key_real_fma(w, a, b, c) v_fma(a, b, c)
#define key_real_tidy(a) (a)
#define key_real_tables(w) (w)->family->tables
#define key_real_gather(w, slots) gather_slots((w)->x, slots, 1)
#define key_real_weight(w, key) v_load(weights_of_key((w)->family, key))
#define key_real_scatter(w, slots, share) scatter_slots((w)->sums, slots, 1, share)

HELPER jt_status key_real_scatter_pair(const jt_key_work *w, const int32_t *rows,
                                       const int32_t *columns, vec share)
{
    double lanes[LANES];
    v_store(lanes, share);
    for (size_t lane = 0; lane < LANES; lane++)
        JT_TRY(jt_add_to_pairs(w, rows + lane, columns + lane, lanes + lane, sizeof(double),
                               jt_add_reals));
    return JT_OK;
}

#define N(name) key_real_##name
#define NUMBER vec
#define COEFFICIENT double
#define KEYS_AT_ONCE LANES
#include "../forms/sparse/pass.h"

KERNEL jt_status sparse_keys(const jt_key_work *w)
{
    size_t layers = w->family->layers, width = w->family->width;
    if (!w->family->is_edge) return key_real_pass_with(w, layers, width, false, false);
    if (!jt_is_short(w)) return key_real_pass_with(w, layers, width, true, false);
    if (width == 1 && layers == 2) return key_real_pass_with(w, 2, 1, true, true);
    if (width == 1 && layers == 3) return key_real_pass_with(w, 3, 1, true, true);
    if (width == 1) return key_real_pass_with(w, layers, 1, true, true);
    if (width == 2) return key_real_pass_with(w, layers, 2, true, true);
    if (width == 3) return key_real_pass_with(w, layers, 3, true, true);
    return key_real_pass_with(w, layers, JT_SHORT_WIDTH, true, true);
}

typedef struct {
    vec re, im;
} key_complex;

HELPER key_complex key_complex_times(key_complex a, key_complex b, key_complex sum)
{
    return (key_complex){v_fma(a.re, b.re, v_fma(v_mul(a.im, v_set(-1)), b.im, sum.re)),
                         v_fma(a.re, b.im, v_fma(a.im, b.re, sum.im))};
}

#define key_complex_zero() ((key_complex){v_set(0), v_set(0)})
#define key_complex_one(w) ((key_complex){v_set(1), v_set(0)})
#define key_complex_mul(w, a, b) key_complex_times(a, b, key_complex_zero())
#define key_complex_fma(w, a, b, c) key_complex_times(a, b, c)
#define key_complex_add(w, a, b) ((key_complex){v_add((a).re, (b).re), v_add((a).im, (b).im)})
#define key_complex_scale(w, a, c) ((key_complex){v_mul((a).re, v_set(c)), v_mul((a).im, v_set(c))})
#define key_complex_tidy(a) (a)
#define key_complex_tables(w) (w)->family->tables

HELPER key_complex key_complex_gather(const jt_key_work *w, const int32_t *slots)
{
    const double *x = w->x;
    return (key_complex){gather_slots(x, slots, 2), gather_slots(x + 1, slots, 2)};
}

HELPER key_complex key_complex_weight(const jt_key_work *w, size_t key)
{
    const double *weights = weights_of_key(w->family, key);
    return (key_complex){v_load(weights),
                         w->sparse->form.is_complex ? v_load(weights + JT_KEYS_A_BLOCK) : v_set(0)};
}

HELPER void key_complex_scatter(const jt_key_work *w, const int32_t *slots, key_complex share)
{
    double *sums = w->sums;
    scatter_slots(sums, slots, 2, share.re);
    scatter_slots(sums + 1, slots, 2, share.im);
}

HELPER jt_status key_complex_scatter_pair(const jt_key_work *w, const int32_t *rows,
                                          const int32_t *columns, key_complex share)
{
    double re[LANES], im[LANES];
    v_store(re, share.re), v_store(im, share.im);
    for (size_t lane = 0; lane < LANES; lane++) {
        double term[2] = {re[lane], im[lane]};
        JT_TRY(jt_add_to_pairs(w, rows + lane, columns + lane, term, sizeof term, jt_add_complex));
    }
    return JT_OK;
}

#define N(name) key_complex_##name
#define NUMBER key_complex
#define COEFFICIENT double
#define KEYS_AT_ONCE LANES
#include "../forms/sparse/pass.h"

KERNEL jt_status sparse_keys_complex(const jt_key_work *w)
{
    const jt_family *f = w->family;
    if (jt_is_short(w) && f->width == 1) return key_complex_pass_with(w, f->layers, 1, true, true);
    return key_complex_pass_with(w, f->layers, f->width, f->is_edge, false);
}
