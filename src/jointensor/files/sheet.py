"""Text split into rows of cells, whatever separates them."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import NamedTuple

from ..progress import Progress
from .source import Source

ONE_COLUMN = "\0"  # a delimiter that cannot occur, as NULs are dropped

# The comma comes late because it is also a decimal mark.
_DELIMITERS = "\t;,|"
_SAMPLE_LINES = 200
_PROGRESS_LINES = 10_000
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)
_WHOLE_WITH_COMMA = re.compile(r"-?\d+,0{1,2}")
_FENCE = re.compile(r"```\w*\s*")
_END = "\x04end"


class Row(NamedTuple):
    """A row's line number and its trimmed cells, without empty ones at the end."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        """The text in a column; empty past the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""

    def is_comment(self) -> bool:
        """Whether the row is a remark. "#1" and "#N/A" are not."""
        return _is_comment(self.cells[0])


class Sheet(NamedTuple):
    """The rows of a file that are not empty."""

    source: Source
    rows: list[Row]
    delimiter: str


def split(source: Source, text: str, is_entry: Callable[[str], bool] | None = None) -> Sheet:
    """Split the text. For a list that may have one column, `is_entry` recognises an entry."""
    lines = text.replace("\0", "").replace("\x1a", "").split("\n")
    if "```" in text:
        lines = ["" if _FENCE.fullmatch(line) else line for line in lines]
    declared = _DECLARED.fullmatch(lines[0])
    if declared:
        lines[0] = ""
    delimiter = source.delimiter or (declared and declared[1]) or _detect(source, lines, is_entry)
    if delimiter == " ":
        lines = [line.strip().replace("\t", " ") for line in lines]
    # An unclosed quote swallows the last line, and so shows itself.
    reader = csv.reader((f"{x}\n" for x in (*lines, _END)), _dialect(delimiter))
    rows, line = [], 1
    try:
        with Progress("reading", len(lines)) as progress:
            for raw in reader:
                cells = _trim(raw)
                if cells:
                    rows.append(Row(line, cells))
                line = reader.line_num + 1
                if not line % _PROGRESS_LINES:
                    progress.update(line)
    except csv.Error:
        cause = f"a quote is never closed, or a cell passes {csv.field_size_limit():,} characters"
        raise source.error(line, cause) from None
    last = rows.pop()
    if last.cells != [_END]:
        raise source.error(last.line, "a quote is never closed")
    return Sheet(source, rows, delimiter)


def _dialect(separator: str) -> type[csv.Dialect]:
    class Dialect(csv.excel):
        delimiter = separator
        skipinitialspace = True

    return Dialect


def _is_comment(text: str) -> bool:
    return text == "#" or text.startswith(("# ", "##"))


def _trim(raw: Iterable[str]) -> list[str]:
    cells = [
        cell.strip()
        if cell.isascii()
        else unicodedata.normalize("NFC", cell.replace("\u200b", "").strip())
        for cell in raw
    ]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _detect(source: Source, lines: list[str], is_entry: Callable[[str], bool] | None) -> str:
    """The delimiter that splits most of the lines."""
    filled = (x for line in lines if (x := line.strip()) and not _is_comment(x))
    sample = [line[:10_000] for _, line in zip(range(_SAMPLE_LINES), filled, strict=False)]

    def share(delimiter: str) -> int:
        # Later lines weigh more, since titles come first.
        dialect = _dialect(delimiter)
        widths = (len(next(csv.reader([line], dialect))) for line in sample)
        return sum(weight for weight, width in enumerate(widths, 1) if width > 1)

    shares = {delimiter: share(delimiter) for delimiter in _DELIMITERS}
    most = max(shares.values())
    best = next((delimiter for delimiter in _DELIMITERS if 2 * shares[delimiter] > most), ",")
    if is_entry is None:
        return " " if 2 * most < share(" ") else best
    if 4 * most <= len(sample) * (len(sample) + 1):
        return ONE_COLUMN
    return ONE_COLUMN if best == "," and _has_inner_commas(source, sample, is_entry) else best


def _has_inner_commas(source: Source, sample: list[str], is_entry: Callable[[str], bool]) -> bool:
    """Whether the commas in a list belong to its entries, as in 1,5."""
    first = next((i for i, line in enumerate(sample) if is_entry(line)), len(sample))
    if first == len(sample) or not all(map(is_entry, sample[first:])):
        return False
    if source.decimal == "," or not sample[first][-1].isdigit():
        return True
    with_header = sample[max(first - 1, 0) :]
    return any("," not in line for line in with_header) or all(
        map(_WHOLE_WITH_COMMA.fullmatch, with_header)
    )
