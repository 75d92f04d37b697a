import numpy as np

from .vectors import OVERFLOW_MESSAGE, as_vectors

cdef object WIDE = np.dtype([("mantissa", np.complex128), ("exponent", np.int64)])


cdef jt_values values_of(scaled, Py_ssize_t count) except *:
    cdef jt_values values
    data, exponent = scaled[0], scaled[1]
    values.is_complex = cnp.PyArray_Check(data) and cnp.PyArray_ISCOMPLEX(data)
    values.data = <double *>data_of(
        data, cnp.NPY_COMPLEX128 if values.is_complex else cnp.NPY_FLOAT64, count
    )
    values.exponents, values.scale = NULL, 0
    if cnp.PyArray_Check(exponent):
        values.exponents = <int64_t *>data_of(exponent, cnp.NPY_INT64, count)
    else:
        values.scale = exponent
    return values


cdef class Form:
    """A contraction in C. Any number of threads may use it at once."""

    cdef jt_form *form
    cdef object borrowed
    cdef cnp.npy_intp dim
    cdef bint is_complex
    cdef bint is_brief  # too brief to be worth releasing the GIL, and waiting to get it back
    cdef readonly double roundings, size

    def __init__(self):
        raise TypeError("forms are made by the functions of this module")

    def __dealloc__(self):
        jt_form_free(self.form)

    cdef cnp.ndarray accept(self, x):
        cdef int kind, ndim
        if cnp.PyArray_CheckExact(x) and cnp.PyArray_ISCARRAY_RO(x):
            kind, ndim = cnp.PyArray_TYPE(x), cnp.PyArray_NDIM(x)
            if (
                (kind == cnp.NPY_COMPLEX128 or (kind == cnp.NPY_FLOAT64 and not self.is_complex))
                and 1 <= ndim <= 2
                and cnp.PyArray_DIM(x, ndim - 1) == self.dim
            ):
                return x
        x = as_vectors(x, self.dim)
        return x.astype(np.complex128) if self.is_complex else x

    cdef cnp.ndarray prepare(self, Call *call, jt_job *job, cnp.ndarray x, int keep, bint is_wide):
        """Fill in the job, and make room for its result."""
        cdef int batched = cnp.PyArray_NDIM(x) - 1
        cdef cnp.npy_intp[3] shape = [cnp.PyArray_DIM(x, 0), self.dim, self.dim]
        if not 0 <= keep <= 2:
            raise ValueError(f"keep must be 0, 1 or 2, got {keep}")
        begin(call, b"the contraction")
        job.x, job.keep = <double *>cnp.PyArray_DATA(x), keep
        job.count = shape[0] if batched else 1
        job.is_complex = cnp.PyArray_ISCOMPLEX(x)
        call.run.needed = 24 if is_wide else 16 if job.is_complex else 8
        call.run.needed *= <double>job.count * (self.dim if keep else 1)
        call.run.needed *= self.dim if keep == 2 else 1
        if call.run.needed > call.run.memory_limit:
            finish(call, JT_TOO_LARGE)
        if is_wide:
            return np.empty([shape[k] for k in range(keep + batched)], WIDE)
        return cnp.PyArray_EMPTY(
            keep + batched, shape, cnp.NPY_COMPLEX128 if job.is_complex else cnp.NPY_FLOAT64, 0
        )

    cdef int settle(self, Call *call, jt_status status, x) except -1:
        finish(call, status)
        if status == JT_NOT_FINITE:
            as_vectors(x, self.dim)
            raise ValueError("x changed during the contraction")
        return 0

    cpdef contract(self, x, int keep):
        cdef Call call
        cdef jt_job job
        cdef cnp.ndarray vectors = self.accept(x)
        cdef cnp.ndarray y = self.prepare(&call, &job, vectors, keep, False)
        cdef double *out = <double *>cnp.PyArray_DATA(y)
        if self.is_brief and job.count == 1 and keep < 2:
            status = jt_contract(self.form, &call.run, job, out)
        else:
            with nogil:
                status = jt_contract(self.form, &call.run, job, out)
        self.settle(&call, status, vectors)
        if status == JT_RANGE:
            raise OverflowError(OVERFLOW_MESSAGE)
        return y if cnp.PyArray_NDIM(y) else y[()]

    def scaled(self, x, int keep):
        """(y, e) with the result y * 2**e. e is an int, or an array that broadcasts with y."""
        cdef Call call
        cdef jt_job job
        cdef cnp.ndarray vectors = self.accept(x)
        cdef cnp.ndarray y = self.prepare(&call, &job, vectors, keep, False)
        cdef void *out = cnp.PyArray_DATA(y)
        cdef int64_t exponent = 0
        cdef int64_t *exponents = &exponent
        each = None
        if cnp.PyArray_NDIM(vectors) == 2:
            each = np.empty((job.count,) + (1,) * keep, np.int64)
            exponents = <int64_t *>cnp.PyArray_DATA(each)
        with nogil:
            status = jt_contract_scaled(self.form, &call.run, job, <double *>out, exponents)
        self.settle(&call, status, vectors)
        if status == JT_OK:
            return y, exponent if each is None else each

        y = self.prepare(&call, &job, vectors, keep, True)
        out = cnp.PyArray_DATA(y)
        with nogil:
            status = jt_contract_wide(self.form, &call.run, job, <jt_wide *>out)
        self.settle(&call, status, vectors)
        mantissa = y["mantissa"] if job.is_complex else y["mantissa"].real
        return mantissa.copy(), np.where(mantissa == 0, 0, y["exponent"])

    def bounded(self, x):
        """`scaled(x, 1)`, and how often each term was rounded."""
        y, exponent = self.scaled(x, 1)
        return y, exponent, self.roundings


