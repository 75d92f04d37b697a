# The comparisons of tensors/digits.py, which in NumPy would outlast a small contraction.

from libc.math cimport exp2, fabs, pow


cdef cnp.ndarray flat(numbers, int kind):
    return cnp.PyArray_FROMANY(numbers, kind, 0, 0, cnp.NPY_ARRAY_CARRAY_RO)


cdef double largest_gap(const double *a, const double *b, double scale, size_t count) noexcept:
    """The greatest |a - scale b|."""
    cdef double[4] largest = [0, 0, 0, 0]  # independent maxima need not wait for each other
    cdef size_t k
    for k in range(count):
        largest[k % 4] = max(largest[k % 4], fabs(a[k] - scale * b[k]))
    return max(largest[0], largest[1], largest[2], largest[3])


def are_within(cnp.ndarray x not None, y, double factor, int power):
    """Whether max|y| >= factor * max|x|**power for each vector, by real and imaginary parts."""
    cdef cnp.ndarray results = flat(y, cnp.PyArray_TYPE(x))
    cdef Py_ssize_t row, count = len(x) if cnp.PyArray_NDIM(x) == 2 else 1
    cdef Py_ssize_t dim = cnp.PyArray_NBYTES(x) // 8 // max(count, 1)
    cdef Py_ssize_t length = cnp.PyArray_NBYTES(results) // 8 // max(count, 1)
    cdef const double *vector = <double *>cnp.PyArray_DATA(x)
    cdef const double *result = <double *>cnp.PyArray_DATA(results)
    cdef double least
    for row in range(count):
        least = factor * pow(largest_gap(vector, vector, 0, dim), power)
        if not 1e-200 < least <= largest_gap(result, result, 0, length):  # far from underflow
            return False
        vector, result = vector + dim, result + length
    return True


@cython.cdivision(True)
def differences(first, others, Py_ssize_t count, double bits):
    """For each of `count` results, the greatest difference from its others, over its largest entry.

    Both are (y, e) for y * 2**e, with one e in all or one for each result. The others of a result
    are consecutive, and are to be multiplied by 2**bits. Results that are all zero give NaN.
    """
    cdef int kind = cnp.NPY_COMPLEX128 if np.iscomplexobj(others[0]) else cnp.NPY_FLOAT64
    cdef cnp.ndarray y = flat(first[0], kind), other = flat(others[0], kind)
    cdef const int64_t[::1] exponents = flat(first[1], cnp.NPY_INT64).ravel()
    cdef const int64_t[::1] shifts = flat(others[1], cnp.NPY_INT64).ravel()
    cdef Py_ssize_t row, k, length = cnp.PyArray_NBYTES(y) // 8 // max(count, 1)
    cdef Py_ssize_t each = cnp.PyArray_SIZE(other) // max(cnp.PyArray_SIZE(y), 1)
    cdef const double *own = <double *>cnp.PyArray_DATA(y)
    cdef const double *theirs = <double *>cnp.PyArray_DATA(other)
    cdef double gap, scale
    found = []
    for row in range(count):
        gap = 0
        for k in range(row * each, (row + 1) * each):
            scale = shifts[k % shifts.shape[0]] - exponents[row % exponents.shape[0]] + bits
            gap = max(gap, largest_gap(own, theirs + k * length, exp2(min(scale, 1000)), length))
        found.append(gap / largest_gap(own, own, 0, length))
        own += length
    return found
