#include "specimen.h"

double *random_vector(size_t length, double low, double high)
{
    double *x = NEW(double, length);
    for (size_t k = 0; k < length; k++) x[k] = random_between(low, high);
    return x;
}

uint64_t *random_codes(size_t dim, size_t bits)
{
    uint64_t *codes = NEW(uint64_t, dim);
    for (size_t i = 0; i < dim;) {
        codes[i] = 0;
        for (size_t k = random_below(4); k; k--) codes[i] |= (uint64_t)1 << random_below(bits);
        size_t first = 0;
        while (codes[first] != codes[i]) first++;
        i += first == i;
    }
    return codes;
}

static jt_values random_values(value_kind kind, size_t count)
{
    bool has_signs = kind == SIGNED || kind == COMPLEX;
    double *data = random_vector(kind == COMPLEX ? 2 * count : count, has_signs ? -3 : 0.5, 3);
    int64_t *exponents = kind == SPREAD ? NEW(int64_t, count) : NULL;
    for (size_t k = 0; k < count; k++) {
        if (kind == SIGNED && !random_below(5)) data[k] = 0;
        if (exponents) exponents[k] = (int64_t)random_below(1600) - 800;
    }
    return (jt_values){data, exponents, kind == SCALED ? 1100 : 0, kind == COMPLEX};
}

static void start_model(specimen *s, model_kind kind, size_t size)
{
    s->model = (model){.kind = kind, .dim = s->recipe.dim, .size = size, .order = s->recipe.order};
    s->model.codes = NEW(uint64_t, s->recipe.dim), s->model.values = NEW(number, size);
    if (kind != RANK_ONE_SUM) return;
    if (s->recipe.dim * size <= MOST_FACTOR_ENTRIES)
        s->model.factor = NEW(double, s->recipe.dim *size);
    s->values = random_values(s->recipe.values, size);
    for (size_t k = 0; k < size; k++) s->model.values[k] = number_at(s->values, k);
}

static void make_train(specimen *s, recipe r)
{
    start_model(s, UNION, (size_t)1 << r.size);
    s->model.codes = random_codes(r.dim, r.size);
    jt_run run = jt_default_run();
    jt_closure *closure;
    CHECK_OK(jt_closure_new(&run, s->model.codes, r.dim, 1, &closure));
    CHECK_OK(jt_closure_grow(closure, &run, r.order, INFINITY));
    size_t count, rows;
    const uint64_t *codes = jt_closure_codes(closure, &count);
    const int64_t *sizes = jt_closure_sizes(closure, &s->levels);
    const int32_t *table = jt_closure_table(closure, &rows);
    s->sizes = memcpy(NEW(int64_t, s->levels), sizes, s->levels * sizeof *sizes);
    if (rows) s->table = memcpy(NEW(int32_t, rows * r.dim), table, rows * r.dim * sizeof *table);
    s->values = random_values(r.values, count);
    for (size_t a = 0; a < count; a++) s->model.values[codes[a]] = number_at(s->values, a);
    jt_closure_free(closure);
}

static void make_bits(specimen *s, recipe r)
{
    size_t words = (r.size + 63) / 64;
    start_model(s, RANK_ONE_SUM, r.size);
    s->bits = NEW(uint64_t, r.dim * words);
    for (size_t i = 0; i < r.dim; i++)
        for (size_t k = 0; k < r.size; k++) {
            uint64_t bit = random_word() & 1;
            s->bits[i * words + k / 64] |= bit << k % 64;
            s->model.factor[i * r.size + k] = (double)bit;
        }
}

static void make_sieve(specimen *s, recipe r)
{
    start_model(s, RANK_ONE_SUM, r.size);
    if (!r.is_plain)
        s->places = random_permutation(r.size), s->scales = random_vector(r.dim, 0.5, 2);
    for (size_t i = 0; s->model.factor && i < r.dim; i++)
        for (size_t k = 0; k < r.size; k++)
            if (((r.is_plain ? i : (size_t)s->places[i]) + 1) % (k + 1) == 0)
                s->model.factor[i * r.size + k] = r.is_plain ? 1 : s->scales[i];
}

static void make_chain(specimen *s, recipe r)
{
    start_model(s, MAXIMUM, r.dim);
    s->values = random_values(r.values, r.dim);
    if (!r.is_plain) s->places = random_permutation(r.dim);
    for (size_t rank = 0; rank < r.dim; rank++) {
        size_t i = r.is_plain ? rank : (size_t)s->places[rank];
        s->model.codes[i] = rank, s->model.values[rank] = number_at(s->values, i);
    }
}

