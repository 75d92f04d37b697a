"""A table or a matrix whose cells are counts: a row holds the columns where it is not zero."""

import itertools
import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._numbers.arrays import Array
from ..._util.errors import show
from ..._util.settings import check_memory
from ...inputs.arrays import as_array, as_number_array
from ..header import heading, is_key
from ..names import are_digits, note_similar
from ..numerals import is_number, parse_real
from ..source import Source
from .hypergraph import Hypergraph, starts_of
from .layout import Layout
from .titles import ROW_NAMES, TRUTH

_TOTAL = re.compile(r"(?i)(?<![a-z])(totals?|sums?)(?![a-z])|^all$")
_DATE = re.compile("year|date")
_MAX_SMALL_COUNT = 99  # up to here, a column that passes all others may be a common item
_MIN_ROWS = 4  # fewer may show any pattern by chance


def is_matrix(layout: Layout) -> bool:
    """Whether the cells are counts and not nodes, with a note where that is a guess."""
    table, source = layout.table, layout.table.source
    if source.format or (len(layout.nodes) == 1 and layout.edge is not None):
        return source.format == "matrix"
    if table.is_ragged:
        return False
    counts = np.array([[_count(row.cell(k)) for k in layout.rest] for row in table.sample])
    is_of_sets = source.role == "sets"
    if is_of_sets and table.headings:
        if len(counts) >= _MIN_ROWS and (counts[:, len(counts[0]) > 1 :] > 0).all():
            readings = {"format": "matrix"}, {"format": "edges"}
            source.doubt(None, "took the cells for counts, though none is zero", *readings)
        if not np.isnan(counts).all():
            return True
        # One or two words, such as x, mark presence. They are refused as counts, and are no items.
        marks = {cell for k in layout.rest[layout.edge is None :] for cell in table.sampled(k)}
        return len(marks) in (1, 2) and table.width > 2 and not layout.nodes
    counts = counts[:, int(np.isnan(counts[0, :1]).sum()) :]  # past any names
    if np.isnan(counts).any() or (layout.nodes and counts.shape[1] < 3):
        return False
    if np.isin(counts, (0, 1)).all() and counts.size > (2 if is_of_sets else 4):
        return True
    # A list of nodes has no cause to repeat one.
    if layout.nodes or 4 * sum((counts == 0).sum(axis=1) > 1) <= len(counts):
        return False
    is_likelier = source.prefers_counts or bool(table.headings)
    guess = f"took the cells for {'counts' if is_likelier else 'nodes, though they repeat'}"
    readings = {"format": "edges"}, {"format": "matrix"}
    source.doubt(None, guess, *readings[:: -1 if is_likelier else 1])
    return is_likelier


def from_matrix(source: Source, matrix: Any) -> Hypergraph:
    """From a dense or sparse array of any library. The labels are the columns' positions."""
    name = "the incidence matrix"
    if hasattr(matrix, "tocsr"):
        check_memory(16 * matrix.shape[0] + 32 * matrix.nnz, name)
        matrix = matrix.tocsr().copy()
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
        starts, nodes, counts = matrix.indptr, matrix.indices, matrix.data
    else:
        matrix = as_array(matrix, name)
        sizes = np.count_nonzero(matrix, axis=1)
        check_memory(32 * sizes.sum(), name)
        starts, nodes, counts = starts_of(sizes), matrix.nonzero()[1], matrix[matrix != 0]
    counts = as_number_array(counts, name)
    if counts.dtype.kind == "c" or not ((counts > 0) & (counts < math.inf)).all():
        raise ValueError(f"{name} must hold counts, but one is negative, complex, infinite or NaN")
    if source.role == "edges":
        guess = "took an incidence matrix with a row for each edge (or else transpose it)"
        source.doubt(None, guess, {"format": "matrix"})
    return Hypergraph(starts, nodes, range(matrix.shape[1]))


