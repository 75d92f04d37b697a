/* What each step of a sweep does to the bits of a state, worked out without listing any state. */
#ifndef JT_SWEEP_SCHEDULE_H
#define JT_SWEEP_SCHEDULE_H

#include "order.h"
#include "../../base/wide.h"

/* Forget the marks top, top - 1, ..., above `floor`, all on one axis. A state is multiplied by
 * the weight of the highest that it holds, or by weight `otherwise` if it holds none. */
typedef struct {
    int32_t top, floor, otherwise;
} jt_forgetting;

typedef struct {
    int32_t first_bit, first_forgetting; /* the next step's are the ends */
    bool starts_phase;
    double growth;      /* log2 of the most that its weights multiply by */
    double least, most; /* bounds on the states that it leaves */
} jt_scheduled_step;

struct jt_schedule {
    size_t dim, axes, marks, words;
    int64_t order;
    bool is_complex, on_circle;
    bool prunes; /* whether a state that needs more than d elements is left out */
    int32_t *elements;
    jt_scheduled_step *steps; /* dim + 1 */
    int32_t *bits;            /* the bits that each element sets */
    jt_forgetting *forgettings;
    int32_t *bit_of;  /* a mark has a bit of the state while it is live, and bits are reused */
    jt_wide *weights; /* for each mark, and last the number one */
    jt_wide constant; /* from the axes on which every element is at the bottom */
    jt_sweep_size least, most;
    double held;
};

/* About the bytes of a state's row. */
static inline double jt_sweep_row_bytes(int64_t order, bool on_circle)
{
    return 8 * (on_circle ? 32 : (double)order + 2);
}

/* Raise each step's `least` from one to a proved lower bound. */
jt_status jt_bound_states_below(jt_schedule *schedule, jt_run *run, const jt_incidence *incidence);

#endif
