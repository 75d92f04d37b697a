cdef extern from "jointensor_exact.h" nogil:
    ctypedef struct jt_integers:
        const uint64_t *data
        size_t words
    ctypedef struct jt_numbers:
        jt_integers real, imag, denominator
    ctypedef struct jt_modular:
        size_t dim, values
    ctypedef struct jt_exact_job:
        jt_numbers values, x
        size_t count
        int keep
        uint64_t power

    void jt_modular_release(jt_modular *)
    jt_status jt_modular_train(
        const int32_t *, const int64_t *, size_t, size_t, int64_t, jt_modular *)
    jt_status jt_modular_bits(const uint64_t *, size_t, size_t, int64_t, jt_modular *)
    jt_status jt_modular_tree(jt_tree, int64_t, jt_modular *)
    jt_status jt_modular_sieve(
        jt_run *, const int64_t *, size_t, size_t, int64_t, bint, jt_modular *)
    jt_status jt_modular_sweep(jt_run *, const jt_schedule *, bint, int32_t *, jt_modular *)
    jt_status jt_contract_modulo(
        const jt_modular *, jt_run *, jt_exact_job, const uint64_t *, size_t, uint64_t *)
    jt_status jt_round_integers(jt_run *, jt_integers, size_t, double *, int64_t *)
    jt_status jt_primes_below(jt_run *, uint64_t, size_t, uint64_t *)
    jt_status jt_contract_exact(
        const jt_modular *, jt_run *, jt_exact_job, jt_integers, const uint64_t *, size_t,
        uint64_t *)


cdef jt_integers integers_of(words, Py_ssize_t count) except *:
    """`words` is None, or int64 with a row for each integer."""
    cdef jt_integers integers
    integers.words = 0 if words is None else words.shape[1]
    integers.data = <uint64_t *>data_of(words, cnp.NPY_INT64, count * integers.words)
    return integers


cdef jt_numbers numbers_of(parts, Py_ssize_t count) except *:
    cdef jt_numbers numbers
    numbers.real, numbers.imag = integers_of(parts[0], count), integers_of(parts[1], count)
    numbers.denominator = integers_of(parts[2], count)
    return numbers


cdef class ModularForm:
    """A contraction over residues in C. Any number of threads may use it at once.

    Numbers come as `Words` of forms/exact/words.py, and each result is a row of words.
    """

    cdef jt_modular form
    cdef object borrowed

    def __init__(self):
        raise TypeError("forms are made by the functions of this module")

    def __dealloc__(self):
        jt_modular_release(&self.form)

    cdef cnp.ndarray prepare(self, Call *call, jt_exact_job *job, values, x, int keep, words):
        """Fill in the job, and make room for its result."""
        job.count, job.keep, job.power = len(x[0]) // self.form.dim, keep, values[3]
        job.values = numbers_of(values, self.form.values)
        job.x = numbers_of(x, job.count * self.form.dim)
        parts = 1 if values[1] is None and x[1] is None else 2
        entries = parts * int(job.count) * int(self.form.dim) ** <object>keep
        begin(call, b"the exact contraction")
        call.run.needed = 8 * entries * words
        if call.run.needed > call.run.memory_limit:
            finish(call, JT_TOO_LARGE)
        return np.empty((entries, words), np.uint64)

    def modulo(self, values, x, int keep, const uint64_t[::1] modulus):
        cdef Call call
        cdef jt_exact_job job
        cdef size_t words = modulus.shape[0]
        cdef cnp.ndarray y = self.prepare(&call, &job, values, x, keep, words)
        cdef uint64_t *out = <uint64_t *>cnp.PyArray_DATA(y)
        with nogil:
            status = jt_contract_modulo(&self.form, &call.run, job, &modulus[0], words, out)
        finish(&call, status)
        return y

    def exact(self, values, x, int keep, scale, const uint64_t[::1] primes):
        """The results times `scale`, or None if a prime divides a denominator."""
        cdef Call call
        cdef jt_exact_job job
        cdef size_t count = primes.shape[0]
        cdef jt_integers factor = integers_of(scale, 1)
        cdef cnp.ndarray y = self.prepare(&call, &job, values, x, keep, count)
        cdef uint64_t *out = <uint64_t *>cnp.PyArray_DATA(y)
        with nogil:
            status = jt_contract_exact(&self.form, &call.run, job, factor, &primes[0], count, out)
        finish(&call, status)
        return None if status == JT_RANGE else y