/* Each axis takes a run of the code's bits, and a point stands at the highest that it has. */
static int32_t mark_of(const jt_points *p, size_t axis, uint64_t code)
{
    int32_t mark = p->axis_starts[axis + 1] - 1;
    while (mark > p->axis_starts[axis] && !(code >> (mark - (int32_t)axis - 1) & 1)) mark--;
    return mark;
}

static void make_sweep(specimen *s, recipe r)
{
    start_model(s, UNION, (size_t)1 << r.size);
    s->model.codes = random_codes(r.dim, r.size);
    int32_t *starts = NEW(int32_t, r.dim + 1), *marks = NEW(int32_t, 3 * r.dim);
    int32_t *axis_starts = NEW(int32_t, r.size + 1);
    jt_points *p = &s->points;
    *p = (jt_points){r.dim, 0, starts, marks, axis_starts};
    for (size_t left = r.size, height; left; left -= height, p->axes++) {
        height = r.is_plain ? 1 : 1 + random_below(left < 3 ? left : 3);
        axis_starts[p->axes + 1] = axis_starts[p->axes] + 1 + (int32_t)height;
    }
    for (size_t i = 0; i < r.dim; i++) {
        starts[i + 1] = starts[i];
        for (size_t c = 0; c < p->axes; c++) {
            int32_t mark = mark_of(p, c, s->model.codes[i]);
            if (mark != axis_starts[c]) marks[starts[i + 1]++] = mark;
        }
    }
    s->values = random_values(r.values, (size_t)axis_starts[p->axes]);
    for (size_t code = 0; code < s->model.size; code++) {
        s->model.values[code] = 1;
        for (size_t c = 0; c < p->axes; c++)
            s->model.values[code] *= number_at(s->values, (size_t)mark_of(p, c, code));
    }
}

/* The model numbers node v as count - v, so that joins rise. With signs, the form sums by weights,
 * and each value above a join stands in two of them. */
static void model_tree(specimen *s, const int32_t *parents, size_t count, const int32_t *members,
                       jt_values f)
{
    size_t dim = s->recipe.dim;
    start_model(s, JOIN_TABLE, count + 1);
    if (dim * count > MOST_FACTOR_ENTRIES) return;
    uint32_t *joins = s->model.joins = NEW(uint32_t, dim * (count + 1));
    long double *sizes = s->model.sizes[1] = NEW(long double, count + 1);
    for (size_t i = 0; i < dim; i++) {
        joins[i] = (uint32_t)count - (uint32_t)members[i];
        for (int32_t v = members[i]; v >= 0; v = parents[v])
            joins[(count - (size_t)v) * dim + i] = (uint32_t)count - (uint32_t)v;
    }
    for (size_t v = 0; v < count; v++) {
        size_t a = count - v, above = v ? count - (size_t)parents[v] : 0;
        s->model.values[a] = number_at(f, v);
        sizes[a] = sizes[above] + 2 * magnitude(number_at(f, v));
        for (size_t i = 0; i < dim; i++)
            if (!joins[a * dim + i]) joins[a * dim + i] = joins[above * dim + i];
    }
}

static jt_values values_at(jt_values all, const int32_t *places, size_t count)
{
    size_t parts = all.is_complex ? 2 : 1;
    double *data = NEW(double, parts *count);
    int64_t *exponents = all.exponents ? NEW(int64_t, count) : NULL;
    for (size_t k = 0; k < count; k++) {
        memcpy(data + parts * k, all.data + parts * (size_t)places[k], parts * sizeof *data);
        if (exponents) exponents[k] = all.exponents[places[k]];
    }
    return (jt_values){data, exponents, all.scale, all.is_complex};
}

