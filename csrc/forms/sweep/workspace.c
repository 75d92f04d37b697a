/* A sweep's layers are all stored if they fit. If not, they are cut into segments: the first layer
 * of each is kept, and the rest share one buffer, for O(sqrt(layers)) memory and one more pass.
 * A forward pass alone needs two layers. */
#include "workspace.h"

enum { MOST_LANES = 8 };

/* Offsets count doubles. They are floating point, so that a huge one cannot wrap. */
typedef struct {
    double *base;
    double used;
} arena;

static void *carve(arena *a, double count)
{
    void *part = a->base ? a->base + (size_t)a->used : NULL;
    a->used += count;
    return part;
}

/* The rows needed when a segment holds at most `cap`. Places the layers if `space` is given. */
static double place_layers(const jt_sweep *sweep, double cap, jt_sweep_space *space, double *base,
                           double total)
{
    double kept = 0, segment = 0, longest = 0;
    for (size_t k = 0; k <= sweep->phase_count; k++) {
        double rows = k < sweep->phase_count ? (double)sweep->phases[k].inputs : 1;
        bool is_kept = !k || segment + rows > cap;
        /* Kept layers fill from the far end, so that the two regions need no boundary. */
        double at = is_kept ? total - (kept += rows) : segment;
        segment = is_kept ? 0 : segment + rows;
        longest = JT_MAX(longest, segment);
        if (space)
            space->layers[k] = (jt_layer){base + (size_t)at * space->width, is_kept, {0}, {0}};
    }
    return kept + longest;
}

static double best_cap(const jt_sweep *sweep)
{
    double best = INFINITY, least = place_layers(sweep, best, NULL, NULL, 0);
    for (double cap = least; cap >= (double)sweep->most_states; cap *= 0.8) {
        double rows = place_layers(sweep, cap, NULL, NULL, 0);
        if (rows < least) least = rows, best = cap;
    }
    return best;
}

static double doubles_for(size_t count, size_t item)
{
    return (double)(count * jt_chunks(item, 8));
}

/* The bytes of the workspace. Divides it up if there is one. */
static double lay_out(const jt_sweep *sweep, size_t workers, double cap, jt_sweep_space *s)
{
    arena a = {s->workspace, 0};
    double row = (double)s->width,
           rows = s->has_reverse ? place_layers(sweep, cap, NULL, NULL, 0) : 0;
    s->tape_rows = s->has_reverse ? sweep->most_takes : 0;
    s->spare_size = 3 * s->width + 3 * JT_ROW_PADDING;
    double scratch = row * (double)(sweep->most_rows + s->tape_rows) + (double)s->spare_size +
                     (double)(8 * jt_chunks(sweep->most_steps, 8));
    /* Rows first: they are whole vectors, and so stay aligned. */
    s->factors = carve(&a, row * (double)sweep->most_steps);
    s->reverse[0] = carve(&a, row * (double)sweep->most_states);
    s->reverse[1] = carve(&a, row * (double)sweep->most_states);
    double *layers = carve(&a, row * rows);
    s->scratch = carve(&a, scratch * (double)workers);
    s->slopes = carve(&a, s->has_reverse ? (double)(s->slope_width * sweep->most_slopes) : 0);
    s->layers = carve(&a, doubles_for(sweep->phase_count + 1, sizeof(jt_layer)));
    s->infos = carve(&a, doubles_for(sweep->most_steps, sizeof(jt_step_info)));
    s->largest = carve(&a, (double)(s->scales * sweep->most_tasks));
    if (!s->workspace) return 8 * a.used;
    s->scratch_size = (size_t)scratch;
    if (s->has_reverse) place_layers(sweep, cap, s, layers, rows);
    for (size_t k = 0; !s->has_reverse && k <= sweep->phase_count; k++)
        s->layers[k] = (jt_layer){.rows = s->reverse[k % 2]};
    return 8 * a.used;
}

static jt_sweep_space shape(jt_row_kind kind, size_t count, bool is_wide, size_t lanes)
{
    size_t number = is_wide ? 3 : jt_parts(kind);
    size_t length = is_wide ? count : lanes * jt_chunks(count, lanes);
    return (jt_sweep_space){.length = length,
                            .width = length * number,
                            .slope_width = jt_has_nodes(kind) ? length * number : number,
                            .scales = kind == JT_REAL_NODES && !is_wide ? length : 1,
                            .has_reverse = true};
}

double jt_sweep_least_workspace(const jt_sweep *sweep, bool on_circle)
{
    jt_row_kind kind = on_circle                ? JT_COMPLEX_NODES
                       : sweep->form.is_complex ? JT_COMPLEX_SERIES
                                                : JT_REAL_SERIES;
    size_t count = on_circle ? JT_MOST_NODES : (size_t)sweep->form.order + 2;
    jt_sweep_space space = shape(kind, count, !sweep->weights.re, MOST_LANES);
    return lay_out(sweep, 1, best_cap(sweep), &space);
}

jt_status jt_sweep_borrow(const jt_passes *p, jt_team *team, size_t lanes, jt_sweep_space *space)
{
    jt_sweep *sweep = p->sweep;
    *space = shape(p->kind, p->count, p->is_wide, lanes);
    space->has_reverse = p->slopes;
    double cap = INFINITY, room = (double)team->run->memory_limit - sweep->form.held;
    double bytes = lay_out(sweep, team->size, cap, space);
    if (bytes > room) bytes = lay_out(sweep, team->size, cap = best_cap(sweep), space);
    if (bytes > room) bytes = lay_out(sweep, team->size = 1, cap, space);
    JT_TRY(jt_borrow(&sweep->form, team->run, bytes, &space->workspace));
    lay_out(sweep, team->size, cap, space);
    return JT_OK;
}
