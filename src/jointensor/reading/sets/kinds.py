"""Which columns hold nodes, where no heading or option says: those that are of one kind."""

import enum
import re

from ..header import heading, is_key
from ..names import is_integer
from ..numerals import is_number
from ..table import Table
from .layout import Layout

#: What a column's cells are. FLOATS are whole numbers with a point, such as 2.0.
Kind = enum.IntEnum("Kind", "LISTS NAMES MIXED INTEGERS FLOATS DECIMALS")

# A cell of several members. One separator is not enough, as in "Paris, TX".
_LIST = re.compile(r"([;|,]).*\1|^[(\[{].*[)\]}]$|^\d+( +\d+)+$")
_MIN_SERIAL = 4  # so few lines between spaces are likelier typed than numbered


def kind_of(table: Table, column: int) -> Kind:
    cells = table.sampled(column)
    if 4 * sum(bool(_LIST.search(cell)) for cell in cells) > len(cells):
        return Kind.LISTS
    if (numbers := sum(map(is_number, cells))) < max(len(cells), 1):
        return Kind.NAMES if 2 * numbers < len(cells) or not cells else Kind.MIXED
    if not all(map(is_integer, cells)):
        return Kind.DECIMALS
    # Pandas writes integers with a point too, but only in a column with gaps.
    has_points = all("." in cell for cell in cells) and table.column(column).min() >= 0
    return Kind.FLOATS if has_points else Kind.INTEGERS


def guess_columns(layout: Layout) -> None:
    """A last column may weigh the rows, and a first one name them. Any guess is noted."""
    table, nodes = layout.table, layout.nodes
    is_ragged = table.is_ragged
    if len(nodes) < 2 or table.widths.min() < 2:
        return
    last = -1 if is_ragged else nodes[-1]
    first, second, final = (kind_of(table, k) for k in (*nodes[:2], last))
    before = first if is_ragged else kind_of(table, nodes[-2])
    # What is left must make an edge: two columns, or one of lists.
    least = 1 if (first is Kind.LISTS) != (second is Kind.LISTS) else 2
    roles = {}
    is_number_apart = final >= Kind.INTEGERS and final > before is not Kind.MIXED
    if len(nodes) > least and is_number_apart and layout.is_open("weight"):
        roles["weight"] = layout.weight = last
        nodes.pop()
    if len(nodes) > least and layout.is_open("edge") and _names_rows(layout, first, second):
        roles["edge"] = layout.index = nodes.pop(0)
    if roles:
        guess = "took a column that differs in kind from the next for one that holds no nodes"
        layout.note(guess, "edges", **roles)
    elif not is_ragged and _are_unlike(layout):
        guess = "took every cell for a node, though the columns seem to hold different things"
        is_pair = len(nodes) == 2 and layout.edge is None
        other = {"format": "incidences"} if is_pair else {"columns": {"node": nodes[:1]}}
        table.source.doubt(None, guess, {"format": "edges"}, other)


def _names_rows(layout: Layout, first: Kind, second: Kind) -> bool:
    table, nodes = layout.table, layout.nodes
    own, *others = ({*table.sampled(k)} for k in nodes[:3])
    are_distinct = len(own) == len(table.sample)
    if len(nodes) == 2:
        return are_distinct and second is Kind.LISTS
    if min(first, second) <= Kind.NAMES and max(first, second) >= Kind.INTEGERS:
        return True
    if not (table.delimiter or table.headings):
        return False
    if layout.counts_up(nodes[0]):  # but so do the first nodes of a path, or of a fan
        after = table.sample[1].cells[nodes[0]], str(len(own) + 1)
        is_telling = len(own) > _MIN_SERIAL or table.delimiter != " " or bool(table.headings)
        return is_telling and {*after}.isdisjoint(table.sample[0].cells)
    is_apart = own.isdisjoint(others[0] | others[1]) and not others[0].isdisjoint(others[1])
    name = heading(layout.key(nodes[0]))
    return name in ("id", "index") or (are_distinct and is_apart and len(own) > 2 and len(name) > 2)


def _are_unlike(layout: Layout) -> bool:
    """Whether there are numbers beside names, or two columns such as papers and authors."""
    table, nodes = layout.table, layout.nodes[:5]
    if layout.edge is not None:  # an edge of several rows has one node in each
        return not is_key(table, layout.edge)
    kinds = {kind_of(table, k) for k in nodes}
    if min(kinds) <= Kind.NAMES and max(kinds) >= Kind.INTEGERS:
        return len(table) > 1 and bool(table.delimiter or table.headings)
    is_apart = kinds == {Kind.INTEGERS} or {*table.sampled(nodes[0])}.isdisjoint(
        table.sampled(nodes[1])
    )
    stems = {text[:3] for text in layout.headings if len(text) > 2 or text == "id"}
    return len(nodes) == len(stems) == 2 and is_apart
