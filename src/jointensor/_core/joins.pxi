cdef class Enumeration:
    """S^k and the join table, for distinct bit vectors under OR. One thread at a time."""

    cdef jt_closure *closure
    cdef size_t dim, words

    def __cinit__(self, cnp.ndarray codes not None):
        cdef Call call
        self.dim, self.words = (<object>codes).shape
        cdef const uint64_t *data = <uint64_t *>data_of(codes, cnp.NPY_UINT64, 0)
        begin(&call, b"enumerating the joins")
        with nogil:
            status = jt_closure_new(&call.run, data, self.dim, self.words, &self.closure)
        finish(&call, status)

    def __dealloc__(self):
        jt_closure_free(self.closure)

    def grow(self, int64_t depth, double most_entries):
        cdef Call call
        begin(&call, b"enumerating the joins")
        with nogil:
            status = jt_closure_grow(self.closure, &call.run, depth, most_entries)
        finish(&call, status)

    @property
    def sizes(self):
        cdef size_t levels
        cdef const int64_t *sizes = jt_closure_sizes(self.closure, &levels)
        return [sizes[k] for k in range(levels)]

    @property
    def is_complete(self):
        return jt_closure_is_complete(self.closure)

    @property
    def count(self):
        cdef size_t count
        jt_closure_codes(self.closure, &count)
        return count

    def codes(self, size_t first, size_t end):
        cdef size_t count
        cdef const uint64_t *codes = jt_closure_codes(self.closure, &count)
        if not first <= end <= count:
            raise IndexError(end)
        return copy_of(codes + first * self.words, cnp.NPY_UINT64, end - first, self.words)

    def origins(self, size_t first, size_t end):
        if not first <= end <= self.count:
            raise IndexError(end)
        return copy_of(jt_closure_origins(self.closure) + 2 * first, cnp.NPY_INT32, end - first, 2)

    def table(self, size_t rows):
        cdef size_t filled
        cdef const int32_t *table = jt_closure_table(self.closure, &filled)
        if not 0 < rows <= filled:
            raise IndexError(rows)
        view = view_of(table, cnp.NPY_INT32, rows, self.dim)
        cnp.set_array_base(view, self)
        return view


def mobius_steps(cnp.ndarray table not None):
    """For each generator, the end of its pairs; and the pairs (a, b): value[a] -= value[b]."""
    cdef Call call
    cdef size_t size
    cdef cnp.npy_intp dim
    cdef int32_t *pairs = NULL
    size, dim = (<object>table).shape
    cdef const int32_t *rows = <int32_t *>data_of(table, cnp.NPY_INT32, 0)
    ends = cnp.PyArray_ZEROS(1, &dim, cnp.NPY_INT64, 0)
    cdef int64_t *ends_at = <int64_t *>cnp.PyArray_DATA(ends)
    begin(&call, b"inverting over the joins")
    with nogil:
        status = jt_mobius_steps(&call.run, rows, size, dim, ends_at, &pairs)
    try:
        finish(&call, status)
        return ends, copy_of(pairs, cnp.NPY_INT32, ends_at[dim - 1], 2)
    finally:
        jt_free(pairs)


def upper_set(cnp.ndarray factor not None, size_t element, cnp.ndarray scratch not None):
    """The indices at or above `element`, as a view of `scratch`, which has one for each."""
    cdef Call call
    cdef size_t size = len(scratch), dim = len(factor), count = 0
    begin(&call, b"inverting over the joins")
    finish(&call, jt_upper_set(
        <uint64_t *>data_of(factor, cnp.NPY_UINT64, dim * ((size + 63) // 64)), size, dim,
        element, <int32_t *>data_of(scratch, cnp.NPY_INT32, size), &count,
    ))
    return scratch[:count]


def mobius_sieve(double[::1] values not None):
    """Invert f(1), f(2), ... over divisors, in place."""
    cdef Call call
    begin(&call, b"inverting over divisors")
    with nogil:
        status = jt_mobius_sieve(&call.run, &values[0], values.shape[0])
    finish(&call, status)


def factor_points(cnp.ndarray numbers not None):
    """For integers below 2**32: starts, marks, axis starts, the primes and the prime powers."""
    cdef Call call
    cdef jt_factored found
    cdef size_t dim = len(numbers)
    cdef const int64_t *data = <int64_t *>data_of(numbers, cnp.NPY_INT64, dim)
    begin(&call, b"factoring the elements")
    with nogil:
        status = jt_factor_points(&call.run, data, dim, &found)
    try:
        finish(&call, status)
        return (
            vector_of(found.starts, cnp.NPY_INT32, dim + 1),
            vector_of(found.marks, cnp.NPY_INT32, found.starts[dim]),
            vector_of(found.axis_starts, cnp.NPY_INT32, found.axes + 1),
            vector_of(found.primes, cnp.NPY_INT64, found.axes),
            vector_of(found.powers, cnp.NPY_INT64, found.axis_starts[found.axes]),
        )
    finally:
        jt_factored_release(&found)
