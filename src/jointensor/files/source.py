"""A file to read, and the decoding of its bytes."""

import codecs
import os
import re
import sys
from dataclasses import dataclass, field

from ..errors import show, show_bytes

MOST_BYTES = 32 * 10**6

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "a workbook",
    b"\x1f\x8b": "a gzip archive",
    b"\x89PNG": "a picture",
    b"\x93NUMPY": "a NumPy array",
    b"%PDF-": "a PDF document",
    b"{\\rtf": "a rich text document",
}
# Western words have accented letters here and there; other scripts have them in runs.
_OTHER_SCRIPT = re.compile(rb"[\x80-\x9f\xa1-\xff]{4}")
_LINE_END = re.compile(r"\r\n?")


@dataclass
class Source:
    """A file, with whatever the user said about its form. None means: find out.

    `role` is the name of the option that gave the file. `notes` collects what was assumed.
    """

    path: str
    role: str
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    first_line: int | None = None
    columns: list[str] | None = None
    notes: list[str] = field(default_factory=list)

    def error(self, line: int | None, cause: str) -> ValueError:
        """An error that names the file and the line."""
        return ValueError(self._located(line, cause))

    def note(self, line: int | None, remark: str) -> None:
        """Record an assumption that the user should hear of."""
        self.notes.append(self._located(line, remark))

    def _located(self, line: int | None, text: str) -> str:
        return f"{self.path}: {text}" if line is None else f"{self.path}, line {line}: {text}"


def read_text(source: Source) -> str:
    """The text of the file, or of standard input for "-"."""
    if source.path == "-":
        data = sys.stdin.buffer.read(MOST_BYTES + 1)
    else:
        with open(source.path, "rb") as file:
            _check_size(source, os.fstat(file.fileno()).st_size)
            data = file.read(MOST_BYTES + 1)
    _check_size(source, len(data))  # a pipe has no size until it is read
    return decode(source, data)


def decode(source: Source, data: bytes) -> str:
    """The bytes as text with plain line ends. A byte-order mark overrules `source.encoding`."""
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise source.error(None, f"this is {kind}, not text: save it as CSV")
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or source.encoding or _unmarked_utf16(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = _LINE_END.sub("\n", data[: error.start].decode(encoding or "utf-8")).count("\n") + 1
        cause = f"the byte 0x{data[error.start]:02x} is not {encoding or 'UTF-8'}"
        if marked:
            raise source.error(line, f"{cause}, which the file is marked as") from None
        western = None if encoding else _western(data)
        if western is None:
            raise source.error(line, f"{cause}: name the encoding with --encoding") from None
        text = western
        sample = next(word for word in text.split(" ") if not word.isascii())
        sample = next(word for word in re.split(r"[\r\n\t,;]", sample) if not word.isascii())
        source.note(line, f"read as Windows-1252, as in {show(sample)}; --encoding names another")
    # Files joined end to end have marks in the middle.
    return _LINE_END.sub("\n", text.replace("\ufeff", ""))


def _check_size(source: Source, size: int) -> None:
    if size > MOST_BYTES:
        raise source.error(None, f"the file is larger than the limit of {show_bytes(MOST_BYTES)}")


def _unmarked_utf16(data: bytes) -> str | None:
    """UTF-16 shows itself by a zero byte in every ASCII character."""
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if abs(even - odd) * 8 <= len(head) or len(data) % 2:
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _western(data: bytes) -> str | None:
    """The text in Windows-1252, unless it is partly UTF-8 or looks like another code page."""
    if _OTHER_SCRIPT.search(data) or not data.decode("utf-8", "ignore").isascii():
        return None
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return None
