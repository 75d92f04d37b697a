from libc.math cimport INFINITY, ldexp, nextafter

from .._numbers.wide import Wide

cdef object new_tuple = tuple.__new__


cpdef double relative_error(double roundings) noexcept:
    """A bound for a positive quantity with this many roundings, or for its reciprocal."""
    cdef double error = ldexp(roundings, -53)
    return error / (1 - 2 * error) if error < 0.25 else INFINITY


cdef struct Bound:
    double mantissa
    int64_t exponent


cdef double in_units(Bound bound, int64_t exponent) noexcept:
    return ldexp(bound.mantissa, <int>max(-4096, min(bound.exponent - exponent, 4096)))


cdef as_wide(Bound bound):
    return new_tuple(Wide, (bound.mantissa, bound.exponent))


cdef class Enclosure:
    """The best bounds so far. `excess` is added to each upper one.

    `history` has them after each step, as (mantissa, exponent) tuples, which are quick to make.
    """

    cdef readonly list history
    cdef Bound lower, upper, excess

    def __cinit__(self, excess):
        self.history = []
        # Too far off to write down, as it may still be after a step from a wild start.
        self.upper = Bound(1, <int64_t>1 << 59)
        if excess is not None:
            self.excess = Bound(excess.mantissa, excess.exponent)

    cpdef add(self, double low, double high, int64_t exponent):
        if self.excess.mantissa:
            high = nextafter(high + in_units(self.excess, exponent), INFINITY)
        if low > in_units(self.lower, exponent):
            self.lower = Bound(low, exponent)
        if high < in_units(self.upper, exponent):
            self.upper = Bound(high, exponent)
        cdef Bound lower = self.lower, upper = self.upper
        self.history.append(((lower.mantissa, lower.exponent), (upper.mantissa, upper.exponent)))

    def bounds(self):
        return as_wide(self.lower), as_wide(self.upper)

    def nearest(self, double value, int64_t exponent):
        """The number within the bounds that is nearest to value * 2**exponent."""
        if not 0 <= in_units(self.lower, self.upper.exponent) <= self.upper.mantissa:
            raise ArithmeticError(
                f"the lower bound passes the upper bound in {self.bounds()}: this is a fault in "
                "jointensor, and no enclosure is returned"
            )
        value = min(max(value, in_units(self.lower, exponent)), in_units(self.upper, exponent))
        return as_wide(Bound(value, exponent))


