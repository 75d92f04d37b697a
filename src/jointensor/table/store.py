"""The table's CSV file: checking whose it is, reading what is done, and adding rows."""

import contextlib
import csv
import io
import math
import os
import sys
from collections.abc import Collection, Iterable, Iterator
from decimal import Context, Decimal
from typing import Any

from .._util.errors import show
from ..files.atomic import atomic_write, writable_target
from ..files.lock import exclusive
from ..reading.numerals import parse_positive_integer
from ..reading.source import Source, decode
from ..reading.table import Row
from ..reading.text import split, unquoted
from .job import OK, STATUSES, Cells

FORMAT_VERSION = 1
_REAL = ("value", "log10_value", "lower", "upper", "residual", "seconds")
# `format` is last, so a row that has it was written to its end.
COLUMNS = (
    *("n", "d", "status", "value", "log10_value", "lower", "upper", "residual"),
    *("iterations", "method", "seconds", "note", "job", "format"),
)
_HEADER = ",".join(COLUMNS).encode()
_HEAD_BYTES = 4096
_USE_ANOTHER_FILE = "it was left as it is: write to another file"

Point = tuple[int, int]


class Store:
    """The rows of one job, by (n, d). With a path, every change reaches the disk at once."""

    def __init__(self, path: str | None, job: str) -> None:
        self._path, self._job = path, job
        self._columns = list(COLUMNS)
        self._appendable = False
        self.rows: dict[Point, Cells] = {}
        if path is not None and os.path.exists(path):
            self._load(Source(path, "table"))

    def add(self, point: Point, cells: Cells) -> None:
        """Record a row, in the place of any older one."""
        key = {"n": str(point[0]), "d": str(point[1])}
        old = self.rows.get(point)
        kept = {name: text for name, text in (old or {}).items() if name not in COLUMNS}
        row = kept | key | cells | {"job": self._job, "format": str(FORMAT_VERSION)}
        self.rows[point] = row
        if self._path is None:
            return
        if old is not None or not self._appendable:
            self._rewrite(self._path)
            return
        with open(self._path, "ab") as file:
            file.write(self._encode([row], header=False))
            file.flush()
            os.fsync(file.fileno())

    def normalize(self) -> None:
        """Rewrite the file, if it is absent, cut short or was saved by another program."""
        if self._path is not None and not self._appendable:
            self._rewrite(self._path)

    def _rewrite(self, path: str) -> None:
        with atomic_write(path) as file:
            file.write(self._encode(self.rows.values(), header=True))
        self._appendable = True

    def _encode(self, rows: Iterable[Cells], *, header: bool) -> bytes:
        text = io.StringIO()
        writer = csv.DictWriter(text, self._columns, lineterminator="\n")
        if header:
            writer.writeheader()
        writer.writerows(rows)
        return text.getvalue().encode()

    def _load(self, source: Source) -> None:
        with open(source.path, "rb") as file:
            data = file.read(_HEAD_BYTES)
            if _HEADER.startswith(data):
                return
            # A foreign file may be huge, so judge it by its start.
            if b"log10_value" not in data.replace(b"\0", b"").lower():
                raise source.error(None, f"this is not a jointensor table; {_USE_ANOTHER_FILE}")
            data += file.read()
        whole, _, tail = decode(source, data).rpartition("\n")
        # Take the delimiter from the header alone, since notes are full of semicolons.
        header = next((line for line in whole.split("\n") if "log10_value" in line.lower()), tail)
        source.delimiter = max(",;\t|", key=header.count)
        first, *rows = _rows(source, whole or tail) or [Row(1, [])]
        names = self._read_header(source, first)
        if whole and not _is_cut_short(tail, source.delimiter, names):
            rows = _rows(source, f"{whole}\n{tail}")[1:]
        for row in rows:
            try:
                self._read_row(row, names, source.delimiter)
            except ValueError as error:
                raise source.error(row.line, str(error)) from None
        self._appendable = data == self._encode(self.rows.values(), header=True)

    def _read_header(self, source: Source, header: Row) -> list[str]:
        names = [cell.lower() if cell.lower() in COLUMNS else cell for cell in header.cells]
        if "log10_value" not in names:
            raise source.error(header.line, "a table starts with its header: remove what is above")
        for name in (*COLUMNS, *names):
            if names.count(name) != 1:
                cause = f"a table of format {FORMAT_VERSION} has the column {show(name)} once"
                raise source.error(header.line, f"{cause}; {_USE_ANOTHER_FILE}")
        self._columns += [name for name in names if name not in COLUMNS]
        return names

    def _read_row(self, row: Row, names: list[str], delimiter: str) -> None:
        cells = {name: row.cell(column) for column, name in enumerate(names)}
        if len(row.cells) > len(names) or not cells["format"] or not cells["job"]:
            raise ValueError("this is not a whole row of the table: remove the line")
        if _count(cells, "format") != FORMAT_VERSION:
            cause = f"the table has format {cells['format']}, and this version knows only"
            raise ValueError(f"{cause} format {FORMAT_VERSION}; {_USE_ANOTHER_FILE}")
        if cells["job"] != self._job:
            cause = f"the table holds the job {cells['job']!r}, not {self._job!r}"
            raise ValueError(f"{cause}; {_USE_ANOTHER_FILE}")
        if delimiter != ",":
            cells |= {name: cells[name].replace(",", ".") for name in _REAL}
        try:
            cells |= {name: str(_count(cells, name)) for name in ("n", "d", "format")}
            _check_result(cells)
        except ValueError as error:
            raise ValueError(f"{error}: remove the line to have it computed again") from None
        point = (int(cells["n"]), int(cells["d"]))
        if self.rows.setdefault(point, cells) != cells:
            raise ValueError(f"n={point[0]}, d={point[1]} has a different row above: remove one")


