from cpython.dict cimport PyDict_SetDefault
from cpython.long cimport PyLong_AsLongAndOverflow, PyLong_CheckExact
from cpython.sequence cimport (
    PySequence_Fast, PySequence_Fast_GET_ITEM, PySequence_Fast_GET_SIZE
)
from libc.stdint cimport INT32_MAX

from .._util.errors import show
from .._util.settings import check_memory


cdef extern from "jointensor.h" nogil:
    ctypedef struct jt_arc
    ctypedef struct jt_keys:
        size_t count, diagrams, groups
        const int64_t *starts
        const int64_t *arc_starts
        const int64_t *group_starts
        const int32_t *nodes
        const int32_t *diagram_of
        const int32_t *members
        const jt_arc *arcs
    ctypedef struct jt_merged_edges:
        size_t count, largest
        int64_t *starts
        int32_t *nodes
        int32_t *merged_into

    jt_status jt_sparse_new(jt_run *, jt_keys, size_t, int64_t, jt_values, jt_form **)
    double jt_sparse_block_work(double, double, double)
    jt_status jt_sparse_components(const jt_form *, jt_run *, int32_t *)
    jt_status jt_merge_edges(
        jt_run *, const int64_t *, const int32_t *, size_t, size_t, jt_merged_edges *)


cdef extern from "jointensor_exact.h" nogil:
    jt_status jt_modular_sparse(
        jt_run *, jt_keys, const int32_t *, size_t, size_t, int64_t, jt_modular *)


cdef extern from *:
    """
    /* An edge is three loads away from its list: itself, its array of nodes, and a node. Start
     * each of these for a later edge, so that they overlap. GCC drops a call that only prefetches,
     * unless it is inlined first. */
    #ifdef __GNUC__
    __attribute__((always_inline))
    #endif
    static inline void fetch_later_edges(PyObject *edges, Py_ssize_t next)
    {
    #ifdef __GNUC__
        if (next + 24 >= PySequence_Fast_GET_SIZE(edges)) return;
        PyObject **later = PySequence_Fast_ITEMS(edges) + next;
        __builtin_prefetch(later[24]);
        if (PyList_CheckExact(later[12])) __builtin_prefetch(PySequence_Fast_ITEMS(later[12]));
        if (!PyList_CheckExact(later[4]) && !PyTuple_CheckExact(later[4])) return;
        for (Py_ssize_t k = 0; k < 8 && k < PySequence_Fast_GET_SIZE(later[4]); k++)
            __builtin_prefetch(PySequence_Fast_ITEMS(later[4])[k]);
    #endif
    }
    """
    void fetch_later_edges(object edges, Py_ssize_t next)


cdef class NodeNumbers:
    """Numbers for nodes, in order of first appearance."""

    cdef dict known
    # For each small int, its number plus one, or zero. This is several times faster than the dict.
    cdef int32_t[::1] of_int

    def __cinit__(self):
        self.known, self.of_int = {}, np.zeros(4096, np.int32)

    cdef int32_t look_up(self, node, long small) except -1:
        cdef int32_t number
        try:
            number = <object>PyDict_SetDefault(self.known, node, len(self.known))
        except TypeError:
            raise TypeError(f"a node must be hashable, got {show(node)}") from None
        if self.of_int.shape[0] <= small < 1024 * len(self.known) and small < 1 << 24:
            self.of_int = enlarged(np.asarray(self.of_int), 2 * small)
        if 0 <= small < self.of_int.shape[0]:
            self.of_int[small] = number + 1
        return number


cdef object enlarged(array, Py_ssize_t count):
    check_memory(count * array.itemsize + array.nbytes, "numbering the nodes")
    larger = np.zeros(count, array.dtype)
    larger[:len(array)] = array
    return larger


def number_nodes(edges, convert):
    """Where each edge starts, its nodes as numbers, and the nodes in order of first appearance."""
    cdef NodeNumbers numbers = NodeNumbers()
    cdef Py_ssize_t k, size, count = 0, total = 0
    cdef bint is_listed = type(edges) is list or type(edges) is tuple
    cdef Py_ssize_t room = len(edges) + 1 if is_listed else 1024
    cdef int64_t[::1] starts = np.zeros(room, np.int64)
    cdef int32_t[::1] nodes = np.empty(4 * room, np.int32)
    cdef long small
    cdef int is_large
    for edge in edges:
        if is_listed:
            fetch_later_edges(edges, count)
        if type(edge) is not list and type(edge) is not tuple:
            if convert is not None and type(edge) is not set and type(edge) is not frozenset:
                edge = convert(edge)
            edge = PySequence_Fast(edge, "an edge must be a collection of nodes")
        size = PySequence_Fast_GET_SIZE(edge)
        if total + size > nodes.shape[0]:
            nodes = enlarged(np.asarray(nodes), 2 * (total + size))
        if count + 2 > starts.shape[0]:
            starts = enlarged(np.asarray(starts), 2 * (count + 2))
        for k in range(size):
            if k >= PySequence_Fast_GET_SIZE(edge):  # a node's __hash__ may run any code
                raise ValueError("an edge changed while it was read")
            node = <object>PySequence_Fast_GET_ITEM(edge, k)
            small = PyLong_AsLongAndOverflow(node, &is_large) if PyLong_CheckExact(node) else -1
            if 0 <= small < numbers.of_int.shape[0] and numbers.of_int[small]:
                nodes[total] = numbers.of_int[small] - 1
            else:
                nodes[total] = numbers.look_up(node, small)
            total += 1
            if not total & 0xFFFF:
                PyErr_CheckSignals()
        count += 1
        starts[count] = total
    return np.asarray(starts)[:count + 1], np.asarray(nodes)[:total], list(numbers.known)


