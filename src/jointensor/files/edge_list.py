"""Edge lists: one edge a line, of any length. Lines are split in blocks, so that few are held."""

import csv
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._numbers.arrays import Array, number_array
from .._util.errors import show
from .._util.progress import Progress
from ..reading import numerals
from ..reading.names import canonical_name, similar_pairs
from ..reading.pairs import heading
from ..reading.sheet import DELIMITERS, Sheet, is_comment, without_markup
from ..reading.source import Source
from .hif import Hypergraph, grouped

_BLOCK_CHARACTERS = 1 << 20
_SAMPLE_LINES = 1000
_MOST_TITLE_LINES = 10
_MOST_FRACTIONS = 100_000  # more weights than this are floats, unless all are integers
# Signs of comments, and white space other than spaces, tabs and line ends.
_NOT_PLAIN = "#%\v\f\x1c\x1d\x1e\x1f\x85\xa0\u1680\u2028\u2029\u202f\u205f\u3000"
_NOT_PLAIN += "".join(map(chr, range(0x2000, 0x200B)))
_PLAIN_DECIMAL = re.compile(r"-?[0-9]{1,99}(\.[0-9]{1,99})?([eE][+-]?0?[0-9]{1,2})?")
_SURE_POINT = re.compile(r"-?(0\..*|\d+\.(?!\d{3}$).*)")
_TREE_START = re.compile(r"\s*(#nexus\b|\()", re.IGNORECASE)
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]*[mK]")
_NUMBERED_WORD = re.compile(r"(\D+?)[ _.]?(\d{1,9})")
_BRACKETS = {"()", "[]", "{}"}
_MISSING = frozenset(["NA", "NaN", "nan", "None", "NULL", "null", "#N/A", "N/A", "n/a"])
_DECIMAL = re.compile(r"-?\d*\.?\d+")
_NODE_HEADING = re.compile(
    r"(nodes?|vertex|vertices|members?|source|target|from|to|src|dst|items?|names?)([ _]?id)?"
    r"[ _.]?\d*|(column|col)[ _.]?\d+"
)
_EDGE_HEADING = re.compile(r"(hyper)?edges?([ _]?id)?")
_INDEX_HEADING = re.compile(r"id|")  # in the first column, this names the edges too
_WEIGHT_HEADING = re.compile(r"weights?")


class _Rows(NamedTuple):
    """The rows that hold a node, with cells as numbers. A column that the file lacks is empty."""

    nodes: Array
    sizes: Array
    edges: Array
    weights: Array
    lines: Array  # only beside weights


