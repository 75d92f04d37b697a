"""Which column of a table names its edges or sets, which weighs them, and which hold the nodes."""

import itertools
import re
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..._numbers.arrays import Array, number_array
from ...inputs.arrays import as_number_array
from .. import numerals
from ..header import heading
from ..table import Table
from .titles import HEADINGS

_MAX_SHOWN = 20  # columns in a piece of advice
_MAX_FRACTIONS = 100_000  # more weights than this are floats, unless all are integers


class Layout:
    """The roles that the option `columns` and the headings give. Guesses may then add others.

    `nodes` are the columns known to hold nodes, and `rest` is those and the ones with no role.
    Rows with the same cell under `edge` are one edge; `index` only names rows.
    """

    def __init__(self, table: Table) -> None:
        self.table, self.headings = table, list(map(heading, table.headings))
        wanted = table.source.columns or {}
        self.given = {role: list(map(table.position, keys)) for role, keys in wanted.items()}
        taken = list(itertools.chain(*self.given.values()))
        if len(set(taken)) < len(taken):
            raise table.source.error(None, "the option columns gives one column two roles")
        free = {k: text for k, text in enumerate(self.headings) if k not in taken}
        found = {
            role: [k for k, text in free.items() if form.fullmatch(text)]
            for role, form in HEADINGS[table.source.role].items()
        }
        roles = {*itertools.chain(*found.values())}
        indexes = [k for k in free if k < table.index_width and k not in roles]
        indexes += itertools.takewhile(
            lambda k: free.get(k) == "", itertools.count(table.index_width)
        )
        first, *others = [k for k in free if k not in indexes] or [-1]
        # Beside known headings, a first column "id" names edges. Beside others it may be a node.
        if free.get(first) in ("id", "index") and (
            found["node"] or any(free[k] == "name" for k in others)
        ):
            (found["edge"] if free[first] == "id" else indexes).append(first)
        if len(self.headings) == 1:  # "edges" alone stands over their nodes
            found["edge"] = []
        used = {*indexes, *found["weight"][: self.given.get("weight") == []]}
        found |= self.given
        self.edge, self.weight = (next(iter(found[role]), None) for role in ("edge", "weight"))
        self.nodes, self.index = found["node"], max(indexes, default=None)
        self.rest = sorted({*range(table.width)} - {*used, self.edge, self.weight})
        if not self.rest:
            raise table.source.error(None, "no column is left to hold the nodes")

    def is_open(self, role: str) -> bool:
        """Whether a column's role is left to a guess."""
        return getattr(self, role) is None and not self.given.keys() & {role, "node"}

    def key(self, column: int) -> Any:
        """How the option `columns` would name a column."""
        return self.table.headings[column] if any(self.headings[column:][:1]) else column

    def note(self, guess: str, other: str = "", **roles: Any) -> None:
        """Note a guess about the columns. `other` is the format that overrules it."""
        source = self.table.source
        keys = {
            role: list(map(self.key, k)) if isinstance(k, list) else self.key(k)
            for role, k in roles.items()
        }
        is_long = len(keys.get("node", ())) > _MAX_SHOWN
        advice = "the option columns, with the nodes," if is_long else source.options(columns=keys)
        overruling = source.options(format=other) if other else "another choice"
        source.note(None, f"{guess}: {advice} confirms that, and {overruling} overrules it")

    def sampled_index(self) -> list[str]:
        return [] if self.index is None else self.table.sampled(self.index)

    def counts_up(self, column: int) -> bool:
        """Whether a column has row numbers, such as 1, 2, 3 or p1, p2, p3.

        They keep their distance from the index of a frame that was filtered or sorted.
        """
        numbers = [re.fullmatch(r"\D*(\d{1,18})", x) for x in self.table.sampled(column)]
        index = self.sampled_index()
        places = map(int, index) if index and all(map(str.isdecimal, index)) else itertools.count()
        shifts = {x and int(x[1]) - place for x, place in zip(numbers, places, strict=False)}
        return len(numbers) > 2 and len(shifts) == 1 and None not in shifts

    def row_names(self, column: int | None) -> Sequence[Any] | None:
        """The cells of a column, if no row lacks one."""
        if column is None or self.table.column(column).min() < 0:
            return None
        return self.table.texts(column)

    def weights(self) -> Array | None:
        """Each row's weight. Each distinct cell is parsed once."""
        table = self.table
        if self.weight is None or not table.source.needs_weights:
            return None
        cells = table.column(self.weight)
        is_faulty = table.is_past_header | (cells < 0)
        table.refuse(is_faulty, "the cells do not match the header, or lack a weight")
        distinct, rows, cells = np.unique(cells, return_index=True, return_inverse=True)
        values = [table.values[k] for k in distinct.tolist()]
        if all(isinstance(value, str) for value in values):
            return _parsed(table, table.lines[rows].tolist(), values)[cells]
        return as_number_array(np.fromiter(values, object), "the weights")[cells]


def _parsed(table: Table, lines: list[int], texts: list[str]) -> Array:
    is_long = len(table) > _MAX_FRACTIONS
    if is_long and table.source.decimal != "," and (floats := numerals.plain_floats(texts)):
        return np.array(floats)
    located = list(zip(lines, texts, strict=True))
    mark, numbers = numerals.decimal_mark(table, located), []
    for line, text in located:
        try:
            number = numerals.parse_real(text, mark)
        except ValueError as error:
            raise table.source.error(line, f"the weight {error}") from None
        is_rounded = is_long and not isinstance(number, int) and 1e-300 < abs(number) < 1e300
        numbers.append(float(number) if is_rounded else number)
    return number_array(numbers)