cdef class BySign:
    """Sends nonnegative vectors straight to a form, and any others to `checked`."""

    cdef readonly Form form
    cdef object checked

    def __cinit__(self, Form form not None, checked):
        self.form, self.checked = form, checked

    def contract(self, x, int keep):
        cdef cnp.ndarray vectors = self.form.accept(x)
        cdef const double *entries = <double *>cnp.PyArray_DATA(vectors)
        cdef bint is_signed = cnp.PyArray_ISCOMPLEX(vectors)
        cdef cnp.npy_intp k
        for k in range(cnp.PyArray_SIZE(vectors)):
            is_signed |= entries[k] < 0
        if is_signed:
            return self.checked.contract(vectors, keep)
        return self.form.contract(vectors, keep)

    def scaled(self, x, int keep):
        return self.checked.scaled(x, keep)

    def bounded(self, x):
        return self.form.bounded(x)


cdef Form wrap(Call *call, jt_status status, jt_form *made, size_t dim, scaled, borrowed):
    cdef Form form
    try:
        finish(call, status)
        form = Form.__new__(Form)
    except BaseException:
        jt_form_free(made)
        raise
    if status == JT_UNFINISHED:
        return None
    form.form, form.dim, form.borrowed = made, dim, (scaled, borrowed)
    form.is_complex = cnp.PyArray_ISCOMPLEX(scaled[0])
    form.is_brief = jt_form_work(made) < 3000
    form.roundings, form.size = jt_form_roundings(made) + scaled[2], jt_form_bytes(made)
    return form


def train(table, sizes, int64_t order, values):
    """The train of gathers. `sizes` lists r_1, r_2, ..., up to r_order or until they repeat."""
    cdef Call call
    cdef jt_form *made = NULL
    cdef int64_t[::1] levels = np.array(sizes[:order], np.int64)
    cdef size_t count = levels.shape[0], dim = levels[0]
    cdef size_t rows = levels[min(<size_t>order - 1, count) - 1] if order > 1 else 0
    begin(&call, b"the train")
    cdef const int32_t *entries = <int32_t *>data_of(table, cnp.NPY_INT32, rows * dim)
    cdef jt_values on_last = values_of(values, levels[count - 1])
    with nogil:
        status = jt_train_new(&call.run, entries, &levels[0], count, dim, order, on_last, &made)
    return wrap(&call, status, made, dim, values, table)


def polyadic(cnp.ndarray factor not None, int64_t order, weights):
    """The polyadic form, with a row of bits for each element of S."""
    cdef Call call
    cdef jt_form *made = NULL
    cdef size_t rank = len(weights[0]), dim = len(factor)
    begin(&call, b"the polyadic form")
    status = jt_polyadic_new(
        &call.run, <uint64_t *>data_of(factor, cnp.NPY_UINT64, dim * ((rank + 63) // 64)), rank,
        dim, order, values_of(weights, rank), &made,
    )
    return wrap(&call, status, made, dim, weights, factor)


def sieve(places, scales, size_t dim, int64_t order, weights):
    """The polyadic form whose factor is divisibility."""
    cdef Call call
    cdef jt_form *made = NULL
    cdef size_t rank = len(weights[0])
    cdef const int64_t *places_at = <int64_t *>data_of(places, cnp.NPY_INT64, dim)
    cdef const double *scales_at = <double *>data_of(scales, cnp.NPY_FLOAT64, dim)
    cdef jt_values values = values_of(weights, rank)
    begin(&call, b"the sieve")
    with nogil:
        status = jt_sieve_new(&call.run, places_at, scales_at, rank, dim, order, values, &made)
    return wrap(&call, status, made, dim, weights, (places, scales))


def chain(ascending, int64_t order, values):
    """Running sums on a chain."""
    cdef Call call
    cdef jt_form *made = NULL
    cdef size_t dim = len(values[0])
    begin(&call, b"the running sums")
    status = jt_chain_new(
        &call.run, <int64_t *>data_of(ascending, cnp.NPY_INT64, dim), dim, order,
        values_of(values, dim), &made,
    )
    return wrap(&call, status, made, dim, values, ascending)


cdef class Schedule:
    """The order of a sweep. `least` and `most` bound its (states in all, most at one step)."""

    cdef jt_schedule *schedule
    cdef object weights
    cdef size_t dim
    cdef readonly tuple least, most

    def __cinit__(self, starts, marks, axis_starts, weights, int64_t order):
        cdef Call call
        cdef jt_points points
        cdef jt_sweep_size least, most
        points.dim, points.axes = len(starts) - 1, len(axis_starts) - 1
        points.starts = <int32_t *>data_of(starts, cnp.NPY_INT32, 2)
        points.axis_starts = <int32_t *>data_of(axis_starts, cnp.NPY_INT32, 1)
        points.marks = <int32_t *>data_of(marks, cnp.NPY_INT32, points.starts[points.dim])
        cdef jt_values values = values_of(weights, points.axis_starts[points.axes])
        begin(&call, b"planning the sweep")
        with nogil:
            status = jt_schedule_new(&call.run, points, values, order, &self.schedule)
        finish(&call, status)
        jt_schedule_bounds(self.schedule, &least, &most)
        self.least, self.most = (least.states, least.widest), (most.states, most.widest)
        self.weights, self.dim = weights, points.dim

    def __dealloc__(self):
        jt_schedule_free(self.schedule)

    @property
    def order(self):
        cdef const int32_t *order = jt_schedule_order(self.schedule)
        return [order[k] for k in range(self.dim)]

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
