"""The options with which a Python caller settles how a table is read."""

from collections.abc import Mapping
from typing import Any

from .._util.errors import show
from .choices import FORMATS, ROLES
from .source import IN_MEMORY, Source, source_of


def source_with(
    given: Any,
    role: str,
    format: Any = None,
    columns: Any = None,
    header: Any = None,
    delimiter: Any = None,
    decimal: Any = None,
) -> Source:
    """The source of a path, a file or an object, with these options, once they are checked."""
    options = {"format": format, "header": header, "delimiter": delimiter, "decimal": decimal}
    for name, allowed in (("format", FORMATS), ("header", (True, False)), ("decimal", (".", ","))):
        value = options[name]
        # header=0 would be False here, and means the opposite in pandas.
        if value is not None and (type(value) is not type(allowed[0]) or value not in allowed):
            raise ValueError(f"{name} must be None or one of {allowed}, got {show(value)}")
    is_mark = isinstance(delimiter, str) and len(delimiter) == 1 and delimiter not in '"\r\n'
    if delimiter is not None and not is_mark:
        raise ValueError(f"delimiter must be one character, got {show(delimiter)}")
    if columns is not None:
        if not isinstance(columns, Mapping) or not columns.keys() <= {*ROLES}:
            raise ValueError(f"columns must map some of {ROLES} to columns, got {show(columns)}")
        columns = {role: _keys(role, keys) for role, keys in columns.items()}
    source = source_of(given, role) or Source(IN_MEMORY, role)
    vars(source).update(options, columns=columns)
    return source


def _keys(role: str, given: Any) -> list[Any]:
    if given is None or (role == "node" and isinstance(given, list | tuple | range)):
        return list(given or ())
    return [given]
