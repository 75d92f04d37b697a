# Loops over long collections of Python objects, for the plain cases that need no conversion.

from cpython.dict cimport PyDict_GetItemWithError, PyDict_Next, PyDict_SetDefault
from cpython.list cimport PyList_New, PyList_SET_ITEM
from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.tuple cimport PyTuple_New, PyTuple_SET_ITEM
from libc.math cimport isfinite

cdef enum:
    SIGNALS_EVERY = 65536


def all_of_types(list items not None, kinds):
    """Whether the exact type of every item is in `kinds`."""
    last = None
    for item in items:
        if type(item) is not last:
            last = type(item)
            if last not in kinds:
                return False
    return True


def is_plain_dict(mapping, key_kinds):
    """Whether a dict has keys of these exact types alone, and ints and floats as values."""
    cdef Py_ssize_t place = 0
    cdef PyObject *key
    cdef PyObject *value
    last = None
    while PyDict_Next(mapping, &place, &key, &value):
        if type(<object>value) is not float and type(<object>value) is not int:
            return False
        if type(<object>key) is not last:
            last = type(<object>key)
            if last not in key_kinds:
                return False
    return True


cdef inline void put(list made, Py_ssize_t k, item) noexcept:
    Py_INCREF(item)
    PyList_SET_ITEM(made, k, item)


def flat_pairs(list rows not None):
    """The items of all rows in one list, if each is a tuple or a list of two; else None."""
    cdef Py_ssize_t k
    cdef list ends = PyList_New(2 * len(rows))
    for k in range(len(ends) // 2):
        row = rows[k]
        if type(row) is tuple and len(<tuple>row) == 2:
            put(ends, 2 * k, (<tuple>row)[0])
            put(ends, 2 * k + 1, (<tuple>row)[1])
        elif type(row) is list and len(<list>row) == 2:
            put(ends, 2 * k, (<list>row)[0])
            put(ends, 2 * k + 1, (<list>row)[1])
        else:
            return None
    return ends


def taken(tuple items not None, const int32_t[:] places not None):
    """The tuple of the items at these places."""
    cdef Py_ssize_t k
    cdef tuple made = PyTuple_New(places.shape[0])
    for k in range(places.shape[0]):
        if not 0 <= places[k] < len(items):
            raise IndexError(f"no item has the place {places[k]}")
        Py_INCREF(items[places[k]])
        PyTuple_SET_ITEM(made, k, items[places[k]])
    return made


def looked_up(mapping, keys):
    """A dict's values at the keys, if all are finite floats or all are int64; else None."""
    cdef Py_ssize_t k, count = len(keys)
    cdef int overflow = 0
    cdef cnp.ndarray found = np.empty(count)
    cdef void *out = cnp.PyArray_DATA(found)
    cdef PyObject *value
    kind = None
    for k in range(count):
        value = PyDict_GetItemWithError(mapping, keys[k])
        if value == NULL or (k and type(<object>value) is not kind):
            return None
        kind = type(<object>value)
        if kind is int:
            (<int64_t *>out)[k] = PyLong_AsLongLongAndOverflow(<object>value, &overflow)
        elif kind is float:
            (<double *>out)[k] = <object>value
            overflow = not isfinite((<double *>out)[k])
        else:
            return None
        if overflow:
            return None
    return found if kind is float else found.view(np.int64)


cdef inline int64_t small_number(item, int64_t bound) noexcept:
    """An int from 0 to bound - 1 as it is, and -1 for any other item."""
    cdef int overflow
    cdef int64_t value = PyLong_AsLongLongAndOverflow(item, &overflow) if type(item) is int else -1
    return value if 0 <= value < bound else -1


def at_indices(array, keys):
    """The array's items at the keys, if all are ints from 0 to its length - 1; else None."""
    cdef Py_ssize_t k, bound = len(array)
    cdef int64_t[::1] indices = np.empty(len(keys), np.int64)
    for k in range(indices.shape[0]):
        indices[k] = small_number(keys[k], bound)
        if indices[k] < 0:
            return None
    return array[indices.base]


def are_distinct(items):
    """Whether no two are equal. Small whole numbers need a byte each, and not a set."""
    cdef int64_t number, bound = 8 * len(items)
    cdef bytearray seen = bytearray(bound)
    for item in items:
        number = small_number(item, bound)
        if number < 0 or seen[number]:
            return len(set(items)) == len(items)
        seen[number] = 1
    return True


cdef class Numbering:
    """Distinct `items`, in order of first appearance, and the place of each among them.

    Small whole numbers are found in a table. The dict is then made only if another kind of key,
    such as 3.0, is asked for.
    """

    cdef readonly tuple items
    cdef int32_t[::1] table
    cdef dict position

    def __init__(self):
        raise TypeError("a numbering is made by number_items")

    cpdef int32_t place(self, item) except -1:
        """Raises KeyError for an item that is not among them."""
        cdef int64_t number = small_number(item, self.table.shape[0])
        if number >= 0 and self.table[number] >= 0:
            return self.table[number]
        if self.position is None:
            self.position = dict(zip(self.items, range(len(self.items))))
        return self.position[item]

    def places(self, items):
        cdef Py_ssize_t k
        cdef tuple fixed = tuple(items)
        found = np.empty(len(fixed), np.int32)
        cdef int32_t[::1] places = found
        for k in range(len(fixed)):
            places[k] = self.place(fixed[k])
            if k % SIGNALS_EVERY == 0:
                PyErr_CheckSignals()
        return found

    cdef bint number_by_table(self, list items, int32_t[::1] places) except -1:
        cdef Py_ssize_t k, size = min(len(items), places.shape[0])
        cdef int32_t largest = -1, count = 0, bound = min(4 * size + 256, 1 << 30)
        for k in range(size):
            places[k] = <int32_t>small_number(items[k], bound)
            if places[k] < 0:
                return False
            largest = max(largest, places[k])
        cdef int32_t[::1] table = np.full(largest + 1, -1, np.int32)
        for k in range(size):
            if table[places[k]] < 0:
                table[places[k]], count = count, count + 1
            places[k] = table[places[k]]
        cdef tuple distinct = PyTuple_New(count)
        count = 0
        for k in range(min(size, len(items))):
            if places[k] == count:
                Py_INCREF(items[k])
                PyTuple_SET_ITEM(distinct, count, items[k])
                count += 1
        self.table, self.items = table, distinct
        return count == len(distinct)

    cdef int number_by_dict(self, tuple items, int32_t[::1] places) except -1:
        cdef Py_ssize_t k
        cdef object unused = 0
        self.table, self.position = np.empty(0, np.int32), {}
        for k in range(min(len(items), places.shape[0])):
            found = <object>PyDict_SetDefault(self.position, items[k], unused)
            places[k] = found
            if found is unused:
                unused = len(self.position)
            if k % SIGNALS_EVERY == 0:
                PyErr_CheckSignals()
        self.items = tuple(self.position)
        return 0


def number_items(list items not None):
    """The `Numbering` of the items, and each item's place in it."""
    cdef Numbering numbering = Numbering.__new__(Numbering)
    places = np.empty(len(items), np.int32)
    if not numbering.number_by_table(items, places):
        numbering.number_by_dict(tuple(items), places)  # an item's __hash__ may change the list
    return numbering, places
