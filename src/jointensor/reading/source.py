"""A file to read, and the decoding of its bytes."""

import codecs
import contextlib
import gzip
import io
import itertools
import os
import re
import shlex
import sys
import zlib
from collections.abc import Generator, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

from .._util.caveats import warn
from .._util.errors import Hint, TooLargeError, show, show_bytes
from .._util.settings import current
from .choices import DELIMITER_NAMES

MOST_BYTES = 32 * 10**6  # of a table, whose rows are all held at once
IN_MEMORY = "the table"  # the path of a frame or records
BLOCK_BYTES = 1 << 22
_GZIP = b"\x1f\x8b"

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # before UTF-16, whose mark it starts with
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive",
    b"\xd0\xcf\x11\xe0": "a workbook",
    _GZIP: "a gzip archive",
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
    `columns` maps what a column holds to headings, or to positions from zero.
    `content` is given if it is at hand already, and `path` is then only a name for messages.
    """

    path: str
    role: str
    encoding: str | None = None
    delimiter: str | None = None
    decimal: str | None = None
    first_line: int | None = None
    format: str | None = None
    columns: dict[str, list[Any]] | None = None
    header: bool | None = None
    is_command: bool = False  # whether options are spelt as on the command line
    prefers_counts: bool = False  # for bare numbers that may be either counts or items
    needs_weights: bool = True  # not where the caller has given others
    notes: list[str] = field(default_factory=list)
    content: str | bytes | None = None

    def error(self, line: int | None, cause: str) -> ValueError:
        """An error that names the file and the line."""
        return ValueError(self._located(line, cause))

    def note(self, line: int | None, remark: str) -> None:
        """Record an assumption that the user should hear of."""
        self.notes.append(self._located(line, remark))

    def doubt(self, line: int | None, guess: str, confirm: Any, overrule: Any = None) -> None:
        """Note a guess, with the options that settle it, unless one of those was given."""
        if all(vars(self)[name] is None for name in confirm | (overrule or {})):
            other = f", and {self.options(**overrule)} overrules it" if overrule else ""
            self.note(line, f"{guess}: {self.options(**confirm)} confirms that{other}")

    def options(self, **settings: Any) -> str:
        """Options with their values, as the user would write them."""
        spell = _as_flag if self.is_command else lambda name, value: f"{name}={value!r}"
        return " ".join(itertools.starmap(spell, settings.items()))

    def hint(self, line: int | None, remark: str) -> None:
        """Record a `Hint`."""
        self.notes.append(Hint(self._located(line, remark)))

    @property
    def encoding_advice(self) -> str:
        return "give --encoding" if self.is_command else "pass the file open, with its encoding"

    def _located(self, line: int | None, text: str) -> str:
        unit = "row" if self.path == IN_MEMORY else "line"
        return f"{self.path}: {text}" if line is None else f"{self.path}, {unit} {line}: {text}"


def _as_flag(name: str, value: Any) -> str:
    if isinstance(value, bool):
        return f"--{name}" if value else f"--no-{name}"
    if isinstance(value, dict):  # columns, whose positions count from one here
        value = ",".join(
            f"{role}={key + (key >= 0) if isinstance(key, int) else key or ''}"
            for role, keys in value.items()
            for key in (keys if isinstance(keys, list) else [keys])
        )
    return f"--{name} {(DELIMITER_NAMES | {'.': 'point'}).get(value, shlex.quote(value))}"


def source_of(given: Any, role: str) -> Source | None:
    """The source for a path or an open file, and None for anything else."""
    if isinstance(given, str | bytes | os.PathLike):
        return Source(os.fsdecode(given), role)
    if hasattr(given, "readline"):
        return Source(str(getattr(given, "name", "") or "the file"), role, content=given.read())
    return None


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


def read_blocks(source: Source) -> Generator[bytes, None, None]:
    """The bytes of a file that may be gzipped. Each block but the last has BLOCK_BYTES."""
    with contextlib.ExitStack() as stack:
        file: Any
        if (content := source.content) is not None:
            file = io.BytesIO(content.encode() if isinstance(content, str) else content)
        elif source.path == "-":
            file = sys.stdin.buffer
        else:
            file = stack.enter_context(open(source.path, "rb"))
        file = file if hasattr(file, "peek") else io.BufferedReader(file)
        if file.peek(2).startswith(_GZIP):
            file = stack.enter_context(gzip.open(file))
        try:
            while block := file.read(BLOCK_BYTES):
                yield block
        except (EOFError, gzip.BadGzipFile, zlib.error) as error:
            raise source.error(None, f"the gzip archive is damaged: {error}") from None


def read_large_text(source: Source) -> str:
    """As `read_text`, for a file that may be gzipped. Only the memory limit bounds its size."""
    with contextlib.closing(read_blocks(source)) as blocks:
        return whole_text(source, blocks)


def whole_text(source: Source, blocks: Iterable[bytes]) -> str:
    """The text of all the blocks."""
    # The bytes, their text and what is made of it are held together.
    most, held = current().memory_limit // 3, []
    for block in blocks:
        held.append(block)
        if sum(map(len, held)) > most:
            raise TooLargeError(
                f"{source.path} holds over {show_bytes(most)}, a third of the memory limit"
            )
    data = b"".join(held)
    del held
    return decode(source, data)


@contextlib.contextmanager
def notes_as_warnings(source: Source) -> Iterator[None]:
    """For a public function: when the block ends, warn its caller of each of the source's notes."""
    yield
    for note in source.notes:
        warn(note)


def decode(source: Source, data: bytes) -> str:
    """The bytes as text with plain line ends. A byte-order mark overrules `source.encoding`."""
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise source.error(None, f"this is {kind}, not text: save it as CSV or plain text")
    marked = next((name for mark, name in _BYTE_ORDER_MARKS if data.startswith(mark)), None)
    encoding = marked or source.encoding or _unmarked_utf16(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        line = _LINE_END.sub("\n", data[: error.start].decode(encoding or "utf-8")).count("\n") + 1
        cause = f"the byte 0x{data[error.start]:02x} is not {encoding or 'UTF-8'}"
        if marked:
            raise source.error(line, f"{cause}, which the file is marked as") from None
        western = None if encoding else _decode_windows_1252(data)
        if western is None:
            raise source.error(line, f"{cause}: {source.encoding_advice}") from None
        text = western
        sample = next(word for word in text.split(" ") if not word.isascii())
        sample = next(word for word in re.split(r"[\r\n\t,;]", sample) if not word.isascii())
        source.note(
            line, f"read as Windows-1252, as in {show(sample)}; if not, {source.encoding_advice}"
        )
    # Files joined end to end have marks in the middle.
    text = text.replace("\ufeff", "")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text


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


def _decode_windows_1252(data: bytes) -> str | None:
    """The text in Windows-1252, unless it is partly UTF-8 or looks like another code page."""
    if _OTHER_SCRIPT.search(data) or not data.decode("utf-8", "ignore").isascii():
        return None
    try:
        return data.decode("cp1252")
    except UnicodeDecodeError:
        return None
