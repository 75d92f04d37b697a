# Text split into numbered cells, with no Python string for each: an edge list has millions.

from cpython.unicode cimport PyUnicode_AsUTF8AndSize
from libc.stdint cimport INT32_MAX, uint64_t
from libc.string cimport memcmp

cdef enum:
    LINE_END = 10
    QUOTE = 34
    SPACE = 32
    HASH = 35
    PERCENT = 37
    MOST_PACKED_BYTES = 7


cdef inline uint64_t key_of_cell(
    const unsigned char *text, Py_ssize_t size, bint has_room
) noexcept:
    """A short text itself; or else a hash of its words, with the top bit set.

    With room to read a whole word, a short text takes no loop, whose end would be mispredicted.
    """
    cdef const char *ones = b"\xff\xff\xff\xff\xff\xff\xff\0\0\0\0\0\0\0\0"
    cdef uint64_t mask, word = 0, key = size
    cdef Py_ssize_t k = 0
    if size <= MOST_PACKED_BYTES:
        if has_room:
            memcpy(&word, text, 8)
        else:
            memcpy(&word, text, size)
        memcpy(&mask, ones + MOST_PACKED_BYTES - size, 8)
        return word & mask
    while True:
        memcpy(&word, text + min(k, size - 8), 8)  # the last word overlaps the one before
        key = (key ^ key >> 32 ^ word) * 0x9E3779B97F4A7C15ULL
        k += 8
        if k >= max(size, 16):
            return key | 1ULL << 63


cdef inline size_t first_slot(uint64_t key, size_t mask) noexcept:
    return <size_t>((key ^ key >> 29) * 0x9E3779B97F4A7C15ULL >> 32) & mask


cdef inline bint is_padding(unsigned char letter, unsigned char delimiter) noexcept:
    return letter <= SPACE and letter != LINE_END and (letter != delimiter or letter == SPACE)


cdef inline bint ends_cell(unsigned char letter, unsigned char delimiter) noexcept:
    cdef unsigned char least = SPACE if delimiter == SPACE else 0
    return (letter == delimiter) | (letter == LINE_END) | (letter < least)


cdef inline bint starts_comment(const unsigned char *text) noexcept:
    return text[0] in (HASH, PERCENT) and (text[1] <= SPACE or text[1] == text[0])


cdef bint is_quoted_blank(const unsigned char *text, Py_ssize_t size) noexcept:
    cdef Py_ssize_t k = 1
    while k < size - 1 and text[k] <= SPACE:
        k += 1
    return text[0] == QUOTE and k == size - 1 and text[k] == QUOTE


