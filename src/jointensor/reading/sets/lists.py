"""A table whose cells are nodes: an edge in each row, or an incidence."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from ... import _core
from ..._util.errors import show
from ..frames import from_rows
from ..header import heading, is_key
from ..names import are_digits, is_integer, named, note_similar
from ..numerals import is_number
from ..table import Table
from ..text import ONE_COLUMN
from .hypergraph import Hypergraph, grouped, starts_of
from .kinds import Kind, guess_columns, kind_of
from .layout import Layout

_PLURAL = re.compile("nodes|vertices|members|items")


def read_rows(layout: Layout) -> Hypergraph:
    """The edges. Where a column names them, the rows of one name unite."""
    _choose_nodes(layout)
    table, nodes, source = layout.table, layout.nodes, layout.table.source
    weights = layout.weights()
    if layout.weight == -1:
        table = replace(table, widths=table.widths - 1)
    if len(nodes) == 1 and _holds_lists(layout):
        table = _unpacked(table, nodes[0])
        nodes = list(range(table.width))
    elif len(nodes) == 1 and layout.edge is None and layout.row_names(layout.index):
        layout.edge = layout.index  # as after DataFrame.explode
    if source.role == "sets" and weights is not None:  # an item may be counted zero times
        table, weights = replace(table, widths=table.widths * (weights != 0)), None
    sizes, members, labels = named(table, nodes)
    _note_odd_nodes(layout, labels)
    if layout.edge is None:
        names = layout.row_names(layout.index)
        return Hypergraph(starts_of(sizes), members, labels, weights, names)
    has_name, edges, names = named(layout.table, [layout.edge])
    table.refuse(has_name == 0, "the name of the edge is missing")
    note_similar(source, names, source.role)
    if weights is not None:
        own = weights[np.unique(edges, return_index=True)[1]]
        advice = f"{source.options(columns={'weight': None})} leaves the weights out"
        table.refuse(weights != own[edges], f"the edge has another weight higher up; {advice}")
        weights = own
    return Hypergraph(*grouped(edges.repeat(sizes), members, len(names)), labels, weights, names)


def split_lists(cells: list[Any]) -> Iterator[list[Any]]:
    """The members in each cell, which is a collection, or text such as "a;b" or "['a', 'b']"."""
    text = re.sub(r"'[^'\n]*'", "", "\n".join(x for x in cells if isinstance(x, str)))
    separator = next((mark for mark in ";|," if mark in text), r"\s")
    member = re.compile(
        rf""""[^"]*"|'[^']*'|[^{separator}\s](?:[^{separator}]*[^{separator}\s])?"""
    )

    def members(cell: Any) -> list[Any]:
        if not isinstance(cell, str):
            return list(cell) if isinstance(cell, tuple | frozenset) else [cell]
        inner = cell[1:-1] if cell[:1] + cell[-1:] in ("()", "[]", "{}") else cell
        return [x[1:-1] if x[0] == x[-1] in "'\"" else x for x in member.findall(inner)]

    return map(members, cells)


def _unpacked(table: Table, column: int) -> Table:
    """The table whose rows are the members in each cell of a column."""
    result = from_rows(table.source, *_core.number_nodes(split_lists(table.texts(column)), None))
    return replace(result, lines=table.lines, delimiter=table.delimiter)


def _holds_lists(layout: Layout) -> bool:
    """Whether the one column of nodes has several in a cell. No edge then takes two rows."""
    table, (column,) = layout.table, layout.nodes
    is_plural = _PLURAL.fullmatch(heading(layout.key(column)))
    is_listed = kind_of(table, column) is Kind.LISTS
    is_repeated = layout.edge is not None and not is_key(table, layout.edge)
    if table.source.format == "incidences" or (is_repeated and not (is_plural and is_listed)):
        return False
    cells = table.sampled(column)
    if is_listed or re.search("[;|]", "".join(cells)):
        return True
    cell = next(filter(re.compile("[ ,]" if is_plural else ",").search, cells), None)
    if cell is not None:
        readings = {"format": "edges"}, {"format": "incidences"}
        table.source.doubt(None, f"took {show(cell)} for several nodes", *readings)
    return cell is not None


def _choose_nodes(layout: Layout) -> None:
    source, rest = layout.table.source, layout.rest
    is_lone = len(layout.nodes) == 1  # one node makes no edge, so "drug,target" is a pair
    if source.format == "incidences":
        columns = sorted(rest, key=layout.nodes.__contains__)
        layout.edge = columns.pop(0) if layout.edge is None else layout.edge
        layout.nodes = [k for k in layout.nodes if k in columns] or columns[:1]
        if not layout.nodes:
            raise source.error(None, "incidences need two columns, edge and node")
    elif not layout.nodes or (is_lone and layout.edge is None and "node" not in layout.given):
        layout.nodes = rest
        if source.format is None:
            guess_columns(layout)
    elif "node" not in layout.given:  # an empty heading may stand over further nodes
        layout.nodes += [k for k in rest if not any(layout.headings[k:][:1])]
    ignored = sorted({*rest} - {*layout.nodes, layout.edge})
    if ignored and not layout.given:
        layout.note(f"ignored the columns {show([*map(layout.key, ignored)])}", node=layout.nodes)


def _note_odd_nodes(layout: Layout, labels: list[Any]) -> None:
    """Note names which suggest a slip, or that the lines were split wrongly."""
    table, source = layout.table, layout.table.source
    is_plain = are_digits(labels) if table.delimiter else _core.all_of_types(labels, (int,))
    if not is_plain and (table.delimiter or table.headings):
        note_similar(source, labels, "nodes")
    if layout.weight is not None and labels and heading(labels[-1]) in ("total", "sum"):
        source.note(None, f"took {show(labels[-1])} for a node: remove a row of totals")
    if table.delimiter is None:
        return
    words = [] if is_plain else list(itertools.filterfalse(str.isdecimal, labels))
    for name in [name for name in words if "\n" in name][:1]:
        raise source.error(None, f"{show(name)} runs over several lines: check its quotes")
    if table.headings or table.delimiter == ONE_COLUMN:
        return
    is_split_wrongly = re.compile(
        "[,;|{}]" if table.delimiter == " " else r"[\t;|]|,[^\s\d]|^\d+( +\d+)+$"
    )
    if table.width == 1:
        guess = "took each line for an edge of one node, since no known delimiter splits it"
        source.doubt(None, guess, {"format": "edges"})
    elif table.delimiter != "\t" and (odd := next(filter(is_split_wrongly.search, words), None)):
        source.doubt(
            None,
            f"took {show(odd)} for a node",
            {"delimiter": table.delimiter},
            {"columns": {"node": [0, 1]}},
        )
    elif 2 * len(words) < len(labels) or all(map(is_number, words)):
        for name in [name for name in words if not is_integer(name)][:1]:
            guess = f"took {show(name)} for a node among numbers"
            source.doubt(None, guess, {"format": "edges"}, {"columns": {"weight": -1}})
