/* The pass over a block of keys, written once for every arithmetic.
 *
 * A layer that takes its element multiplies a series by (exp(t x) - 1) / t. A pass forward finds
 * the series before each layer and a pass backward the one after it. Their product with the
 * layer's derivative is its share. Time: three products of series for each arc.
 *
 * The includer defines HELPER and KERNEL, the types NUMBER and COEFFICIENT, KEYS_AT_ONCE, and
 * N(name), which gives a name its arithmetic's prefix. Before that come the operations N(zero),
 * N(one), N(add), N(mul), N(scale), N(fma), N(tidy), which finishes a run of N(fma), and the
 * accesses N(tables), N(gather), N(weight), N(scatter) and N(scatter_pair). */

/* What stays fixed during a pass. Where the sizes and `is_edge` are constants, loops unroll. */
typedef struct {
    const jt_key_work *work;
    const jt_family *family;
    const COEFFICIENT *tables;
    size_t layers, width;
    bool is_edge, is_short;
    NUMBER *x, *series, *product, *before;
} N(pass_state);

HELPER void N(clear_series)(NUMBER *series, size_t count)
{
    for (size_t j = 0; j < count; j++) series[j] = N(zero)();
}

/* The series of a layer, or a derivative of it in x. */
HELPER void N(expand)(N(pass_state) p, size_t layer, int derivatives)
{
    bool can_skip = !p.is_edge && p.family->can_skip[layer];
    const COEFFICIENT *table = p.tables + jt_table_at(p.width, can_skip, derivatives);
    NUMBER x = p.x[layer], power = derivatives ? N(one)(p.work) : x;
    size_t j = 0;
    if (derivatives == 2) p.series[j++] = N(zero)();
    for (; j < p.width; j++) {
        p.series[j] = N(scale)(p.work, power, table[j]);
        if (j + 1 < p.width) power = N(mul)(p.work, power, x);
    }
}

/* Term `degree` of the product a b. The terms of b are added from the highest down. */
HELPER NUMBER N(term)(const jt_key_work *w, const NUMBER *a, const NUMBER *b, size_t degree)
{
    (void)w;
    NUMBER sum = N(mul)(w, a[0], b[degree]);
    for (size_t i = 1; i <= degree; i++) sum = N(fma)(w, a[i], b[degree - i], sum);
    return N(tidy)(sum);
}

HELPER void N(put)(const jt_key_work *w, NUMBER *to, NUMBER term, bool adds)
{
    (void)w;
    *to = adds ? N(add)(w, *to, term) : term;
}

/* Four terms of the product at a time, so that each step loads two numbers for four products. */
KERNEL jt_status N(multiply_long)(const jt_key_work *w, NUMBER *to, const NUMBER *a,
                                  const NUMBER *b, size_t count, bool adds)
{
    size_t j = 0;
    for (; j < count % 4; j++) N(put)(w, to + j, N(term)(w, a, b, j), adds);
    for (; j < count; j += 4) {
        NUMBER s0 = N(zero)(), s1 = s0, s2 = s0, s3 = s0;
        NUMBER b1 = b[j + 1], b2 = b[j + 2], b3 = b[j + 3];
        for (size_t i = 0; i <= j; i++) {
            NUMBER b0 = b[j - i];
            s0 = N(fma)(w, a[i], b0, s0), s1 = N(fma)(w, a[i], b1, s1);
            s2 = N(fma)(w, a[i], b2, s2), s3 = N(fma)(w, a[i], b3, s3);
            b3 = b2, b2 = b1, b1 = b0;
        }
        s1 = N(fma)(w, a[j + 1], b1, s1);
        s2 = N(fma)(w, a[j + 2], b1, N(fma)(w, a[j + 1], b2, s2));
        s3 = N(fma)(w, a[j + 3], b1, N(fma)(w, a[j + 2], b2, N(fma)(w, a[j + 1], b3, s3)));
        N(put)(w, to + j, N(tidy)(s0), adds), N(put)(w, to + j + 1, N(tidy)(s1), adds);
        N(put)(w, to + j + 2, N(tidy)(s2), adds), N(put)(w, to + j + 3, N(tidy)(s3), adds);
        if (j > 64) JT_TRY(jt_tick(w->run, 4 * (double)j));
    }
    return jt_tick(w->run, 20 * (double)count);
}

/* The first `count` terms of a b. They replace those of `to` for an edge, and add to them else. */
HELPER jt_status N(multiply)(N(pass_state) p, NUMBER *to, const NUMBER *a, const NUMBER *b,
                             size_t count)
{
    if (!p.is_short) return N(multiply_long)(p.work, to, a, b, count, !p.is_edge);
    for (size_t j = 0; j < count; j++) to[j] = N(term)(p.work, a, b, j);
    return JT_OK;
}

