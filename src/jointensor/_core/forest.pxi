from libc.math cimport INFINITY


cdef extern from "jointensor.h" nogil:
    ctypedef struct jt_tree:
        size_t dim, count
        const int32_t *parents
        const int32_t *top_down

    jt_status jt_forest_joins(
        jt_run *, const int32_t *, size_t, const int32_t *, size_t, int32_t *, int32_t *, int32_t *,
        size_t *)
    jt_status jt_tree_table(jt_run *, jt_tree, size_t, int32_t *)
    jt_status jt_tree_components(jt_run *, jt_tree, const void *, int32_t *)
    jt_status jt_forest_new(jt_run *, jt_tree, int64_t, jt_values, double, jt_form **)


cdef jt_tree tree_of(parents, top_down, size_t dim) except *:
    cdef jt_tree tree
    tree.dim, tree.count = dim, len(parents)
    tree.parents = <int32_t *>data_of(parents, cnp.NPY_INT32, tree.count)
    tree.top_down = <int32_t *>data_of(top_down, cnp.NPY_INT32, tree.count)
    return tree


def forest_joins(const int32_t[::1] parents not None, const int32_t[::1] members not None):
    """For each join of the members, its node and its parent among the joins; and their order."""
    cdef Call call
    cdef size_t count = 0
    found = np.empty((3, min(2 * members.shape[0], parents.shape[0])), np.int32)
    cdef int32_t[:, ::1] rows = found
    begin(&call, b"finding the joins in the forest")
    with nogil:
        status = jt_forest_joins(
            &call.run, &parents[0], parents.shape[0], &members[0], members.shape[0],
            &rows[0, 0], &rows[1, 0], &rows[2, 0], &count,
        )
    finish(&call, status)
    return tuple(found[:, :count])


ctypedef fused length_t:
    double
    int64_t
    object


def path_sums(const int32_t[::1] parents not None, length_t[::1] lengths):
    """Each node's distance from the root. Integers must not overflow."""
    cdef Py_ssize_t v
    cdef length_t[::1] sums = np.array(lengths)
    for v in range(1, sums.shape[0]):
        PyErr_CheckSignals()
        if v >= parents.shape[0] or not 0 <= parents[v] < v:
            raise ValueError(f"node {v} must come after its parent")
        sums[v] = sums[parents[v]] + sums[v]
        if not abs(sums[v]) < INFINITY:
            raise ValueError(f"the branch length {lengths[v]} gives no finite depth")
    return sums.base


def tree_table(parents, top_down, size_t dim, size_t rows):
    """The first rows of the join table."""
    cdef Call call
    cdef jt_tree tree = tree_of(parents, top_down, dim)
    table = np.empty((rows, dim), np.int32)
    cdef int32_t *entries = <int32_t *>cnp.PyArray_DATA(table)
    begin(&call, b"the join table")
    with nogil:
        status = jt_tree_table(&call.run, tree, rows, entries)
    finish(&call, status)
    return table


def tree_components(parents, top_down, size_t dim, is_zero):
    """The number of each element's connected component, from whether f is zero at each join."""
    cdef Call call
    cdef jt_tree tree = tree_of(parents, top_down, dim)
    cdef const void *zeros = data_of(is_zero, cnp.NPY_BOOL, tree.count)
    numbers = np.empty(tree.count, np.int32)
    cdef int32_t *out = <int32_t *>cnp.PyArray_DATA(numbers)
    begin(&call, b"finding the components")
    with nogil:
        status = jt_tree_components(&call.run, tree, zeros, out)
    finish(&call, status)
    return numbers[:dim]


def forest(parents, top_down, size_t dim, int64_t order, values, double most_cancellation):
    """The passes up and down a tree of joins."""
    cdef Call call
    cdef jt_form *made = NULL
    cdef jt_tree tree = tree_of(parents, top_down, dim)
    cdef jt_values on_nodes = values_of(values, tree.count)
    begin(&call, b"the forest form")
    with nogil:
        status = jt_forest_new(&call.run, tree, order, on_nodes, most_cancellation, &made)
    return wrap(&call, status, made, dim, values, (parents, top_down))
