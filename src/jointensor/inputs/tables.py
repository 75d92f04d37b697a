"""What the tables and columns of pandas and polars have in common. Neither is imported."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np


def is_table(value: Any) -> bool:
    """Whether it is a DataFrame."""
    kind = type(value)  # a pandas object would answer for a label named "columns"
    return hasattr(kind, "columns") and hasattr(kind, "shape")


def columns_of(table: Any) -> Iterator[tuple[Any, Any]]:
    """Each heading, with its column."""
    if hasattr(type(table), "items"):
        return table.items()  # type: ignore[no-any-return]
    return ((name, table[name]) for name in getattr(table, "column_names", table.columns))


def field_names(record: Any) -> Sequence[Any] | None:
    """Those of a mapping, a Series, a named tuple or a NumPy record."""
    if hasattr(record, "keys"):
        return list(record.keys())
    fields = getattr(record, "_fields", None)
    return fields or getattr(getattr(record, "dtype", None), "names", None)


def index_of(value: Any) -> Any:
    """The row labels of a pandas Series or DataFrame; None for anything else."""
    return value.index if hasattr(type(value), "iloc") else None


def is_default(index: Any) -> bool:
    """Whether a pandas index is the 0, 1, ... that stands in where nobody gave one."""
    return getattr(index, "start", None) == 0 and index.step == 1


def ordered_categories(column: Any) -> list[Any] | None:
    """The categories from the least up, if the column is an ordered Categorical or an Enum."""
    dtype = getattr(column, "dtype", None)
    if type(dtype).__name__ == "Enum" or getattr(dtype, "ordered", None) is True:
        return list(dtype.categories)  # type: ignore[union-attr]
    return None


def is_missing(value: Any) -> bool:
    """Whether it is None, a NaN, NaT, NA or a masked entry."""
    if value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return True
    return isinstance(value, float | np.generic) and bool(value != value)