class EdgeList:
    """The text of an edge list, and the layout that its first lines show."""

    def __init__(self, source: Source, text: str) -> None:
        text, declared = without_markup(text)
        if "\x1b" in text:  # as grep --color leaves them
            text = _COLOUR_CODE.sub("", text)
        if not text.isascii():
            text = unicodedata.normalize("NFC", text.replace("\u200b", ""))
        if _TREE_START.match(text) and text[-1000:].rstrip().endswith(";"):
            raise source.error(
                None, "this is a tree, not an edge list: see tree_tensor or --newick"
            )
        self._source, self._text = source, text
        self._first_line = source.first_line or 1
        lines = list(itertools.islice(self._filled_lines(), _SAMPLE_LINES))
        self._comment_signs = _comment_signs([line for _, line in lines])
        lines = [(number, line) for number, line in lines if not self._is_comment(line)]
        self._has_brackets = all(line[0] + line[-1] in _BRACKETS for _, line in lines)
        self._delimiter = source.delimiter or declared or self._detect_delimiter()
        self._missing = frozenset([""])
        rows = [(number, self._cells(number, line)) for number, line in lines]
        # Among numbered nodes, words stand out: they are titles, or padding such as NA.
        later = [cell for _, cells in rows[len(rows) // 2 :] for cell in cells if cell]
        self._is_numbered = all(_is_integer(cell) or cell in _MISSING for cell in later)
        if self._is_numbered and any(map(_is_integer, later)):
            self._missing |= _MISSING
        self._header = self._skip_titles([row for row in rows if any(row[1])])
        self._edge_column, self._weight_column, self._other_columns = self._columns()

    def read(self) -> Hypergraph:
        """The edges. Under a header that names them, the rows of one name unite."""
        table = _core.CellNumbers()
        table.split("\0".join(sorted(self._missing)).encode() + b"\n", 0)  # the lowest numbers
        parts = [self._rows(table, *block) for block in self._blocks()]
        parts = parts or [self._rows(table, 1, "")]
        rows = _Rows(*map(np.concatenate, zip(*parts, strict=True)))
        del parts
        nodes, names = _renumbered(rows.nodes)
        sizes, first_rows = rows.sizes, slice(None)
        if self._edge_column is not None:
            edges, _ = _renumbered(rows.edges)
            if len(rows.weights):
                first_rows = self._rows_with_the_weights(rows, edges)
            sizes, nodes = grouped(np.repeat(edges, sizes), nodes)
        weights = None
        if len(rows.weights):
            weights = self._numbers(table, rows.weights[first_rows], rows.lines[first_rows])
        return Hypergraph(np.r_[0, np.cumsum(sizes)], nodes, table.texts(names), weights)

    def check_names(self, names: list[str]) -> None:
        """Note names which suggest a slip, or that the lines were split wrongly."""
        for name, other in itertools.islice(similar_pairs(names), 0 if self._is_numbered else 1):
            self._source.note(None, f"took {show(name)} and {show(other)} for different nodes")
        if self._weight_column is not None and names and heading(names[-1]) in ("total", "sum"):
            self._source.note(None, f"took {show(names[-1])} for a node: remove a row of totals")
        if self._is_numbered or all(map(_DECIMAL.fullmatch, names)):
            odd = [name for name in names if not name.isdecimal() and not _is_integer(name)]
            advice = "every cell is a node, and weights need a column headed 'weight'"
        elif self._source.delimiter:
            return
        elif self._delimiter == " ":
            odd = list(filter(re.compile(r"[,;|]|^[{\[]").search, names))
            advice = "the lines were split at spaces; --delimiter names another separator"
        else:
            odd = list(filter(re.compile(r"\d+([ \t]+\d+)+").fullmatch, names))
            advice = f"the lines were split at {self._delimiter!r}; --delimiter names another"
        if odd:
            self._source.note(None, f"took {show(odd[0])} for a node: {advice}")

    def _blocks(self) -> Iterator[tuple[int, str]]:
        """Runs of whole lines from the first line of data, each with its first line's number."""
        text, start, number = self._text, 0, self._first_line
        for _ in range(number - 1):
            start = text.find("\n", start) + 1
            if not start:
                return
        with Progress("reading", len(text)) as progress:
            while start < len(text):
                end = text.find("\n", start + _BLOCK_CHARACTERS) + 1 or len(text)
                yield number, text[start:end]
                start, number = end, number + text.count("\n", start, end)
                progress.update(start)

    def _filled_lines(self) -> Iterator[tuple[int, str]]:
        for first, block in self._blocks():
            for number, line in enumerate(block.split("\n"), first):
                if line and not line.isspace():
                    yield number, line.strip(" ") if line[0] == "\t" else line.strip()

    def _is_comment(self, line: str) -> bool:
        line = line.lstrip(' \t"')
        return line.startswith(self._comment_signs) or is_comment(line.rstrip(DELIMITERS))

    def _detect_delimiter(self) -> str:
        """The separator that most lines have. Spaces come last, since names may hold them."""
        if not any(delimiter in self._text for delimiter in DELIMITERS):
            return " "
        lines = (line for _, line in self._filled_lines() if not self._is_comment(line))
        bare = (re.sub(r'"[^"]*"', "x", line) for line in lines)
        has_separator = re.compile(f"[ {DELIMITERS}]").search
        sample = list(itertools.islice(filter(has_separator, bare), _SAMPLE_LINES))
        counts = {d: sum(d in line for line in sample) for d in DELIMITERS}
        best = next((d for d in DELIMITERS if 2 * counts[d] > max(counts.values())), " ")
        if best == "\t" and all(map(_is_integer, " ".join(sample).split())):
            return " "
        return best if 4 * counts.get(best, 0) >= len(sample) else " "

    def _cells(self, number: int, line: str) -> list[str]:
        """The trimmed cells of a line, empty ones included."""
        quote = '"'
        if self._has_brackets:  # as Python prints a list, a tuple or a set
            line, quote = line.strip().strip("()[]{}"), "'" if "'" in line[:2] else '"'
        if self._delimiter == " ":
            line = line.replace("\t", " ").partition(" # ")[0].strip()
        if quote not in line:
            if self._delimiter == " ":
                return line.split()
            return [cell.strip() for cell in line.split(self._delimiter)]
        form: Any = {"delimiter": self._delimiter, "quotechar": quote, "skipinitialspace": True}
        try:
            cells = next(csv.reader([f"{line}\n"], **form))
        except csv.Error as error:
            raise self._source.error(number, str(error)) from None
        if cells[-1].endswith("\n"):
            raise self._source.error(number, "a quote is never closed")
        return [cell.strip() for cell in cells]

    def _split(self, table: _core.CellNumbers, first: int, block: str) -> tuple[Array, Array]:
        """How many cells each line has, and their numbers. Only a plain block is split in C."""
        block = block if block.endswith("\n") else f"{block}\n"
        is_plain = self._delimiter.isascii() and not self._has_brackets
        if is_plain and not any(mark in block for mark in _NOT_PLAIN):
            found = table.split(block.encode(), ord(self._delimiter))
            if found is not None:
                return found
        lines = (
            "\n" if self._is_comment(line) else "\0".join(self._cells(number, line)) + "\n"
            for number, line in enumerate(block.split("\n")[:-1], first)
        )
        found = table.split("".join(lines).encode(), 0)
        assert found is not None
        return found

    def _rows(self, table: _core.CellNumbers, first: int, block: str) -> _Rows:
        widths, cells = self._split(table, first, block)
        starts, row_of = np.cumsum(widths) - widths, np.repeat(np.arange(len(widths)), widths)
        columns, is_node = np.arange(len(cells)) - starts[row_of], cells >= len(self._missing)
        for column in {self._edge_column, self._weight_column, *self._other_columns} - {None}:
            is_node &= columns != column
        sizes = np.bincount(row_of[is_node], minlength=len(widths)).astype(np.int32)
        kept = np.flatnonzero(sizes)
        edges = weights = lines = np.zeros(0, np.int32)
        if self._edge_column is not None:
            places = np.minimum(starts[kept] + self._edge_column, len(cells) - 1)
            edges = cells[places]
            for row in kept[(widths[kept] <= self._edge_column) | (edges == 0)][:1]:
                raise self._source.error(first + row, "the name of the edge is missing")
        if self._weight_column is not None:
            too_wide = row_of[(columns >= len(self._header)) & (cells > 0)]
            for row in np.union1d(kept[widths[kept] <= self._weight_column], too_wide)[:1]:
                raise self._source.error(first + row, "the cells do not match the header")
            weights = cells[starts[kept] + self._weight_column]
            lines = (first + kept).astype(np.uint32)
        return _Rows(cells[is_node], sizes[kept], edges, weights, lines)

    def _skip_titles(self, rows: list[tuple[int, list[str]]]) -> list[str]:
        """Move the first line past any titles and header, and return the header's headings."""
        if self._source.first_line is not None:
            return []
        uses = Counter(cell for _, cells in rows for cell in set(cells))
        gaps = [b - a > 1 for (a, _), (b, _) in itertools.pairwise(rows)]
        words = [heading(cell) for _, cells in rows[:1] for cell in cells if cell.isalpha()]
        if len(rows) == 1 and sum(map(_is_known, words)) > 1:
            raise self._source.error(rows[0][0], "the hypergraph is empty: there is only a header")
        titles, header = 0, []
        for index, (_, cells) in enumerate(rows[:-1][:_MOST_TITLE_LINES]):
            filled, headings = [cell for cell in cells if cell], [heading(c) for c in cells]
            # node1, node2 is an edge if node3 comes later.
            stems = {found[1] for cell in filled if (found := _NUMBERED_WORD.fullmatch(cell))}
            others = map(_NUMBERED_WORD.fullmatch, uses.keys() - filled)
            has_kin = bool(stems) and any(found[1] in stems for found in others if found)
            is_unrelated = not has_kin and all(uses[cell] == 1 for cell in filled)
            is_weighed = _heads_weights(cells, rows[index + 1][1], uses)
            if is_weighed or (is_unrelated and _is_header(headings)):
                titles, header = index + 1, headings
                break
            if self._is_numbered and not all(map(numerals.is_number, {*filled} - _MISSING)):
                recurring = sum(_is_integer(cell) and uses[cell] > 1 for cell in filled)
                if _is_integer(filled[0]) or 2 * recurring > len(filled):
                    break  # a mistyped edge, not a title
                titles = index + 1
            elif not is_unrelated or self._is_numbered:
                break
            elif gaps[index] and not any(gaps[index + 1 :]) and 2 * index + 2 < len(rows):
                titles = index + 1  # set apart by the only empty line
            elif not index and _is_series(filled):
                doubt = "if it is a header, put '# ' before it"
                self._source.note(rows[0][0], f"took {show(' '.join(filled))} for an edge; {doubt}")
        if titles:
            texts = ", ".join(show(" ".join(cells).strip()) for _, cells in rows[:titles])
            advice = f"--{self._source.role}-first-line says where the edges start"
            self._source.note(rows[0][0], f"took {texts} for a title or a header; {advice}")
            self._first_line = rows[titles][0]
        return header

    def _columns(self) -> tuple[int | None, int | None, list[int]]:
        """By the header: the columns of edges' names and of weights, and those to pass over."""

        def headed(form: re.Pattern[str]) -> list[int]:
            return [column for column, text in enumerate(self._header) if form.fullmatch(text)]

        named = headed(_EDGE_HEADING) or [c for c in headed(_INDEX_HEADING) if c == 0]
        named = named if any(self._header[1:]) else []  # "edges" alone stands over their nodes
        weighed, nodes = headed(_WEIGHT_HEADING), headed(_NODE_HEADING)
        used = {*named[:1], *weighed[:1], *nodes}
        # An empty heading after the first column may stand over further nodes.
        others = [c for c, text in enumerate(self._header) if c not in used and (text or not c)]
        others = others if nodes else []
        if ignored := [self._header[column] for column in others if self._header[column]]:
            self._source.note(None, f"ignored the columns {show(ignored)}")
        return next(iter(named), None), next(iter(weighed), None), others

    def _rows_with_the_weights(self, rows: _Rows, edges: Array) -> Any:
        """Each edge's first row. Its others must repeat the weight."""
        first_rows = _first_places(edges)
        for row in np.flatnonzero(rows.weights != rows.weights[first_rows][edges])[:1]:
            cause = f"the edge has another weight on line {rows.lines[first_rows[edges[row]]]}"
            raise self._source.error(int(rows.lines[row]), cause)
        return first_rows

    def _numbers(self, table: _core.CellNumbers, cells: Array, lines: Array) -> Array:
        """The weights. Each distinct text is parsed once."""
        places, distinct = _renumbered(cells)
        texts, lines = table.texts(distinct), lines[_first_places(places)]
        is_long = len(cells) > _MOST_FRACTIONS
        # A plain decimal with other than three places shows the mark, and float() is far quicker.
        is_plain = is_long and all(map(_PLAIN_DECIMAL.fullmatch, texts))
        if is_plain and self._source.decimal != "," and any(map(_SURE_POINT.fullmatch, texts)):
            return np.array(list(map(float, texts)))[places]
        located = list(zip(lines.tolist(), texts, strict=True))
        mark = numerals.decimal_mark(Sheet(self._source, [], self._delimiter), located)
        numbers = []
        for line, text in located:
            try:
                number = numerals.parse_real(text, mark)
            except ValueError as error:
                raise self._source.error(line, f"the weight {error}") from None
            is_rounded = is_long and not isinstance(number, int) and 1e-300 < abs(number) < 1e300
            numbers.append(float(number) if is_rounded else number)
        return number_array(numbers)[places]


def _first_places(numbers: Array) -> Array:
    """Where each of 0, 1, ... first stands; len(numbers) for one that is absent."""
    places = np.full(numbers.max(initial=-1) + 1, len(numbers))
    np.minimum.at(places, numbers, np.arange(len(numbers)))
    return places


def _renumbered(numbers: Array) -> tuple[Array, Array]:
    """New numbers from zero, in order of first appearance, and the old number of each."""
    places = _first_places(numbers)
    old = np.argsort(places)[: np.count_nonzero(places < len(numbers))]
    new = np.zeros(len(places), np.int32)
    new[old] = np.arange(len(old))
    return new[numbers], old


def _is_integer(name: str) -> bool:
    return canonical_name(name).removeprefix("-").isdecimal()


def _is_series(cells: list[str]) -> bool:
    """Whether cells count up as tag1, tag2 do. That may be a header, or the genes BRCA1, BRCA2."""
    found = [(m[1], int(m[2])) for cell in cells if (m := _NUMBERED_WORD.fullmatch(cell))]
    return len(found) > 1 and found == [(found[0][0], k + 1) for k in range(len(found))]


def _is_known(text: str) -> bool:
    forms = _NODE_HEADING, _EDGE_HEADING, _INDEX_HEADING, _WEIGHT_HEADING
    return any(form.fullmatch(text) for form in forms)


def _heads_weights(cells: list[str], below: list[str], uses: Counter[str]) -> bool:
    """Whether "weight" stands above a number, and in no other row."""
    return any(
        _WEIGHT_HEADING.fullmatch(heading(cell)) and uses[cell] == 1 and numerals.is_number(under)
        for cell, under in zip(cells, below, strict=False)
    )


def _is_header(headings: list[str]) -> bool:
    """Whether all the headings are known, or two are."""
    known = [_is_known(text) for text in headings if text]
    return all(known) or sum(known) > 1


def _comment_signs(lines: list[str]) -> tuple[str, ...]:
    """A line that starts with # or % is a comment, unless names such as #python do."""
    others = "\n".join(line for line in lines if not is_comment(line))
    starts_names = (re.search(rf"[^\s#%][ {DELIMITERS}]+{sign}\w", others) for sign in "#%")
    return tuple(sign for sign, found in zip("#%", starts_names, strict=True) if not found)