@contextlib.contextmanager
def open_store(path: str | os.PathLike[str] | None, job: str) -> Iterator[Store]:
    """The job's rows, with every other run kept out of the file."""
    if path is None:
        yield Store(None, job)
        return
    with exclusive(writable_target(path)):
        yield Store(os.fspath(path), job)


def parse_row(cells: Cells) -> dict[str, Any]:
    """A row with numbers for numbers, `Decimal` past float64, and None where there is none."""
    row: dict[str, Any] = {name: cells.get(name, "") for name in COLUMNS[:-2]}
    for name in _REAL:
        row[name] = _real(name, row[name])
    for name in ("n", "d", "iterations"):
        number = _real(name, row[name])
        row[name] = None if number is None else int(number)
    return row


def _real(name: str, text: str) -> float | Decimal | None:
    if not text:
        return None
    number = Decimal(text, Context(traps=[]))
    if not number.is_finite():
        raise ValueError(f"{name} is {show(text)}, not a number")
    fits = not number or sys.float_info.min <= abs(float(number)) <= sys.float_info.max
    return float(number) if fits else number


def _count(cells: Cells, name: str) -> int:
    try:
        return parse_positive_integer(cells[name], "," if "," in cells[name] else ".")
    except ValueError:
        raise ValueError(f"{name} is {show(cells[name])}, not a positive integer") from None


def _rows(source: Source, text: str) -> list[Row]:
    return unquoted(split(source, text, bool)).rows()


def _is_cut_short(line: str, delimiter: str, names: Collection[str]) -> bool:
    """Whether a last line without a line end was cut short, and not merely saved that way."""
    cells = next(csv.reader([line.replace("\0", "")[:100_000]], delimiter=delimiter), [])
    return not dict(zip(names, cells, strict=False)).get("format")


def _check_result(cells: Cells) -> None:
    row = parse_row(cells)
    if row["status"] not in STATUSES:
        raise ValueError(f"the status {show(row['status'])} is unknown")
    if row["status"] != OK:
        return
    if row["value"] is None:
        raise ValueError("the value is missing")
    if not row["value"] and row["log10_value"] is None:
        return
    # Spreadsheets save the few digits that they show, which would falsify the enclosure.
    logarithm = float(Decimal(row["value"]).copy_abs().log10(Context(30)))
    if row["log10_value"] is None or not math.isclose(
        logarithm, row["log10_value"], rel_tol=1e-14, abs_tol=1e-14
    ):
        raise ValueError("value and log10_value disagree, so the row was rounded or edited")
