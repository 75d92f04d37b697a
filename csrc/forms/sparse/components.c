/* The connected components of the sparse form's elements, by union and find. */
#include "../../base/union_find.h"
#include "sparse.h"

jt_status jt_sparse_components(const jt_form *form, jt_run *run, int32_t *components)
{
    if (form->methods->fast != jt_sparse_fast) return JT_INVALID;
    const jt_sparse *s = (const jt_sparse *)form;
    for (size_t i = 0; i < form->dim; i++) components[i] = (int32_t)i;
    for (const jt_family *f = s->families; f < s->families + s->family_count; f++)
        for (size_t lane = 0; lane < f->blocks * JT_KEYS_A_BLOCK; lane++) {
            const int32_t *slot = jt_lane_slots(f, lane);
            int32_t root = -1;
            for (size_t row = 0, count; row < jt_rows(f); row++, slot += JT_KEYS_A_BLOCK) {
                const int32_t *members = jt_members(s, slot, &count);
                for (size_t k = 0; k < count; k++) root = jt_unite(components, root, members[k]);
                JT_TRY(jt_tick(run, 5 * (double)count));
            }
        }
    jt_number_components(components, form->dim);
    return JT_OK;
}
