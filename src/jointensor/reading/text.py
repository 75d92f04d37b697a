"""Text split into a table, whatever separates its cells."""

import itertools
import re
import unicodedata
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from .. import _core
from .._numbers.arrays import Array
from .._util.settings import check_memory
from .source import Source
from .table import MAX_SAMPLE_ROWS, Table

ONE_COLUMN = "\0"  # a delimiter that cannot occur, as NULs are dropped
# The comma comes late because it is also a decimal mark.
DELIMITERS = "\t;,|"
MAX_ROWS_ABOVE = 30  # titles, comments and a header
COMMENT = re.compile(r"([#%])(\s|\1|$)")  # "#1" and "#N/A" are names

# The peak on the way to a tensor, beside the text. Fitted to lists of a million edges.
_VALUE_BYTES = 150
_CELL_BYTES = 12
_ROW_BYTES = 30

_SEP_DECLARATION = re.compile(r'"?sep=(.)"?[,;\t ]*$', re.IGNORECASE | re.MULTILINE)
_MARKUP = re.compile(r"(?m)[\0\x1a]|\x1b\[[\d;]*[mK]|^```\w*[ \t]*$")
_WHOLE_WITH_COMMA = re.compile(r"-?\d+,0{1,2}")
# For the sample: the start of a line, or of one that could be split at all.
_FILLED_LINE = re.compile(r"(?m)^.{1,10000}")
_SPLIT_LINE = re.compile(r"(?m)^(?=[^\n \t;,|]*+[ \t;,|]).{1,10000}")

Test = Callable[[str], object]


def split(source: Source, text: str, is_heading: Test, is_entry: Test | None = None) -> Table:
    """All rows that are not empty. Their cells are still in their quotes, as `unquoted` takes them.

    For a list that may have one column, `is_entry` recognises an entry.
    """
    text, declared = without_markup(text)
    delimiter = source.delimiter or declared or _detect(source, text, is_heading, is_entry)
    if not text.isascii():
        text = _normalized(source, text, delimiter)
    mark = delimiter if delimiter.isascii() else ONE_COLUMN  # the core splits at one byte
    text = text.replace(delimiter, mark)
    found = _core.split_cells(text if text.endswith("\n") else f"{text}\n", ord(mark))
    if isinstance(found, int):
        raise source.error(found, "a quote is never closed")
    values, cells, starts, *_ = found
    size = _VALUE_BYTES * len(values) + _CELL_BYTES * len(cells) + _ROW_BYTES * len(starts)
    check_memory(len(text) + size, f"reading {source.path}")
    return Table(source, [*values, ""], *found[1:], delimiter)


def unquoted(table: Table) -> Table:
    """The table without quotes, and without the rows that "# " or "##" makes comments."""
    values, letters = table.values, "".join(table.values)  # one search of all is far quicker
    if '"' in letters:
        values = [_bare(text) if text[:1] == '"' else text for text in values]
    marked = [
        k
        for k, x in enumerate(values if "#" in letters else ())
        if x[:1] == "#" and COMMENT.match(x)
    ]
    result = replace(table, values=values)
    if not marked:
        return result
    # A spreadsheet puts a comment in quotes, but then it is alone in its row.
    first, bare = table.column(0), [k for k in marked if values[k] == table.values[k]]
    is_comment = np.isin(first, bare) | (np.isin(first, marked) & (table.widths == 1))
    return without_comments(result, is_comment)


def without_comments(table: Table, is_comment: Array) -> Table:
    comments = table.comments + table[is_comment][:MAX_ROWS_ABOVE].rows()
    return replace(table[~is_comment], comments=comments)


def without_markup(text: str) -> tuple[str, str | None]:
    """The text without NULs, colours, Markdown fences and Excel's "sep=;"; and that separator."""
    if any(mark in text for mark in "\0\x1a\x1b`"):  # far quicker than the search
        text = _MARKUP.sub("", text)
    declared = _SEP_DECLARATION.match(text)
    return (text[declared.end() :], declared[1]) if declared else (text, None)


def _bare(cell: str) -> str:
    inside, _, after = cell[1:].rpartition('"')
    return (inside.replace('""', '"') + after).strip()


def _normalized(source: Source, text: str, delimiter: str) -> str:
    """The text in Unicode's composed form, with plain spaces around its cells."""
    composed = unicodedata.normalize("NFC", text)
    if composed != text and not unicodedata.is_normalized("NFD", text):
        source.note(None, "accents stand in two Unicode forms, and were read as one")
    inner = "(?!)" if delimiter == " " else rf'[^\s"{re.escape(delimiter)}]'
    space = rf"[^\S\0- {re.escape(delimiter)}](?:(?<!{inner}.)|(?!{inner}))"
    return re.sub(space, " ", composed.replace("\u200b", ""))


def _detect(source: Source, text: str, is_heading: Test, is_entry: Test | None) -> str:
    """Of the delimiters that most lines have, the one that a header or even rows show."""
    lines = (m[0].strip() for m in (_FILLED_LINE if is_entry else _SPLIT_LINE).finditer(text))
    filled = (line for line in lines if line and not COMMENT.match(line.lstrip('"')))
    sample = list(itertools.islice(filled, MAX_SAMPLE_ROWS))
    bare = [re.sub(r'"[^"]*"', "x", line) for line in sample]
    counts = {d: [line.count(d) for line in bare] for d in f"{DELIMITERS} "}
    # Later lines weigh more, since titles come first.
    shares = {d: sum(k for k, n in enumerate(own, 1) if n) for d, own in counts.items()}
    most = max(map(shares.__getitem__, DELIMITERS))
    if is_entry and 4 * most <= len(sample) * (len(sample) + 1):
        return ONE_COLUMN
    common = [d for d in shares if 2 * shares[d] > most]
    for line, d in itertools.product(sample[:MAX_ROWS_ABOVE], common):
        if d in line and all(is_heading(cell.strip(' "')) for cell in line.split(d)):
            return d
    if not is_entry and 3 * most <= shares[" "]:
        return " "
    best = next((d for d in common if d != " " and len(set(counts[d])) == 1), common[0])
    if best == "," and is_entry and _has_inner_commas(source, sample, is_entry):
        return ONE_COLUMN
    is_mixed = best == "\t" and shares[" "] and re.fullmatch(r"[-\d\s]*", "\n".join(sample))
    return " " if is_mixed else best


def _has_inner_commas(source: Source, sample: list[str], is_entry: Test) -> bool:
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