cdef ModularForm modular_form(jt_modular made, borrowed):
    """Take over `made`, and keep `borrowed` alive for it."""
    cdef ModularForm form = ModularForm.__new__(ModularForm)
    form.form, form.borrowed = made, borrowed
    return form


def primes_below(uint64_t bound, size_t count):
    """The next primes 4k + 1 below a bound from 2**58 to 2**59, descending."""
    cdef Call call
    cdef cnp.ndarray primes = np.empty(count, np.uint64)
    cdef uint64_t *out = <uint64_t *>cnp.PyArray_DATA(primes)
    begin(&call, b"finding primes")
    with nogil:
        status = jt_primes_below(&call.run, bound, count, out)
    finish(&call, status)
    return primes


def round_integers(words):
    """Floats and exponents, for rows of words in two's complement."""
    cdef Call call
    cdef size_t count = len(words)
    cdef cnp.ndarray data = np.empty(count), exponents = np.empty(count, np.int64)
    cdef double *data_at = <double *>cnp.PyArray_DATA(data)
    cdef int64_t *exponents_at = <int64_t *>cnp.PyArray_DATA(exponents)
    cdef jt_integers integers = integers_of(words.view(np.int64), count)
    begin(&call, b"the exact contraction")
    with nogil:
        status = jt_round_integers(&call.run, integers, count, data_at, exponents_at)
    finish(&call, status)
    return data, exponents


def modular_train(table, sizes, int64_t order):
    cdef Call call
    cdef jt_modular made
    sizes = np.array(sizes, np.int64)
    rows = sizes[min(order - 1, len(sizes)) - 1] if order > 1 else 0
    cdef int32_t *entries = <int32_t *>data_of(table, cnp.NPY_INT32, rows * sizes[0])
    cdef int64_t *levels = <int64_t *>data_of(sizes, cnp.NPY_INT64, 1)
    begin(&call, b"the train")
    finish(&call, jt_modular_train(entries, levels, len(sizes), levels[0], order, &made))
    return modular_form(made, (table, sizes))


def modular_bits(factor, size_t rank, int64_t order):
    cdef Call call
    cdef jt_modular made
    cdef size_t dim = len(factor)
    cdef uint64_t *bits = <uint64_t *>data_of(factor, cnp.NPY_UINT64, dim * ((rank + 63) // 64))
    begin(&call, b"the polyadic form")
    finish(&call, jt_modular_bits(bits, rank, dim, order, &made))
    return modular_form(made, factor)


def modular_tree(parents, top_down, size_t dim, int64_t order):
    cdef Call call
    cdef jt_modular made
    cdef jt_tree tree = tree_of(parents, top_down, dim)
    begin(&call, b"the forest form")
    finish(&call, jt_modular_tree(tree, order, &made))
    return modular_form(made, (parents, top_down))


def modular_sieve(places, size_t rank, size_t dim, int64_t order, bint is_multiplicative):
    cdef Call call
    cdef jt_modular made
    cdef const int64_t *places_at = <int64_t *>data_of(places, cnp.NPY_INT64, dim)
    begin(&call, b"the sieve")
    with nogil:
        status = jt_modular_sieve(
            &call.run, places_at, rank, dim, order, is_multiplicative, &made)
    finish(&call, status)
    return modular_form(made, places)


def modular_sweep(Schedule schedule not None, bint keeps_modes):
    """The form, and the floor of each mark."""
    cdef Call call
    cdef jt_modular made
    cdef cnp.ndarray floors = np.empty(len(schedule.weights[0]), np.int32)
    cdef int32_t *out = <int32_t *>cnp.PyArray_DATA(floors)
    begin(&call, b"planning the sweep")
    with nogil:
        status = jt_modular_sweep(&call.run, schedule.schedule, keeps_modes, out, &made)
    finish(&call, status)
    return modular_form(made, None), floors
