/* Building the form of additive.h: each item's holders, the count of roundings, and components. */
#include "additive.h"

#include <stdlib.h>

#include "../../base/union_find.h"

jt_status jt_lists_check(jt_run *run, jt_lists lists, size_t bound)
{
    if (!lists.count || lists.starts[0] || bound > INT32_MAX) return JT_INVALID;
    for (size_t i = 0; i < lists.count; i++)
        if (lists.starts[i + 1] < lists.starts[i]) return JT_INVALID;
    for (size_t i = 0; i < lists.count; i++) {
        int32_t last = -1;
        for (int64_t k = lists.starts[i]; k < lists.starts[i + 1]; last = lists.entries[k++])
            if (lists.entries[k] <= last || (size_t)lists.entries[k] >= bound) return JT_INVALID;
        JT_TRY(jt_tick(run, 5 + (double)jt_list_length(&lists, i)));
    }
    return JT_OK;
}

static jt_status list_holders(jt_additive *additive, jt_run *run)
{
    jt_lists items = additive->items;
    size_t item_count = additive->holders.count;
    int64_t *starts = NULL;
    int32_t *holders = NULL;
    JT_TRY(jt_zeros(run, &additive->form.held, &starts, item_count + 2, sizeof *starts));
    additive->holders.starts = starts;
    size_t pairs = (size_t)items.starts[items.count];
    for (size_t k = 0; k < pairs; k++) starts[items.entries[k] + 2]++;
    for (size_t q = 0; q < item_count; q++) starts[q + 2] += starts[q + 1];
    JT_TRY(jt_resize(run, &additive->form.held, &holders, 0, pairs + 1, sizeof *holders));
    additive->holders.entries = holders;
    for (size_t i = 0; i < items.count; i++) {
        for (int64_t k = items.starts[i]; k < items.starts[i + 1]; k++)
            holders[starts[items.entries[k] + 1]++] = (int32_t)i;
        JT_TRY(jt_tick(run, 5 + 5 * (double)jt_list_length(&items, i)));
    }
    return JT_OK;
}

/* docs/additive.md derives the count of roundings. */
static void set_costs(jt_additive *additive)
{
    jt_form *form = &additive->form;
    double n = (double)form->dim, items = (double)additive->holders.count;
    double order = (double)form->order, longest = JT_MAX(n, items);
    double sum = 7 + longest * longest * 0x1p-52;
    form->roundings = additive->is_meet ? (order - 1) * (sum + 3) + sum + 4
                                        : (order - 1) * (sum + 5) + 2 * log2(order) + 3 * sum + 7;
    form->work = 2 * (double)additive->items.starts[form->dim] + 4 * n + items * (6 + log2(order));
    form->least_workspace = 16 * items;
}

static jt_status contract_fast(jt_form *form, jt_run *run, jt_job job, double *y, int64_t *exponent)
{
    jt_additive *additive = (jt_additive *)form;
    if (additive->increments.exponents) return JT_RANGE;
    return jt_additive_in_doubles(additive, run, job, y, exponent);
}

static jt_status contract_wide(jt_form *form, jt_run *run, jt_job job, jt_wide *y)
{
    return jt_additive_wide((jt_additive *)form, run, job, y);
}

static void release(jt_form *form)
{
    jt_lists holders = ((jt_additive *)form)->holders;
    free((void *)holders.starts), free((void *)holders.entries);
}

jt_status jt_additive_new(jt_run *run, jt_lists items, size_t item_count, bool is_meet,
                          int64_t order, jt_values increments, double most_cancellation,
                          jt_form **form)
{
    static const jt_form_methods methods = {
        .fast = contract_fast, .wide = contract_wide, .release = release};
    JT_TRY(jt_lists_check(run, items, item_count));
    jt_form *made;
    JT_TRY(jt_form_new(sizeof(jt_additive), &methods, items.count, order, increments.is_complex,
                       &made));
    jt_additive *additive = (jt_additive *)made;
    additive->items = items, additive->holders.count = item_count;
    additive->increments = increments, additive->is_meet = is_meet;
    additive->most_cancellation = most_cancellation;
    additive->largest_increment =
        jt_kernels_for(run)->largest(increments.data, item_count << increments.is_complex);
    jt_status status = list_holders(additive, run);
    if (status == JT_OK) set_costs(additive);
    return jt_form_finish(status, made, form);
}

jt_status jt_additive_components(jt_run *run, jt_lists items, size_t item_count, int32_t *numbers)
{
    JT_TRY(items.count > INT32_MAX ? JT_INVALID : jt_lists_check(run, items, item_count));
    int32_t *last_holders = NULL; /* counted from one */
    double held = 0;
    jt_status status = jt_zeros(run, &held, &last_holders, item_count + 1, sizeof *last_holders);
    for (int32_t i = 0; status == JT_OK && (size_t)i < items.count; i++) {
        int32_t root = numbers[i] = i;
        for (int64_t k = items.starts[i]; k < items.starts[i + 1]; k++) {
            int32_t *last = last_holders + items.entries[k];
            if (*last) root = jt_unite(numbers, root, *last - 1);
            *last = i + 1;
        }
        status = jt_tick(run, 5 + 10 * (double)jt_list_length(&items, (size_t)i));
    }
    free(last_holders);
    if (status == JT_OK) jt_number_components(numbers, items.count);
    return status;
}
