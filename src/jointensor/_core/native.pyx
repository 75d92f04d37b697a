# cython: language_level=3, boundscheck=False, wraparound=False, auto_pickle=False
"""The binding: convert, check, release the GIL, call C, and turn a status into an exception."""

cimport cython
cimport numpy as cnp
from cpython.contextvars cimport get_value
from cpython.exc cimport PyErr_CheckSignals
from cpython.object cimport PyObject
from cpython.ref cimport Py_DECREF, Py_INCREF
from cpython.time cimport monotonic
from libc.math cimport sqrt
from libc.stdint cimport SIZE_MAX
from libc.string cimport memcpy

from .._util.errors import TooLargeError, show_bytes
from .._util.progress import Progress
from .._util.settings import CHOSEN, SIMD_LEVELS, current

cnp.import_array()

cdef double POLL_SECONDS = 0.02
cdef object chosen_options = CHOSEN


cdef struct Call:
    jt_run run
    const char *what
    double due
    PyObject *watcher  # made by the first poll, so that short calls pay nothing


cdef class Watcher:
    cdef object progress, error


cdef int attend(Call *call, double done, double total) noexcept with gil:
    cdef Watcher watcher
    if call.watcher == NULL:
        watcher = Watcher()
        Py_INCREF(watcher)
        call.watcher = <PyObject *>watcher
    watcher = <Watcher>call.watcher
    try:
        PyErr_CheckSignals()
        if watcher.progress is None:
            watcher.progress = Progress(call.what.decode())
        watcher.progress.update(done, total)
    except BaseException as error:
        watcher.error = error
        return 1
    return 0


cdef int poll(void *context, double done, double total) noexcept nogil:
    # Taking the GIL can mean a wait, so it is taken only as often as Ctrl-C needs.
    cdef Call *call = <Call *>context
    cdef double now = monotonic()
    if call.due == 0:
        call.due = now + POLL_SECONDS
    if now < call.due:
        return 0
    call.due = now + POLL_SECONDS
    return attend(call, done, total)


cdef jt_run run_for(options) except *:
    cdef jt_run run = jt_default_run()
    run.threads = options.threads
    run.memory_limit = min(options.memory_limit, <object>SIZE_MAX)
    run.simd = SIMD_LEVELS.index(options.simd)
    run.poll = poll
    return run


# The last options seen, converted. They are immutable, so identity is enough.
cdef object converted_options = False
cdef jt_run converted_run


cdef int begin(Call *call, const char *what) except -1:
    global converted_options, converted_run
    options = get_value(chosen_options)
    if options is not converted_options:
        converted_run = run_for(current())
        converted_options = options
    call.run = converted_run
    call.run.context = call
    call.what, call.due, call.watcher = what, 0, NULL
    return 0


cdef int finish(Call *call, jt_status status) except -1:
    """Raise for a failure, except those that only the caller can put into words."""
    cdef Watcher watcher
    if call.watcher != NULL:
        watcher = <Watcher>call.watcher
        Py_DECREF(watcher)
        call.watcher = NULL
        if watcher.progress is not None:
            watcher.progress.close()
        if watcher.error is not None:
            raise watcher.error
    if status == JT_TOO_LARGE:
        if call.run.needed <= call.run.memory_limit:
            raise TooLargeError(f"{call.what.decode()} needs more than 2^31 states or joins")
        raise TooLargeError(
            f"{call.what.decode()} needs at least {show_bytes(call.run.needed)}, "
            f"and the memory limit is {show_bytes(call.run.memory_limit)}"
        )
    if status == JT_NO_MEMORY:
        raise MemoryError(f"the system refused the memory that {call.what.decode()} needs")
    if status == JT_CANCELS:
        raise FloatingPointError(f"the terms of {call.what.decode()} cancel")
    if status == JT_INVALID:
        raise ValueError(f"{call.what.decode()} was given inconsistent arguments")
    return 0


cdef void *data_of(array, int kind, Py_ssize_t count) except? NULL:
    """The memory of a plain array of this type with at least `count` items; NULL for None."""
    if array is None:
        return NULL
    if not (
        cnp.PyArray_Check(array)
        and cnp.PyArray_EquivTypenums(cnp.PyArray_TYPE(array), kind)
        and cnp.PyArray_ISCARRAY_RO(array)
        and cnp.PyArray_SIZE(array) >= count
    ):
        raise TypeError(f"expected a contiguous array of type {kind} with {count} items")
    return cnp.PyArray_DATA(array)


cdef object copy_of(const void *data, int kind, cnp.npy_intp rows, cnp.npy_intp columns):
    return view_of(data, kind, rows, columns).copy()


cdef object vector_of(const void *data, int kind, cnp.npy_intp count):
    cdef cnp.ndarray vector = cnp.PyArray_EMPTY(1, &count, kind, 0)
    memcpy(cnp.PyArray_DATA(vector), data, cnp.PyArray_NBYTES(vector))
    return vector


cdef cnp.ndarray view_of(const void *data, int kind, cnp.npy_intp rows, cnp.npy_intp columns):
    cdef cnp.npy_intp[2] shape = [rows, columns]
    cdef cnp.ndarray view = cnp.PyArray_SimpleNewFromData(2, shape, kind, <void *>data)
    cnp.PyArray_CLEARFLAGS(view, cnp.NPY_ARRAY_WRITEABLE)
    return view


def best_simd():
    """The widest kernels that this processor can run."""
    return SIMD_LEVELS[jt_best_simd()]


include "items.pxi"
include "joins.pxi"
include "poset.pxi"
include "forms.pxi"
include "digits.pxi"
include "forest.pxi"
include "newick.pxi"
include "sweep.pxi"
include "power.pxi"
include "modular.pxi"
include "additive.pxi"
include "sparse.pxi"
include "cells.pxi"
include "shared.pxi"
include "tracker.pxi"
