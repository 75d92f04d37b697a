/* What the keys of one family share: the arcs of their diagram, and the series' coefficients. */
#include <stdlib.h>

#include "sparse.h"

void jt_family_release(jt_family *f)
{
    free(f->arcs), free(f->layer_starts), free(f->can_skip), free(f->slots), free(f->key_of);
    free(f->wide_tables), free(f->tables), free(f->weights);
}

/* `fewest` and `arrivals` are zeros, with room for each state. */
static jt_status copy_arcs(jt_family *f, jt_run *run, int64_t order, const jt_arc *arcs,
                           size_t count, int32_t *fewest, int32_t *arrivals)
{
    JT_TRY(jt_fewest_takes(run, arcs, count, fewest));
    if (fewest[f->states - 1] > order) return JT_INVALID;
    f->width = (size_t)(order - fewest[f->states - 1] + 1);
    int32_t kept = 0, widest = 0;
    for (size_t layer = 0, a = 0; layer < f->layers; layer++) {
        int32_t most_arrivals = 2; /* going backward, a state has at most two arcs */
        for (; a < count && (size_t)arcs[a].layer == layer; a++) {
            jt_arc arc = arcs[a];
            int32_t shift = fewest[arc.from] + (arc.takes != 0) - fewest[arc.to];
            if ((size_t)shift >= f->width) continue;
            f->arcs[kept++] = (jt_shifted_arc){arc.from, arc.to, shift, arc.takes};
            f->can_skip[layer] |= !arc.takes;
            arrivals[arc.to]++;
            most_arrivals = JT_MAX(most_arrivals, arrivals[arc.to]);
        }
        f->layer_starts[layer + 1] = kept;
        widest = JT_MAX(widest, kept - f->layer_starts[layer]);
        f->roundings += most_arrivals;
    }
    f->roundings += widest;
    return JT_OK;
}

jt_status jt_family_set_arcs(jt_sparse *s, jt_run *run, jt_family *f, const jt_arc *arcs,
                             size_t count)
{
    double *held = &s->form.held;
    JT_TRY(jt_zeros(run, held, &f->can_skip, f->layers, sizeof *f->can_skip));
    f->is_edge = !arcs;
    if (f->is_edge) {
        f->states = f->layers + 1, f->width = (size_t)s->form.order - f->layers + 1;
        count = f->layers;
    } else {
        if (!count || count > INT32_MAX || (size_t)arcs[count - 1].to > count) return JT_INVALID;
        f->states = (size_t)arcs[count - 1].to + 1;
        JT_TRY(jt_zeros(run, held, &f->layer_starts, f->layers + 1, sizeof *f->layer_starts));
        JT_TRY(jt_zeros(run, held, &f->arcs, count, sizeof *f->arcs));
        double while_building = *held;
        int32_t *states;
        JT_TRY(jt_zeros(run, &while_building, &states, 2 * f->states, sizeof *states));
        jt_status status =
            copy_arcs(f, run, s->form.order, arcs, count, states, states + f->states);
        free(states);
        JT_TRY(status);
    }
    double width = (double)f->width, layers = (double)f->layers;
    double scratch = layers + width * (f->is_edge ? layers + 7 : 3 * (double)f->states + 2);
    JT_TRY(jt_afford(run, 8 * scratch));
    s->scratch = JT_MAX(s->scratch, (size_t)scratch);
    f->block_work = jt_sparse_block_work(layers, f->is_edge ? 0 : (double)count, width);
    f->block_work += (double)(f->leaves - 1) * jt_sparse_block_work(1, 0, width);
    f->roundings += 6 * layers + 2 * width + (double)(f->leaves - 1);
    return JT_OK;
}

double jt_sparse_block_work(double layers, double arcs, double width)
{
    double products = arcs ? 2 * arcs : 3 * JT_MAX(layers - 2, 0);
    return layers * (8 + 3 * width) + products * (0.25 * width * width + (arcs ? 10 : 0));
}

/* The t at which the series, read as distributions of the degree, have a total mean of `order`.
 * The wanted term of their product is then about its largest. Any t > 0 would be correct. */
static double saddle_point(const jt_family *f, double order)
{
    double optional = 0, low = 1e-6, high = order;
    for (size_t layer = 0; layer < f->layers; layer++) optional += f->can_skip[layer];
    double required = (double)f->layers - optional;
    for (int step = 0; step < 20; step++) {
        double t = sqrt(low * high);
        *(optional * t - required * t / expm1(-t) < order ? &low : &high) = t;
    }
    return low;
}

/* t^j / j! for j from 1, over their sum, and with 1 in the sum if the layer can skip. */
static jt_status fill_tables(jt_family *f, jt_run *run, jt_wide t, bool can_skip, jt_wide *total)
{
    jt_wide *plain = f->wide_tables + jt_table_at(f->width, can_skip, 0), term = JT_WIDE_ONE;
    jt_wide *first = plain + f->width, *second = first + f->width;
    *total = can_skip ? JT_WIDE_ONE : JT_WIDE_ZERO;
    for (size_t j = 0; j < f->width; j++) {
        plain[j] = term = jt_wide_div(jt_wide_mul(term, t), jt_wide_real((double)j + 1));
        *total = jt_wide_add(*total, term);
        JT_TRY(jt_tick(run, 30));
    }
    for (size_t j = 0; j < f->width; j++) {
        plain[j] = jt_wide_div(plain[j], *total);
        first[j] = jt_wide_mul(plain[j], jt_wide_real((double)j + 1));
        second[j] = jt_wide_mul(first[j], jt_wide_real((double)j));
        JT_TRY(jt_tick(run, 30));
    }
    return JT_OK;
}

jt_status jt_family_set_tables(jt_sparse *s, jt_run *run, jt_family *f, jt_wide factorial)
{
    size_t count = f->is_edge ? jt_table_at(f->width, true, 0) : jt_skip_at(f->width) + 1;
    JT_TRY(jt_zeros(run, &s->form.held, &f->wide_tables, count, sizeof *f->wide_tables));
    JT_TRY(jt_zeros(run, &s->form.held, &f->tables, count, sizeof *f->tables));
    jt_wide t = jt_wide_real(saddle_point(f, (double)s->form.order)), totals[2];
    JT_TRY(fill_tables(f, run, t, false, totals));
    if (!f->is_edge) {
        JT_TRY(fill_tables(f, run, t, true, totals + 1));
        f->wide_tables[jt_skip_at(f->width)] = jt_wide_div(JT_WIDE_ONE, totals[1]);
    }
    f->factor = jt_wide_div(factorial, jt_wide_pow(t, s->form.order));
    for (size_t layer = 0; layer < f->layers; layer++)
        f->factor = jt_wide_mul(f->factor, totals[f->can_skip[layer]]);
    for (size_t k = 0; k < count; k++) {
        jt_wide c = f->wide_tables[k];
        s->has_underflowed |= c.re != 0 && c.exponent < -1021;
        f->tables[k] = c.exponent < -1021 ? 0 : jt_ldexp(c.re, c.exponent);
    }
    return JT_OK;
}
