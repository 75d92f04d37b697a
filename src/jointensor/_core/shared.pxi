cdef extern from "jointensor_exact.h" nogil:
    ctypedef bint c_bool "bool"
    ctypedef struct jt_shared:
        pass
    ctypedef struct jt_shared_size:
        double divisors, strips, terms

    jt_status jt_shared_new(
        jt_run *, jt_points, const c_bool *, int64_t, jt_shared_size *, jt_shared **)
    void jt_shared_free(jt_shared *)
    jt_status jt_shared_form_new(jt_run *, const jt_shared *, jt_values, bint, jt_form **)
    void jt_modular_shared(const jt_shared *, jt_modular *)


cdef class SharedTerms:
    """The terms by shared prime powers, unless they pass a budget of divisors or of strips.

    `size` is what was reached: divisors, strips and terms.
    """

    cdef jt_shared *terms
    cdef size_t dim, marks
    cdef readonly tuple size
    cdef readonly bint is_complete

    def __cinit__(self, coordinates, is_zero, int64_t order, double divisors, double strips):
        cdef Call call
        cdef jt_points points = points_of(
            coordinates.starts, coordinates.marks, coordinates.axis_starts
        )
        cdef jt_shared_size size = jt_shared_size(divisors, strips, 0)
        self.dim, self.marks = points.dim, points.axis_starts[points.axes]
        cdef const c_bool *zeros = <c_bool *>data_of(is_zero, cnp.NPY_BOOL, self.marks)
        begin(&call, b"listing the shared prime powers")
        with nogil:
            status = jt_shared_new(&call.run, points, zeros, order, &size, &self.terms)
        finish(&call, status)
        self.size = size.divisors, size.strips, size.terms
        self.is_complete = status == JT_OK

    def __dealloc__(self):
        jt_shared_free(self.terms)

    cdef const jt_shared *complete(self) except NULL:
        if not self.is_complete:
            raise ValueError("the terms passed their budget")
        return self.terms

    def form(self, weights, bint takes_sizes):
        """The form for f's weights at the marks; or that of the sizes of its terms."""
        cdef Call call
        cdef jt_form *made = NULL
        cdef const jt_shared *terms = self.complete()
        cdef jt_values values = values_of(weights, self.marks)
        begin(&call, b"weighing the shared prime powers")
        with nogil:
            status = jt_shared_form_new(&call.run, terms, values, takes_sizes, &made)
        cdef Form form = wrap(&call, status, made, self.dim, weights, self)
        form.is_complex &= not takes_sizes
        return form

    def modular_form(self):
        """Its values are f at each mark, with one for zero, and then their inverses."""
        cdef jt_modular made
        jt_modular_shared(self.complete(), &made)
        return modular_form(made, self)