/* Going backward, an edge needs only its last two series. */
HELPER size_t N(after_at)(N(pass_state) p, size_t state)
{
    return (p.is_edge ? state % 2 : state) * p.width;
}

/* Carry the series in `from` across a layer and into `to`, with p.series on the arcs that take. */
HELPER jt_status N(cross)(N(pass_state) p, size_t layer, NUMBER *to, const NUMBER *from,
                          bool is_forward, bool may_skip)
{
    const jt_family *f = p.family;
    if (p.is_edge) {
        to += is_forward ? (layer + 1) * p.width : N(after_at)(p, layer);
        from += is_forward ? layer * p.width : N(after_at)(p, layer + 1);
        if (layer != (is_forward ? 0 : p.layers - 1))
            return N(multiply)(p, to, from, p.series, p.width);
        for (size_t j = 0; j < p.width; j++) to[j] = p.series[j];
        return JT_OK;
    }
    COEFFICIENT skip = p.tables[jt_skip_at(p.width)];
    for (int32_t a = f->layer_starts[layer]; a < f->layer_starts[layer + 1]; a++) {
        jt_shifted_arc arc = f->arcs[a];
        size_t count = p.width - (size_t)arc.shift;
        NUMBER *target = to + (size_t)(is_forward ? arc.to : arc.from) * p.width + arc.shift;
        const NUMBER *source = from + (size_t)(is_forward ? arc.from : arc.to) * p.width;
        if (arc.takes) JT_TRY(N(multiply)(p, target, source, p.series, count));
        for (size_t j = 0; !arc.takes && may_skip && j < count; j++)
            N(put)(p.work, target + j, N(scale)(p.work, source[j], skip), true);
    }
    return JT_OK;
}

/* The last term of (before a layer) p.series (after it), over the arcs that take. */
HELPER jt_status N(share)(N(pass_state) p, size_t layer, const NUMBER *after, NUMBER *share)
{
    const jt_family *f = p.family;
    const NUMBER *others = p.product;
    if (!p.is_edge) {
        N(clear_series)(p.product, p.width);
        for (int32_t a = f->layer_starts[layer]; a < f->layer_starts[layer + 1]; a++) {
            jt_shifted_arc arc = f->arcs[a];
            if (arc.takes)
                JT_TRY(N(multiply)(p, p.product + arc.shift, p.before + (size_t)arc.from * p.width,
                                   after + (size_t)arc.to * p.width, p.width - (size_t)arc.shift));
        }
    } else if (layer == p.layers - 1) {
        others = p.before + layer * p.width;
    } else if (layer == 0) {
        others = after + N(after_at)(p, 1);
    } else {
        JT_TRY(N(multiply)(p, p.product, p.before + layer * p.width,
                           after + N(after_at)(p, layer + 1), p.width));
    }
    *share = N(term)(p.work, others, p.series, p.width - 1);
    return JT_OK;
}

/* For keep 2: the shares of a layer with itself and with each earlier one, by a second pass
 * backward in which this layer must take, and has its derivative. */
HELPER jt_status N(add_pairs)(N(pass_state) p, size_t layer, const int32_t *slots,
                              const int32_t *own, NUMBER weight, const NUMBER *after,
                              NUMBER *second)
{
    NUMBER share;
    N(expand)(p, layer, 2);
    JT_TRY(N(share)(p, layer, after, &share));
    JT_TRY(N(scatter_pair)(p.work, own, own, N(mul)(p.work, weight, share)));
    if (!p.is_edge) N(clear_series)(second, p.family->states * p.width);
    for (size_t crossed = layer; crossed; crossed--) {
        bool is_own = crossed == layer;
        N(expand)(p, crossed, is_own);
        JT_TRY(N(cross)(p, crossed, second, is_own ? after : second, false, !is_own));
        N(expand)(p, crossed - 1, 1);
        JT_TRY(N(share)(p, crossed - 1, second, &share));
        JT_TRY(N(scatter_pair)(p.work, own, slots + (crossed - 1) * JT_KEYS_A_BLOCK,
                               N(mul)(p.work, weight, share)));
    }
    return JT_OK;
}

/* The pass backward for one leaf of a lane. */
HELPER jt_status N(leaf_backward)(N(pass_state) p, size_t lane, size_t leaf, NUMBER *after)
{
    const jt_key_work *w = p.work;
    const int32_t *slots = jt_lane_slots(p.family, lane);
    const int32_t *own = slots + (p.layers - 1 + leaf) * JT_KEYS_A_BLOCK;
    NUMBER weight = N(weight)(w, jt_leaf_at(p.family, lane, leaf)), share;
    NUMBER *second = after + (p.is_edge ? 2 : p.family->states) * p.width;
    p.x[p.layers - 1] = N(gather)(w, own);
    for (size_t layer = p.layers - 1;; own = slots + --layer * JT_KEYS_A_BLOCK) {
        if (w->keep == 2) {
            JT_TRY(N(add_pairs)(p, layer, slots, own, weight, after, second));
        } else {
            N(expand)(p, layer, 1);
            JT_TRY(N(share)(p, layer, after, &share));
            N(scatter)(w, own, N(mul)(w, weight, share));
        }
        if (!layer) return JT_OK;
        N(expand)(p, layer, 0);
        JT_TRY(N(cross)(p, layer, after, after, false, true));
    }
}

