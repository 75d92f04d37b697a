/* With room, every layer is stored. Without, they are cut into segments: the first layer of each
 * is kept, and the rest share one buffer. That takes O(sqrt(layers)) memory and one more pass. */
#include "sweep_space.h"

enum { MOST_LANES = 8 };

/* Offsets are counted in doubles, as doubles: they may be too large to allocate, but cannot wrap.
 */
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
            space->layers[k] =
                (jt_layer){base + (size_t)at * space->width * space->number, is_kept, 0, 0};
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

/* The bytes of the workspace. Divides it up if there is one. */
static double lay_out(const jt_sweep *sweep, size_t workers, double cap, jt_sweep_space *s)
{
    arena a = {s->workspace, 0};
    double number = (double)s->number, row = (double)s->width * number;
    double scratch = row * (double)(sweep->most_rows + sweep->most_takes + 4) +
                     (double)(8 * jt_chunks(sweep->most_steps, 8));
    double rows = place_layers(sweep, cap, NULL, NULL, 0);
    /* Rows first: they are whole vectors, and so stay aligned. */
    s->series = carve(&a, number * (double)s->stride * (double)sweep->most_steps);
    s->reverse[0] = carve(&a, row * (double)sweep->most_states);
    s->reverse[1] = carve(&a, row * (double)sweep->most_states);
    double *layers = carve(&a, row * rows);
    s->scratch = carve(&a, scratch * (double)workers);
    s->layers = carve(&a, (double)((sweep->phase_count + 1) * jt_chunks(sizeof(jt_layer), 8)));
    s->bands = carve(&a, (double)sweep->most_steps);
    s->largest = carve(&a, (double)sweep->most_tasks);
    s->result = carve(&a, 3 * (double)sweep->form.dim);
    s->slopes = carve(&a, number * (double)sweep->most_slopes);
    if (s->workspace) {
        s->scratch_size = (size_t)scratch;
        place_layers(sweep, cap, s, layers, rows);
    }
    return 8 * a.used;
}

static jt_sweep_space shape(const jt_sweep *sweep, size_t number, size_t lanes)
{
    size_t width = jt_sweep_width(sweep->form.order, lanes);
    return (jt_sweep_space){.number = number, .width = width, .stride = width + MOST_LANES};
}

double jt_sweep_least_workspace(const jt_sweep *sweep)
{
    jt_sweep_space space = sweep->weights ? shape(sweep, 1, MOST_LANES) : shape(sweep, 3, 1);
    return lay_out(sweep, 1, best_cap(sweep), &space);
}

jt_status jt_sweep_borrow(jt_sweep *sweep, jt_team *team, size_t number, size_t lanes,
                          jt_sweep_space *space)
{
    *space = shape(sweep, number, lanes);
    double cap = INFINITY, room = (double)team->run->memory_limit - sweep->form.held;
    double bytes = lay_out(sweep, team->size, cap, space);
    if (bytes > room) bytes = lay_out(sweep, team->size, cap = best_cap(sweep), space);
    if (bytes > room) bytes = lay_out(sweep, team->size = 1, cap, space);
    JT_TRY(jt_borrow(&sweep->form, team->run, bytes, &space->workspace));
    lay_out(sweep, team->size, cap, space);
    return JT_OK;
}
