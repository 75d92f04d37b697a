cdef class PowerStep:
    """The vector work of the power method. `x` is updated in place."""

    cdef jt_power *power
    cdef readonly cnp.ndarray x
    cdef object image

    def __cinit__(self, cnp.ndarray x not None, int64_t order, int depth):
        cdef Call call
        cdef double *data = <double *>data_of(x, cnp.NPY_FLOAT64, 1)
        self.x = x
        begin(&call, b"the power method")
        finish(&call, jt_power_new(&call.run, data, len(x), order, depth, &self.power))

    def __dealloc__(self):
        jt_power_free(self.power)

    def measure(self, y, exponent):
        """Consume y * 2**exponent = A x^(d-1). Gives low, high, mean, exponent and roundings."""
        cdef Call call
        cdef jt_bracket found
        cdef jt_values image = values_of((y, exponent), len(self.x))
        if image.is_complex or not cnp.PyArray_ISWRITEABLE(y):
            raise TypeError("the power method needs a real array that it may overwrite")
        self.image = y, exponent
        begin(&call, b"the power method")
        with nogil:
            status = jt_power_measure(
                self.power, &call.run, <double *>image.data, <int64_t *>image.exponents,
                image.scale, &found,
            )
        finish(&call, status)
        return found.low, found.high, found.mean, found.exponent, found.mean_roundings

    def unit_vector(self):
        """x, scaled in place to unit 2-norm. The iteration ends here."""
        cdef double *x = <double *>cnp.PyArray_DATA(self.x)
        cdef size_t k, dim = len(self.x)
        cdef double total = 0, part = 0
        with nogil:
            for k in range(dim):  # in blocks, which keeps the rounding small
                part += x[k] * x[k]
                if k % 2048 == 0:
                    total, part = total + part, 0
            total = sqrt(total + part)
            for k in range(dim):
                x[k] /= total
        return self.x

    def residual(self):
        cdef Call call
        cdef double residual = 0
        begin(&call, b"the power method")
        with nogil:
            status = jt_power_residual(self.power, &call.run, &residual)
        finish(&call, status)
        return residual

    def advance(self, double shift, bint extrapolate):
        cdef Call call
        begin(&call, b"the power method")
        with nogil:
            status = jt_power_advance(self.power, &call.run, shift, extrapolate)
        finish(&call, status)
        self.image = None