def read_counts(layout: Layout) -> Hypergraph:
    """The labels are the headings, or else the positions among the columns of counts."""
    table, source = layout.table, layout.table.source
    if source.role == "sets" and layout.weight is not None and "weight" not in layout.given:
        layout.rest, layout.weight = sorted([*layout.rest, layout.weight]), None
    columns = layout.given.get("node", layout.rest)
    table.refuse(table.is_past_header, "the header is shorter")
    names = layout.row_names(_column_of_names(layout, columns))
    check_memory(20 * len(table) * len(columns), "the incidence table")
    counts = np.array(list(map(_count, table.values)))[table.grid(columns)]
    for place in np.flatnonzero(np.isnan(counts).any(axis=0))[:1]:
        cause = (
            f"the column {show(layout.key(columns[place]))} is negative, NaN, empty or no number"
        )
        table.refuse(np.isnan(counts[:, place]), f"{cause}; the option columns chooses the counts")
    labels = list(map(layout.key, columns)) if table.headings else list(range(len(columns)))
    if len(set(labels)) < len(labels):
        raise source.error(None, "an incidence table needs distinct headings, one for each item")
    weights = layout.weights()
    is_open = "node" not in layout.given
    is_other = [ROW_NAMES.fullmatch(x) or _DATE.fullmatch(x) for x in map(heading, labels)]
    is_kept = ~(_are_totals(labels, counts) | np.array(is_other, bool)) | (not is_open)
    if not is_kept.all():
        guess = f"left out the columns {show(list(itertools.compress(labels, ~is_kept)))}"
        layout.note(f"{guess}, as no counts", node=list(itertools.compress(columns, is_kept)))
        counts, labels = counts[:, is_kept], list(itertools.compress(labels, is_kept))
    if names and (is_total := _are_totals(names, counts.T[: is_open * len(labels)])).any():
        if is_open:
            guess = f"left out the row {show(names[int(is_total.argmax())])}, as one of totals"
            layout.note(guess, node=list(itertools.compress(columns, is_kept)))
        counts, names = counts[~is_total], list(itertools.compress(names, ~is_total))
        weights = None if weights is None else weights[~is_total]
    note_similar(source, labels, "columns")
    return from_matrix(source, counts)._replace(labels=labels, weights=weights, names=names)


def _count(cell: Any) -> float:
    """A cell's number, as far as needed to tell zero and to add up; NaN unless it is a count."""
    try:
        if isinstance(cell, str):
            text = TRUTH.get(cell.lower(), cell)
            cell = parse_real(text, "," if "," in text and "." not in text else ".")
        if 0 < cell < math.inf:
            return float(min(max(cell, 1e-300), 1e300))
        return 0.0 if cell == 0 else math.nan
    except (TypeError, ValueError):
        return math.nan


def _column_of_names(layout: Layout, columns: list[int]) -> int | None:
    """The column that names the rows. It is taken out of `columns`."""
    table, column = layout.table, layout.edge
    if layout.is_open("edge") and len(columns) > 1:
        cells = table.sampled(first := columns[0])
        is_text = cells and not any(is_number(x) or x.lower() in TRUTH for x in cells)
        if is_text and all(map(str.isdecimal, layout.sampled_index())):
            return columns.pop(0)
        if ROW_NAMES.fullmatch(heading(layout.key(first))) or _are_ids(layout, columns):
            column = columns.pop(0)
    if column is not None and "edge" not in layout.given:
        is_sure = ROW_NAMES.fullmatch(layout.headings[column]) and is_key(table, column)
        if not is_sure and is_number(table.sample[0].cell(column)):
            layout.note(f"took the column {show(layout.key(column))} for names", edge=column)
    return layout.index if column is None else column


def _are_ids(layout: Layout, columns: list[int]) -> bool:
    """Whether the first column has distinct integers that count up, or pass all other numbers."""
    table, cells = layout.table, layout.table.sampled(columns[0])
    if not (table.headings and are_digits(cells) and is_key(table, columns[0]) and len(cells) > 1):
        return False
    numbers = list(map(_count, cells))
    largest = max(_count(row.cell(k)) for row in table.sample for k in columns[1:])
    is_run = len(cells) >= _MIN_ROWS and max(numbers) - min(numbers) < len(cells)
    if layout.counts_up(columns[0]) or is_run or min(numbers) > max(largest, _MAX_SMALL_COUNT):
        return True
    if len(cells) > _MIN_ROWS and all(numbers):
        key = layout.key(columns[0])
        guess = f"took the column {show(key)} for counts, though all differ"
        table.source.doubt(None, guess, {"columns": {"edge": None}}, {"columns": {"edge": key}})
    return False


def _are_totals(labels: Sequence[Any], counts: Array) -> Array:
    """Which columns have totals: by their labels, or the last as the sum of those before it."""
    found = np.array([isinstance(x, str) and bool(_TOTAL.search(x)) for x in labels], bool)
    if len(labels) > 2 and len(counts) >= _MIN_ROWS and counts[:, -1].max() > 1:
        found[-1] |= np.allclose(counts[:, -1], counts[:, :-1].sum(axis=1))
    return found