@cython.final
@cython.initializedcheck(False)
cdef class CellNumbers:
    """Numbers for the distinct texts of cells, in order of first appearance."""

    cdef uint64_t[::1] slots  # open addressing: pairs (key, number), where key zero is free
    cdef unsigned char[::1] letters  # text k is letters[starts[k]:starts[k + 1]]
    cdef int64_t[::1] starts
    cdef Py_ssize_t count

    def __cinit__(self):
        self.slots, self.starts = np.zeros(256, np.uint64), np.zeros(66, np.int64)
        self.letters = np.zeros(1024, np.uint8)

    cdef int double_slots(self) except -1:
        cdef uint64_t[::1] old = self.slots
        cdef size_t k, slot, mask = old.shape[0] - 1
        check_memory(32 * old.shape[0], "numbering the names")
        if old.shape[0] > INT32_MAX:
            raise TooLargeError("the file holds too many different names")
        self.starts = enlarged(np.asarray(self.starts), old.shape[0] // 2 + 2)
        self.slots = np.zeros(2 * old.shape[0], np.uint64)
        for k in range(0, <size_t>old.shape[0], 2):
            if old[k]:
                slot = first_slot(old[k], mask)
                while self.slots[2 * slot]:
                    slot = (slot + 1) & mask
                self.slots[2 * slot], self.slots[2 * slot + 1] = old[k], old[k + 1]
        return 0

    cdef int32_t number(self, const unsigned char *text, Py_ssize_t size, bint has_room) except -1:
        if 4 * self.count >= self.slots.shape[0]:
            self.double_slots()
        cdef uint64_t found, key = key_of_cell(text, size, has_room)
        cdef size_t mask = self.slots.shape[0] // 2 - 1
        cdef size_t slot = first_slot(key, mask)
        while self.slots[2 * slot]:
            found = self.slots[2 * slot + 1]
            if self.slots[2 * slot] == key and (
                size <= MOST_PACKED_BYTES
                or self.starts[found + 1] - self.starts[found] == size
                and not memcmp(&self.letters[self.starts[found]], text, size)
            ):
                return <int32_t>found
            slot = (slot + 1) & mask
        cdef int64_t end = self.starts[self.count]
        if end + size >= self.letters.shape[0]:
            self.letters = enlarged(np.asarray(self.letters), 2 * (end + size))
        memcpy(&self.letters[end], text, size)
        self.slots[2 * slot], self.slots[2 * slot + 1] = key, self.count
        self.count += 1
        self.starts[self.count] = end + size
        return <int32_t>(self.count - 1)

    cdef list texts(self):
        cdef const char *letters = <const char *>&self.letters[0]
        cdef Py_ssize_t k
        check_memory(80 * self.count + self.starts[self.count], "holding the names")
        return [letters[self.starts[k]:self.starts[k + 1]].decode() for k in range(self.count)]


def split_cells(str data not None, unsigned char delimiter):
    """The distinct texts, each cell's number among them, and each row's start, width and line.

    The data must end a line. The delimiter " " is any run of white space, and " # " then
    starts a comment. Cells are trimmed, and keep their quotes. An empty cell has the number -1,
    and is left out at the end of a row. Empty rows are left out too. If a quote is never closed,
    the result is the number of its line.
    """
    if not data.endswith("\n") or delimiter in (LINE_END, QUOTE):
        raise ValueError("the data must end a line, and need a delimiter within lines")
    cdef Py_ssize_t size, at, first, end, line_count = 0, cell_count = 0
    cdef const unsigned char *text = <const unsigned char *>PyUnicode_AsUTF8AndSize(data, &size)
    cdef unsigned char lines_here, cells_here  # counts of one byte vectorise well
    for first in range(0, size, 240):
        lines_here = cells_here = 0
        for at in range(first, min(first + 240, size)):
            lines_here += text[at] == LINE_END
            cells_here += ends_cell(text[at], delimiter)
        line_count += lines_here
        cell_count += cells_here
    if line_count > INT32_MAX or cell_count > INT32_MAX:
        raise TooLargeError(f"a table may have {INT32_MAX:,} cells")
    check_memory(size + 4 * cell_count + 12 * line_count, "splitting the text")
    cdef CellNumbers numbers = CellNumbers()
    cdef int32_t[::1] cells = np.empty(cell_count, np.int32)
    cdef int32_t[:, ::1] rows = np.empty((3, line_count), np.int32)
    cdef int32_t line = 1, row = 0, start = 0, filled = 0, total = 0
    cdef bint is_comment = False
    cdef bint[256] is_end
    for at in range(256):
        is_end[at] = ends_cell(at, delimiter)
    at = 0
    with Progress("reading", size) as progress:
        while at < size:
            while is_padding(text[at], delimiter):
                at += 1
            first = at
            if total == start:
                rows[2, row] = line
                is_comment = starts_comment(text + at)
            elif delimiter == SPACE and text[at] == HASH and text[at + 1] == SPACE:
                while text[at] != LINE_END:
                    first = at = at + 1
            if text[at] == QUOTE and not is_comment:
                while text[at] == QUOTE:  # two in a row stand for one, and the quoting goes on
                    at += 1
                    while text[at] != QUOTE:
                        if at == size - 1:
                            return rows[2, row]
                        line += text[at] == LINE_END
                        at += 1
                    at += 1
            while not is_end[text[at]]:
                at += 1
            end = at
            while first < end and is_padding(text[end - 1], 0):
                end -= 1
            cells[total] = -1
            if first < end and not is_quoted_blank(text + first, end - first):
                cells[total] = numbers.number(text + first, end - first, first + 8 <= size)
                filled = total + 1
            total += 1
            if text[at] == LINE_END:
                rows[0, row] = start
                rows[1, row] = filled - start
                row += filled > start
                total = start = filled
                line += 1
                if line % SIGNALS_EVERY == 0:
                    PyErr_CheckSignals()
                    progress.update(at)
            at += 1
    return numbers.texts(), np.asarray(cells)[:total], *np.asarray(rows)[:, :row]


def gather_cells(
    const int32_t[::1] cells not None,
    const int32_t[:] starts not None,
    const int32_t[:] widths not None,
    const unsigned char[::1] is_wanted not None,
    Py_ssize_t value_count,
):
    """The filled cells in the wanted columns, renumbered in order of first appearance.

    Gives how many each row has, their new numbers, and the old number of each new one.
    """
    cdef Py_ssize_t row, k, total = 0, row_count = min(starts.shape[0], widths.shape[0])
    cdef Py_ssize_t room = np.minimum(widths, np.count_nonzero(is_wanted)).clip(0).sum()
    check_memory(4 * (cells.shape[0] + room) + 16 * row_count, "reading the table")
    cdef int32_t[::1] sizes = np.zeros(row_count, np.int32), found = np.empty(room, np.int32)
    cdef int32_t[::1] new = np.full(value_count, -1, np.int32), old = new.copy()
    cdef int32_t cell, count = 0
    for row in range(row_count):
        if not 0 <= starts[row] <= cells.shape[0] - widths[row]:
            raise IndexError(f"row {row} lies outside the cells")
        for k in range(min(widths[row], is_wanted.shape[0])):
            cell = cells[starts[row] + k]
            if is_wanted[k] and 0 <= cell < value_count:
                if new[cell] < 0:
                    new[cell], old[count] = count, cell
                    count += 1
                found[total] = new[cell]
                total += 1
                sizes[row] += 1
    return np.asarray(sizes), np.asarray(found)[:total], np.asarray(old)[:count]