/* The same for all the leaves of an edge at once, with keep below 2. The series after the shared
 * layers is the weighted sum of the leaves' own. */
HELPER jt_status N(fan_backward)(N(pass_state) p, size_t lane, NUMBER *after)
{
    const jt_key_work *w = p.work;
    const int32_t *slots = jt_lane_slots(p.family, lane);
    size_t layer = p.layers - 1;
    NUMBER *sum = after + N(after_at)(p, layer), share;
    N(clear_series)(sum, p.width);
    for (size_t leaf = 0; leaf < p.family->leaves; leaf++) {
        const int32_t *own = slots + (layer + leaf) * JT_KEYS_A_BLOCK;
        NUMBER weight = N(weight)(w, jt_leaf_at(p.family, lane, leaf));
        p.x[layer] = N(gather)(w, own);
        N(expand)(p, layer, 1);
        JT_TRY(N(share)(p, layer, after, &share));
        N(scatter)(w, own, N(mul)(w, weight, share));
        N(expand)(p, layer, 0);
        for (size_t j = 0; j < p.width; j++)
            sum[j] = N(tidy)(N(fma)(w, weight, p.series[j], sum[j]));
    }
    while (layer--) {
        N(expand)(p, layer, 1);
        JT_TRY(N(share)(p, layer, after, &share));
        N(scatter)(w, slots + layer * JT_KEYS_A_BLOCK, share);
        if (!layer) break;
        N(expand)(p, layer, 0);
        JT_TRY(N(cross)(p, layer, after, after, false, true));
    }
    return JT_OK;
}

/* `is_short` promises edges, keep below 2, a constant width, and that jt_is_short holds. */
HELPER jt_status N(pass_with)(const jt_key_work *work, size_t layers, size_t width, bool is_edge,
                              bool is_short)
{
    /* Stores of vectors may alias anything, so local copies stay in registers where these would
     * not. */
    const jt_family family = *work->family, *f = &family;
    jt_key_work local = *work, *w = &local;
    local.family = f;
    NUMBER short_x[JT_SHORT_LAYERS], short_series[JT_SHORT_WIDTH], short_product[JT_SHORT_WIDTH];
    NUMBER short_before[JT_SHORT_LAYERS * JT_SHORT_WIDTH], short_after[2 * JT_SHORT_WIDTH];
    N(pass_state)
    p = {w,        f,       N(tables)(w), layers,        width,       is_edge,
         is_short, short_x, short_series, short_product, short_before};
    NUMBER *after = short_after;
    if (!is_short) {
        p.x = w->scratch, p.series = p.x + layers, p.product = p.series + width;
        p.before = p.product + width, after = p.before + f->states * width;
    }
    N(clear_series)(p.before, width);
    p.before[0] = N(one)(w);
    bool is_far = w->sparse->slots > JT_CACHED_SLOTS;

    for (size_t lane = w->first * JT_KEYS_A_BLOCK; lane < w->end * JT_KEYS_A_BLOCK;
         lane += KEYS_AT_ONCE) {
        if (lane % JT_KEYS_A_BLOCK == 0) JT_TRY(jt_tick(w->run, f->block_work));
        if (is_short && is_far && lane % JT_KEYS_A_BLOCK == 0)
            jt_fetch_ahead(w, lane, sizeof(NUMBER) / KEYS_AT_ONCE);
        if (!is_short && f->key_of[jt_leaf_at(f, lane, 0)] < 0) continue;
        if (!is_edge) {
            N(clear_series)(p.before + width, (2 * f->states - 1) * width);
            after[(f->states - 1) * width] = N(one)(w);
        }
        for (size_t layer = 0; layer + 1 < layers; layer++) {
            p.x[layer] = N(gather)(w, jt_lane_slots(f, lane) + layer * JT_KEYS_A_BLOCK);
            N(expand)(p, layer, 0);
            JT_TRY(N(cross)(p, layer, p.before, p.before, true, true));
        }
        bool is_by_fan = is_short || (is_edge && w->keep < 2);
        if (is_by_fan) JT_TRY(N(fan_backward)(p, lane, after));
        for (size_t leaf = 0; !is_by_fan && leaf < f->leaves; leaf++)
            JT_TRY(N(leaf_backward)(p, lane, leaf, after));
    }
    return JT_OK;
}

#undef N
#undef NUMBER
#undef COEFFICIENT
#undef KEYS_AT_ONCE