cdef class PowerStep:
    """The vector work of the power method. `x` is updated in place.

    After `measure`, `low`, `high` and `mean` are the least ratio, the greatest, and the Rayleigh
    quotient, and `lower` and `upper` bound the eigenvalue, all in units of 2**exponent. A ratio
    has the relative `error`, and the ratios' relative `width` cannot be trusted below `floor`.
    """

    cdef jt_power *power
    cdef readonly cnp.ndarray x
    cdef readonly double low, high, mean, lower, upper, width, roundings, error, floor
    cdef readonly int64_t exponent
    cdef int64_t order
    cdef object image

    def __cinit__(self, cnp.ndarray x not None, int64_t order, int depth):
        cdef Call call
        cdef double *data = <double *>data_of(x, cnp.NPY_FLOAT64, 1)
        self.x, self.order = x, order
        begin(&call, b"the power method")
        finish(&call, jt_power_new(&call.run, data, len(x), order, depth, &self.power))

    def __dealloc__(self):
        jt_power_free(self.power)

    cpdef measure(self, y, exponent, double roundings):
        """Consume y * 2**exponent, which is A x^(d-1) to within that many roundings."""
        cdef Call call
        cdef jt_bracket found
        self.image = y, exponent
        cdef jt_values image = values_of(self.image, cnp.PyArray_SIZE(self.x))
        if image.is_complex or not cnp.PyArray_ISWRITEABLE(y):
            raise TypeError("the power method needs a real array that it may overwrite")
        begin(&call, b"the power method")
        with nogil:
            status = jt_power_measure(
                self.power, &call.run, <double *>image.data, <int64_t *>image.exponents,
                image.scale, &found,
            )
        finish(&call, status)
        self.low, self.high, self.mean = found.low, found.high, found.mean
        self.exponent, self.width = found.exponent, 1 - found.low / found.high if found.high else 0
        self.roundings = roundings + self.order + 4  # for x^(d-1), the ratio, and the widening
        self.error = relative_error(self.roundings)
        self.lower = max(
            found.low * (1 - self.error),
            found.mean * (1 - relative_error(self.roundings + found.mean_roundings)),
        )
        self.upper = found.high * (1 + self.error)
        # x itself is rounded, which moves x^(d-1) by d roundings.
        self.floor = 2 * self.error + relative_error(4.0 * self.order)

    def narrow(self, bounded, Enclosure enclosure not None, double shift, double tol, int most):
        """Measure, and step on while that narrows the bracket well, without Python's overhead.

        Stops at the width `tol`, or after `most` brackets. Gives the last width but one.
        """
        cdef double previous = INFINITY
        cdef int steps = 0
        while True:
            y, exponent, roundings = bounded(self.x)
            self.measure(y, exponent, roundings)
            y = exponent = None  # `advance` frees them before the next contraction
            enclosure.add(self.lower, self.upper, self.exponent)
            steps += 1
            if self.width <= tol or self.width > 0.9 * previous or steps >= most:
                return previous
            previous = self.width
            self.advance(shift, self.width < 0.9)

    def ratios(self):
        """y_i / x_i^(d-1), in the units of the last bracket."""
        cdef Call call
        cdef cnp.ndarray ratios = np.empty(len(self.x))
        begin(&call, b"the power method")
        finish(&call, jt_power_ratios(self.power, &call.run, <double *>cnp.PyArray_DATA(ratios)))
        return ratios

    def scale_ratios(self, factors):
        """Make the next step as if the ratios had been larger by these factors."""
        np.multiply(self.image[0], factors, self.image[0])  # `measure` left the ratios there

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

    cpdef advance(self, double shift, bint extrapolate):
        cdef Call call
        begin(&call, b"the power method")
        with nogil:
            status = jt_power_advance(self.power, &call.run, shift, extrapolate)
        finish(&call, status)
        self.image = None


cdef extern from "../eigen/newton.h" nogil:
    ctypedef struct jt_newton_system:
        size_t dim
        int64_t order
        const double *x
        const double *pivots
        double shift, length
        bint is_central
        jt_status (*contract)(void *) noexcept nogil
        void *context
        double *exchange
    jt_status jt_newton_solve(
        jt_run *, const jt_newton_system *, const double *, double, int, double *
    )


cdef class Exchange:
    """A function that C calls on a vector, and the error that it raised."""

    cdef object function, vector, error


cdef jt_status call_exchange(void *context) noexcept with gil:
    cdef Exchange exchange = <Exchange>context
    try:
        exchange.function(exchange.vector)
    except BaseException as error:
        exchange.error = error
        return JT_INTERRUPTED
    return JT_OK


def newton_solve(
    growth, x, int64_t order, f, pivots, double shift, double length, bint is_central,
    double tolerance, int rounds,
):
    """v, and whether it met the tolerance. `growth(z)` is the `contract` of eigen/newton.h."""
    cdef Call call
    cdef jt_newton_system system
    cdef Exchange exchange = Exchange()
    cdef size_t dim = len(x)
    v, exchange.vector, exchange.function = np.empty(dim), np.empty(dim), growth
    system.dim, system.order, system.shift, system.length = dim, order, shift, length
    system.x = <double *>data_of(x, cnp.NPY_FLOAT64, dim)
    system.pivots = <double *>data_of(pivots, cnp.NPY_FLOAT64, dim)
    system.exchange = <double *>data_of(exchange.vector, cnp.NPY_FLOAT64, dim)
    system.is_central, system.contract, system.context = is_central, call_exchange, <void *>exchange
    cdef const double *right = <double *>data_of(f, cnp.NPY_FLOAT64, dim)
    cdef double *solution = <double *>data_of(v, cnp.NPY_FLOAT64, dim)
    begin(&call, b"Newton's step")
    # The GIL is kept: the contractions release it, and the work between them is brief.
    status = jt_newton_solve(&call.run, &system, right, tolerance, rounds, solution)
    finish(&call, status)
    if exchange.error is not None:
        raise exchange.error
    return v, status == JT_OK
