cdef extern from "../eigen/tracker.h" nogil:
    ctypedef enum jt_side_kind:
        JT_MONOMIALS, JT_POWERS, JT_IDENTITY
    enum:
        JT_ENTRIES_AT_ONCE
    ctypedef struct jt_side:
        jt_side_kind kind
        size_t terms, monomials
        const double *coefficients
        const int32_t *parents
        const int32_t *variables
    ctypedef struct jt_homotopy:
        size_t dim
        int64_t degree
        jt_side left, right
        const double *start
        double first_s, last_s, tolerance
        int64_t most_evaluations
    jt_status jt_track_paths(jt_run *, const jt_homotopy *, size_t, double *, int64_t *)


cdef jt_side tracker_side(tuple arrays, size_t dim) except *:
    """A side from (), from (powers,) or from (coefficients, parents, variables)."""
    cdef jt_side side = jt_side(JT_IDENTITY, 0, 0, NULL, NULL, NULL)
    cdef size_t rows
    if len(arrays) == 1:
        side.kind, side.terms = JT_POWERS, len(arrays[0])
        side.coefficients = <double *>data_of(arrays[0], cnp.NPY_FLOAT64, side.terms * (dim + 1))
    elif arrays:
        coefficients, parents, variables = arrays
        side.kind, side.terms, side.monomials = JT_MONOMIALS, coefficients.shape[1], len(parents)
        rows = dim * (dim + 1) // 2 + JT_ENTRIES_AT_ONCE - 1
        rows -= rows % JT_ENTRIES_AT_ONCE
        side.coefficients = <double *>data_of(coefficients, cnp.NPY_FLOAT64, side.terms * rows)
        side.parents = <int32_t *>data_of(parents, cnp.NPY_INT32, side.monomials)
        side.variables = <int32_t *>data_of(variables, cnp.NPY_INT32, side.monomials)
    return side


def track_paths(
    tuple left, tuple right, int64_t degree, start, points, span, double tolerance,
    int64_t most_evaluations,
):
    """The ends of the paths from the rows of `points`, and the steps that each took."""
    cdef Call call
    cdef jt_homotopy homotopy
    cdef cnp.npy_intp count = len(points)
    cdef size_t dim = len(start)
    ends, steps = points.copy(), cnp.PyArray_ZEROS(1, &count, cnp.NPY_INT64, 0)
    cdef double *end_data = <double *>data_of(ends, cnp.NPY_COMPLEX128, count * (dim + 1))
    cdef int64_t *step_data = <int64_t *>data_of(steps, cnp.NPY_INT64, count)
    homotopy.dim, homotopy.degree = dim, degree
    homotopy.left, homotopy.right = tracker_side(left, dim), tracker_side(right, dim)
    homotopy.start = <double *>data_of(start, cnp.NPY_COMPLEX128, 3 * dim)
    homotopy.first_s, homotopy.last_s = span
    homotopy.tolerance, homotopy.most_evaluations = tolerance, most_evaluations
    begin(&call, b"path tracking")
    with nogil:
        status = jt_track_paths(&call.run, &homotopy, count, end_data, step_data)
    finish(&call, status)
    return ends, steps
