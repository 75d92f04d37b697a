cdef enum:
    UNSEEN = -1
    ON_PATH = -2


cdef tuple grouped(const int32_t[:, ::1] ends, const int32_t[::1] names):
    """For each renamed lower end, where its renamed upper ends start; and those."""
    cdef Py_ssize_t k, count = names.shape[0]
    offsets = np.zeros(count + 2, np.int64)
    cdef int64_t[::1] starts = offsets
    for k in range(ends.shape[0]):
        if not (0 <= ends[k, 0] < count and 0 <= ends[k, 1] < count):
            raise ValueError(f"pair {k} names no element")
        starts[names[ends[k, 0]] + 2] += ends[k, 0] != ends[k, 1]
    for k in range(2, count + 2):
        starts[k] += starts[k - 1]
    listed = np.empty(starts[count + 1], np.int32)
    cdef int32_t[::1] uppers = listed
    for k in range(ends.shape[0]):
        if ends[k, 0] != ends[k, 1]:
            uppers[starts[names[ends[k, 0]] + 1]] = names[ends[k, 1]]
            starts[names[ends[k, 0]] + 1] += 1
    return offsets[:count + 1], listed


def number_from_top(const int32_t[:, ::1] ends not None, int32_t count):
    """Number the elements, depth first, so that each comes after all that lie above it.

    Gives the numbers, and the (lower, upper) pairs of numbers as a sparse matrix's row starts and
    columns. Pairs that hold a cycle give a list of its elements instead.
    """
    cdef int64_t[::1] starts, searched
    cdef int32_t[::1] uppers, path = np.empty(count, np.int32)
    starts, uppers = grouped(ends, np.arange(count, dtype=np.int32))
    searched = starts.copy()
    found = np.full(count, UNSEEN, np.int32)
    cdef int32_t[::1] numbers = found
    cdef int32_t start, node, upper, length, done = 0
    for start in range(count):
        path[0], length = start, numbers[start] == UNSEEN
        while length:
            node = path[length - 1]
            if searched[node] == starts[node + 1]:
                numbers[node], done, length = done, done + 1, length - 1
                if done % SIGNALS_EVERY == 0:
                    PyErr_CheckSignals()
                continue
            upper, numbers[node] = uppers[searched[node]], ON_PATH
            searched[node] += 1
            if numbers[upper] == UNSEEN:
                path[length], length = upper, length + 1
            elif numbers[upper] == ON_PATH:
                trail = np.asarray(path[:length]).tolist()
                return [*trail[trail.index(upper):], upper]
    return (found, *grouped(ends, numbers))
