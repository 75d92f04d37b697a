import numpy as np

from .._numbers.arrays import check_finite
from .._numbers.scaled import OVERFLOW_MESSAGE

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


cpdef bint are_plain_vectors(x, cnp.npy_intp dim) noexcept:
    """Whether x is a contiguous array of float64 or complex128, of shape (dim,) or (m, dim)."""
    return (
        cnp.PyArray_CheckExact(x)
        and cnp.PyArray_ISCARRAY_RO(x)
        and cnp.PyArray_TYPE(x) in (cnp.NPY_FLOAT64, cnp.NPY_COMPLEX128)
        and 1 <= cnp.PyArray_NDIM(x) <= 2
        and cnp.PyArray_DIM(x, cnp.PyArray_NDIM(x) - 1) == dim
    )


cpdef bint has_signs(cnp.ndarray numbers) except -1:
    """Whether a contiguous array of floats is complex, or has a negative entry."""
    if cnp.PyArray_ISCOMPLEX(numbers):
        return True
    cdef const double *entries = <double *>data_of(numbers, cnp.NPY_FLOAT64, 0)
    cdef bint is_signed = False
    cdef cnp.npy_intp k
    for k in range(cnp.PyArray_SIZE(numbers)):
        is_signed |= entries[k] < 0
    return is_signed


cdef class Form:
    """A contraction in C. Any number of threads may use it at once."""

    cdef jt_form *form
    cdef object borrowed
    cdef cnp.npy_intp dim
    cdef bint is_complex
    cdef bint is_brief  # whether a contraction is shorter than a wait to get the GIL back
    cdef double value_roundings
    cdef readonly double roundings, size

    def __init__(self):
        raise TypeError("forms are made by the functions of this module")

    def __dealloc__(self):
        jt_form_free(self.form)

    cdef cnp.ndarray accept(self, x):
        if not are_plain_vectors(x, self.dim):  # C would read out of bounds
            raise TypeError("a kernel takes only what has passed as_vectors")
        return x.astype(np.complex128, copy=False) if self.is_complex else x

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
            check_finite(x, "x")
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

    cpdef tuple scaled(self, x, int keep):
        """(y, e) with the result y * 2**e. e is an int, or an array that broadcasts with y."""
        cdef Call call
        return self.contract_scaled(&call, x, keep)

    cdef tuple contract_scaled(self, Call *call, x, int keep):
        cdef jt_job job
        cdef cnp.ndarray vectors = self.accept(x)
        cdef cnp.ndarray y = self.prepare(call, &job, vectors, keep, False)
        cdef void *out = cnp.PyArray_DATA(y)
        cdef int64_t exponent = 0
        cdef int64_t *exponents = &exponent
        each = None
        if cnp.PyArray_NDIM(vectors) == 2:
            each = np.empty((job.count,) + (1,) * keep, np.int64)
            exponents = <int64_t *>cnp.PyArray_DATA(each)
        with nogil:
            status = jt_contract_scaled(self.form, &call.run, job, <double *>out, exponents)
        self.settle(call, status, vectors)
        if status == JT_OK:
            return y, exponent if each is None else each

        y = self.prepare(call, &job, vectors, keep, True)
        out = cnp.PyArray_DATA(y)
        with nogil:
            status = jt_contract_wide(self.form, &call.run, job, <jt_wide *>out)
        self.settle(call, status, vectors)
        mantissa = y["mantissa"] if job.is_complex else y["mantissa"].real
        return mantissa.copy(), np.where(mantissa == 0, 0, y["exponent"])

    def bounded(self, x):
        """`scaled(x, 1)`, and how often each term was rounded: infinite if there is no bound."""
        cdef Call call
        y, exponent = self.contract_scaled(&call, x, 1)
        # A complex product errs by up to sqrt(5) roundings, and a quotient by up to 4.
        cdef double each = 4 if self.is_complex else 1
        return y, exponent, each * (self.value_roundings + call.run.roundings)

    @property
    def has_signs(self):
        """Whether one of its values is negative or of a complex type."""
        return self.is_complex or has_signs(self.borrowed[0][0])


cdef class BySign:
    """A kernel that sends a job to `checked` if x has signs or `checks_all`, or else to `own`."""

    cdef readonly object own, checked
    cdef bint checks_all

    def __cinit__(self, own, checked, bint checks_all):
        self.own, self.checked, self.checks_all = own, checked, checks_all

    def contract(self, cnp.ndarray x not None, keep, given=None):
        if self.checks_all or has_signs(x):
            return self.checked.contract(x, keep, given)
        return self.own.contract(x, keep)

    def scaled(self, cnp.ndarray x not None, keep, given=None):
        if self.checks_all or has_signs(x):
            return self.checked.scaled(x, keep, given)
        return self.own.scaled(x, keep)

    def bounded(self, x):
        return self.own.bounded(x)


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
    form.value_roundings, form.size = scaled[2], jt_form_bytes(made)
    form.roundings = form.value_roundings + jt_form_roundings(made)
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


def chain(ascending, int64_t order, values, double most_cancellation=float("inf")):
    """Running sums on a chain. Past `most_cancellation`, they raise FloatingPointError."""
    cdef Call call
    cdef jt_form *made = NULL
    cdef size_t dim = len(values[0])
    begin(&call, b"the running sums")
    status = jt_chain_new(
        &call.run, <int64_t *>data_of(ascending, cnp.NPY_INT64, dim), dim, order,
        values_of(values, dim), &made,
    )
    if status == JT_OK:
        jt_chain_limit_cancellation(made, most_cancellation)
    return wrap(&call, status, made, dim, values, ascending)