/* From each tip to the next, the walk goes up fewer than `size` nodes, and down up to two. */
static void make_forest(specimen *s, recipe r)
{
    int32_t *parents = NEW(int32_t, 3 * r.dim + 1), *members = NEW(int32_t, r.dim);
    int32_t count = 1, at = 0;
    parents[0] = -1;
    for (size_t i = 0; i < r.dim; i++) {
        for (size_t up = random_below(r.size); up && at; up--) at = parents[at];
        for (size_t down = random_below(3); down; down--) parents[count] = at, at = count++;
        parents[count] = at, members[i] = count++;
    }
    const int64_t *shuffled = random_permutation((size_t)count);
    for (size_t i = 0; !r.is_plain && i < r.dim; i++) members[i] = (int32_t)shuffled[i];
    jt_values f = random_values(r.values, (size_t)count);
    model_tree(s, parents, (size_t)count, members, f);

    int32_t *nodes = NEW(int32_t, 2 * r.dim), *above = NEW(int32_t, 2 * r.dim);
    int32_t *top_down = NEW(int32_t, 2 * r.dim);
    jt_run run = jt_default_run();
    s->tree = (jt_tree){r.dim, 0, above, top_down};
    CHECK_OK(jt_forest_joins(&run, parents, (size_t)count, members, r.dim, nodes, above, top_down,
                             &s->tree.count));
    s->values = values_at(f, nodes, s->tree.count);
}

/* An intersection is modelled as the union of the complements. */
static void make_additive(specimen *s, recipe r)
{
    start_model(s, UNION, (size_t)1 << r.size);
    size_t flip = r.form == INTERSECTIONS ? s->model.size - 1 : 0;
    int64_t *starts = NEW(int64_t, r.dim + 1);
    int32_t *entries = NEW(int32_t, r.dim * r.size + 1);
    for (size_t i = 0; i < r.dim; i++) {
        size_t held = random_below(s->model.size);
        s->model.codes[i] = held ^ flip, starts[i + 1] = starts[i];
        for (size_t q = 0; q < r.size; q++)
            if (held >> q & 1) entries[starts[i + 1]++] = (int32_t)q;
    }
    s->items = (jt_lists){r.dim, starts, entries};
    s->values = random_values(r.values, r.size);
    long double *sizes = s->model.sizes[0] = s->model.sizes[1] = NEW(long double, s->model.size);
    for (size_t code = 0; code < s->model.size; code++)
        for (size_t q = 0; q < r.size; q++) {
            number increment = (code ^ flip) >> q & 1 ? number_at(s->values, q) : 0;
            s->model.values[code] += increment, sizes[code] += magnitude(increment);
        }
}

const specimen *make_specimen(recipe r)
{
    static const char *const forms[] = {"train", "bits",   "sieve",  "chain",
                                        "sweep", "forest", "unions", "intersections"};
    static const char *const values[] = {"positive", "signed", "complex", "scaled", "spread"};
    static void (*const makers[])(specimen *, recipe) = {make_train,    make_bits,    make_sieve,
                                                         make_chain,    make_sweep,   make_forest,
                                                         make_additive, make_additive};
    specimen *s = NEW(specimen, 1);
    s->recipe = r;
    snprintf(s->name, sizeof s->name, "%s%s, %s values, dim %zu, size %zu, order %d",
             r.is_plain ? "plain " : "", forms[r.form], values[r.values], r.dim, r.size, r.order);
    DESCRIBE("%s", s->name);
    makers[r.form](s, r);
    return s;
}

static jt_status build_sweep(const specimen *s, jt_run *run, jt_form **form)
{
    jt_schedule *schedule;
    jt_sweep_size size;
    jt_status status =
        jt_schedule_new(run, s->points, s->values, s->recipe.order, false, &schedule);
    if (status != JT_OK) return status;
    status = jt_sweep_new(run, schedule, INFINITY, &size, form);
    jt_schedule_free(schedule);
    return status;
}

jt_status build_form(const specimen *s, jt_run *run, jt_form **form)
{
    recipe r = s->recipe;
    switch (r.form) {
    case TRAIN:
        return jt_train_new(run, s->table, s->sizes, s->levels, r.dim, r.order, s->values, form);
    case BITS: return jt_polyadic_new(run, s->bits, r.size, r.dim, r.order, s->values, form);
    case SIEVE:
        return jt_sieve_new(run, s->places, s->scales, r.size, r.dim, r.order, s->values, form);
    case CHAIN: return jt_chain_new(run, s->places, r.dim, r.order, s->values, form);
    case FOREST: return jt_forest_new(run, s->tree, r.order, s->values, INFINITY, form);
    case UNIONS:
    case INTERSECTIONS:
        return jt_additive_new(run, s->items, r.size, r.form == INTERSECTIONS, r.order, s->values,
                               INFINITY, form);
    default: return build_sweep(s, run, form);
    }
}
