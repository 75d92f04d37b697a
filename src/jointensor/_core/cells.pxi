# Text split into numbered cells, with no Python string for each: an edge list has millions.

from libc.stdint cimport INT32_MAX, uint64_t
from libc.string cimport memcmp

cdef enum:
    LINE_END = 10
    QUOTE = 34
    SPACE = 32
    TAB = 9
    MOST_PACKED_BYTES = 7


cdef inline uint64_t key_of_cell(const unsigned char *text, Py_ssize_t size) noexcept:
    """A short text itself, after a one; or else its FNV-1a hash, with the top bit set."""
    cdef uint64_t key = 1
    cdef Py_ssize_t k
    if size <= MOST_PACKED_BYTES:
        for k in range(size):
            key = key << 8 | text[k]
        return key
    key = 0xCBF29CE484222325ULL
    for k in range(size):
        key = (key ^ text[k]) * 0x100000001B3ULL
    return key | 1ULL << 63


cdef inline size_t first_slot(uint64_t key, size_t mask) noexcept:
    return <size_t>((key ^ key >> 29) * 0x9E3779B97F4A7C15ULL >> 32) & mask


cdef inline bint is_padding(unsigned char letter, unsigned char delimiter) noexcept:
    return (letter == SPACE or letter == TAB) and (letter != delimiter or letter == SPACE)


cdef class CellNumbers:
    """Numbers for the distinct texts of cells, in order of first appearance."""

    cdef uint64_t[::1] slots  # open addressing: pairs (key, number), where key zero is free
    cdef unsigned char[::1] letters  # text k is letters[starts[k]:starts[k + 1]]
    cdef int64_t[::1] starts
    cdef readonly Py_ssize_t count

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

    cdef int32_t number(self, const unsigned char *text, Py_ssize_t size) except -1:
        if 4 * self.count >= self.slots.shape[0]:
            self.double_slots()
        cdef uint64_t found, key = key_of_cell(text, size)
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

    def split(self, bytes block not None, unsigned char delimiter):
        """How many cells each line has, and their numbers; or None for quotes that need a parser.

        The block is UTF-8, and ends a line. Cells are trimmed, and may stand in plain quotes. The
        delimiter " " is any run of spaces and tabs. With "\\0", quotes are letters.
        """
        if not block.endswith(b"\n") or delimiter in (LINE_END, QUOTE):
            raise ValueError("a block must end a line, and needs a delimiter within lines")
        cdef const unsigned char *text = block
        cdef int32_t[::1] sizes = np.zeros(block.count(b"\n"), np.int32)
        cdef int32_t[::1] cells = np.empty(len(block), np.int32)
        cdef Py_ssize_t first, end, at = 0, line = 0, total = 0
        cdef bint is_quoted
        while line < sizes.shape[0]:
            while is_padding(text[at], delimiter):
                at += 1
            is_quoted = delimiter != 0 and text[at] == QUOTE
            at = first = at + is_quoted
            while text[at] != LINE_END and (text[at] != QUOTE or delimiter == 0):
                if text[at] == TAB and delimiter == SPACE and is_quoted:
                    return None
                if not is_quoted and (
                    text[at] == delimiter or text[at] == TAB and delimiter == SPACE
                ):
                    break
                at += 1
            if (text[at] == QUOTE) != is_quoted:
                return None
            end, at = at, at + is_quoted
            while is_quoted and delimiter != SPACE and is_padding(text[at], delimiter):
                at += 1
            if not (text[at] in (LINE_END, delimiter) or is_padding(text[at], delimiter)):
                return None
            while first < end and is_padding(text[first], 0):
                first += 1
            while first < end and is_padding(text[end - 1], 0):
                end -= 1
            cells[total] = self.number(text + first, end - first)
            total += 1
            sizes[line] += 1
            line += text[at] == LINE_END
            at += 1
        return np.asarray(sizes), np.asarray(cells)[:total]

    def texts(self, numbers):
        """The texts that have these numbers."""
        cdef const int64_t[::1] chosen = np.ascontiguousarray(numbers, np.int64)
        cdef const char *letters = <const char *>&self.letters[0]
        cdef list found = []
        cdef int64_t number
        for number in chosen:
            if not 0 <= number < self.count:
                raise IndexError(f"no cell has the number {number}")
            found.append(letters[self.starts[number]:self.starts[number + 1]].decode("utf-8"))
        return found