def number_integers(const int64_t[::1] integers not None):
    """As `number_nodes`, with no Python object for a node that is small and has been seen."""
    cdef NodeNumbers numbers = NodeNumbers()
    cdef int32_t[::1] nodes = np.empty(integers.shape[0], np.int32)
    cdef Py_ssize_t k
    cdef long small
    for k in range(integers.shape[0]):
        small = integers[k] if 0 <= integers[k] <= INT32_MAX else -1
        if 0 <= small < numbers.of_int.shape[0] and numbers.of_int[small]:
            nodes[k] = numbers.of_int[small] - 1
        else:
            nodes[k] = numbers.look_up(integers[k], small)
        if not k & 0xFFFF:
            PyErr_CheckSignals()
    return np.asarray(nodes), list(numbers.known)


def merge_edges(const int64_t[::1] starts not None, nodes, size_t dim):
    """The distinct edges' starts and nodes, each given edge's new index, and the largest size."""
    cdef Call call
    cdef jt_merged_edges merged
    cdef size_t count = starts.shape[0] - 1
    if not 0 <= starts.shape[0] - 1 <= INT32_MAX:
        raise TooLargeError(f"a hypergraph may have {INT32_MAX:,} edges")
    cdef int32_t *entries = <int32_t *>data_of(nodes, cnp.NPY_INT32, starts[count])
    new_starts, new_nodes = np.empty(count + 1, np.int64), np.empty(starts[count], np.int32)
    merged_into = np.empty(count, np.int32)
    merged.starts = <int64_t *>cnp.PyArray_DATA(new_starts)
    merged.nodes = <int32_t *>cnp.PyArray_DATA(new_nodes)
    merged.merged_into = <int32_t *>cnp.PyArray_DATA(merged_into)
    begin(&call, b"merging the edges")
    with nogil:
        status = jt_merge_edges(&call.run, &starts[0], entries, count, dim, &merged)
    finish(&call, status)
    new_starts.resize(merged.count + 1, refcheck=False)
    new_nodes.resize(new_starts[merged.count], refcheck=False)
    return new_starts, new_nodes, merged_into, merged.largest


cdef jt_keys keys_of(keys) except *:
    cdef jt_keys k
    k.count, k.diagrams = len(keys.starts) - 1, len(keys.arc_starts) - 1
    k.groups = len(keys.group_starts) - 1
    k.starts = <int64_t *>data_of(keys.starts, cnp.NPY_INT64, 1)
    k.arc_starts = <int64_t *>data_of(keys.arc_starts, cnp.NPY_INT64, 1)
    k.group_starts = <int64_t *>data_of(keys.group_starts, cnp.NPY_INT64, 1)
    k.nodes = <int32_t *>data_of(keys.nodes, cnp.NPY_INT32, k.starts[k.count])
    k.diagram_of = <int32_t *>data_of(keys.diagram_of, cnp.NPY_INT32, k.count)
    k.members = <int32_t *>data_of(keys.members, cnp.NPY_INT32, k.group_starts[k.groups])
    k.arcs = <jt_arc *>data_of(keys.arcs, cnp.NPY_INT32, 4 * k.arc_starts[k.diagrams])
    return k


def sparse(keys, size_t dim, int64_t order, values):
    """The form of an f that is `values` at the `Keys`, and zero elsewhere."""
    cdef Call call
    cdef jt_form *made = NULL
    cdef jt_keys laid_out = keys_of(keys)
    cdef jt_values at_keys = values_of(values, laid_out.count)
    begin(&call, b"the sparse form")
    with nogil:
        status = jt_sparse_new(&call.run, laid_out, dim, order, at_keys, &made)
    return wrap(&call, status, made, dim, values, None)


def modular_sparse(keys, value_of, size_t values, size_t dim, int64_t order):
    """The same over residues, where f at key k is the value with the index value_of[k]."""
    cdef Call call
    cdef jt_modular made
    cdef jt_keys laid_out = keys_of(keys)
    cdef int32_t *indices = <int32_t *>data_of(value_of, cnp.NPY_INT32, laid_out.count)
    begin(&call, b"the sparse form")
    with nogil:
        status = jt_modular_sparse(&call.run, laid_out, indices, values, dim, order, &made)
    finish(&call, status)
    return modular_form(made, (keys, value_of))


def sparse_block_seconds(double layers, double arcs, double width):
    return 1e-9 * jt_sparse_block_work(layers, arcs, width)


def sparse_components(Form form not None):
    """The number of each element's connected component."""
    cdef Call call
    components = np.empty(form.dim, np.int32)
    cdef int32_t *numbers = <int32_t *>cnp.PyArray_DATA(components)
    begin(&call, b"finding the components")
    with nogil:
        status = jt_sparse_components(form.form, &call.run, numbers)
    finish(&call, status)
    return components
