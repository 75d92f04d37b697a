def sweep_pass_seconds(int64_t order, bint on_circle, double states, double takes):
    return 1e-9 * jt_sweep_pass_work(order, on_circle, states, takes)


cdef jt_points points_of(starts, marks, axis_starts) except *:
    """A view of the arrays of `Coordinates`, which must outlive it."""
    cdef jt_points points
    points.dim, points.axes = len(starts) - 1, len(axis_starts) - 1
    points.starts = <int32_t *>data_of(starts, cnp.NPY_INT32, 2)
    points.axis_starts = <int32_t *>data_of(axis_starts, cnp.NPY_INT32, 1)
    points.marks = <int32_t *>data_of(marks, cnp.NPY_INT32, points.starts[points.dim])
    return points


cdef class Schedule:
    """The order of a sweep. `least` and `most` bound its (states in all, most at one step)."""

    cdef jt_schedule *schedule
    cdef object weights
    cdef size_t dim
    cdef readonly tuple least, most

    def __cinit__(self, starts, marks, axis_starts, weights, int64_t order, bint on_circle=False):
        cdef Call call
        cdef jt_points points = points_of(starts, marks, axis_starts)
        cdef jt_sweep_size least, most
        cdef jt_values values = values_of(weights, points.axis_starts[points.axes])
        begin(&call, b"planning the sweep")
        with nogil:
            status = jt_schedule_new(&call.run, points, values, order, on_circle, &self.schedule)
        finish(&call, status)
        jt_schedule_bounds(self.schedule, &least, &most)
        self.least, self.most = (least.states, least.widest), (most.states, most.widest)
        self.weights, self.dim = weights, points.dim

    def __dealloc__(self):
        jt_schedule_free(self.schedule)

    def plan(self, double most_states):
        """The form, or None past `most_states`; then the states, the most at once, the takes."""
        cdef Call call
        cdef jt_form *made = NULL
        cdef jt_sweep_size size
        begin(&call, b"planning the sweep")
        with nogil:
            status = jt_sweep_new(&call.run, self.schedule, most_states, &size, &made)
        form = wrap(&call, status, made, self.dim, self.weights, None)
        return form, size.states, size.widest, size.takes


@cython.no_gc_clear
cdef class RoughSweep:
    """A x^(d-1) for a positive x, up to a common factor, from four real nodes.

    It lasts for one solve, and for that long the form keeps its workspace.
    """

    cdef Form sweep
    cdef jt_saddle saddle

    def __init__(self):
        raise TypeError("use rough_sweep")

    def __dealloc__(self):
        if self.sweep is not None:
            jt_form_keep_workspace(self.sweep.form, False)

    def __call__(self, x):
        cdef Call call
        cdef const double *entries = <double *>data_of(x, cnp.NPY_FLOAT64, self.sweep.dim)
        cdef cnp.ndarray y = np.empty(self.sweep.dim)
        cdef double *out = <double *>cnp.PyArray_DATA(y)
        begin(&call, b"the contraction")
        with nogil:
            status = jt_sweep_rough(self.sweep.form, &call.run, self.saddle, entries, out)
        finish(&call, status)
        return (y, 0) if status == JT_OK else self.sweep.scaled(x, 1)


def rough_sweep(Form sweep not None):
    """The rough contraction of a form made by `Schedule.plan`, or None if it has none."""
    cdef Call call
    cdef RoughSweep rough = RoughSweep.__new__(RoughSweep)
    cdef double[::1] ones = np.ones(sweep.dim)
    if sweep.is_complex or not jt_sweep_is_monotone(sweep.form):
        return None
    rough.sweep = sweep
    jt_form_keep_workspace(sweep.form, True)
    begin(&call, b"the contraction")
    with nogil:
        status = jt_sweep_saddle(sweep.form, &call.run, &ones[0], &rough.saddle)
    finish(&call, JT_OK if status == JT_CANCELS else status)
    return rough if status == JT_OK else None
