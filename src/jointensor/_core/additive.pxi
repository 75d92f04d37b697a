cdef extern from "jointensor_exact.h" nogil:
    ctypedef struct jt_lists:
        size_t count
        const int64_t *starts
        const int32_t *entries

    jt_status jt_additive_new(
        jt_run *, jt_lists, size_t, bint, int64_t, jt_values, double, jt_form **)
    jt_status jt_additive_components(jt_run *, jt_lists, size_t, int32_t *)
    jt_status jt_modular_additive(jt_run *, jt_lists, size_t, bint, int64_t, jt_modular *)


cdef jt_lists lists_of(starts, entries) except *:
    cdef jt_lists lists
    lists.count = len(starts) - 1
    lists.starts = <int64_t *>data_of(starts, cnp.NPY_INT64, 2)
    lists.entries = <int32_t *>data_of(entries, cnp.NPY_INT32, lists.starts[lists.count])
    return lists


def additive(starts, items, bint is_meet, int64_t order, increments, double most_cancellation):
    """The form of an additive f. Element i holds items[starts[i]:starts[i + 1]], ascending."""
    cdef Call call
    cdef jt_form *made = NULL
    cdef jt_lists lists = lists_of(starts, items)
    cdef size_t count = len(increments[0])
    cdef jt_values values = values_of(increments, count)
    begin(&call, b"the additive form")
    with nogil:
        status = jt_additive_new(
            &call.run, lists, count, is_meet, order, values, most_cancellation, &made
        )
    return wrap(&call, status, made, lists.count, increments, (starts, items))


def modular_additive(starts, items, size_t count, bint is_meet, int64_t order):
    cdef Call call
    cdef jt_modular made
    cdef jt_lists lists = lists_of(starts, items)
    begin(&call, b"the additive form")
    with nogil:
        status = jt_modular_additive(&call.run, lists, count, is_meet, order, &made)
    finish(&call, status)
    return modular_form(made, (starts, items))


def additive_components(starts, items, size_t count):
    """The number of each element's component, where elements that share an item are linked."""
    cdef Call call
    cdef jt_lists lists = lists_of(starts, items)
    cdef cnp.ndarray numbers = np.empty(lists.count, np.int32)
    cdef int32_t *out = <int32_t *>cnp.PyArray_DATA(numbers)
    begin(&call, b"finding the components")
    with nogil:
        status = jt_additive_components(&call.run, lists, count, out)
    finish(&call, status)
    return numbers
