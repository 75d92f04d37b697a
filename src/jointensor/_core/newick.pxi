from cpython.conversion cimport PyOS_string_to_double
from libc.float cimport DBL_DIG
from libc.math cimport NAN, floor
from libc.string cimport strlen

from decimal import Decimal


cdef extern from "jointensor.h" nogil:
    ctypedef struct jt_node:
        int32_t parent
        int64_t name, length
        const char *place
    ctypedef struct jt_scanner:
        const char *at
        char stop
        char *words
        jt_node *nodes
        size_t used, count
        const char *backslash
        const char *fault
        double held

    jt_status jt_scan_word(jt_run *, jt_scanner *, const char *)
    jt_status jt_scan_tree(jt_run *, jt_scanner *)

cdef enum:
    # Python's memory for a name or a Decimal, beside its letters. Measured, and rounded up.
    NAME_BYTES = 200


cdef class Scanner:
    """Reads Newick or NEXUS from left to right. The `Source` words its errors."""

    cdef jt_scanner state
    cdef bytes text
    cdef object source
    cdef size_t names

    def __cinit__(self, bytes text not None, source):
        self.text, self.source = text, source
        self.state.at, self.state.stop, self.state.held = text, b";", len(text)

    def __dealloc__(self):
        jt_free(self.state.words)
        jt_free(self.state.nodes)

    @property
    def stop(self):
        """What ended the last word; nothing at the end of the text."""
        return chr(self.state.stop).strip("\0")

    @property
    def backslash(self):
        """The line of a backslash that seems meant to escape a quote, or 0."""
        return self.line(self.state.backslash) if self.state.backslash else 0

    cdef line(self, const char *at):
        return self.text[:at - <char *>self.text + 1].rstrip().count(b"\n") + 1

    cdef refuse(self, const char *at, str cause):
        place = at - <char *>self.text
        near = self.text[max(place - 20, 0):place + 20].decode(errors="ignore")
        raise self.source.error(self.line(at), f"{cause}, near {near!r}")

    cdef scan(self, const char *stops):
        """Read a word; or with no stops, a tree."""
        cdef Call call
        PyErr_CheckSignals()  # a short word ends before the core polls
        begin(&call, b"reading the tree")
        with nogil:
            if stops:
                status = jt_scan_word(&call.run, &self.state, stops)
            else:
                status = jt_scan_tree(&call.run, &self.state)
        finish(&call, JT_OK if status == JT_INVALID else status)
        if status == JT_INVALID:
            self.refuse(self.state.at, self.state.fault.decode())

    cdef afford(self, size_t names):
        """Check the memory limit, before this many more names are made."""
        self.names += names
        size = self.state.held + self.state.used + NAME_BYTES * self.names
        check_memory(size, "reading the tree")

    def word(self, str stops not None):
        """The text up to the next of the stops, or None if it is blank."""
        self.scan(stops.encode())
        return self.state.words.decode() if self.state.used else None

    def words(self, str stops not None):
        """The same, split at white space."""
        found = []
        while (word := self.word(" " + stops)) is not None:
            self.afford(2)  # a NEXUS name is also kept in folded case
            found.append(word)
            if self.stop != " ":
                break
        return found

    def commands(self):
        """The name of each NEXUS command, in lower case. The rest of it may be read, or left.

        For a tree, the rest is what follows the "=".
        """
        while self.stop:
            command = str(self.word(" ;")).lower()
            if self.stop == " " and command in ("tree", "utree"):
                self.word("=;")
                command = "tree"
            if self.stop not in ";":
                yield command
            if self.stop not in ";":
                self.word(";")

    def tree(self):
        """The next tree's parents, lengths, count of missing lengths and tips' names; or None.

        The root's length and the missing ones are zero. A whole float may have lost digits, and
        such a length is a Decimal.
        """
        cdef Py_ssize_t v, missing = 0
        self.scan(NULL)
        self.afford(self.state.count)
        if not self.state.count:
            return None
        cdef int32_t[::1] parents = np.empty(self.state.count, np.int32)
        cdef double[::1] floats = np.zeros(self.state.count)
        names, decimals = [], {}
        for v in range(parents.shape[0]):
            PyErr_CheckSignals()
            node = self.state.nodes[v]
            parents[v] = node.parent
            if node.name >= 0:
                names.append((self.state.words + node.name).decode())
            if node.length < 0:
                missing += v > 0
                continue
            text = self.state.words + node.length
            length = self.number(text, node.place)
            if v and length:
                floats[v] = length
                if length == floor(length) and (strlen(text) > DBL_DIG or abs(length) >= 2.0**53):
                    self.afford(1)
                    decimals[v] = Decimal(text.decode())
        lengths = floats.base
        if decimals:
            lengths = lengths.astype(object)
            lengths[list(decimals)] = list(decimals.values())
        return parents.base, lengths, missing, names

    cdef double number(self, const char *text, const char *place) except? -1:
        """Python's conversion rounds correctly, in any locale."""
        try:
            length = PyOS_string_to_double(text, NULL, NULL)
        except ValueError:
            length = NAN
        if not isfinite(length):
            cause = f"the length {show(text.decode())} is not a number"
            if b":" in <bytes>text:
                cause += " (a second colon may mean :support:length, or :length:support)"
            self.refuse(place, cause)
        return length
