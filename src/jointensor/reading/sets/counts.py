"""A table or a matrix whose cells are counts: a row holds the columns where it is not zero."""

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
from ..names import note_similar
from ..numerals import parse_real
from ..source import Source
from .hypergraph import Hypergraph, starts_of
from .layout import Layout
from .titles import ROW_NAMES

_TRUTH = {"true": "1", "false": "0"}
_TOTAL = re.compile(r"((grand|row|column)[ _.]?)?(totals?|sums?)|all")
_MIN_SUMS = 4  # fewer may add up by chance


def is_matrix(layout: Layout) -> bool:
    """Whether the cells are counts and not nodes, with a note where that is a guess."""
    table, source = layout.table, layout.table.source
    if source.format or (len(layout.nodes) == 1 and layout.edge is not None):
        return source.format == "matrix"
    if not table.headings and table.widths.min() < table.width:
        return False
    counts = np.array([[_count(row.cell(k)) for k in layout.rest] for row in table.sample])
    is_of_sets = source.role == "sets"
    if is_of_sets and table.headings:
        return not np.isnan(counts).all()
    counts = counts[:, int(np.isnan(counts[0, :1]).sum()) :]  # past any names
    if np.isnan(counts).any() or (layout.nodes and counts.shape[1] < 3):
        return False
    if np.isin(counts, (0, 1)).all() and counts.size > (2 if is_of_sets else 4):
        return True
    # A list of nodes has no cause to repeat one.
    if layout.nodes or 4 * sum((counts == 0).sum(axis=1) > 1) <= len(counts):
        return False
    is_likelier = is_of_sets or bool(table.headings)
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
    table.refuse(table.widths > (len(table.headings) or table.width), "the header is shorter")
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
    if "node" not in layout.given and (total := _totals(labels, counts)) is not None:
        del labels[total]
        counts, key = np.delete(counts, total, axis=1), layout.key(columns.pop(total))
        layout.note(f"left out the column {show(key)} as totals", node=columns)
    if names and _TOTAL.fullmatch(heading(names[-1])):
        is_sum = np.allclose(counts[-1], counts[:-1].sum(axis=0))
        if "node" not in layout.given:
            guess = f"took the row {show(names[-1])} for {'totals, left out' if is_sum else 'data'}"
            layout.note(guess, node=columns)
        if is_sum:
            counts, names = counts[:-1], names[:-1]
            weights = None if weights is None else weights[:-1]
    note_similar(source, labels, "columns")
    return from_matrix(source, counts)._replace(labels=labels, weights=weights, names=names)


def _count(cell: Any) -> float:
    """A cell's number, as far as needed to tell zero and to add up; NaN unless it is a count."""
    try:
        if isinstance(cell, str):
            text = _TRUTH.get(cell.lower(), cell)
            cell = parse_real(text, "," if "," in text and "." not in text else ".")
        if 0 < cell < math.inf:
            return float(min(max(cell, 1e-300), 1e300))
        return 0.0 if cell == 0 else math.nan
    except (TypeError, ValueError):
        return math.nan


def _column_of_names(layout: Layout, columns: list[int]) -> int | None:
    """The column that names the rows. It is taken out of `columns`."""
    table = layout.table
    if not layout.is_open("edge") or not columns:
        column = layout.edge
    else:
        first = columns[0]
        is_text = np.isnan(list(map(_count, table.sampled(first)))).all()
        index = [] if layout.index is None else table.sampled(layout.index)
        if is_text and all(map(str.isdecimal, index)) and len(columns) > 1:
            return columns.pop(0)
        is_headed = ROW_NAMES.fullmatch(heading(layout.key(first)))
        if not is_headed and not (table.headings and layout.counts_up(first)):
            return layout.index
        column = columns.pop(0)
    if column is not None and "edge" not in layout.given:
        is_sure = ROW_NAMES.fullmatch(layout.headings[column]) and is_key(table, column)
        if not is_sure and not math.isnan(_count(table.sample[0].cell(column))):
            layout.note(f"took the column {show(layout.key(column))} for names", edge=column)
    return layout.index if column is None else column


def _totals(labels: Sequence[Any], counts: Array) -> int | None:
    """The column that has totals: by its heading, or as the sum of those before it."""
    for place, label in enumerate(labels):
        if _TOTAL.fullmatch(heading(label)):
            return place
    is_telling = len(labels) > 2 and len(counts) >= _MIN_SUMS and counts[:, -1].max() > 1
    return -1 if is_telling and np.allclose(counts[:, -1], counts[:, :-1].sum(axis=1)) else None
