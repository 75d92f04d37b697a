"""Text split into rows of cells, whatever separates them."""

import csv
import re
import unicodedata
from collections.abc import Callable, Iterable
from typing import NamedTuple

from .._util.progress import Progress
from .source import Source

ONE_COLUMN = "\0"  # a delimiter that cannot occur, as NULs are dropped

# The comma comes late because it is also a decimal mark.
DELIMITERS = "\t;,|"
_SAMPLE_LINES = 200
_PROGRESS_LINES = 10_000
_SEP_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
_WHOLE_WITH_COMMA = re.compile(r"-?\d+,0{1,2}")
_FENCE = re.compile(r"^```\w*[ \t]*$", re.MULTILINE)
_SENTINEL = "\x04end"


class Row(NamedTuple):
    """A row's line number and its trimmed cells, without empty ones at the end."""

    line: int
    cells: list[str]

    def cell(self, column: int) -> str:
        """The text in a column; empty past the end of the row."""
        return self.cells[column] if column < len(self.cells) else ""

    def is_comment(self) -> bool:
        """Whether the row is a remark. "#1" and "#N/A" are not."""
        return is_comment(self.cells[0])


class Sheet(NamedTuple):
    """The rows of a file that are not empty."""

    source: Source
    rows: list[Row]
    delimiter: str

    @property
    def may_have_decimal_commas(self) -> bool:
        """Whether spreadsheets write this layout in countries with a decimal comma too."""
        return self.delimiter in (";", "\t", ONE_COLUMN)


def split(source: Source, text: str, is_entry: Callable[[str], bool] | None = None) -> Sheet:
    """Split the text. For a list that may have one column, `is_entry` recognises an entry."""
    text, declared = without_markup(text)
    lines = text.split("\n")
    delimiter = source.delimiter or declared or _detect_delimiter(source, lines, is_entry)
    if delimiter == " ":
        lines = [line.strip().replace("\t", " ") for line in lines]
    # A sentinel line is added at the end. If it goes missing, a quote was never closed.
    reader = csv.reader((f"{x}\n" for x in (*lines, _SENTINEL)), _dialect(delimiter))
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
    if last.cells != [_SENTINEL]:
        raise source.error(last.line, "a quote is never closed")
    return Sheet(source, rows, delimiter)


def without_markup(text: str) -> tuple[str, str | None]:
    """The text without NULs, Markdown fences and Excel's "sep=;" line, and that separator."""
    text = text.replace("\0", "").replace("\x1a", "")
    if "```" in text:
        text = _FENCE.sub("", text)
    declared = _SEP_DECLARATION.match(text)
    return (text[declared.end() :], declared[1]) if declared else (text, None)


def _dialect(separator: str) -> type[csv.Dialect]:
    class Dialect(csv.excel):
        delimiter = separator
        skipinitialspace = True

    return Dialect


def is_comment(text: str) -> bool:
    """Whether a line or a first cell is a remark."""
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


def _detect_delimiter(
    source: Source, lines: list[str], is_entry: Callable[[str], bool] | None
) -> str:
    """The delimiter that splits most of the lines."""
    filled = (x for line in lines if (x := line.strip()) and not is_comment(x))
    sample = [line[:10_000] for _, line in zip(range(_SAMPLE_LINES), filled, strict=False)]

    def share(delimiter: str) -> int:
        # Later lines weigh more, since titles come first.
        dialect = _dialect(delimiter)
        widths = (len(next(csv.reader([line], dialect))) for line in sample)
        return sum(weight for weight, width in enumerate(widths, 1) if width > 1)

    shares = {delimiter: share(delimiter) for delimiter in DELIMITERS}
    most = max(shares.values())
    best = next((delimiter for delimiter in DELIMITERS if 2 * shares[delimiter] > most), ",")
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
