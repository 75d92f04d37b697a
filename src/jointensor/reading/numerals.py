"""Numbers as people write them, read and written exactly."""

import cmath
import decimal
import math
import re
from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING

from .._util.errors import show

if TYPE_CHECKING:
    from .table import Table

Exact = int | Fraction

_MOST_EXPONENT = 100_000
_MOST_PRINTED_BITS = 700_000  # 200,000 digits and some
_SHORT_BITS = 2000
_TYPOGRAPHY = str.maketrans("\u2212\uff0d\uff0e\u00a0\u202f\u2009\u2019", "--.''''")
_RATIO = re.compile(r"([+-]?\d+)/(0*[1-9]\d*)")
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_PLAIN_DECIMAL = re.compile(r"-?[0-9]{1,99}(\.[0-9]{1,99})?([eE][+-]?0?[0-9]{1,2})?")
_SURE_POINT = re.compile(r"-?(0\..*|\d+\.(?!\d{3}$).*)")
_ROUNDED_INTEGER = re.compile(r"\d[.,](\d{2,})[eE]\+?(\d{2,6})")


def _pattern(mark: str, group: str) -> re.Pattern[str]:
    whole = rf"\d*|[1-9]\d{{0,2}}(?:[{group}']\d{{3}})+"
    return re.compile(rf"([+-]?)(?=[{mark}]?\d)({whole})(?:[{mark}](\d*))?(?:[eE]([+-]?\d+))?")


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def _possible_marks(text: str) -> set[str]:
    """The decimal marks under which the text is a real number."""
    text = text.translate(_TYPOGRAPHY)
    return {mark for mark, form in _PATTERNS.items() if form.fullmatch(text)}


def is_number(text: str) -> bool:
    """Whether the text is a number under either decimal mark."""
    return not text[:1].isalpha() and bool(
        text.isdecimal()
        or _possible_marks(text)
        or _RATIO.fullmatch(text)
        or _complex(text) is not None
    )


def _complex(text: str) -> complex | None:
    if not re.search(r"\d[ij]\)?$", text):
        return None
    try:
        number = complex(re.sub(r" *([+-]) *", r"\1", text).replace("i", "j").replace(",", "."))
    except ValueError:
        return None
    return number if cmath.isfinite(number) else None


def parse_real(text: str, mark: str = ".") -> Exact:
    """An integer, a decimal or a ratio such as 1/3. Whole numbers come back as `int`."""
    if text.isdecimal():
        return int(text)
    plain = text.translate(_TYPOGRAPHY)
    if ratio := _RATIO.fullmatch(plain):
        number = Fraction(int(ratio[1]), int(ratio[2]))
    elif match := _PATTERNS[mark].fullmatch(plain):
        sign, whole, places, exponent = match.groups("")
        if abs(int(exponent or 0)) > _MOST_EXPONENT:
            raise ValueError(f"the exponent of {show(text)} is past {_MOST_EXPONENT:,}")
        digits = int(sign + re.sub(r"\D", "", whole) + places)
        shift = int(exponent or 0) - len(places)
        number = Fraction(digits * 10 ** max(shift, 0), 10 ** max(-shift, 0))
    elif _possible_marks(text):
        raise ValueError(f"{show(text)} is not a number with the decimal mark {mark!r}")
    else:
        raise ValueError(f"{show(text)} is not a number")
    return number.numerator if number.denominator == 1 else number


def plain_floats(texts: list[str]) -> list[float] | None:
    """The nearest floats, far more quickly, if all texts are plain and one shows the mark."""
    is_plain = all(map(_PLAIN_DECIMAL.fullmatch, texts)) and any(map(_SURE_POINT.fullmatch, texts))
    return list(map(float, texts)) if is_plain else None


def parse_value(text: str, mark: str) -> Exact | complex:
    """A real number, or a complex one such as 1+2i."""
    number = _complex(text)
    return parse_real(text, mark) if number is None else number


def parse_positive_integer(text: str, mark: str) -> int:
    """A positive integer, refused if a spreadsheet seems to have rounded it."""
    number = parse_real(text, mark)
    if not isinstance(number, int) or number < 1:
        raise ValueError(f"{show(text)} is not a positive integer")
    short = _ROUNDED_INTEGER.fullmatch(text) if number >= 10**11 else None
    if short and (len(short[1]) < int(short[2]) or number > 2**53):
        raise ValueError(f"{show(text)} looks rounded by a spreadsheet: write all of its digits")
    return number


def decimal_mark(
    table: "Table", cells: Iterable[tuple[int, str]], integers: Iterable[tuple[int, str]] = ()
) -> str:
    """The decimal mark of a file, from its (line, number) cells.

    1,234 alone does not tell, unless it is among `integers`, the cells that must be whole numbers.
    """
    source = table.source
    if source.decimal:
        return source.decimal
    unambiguous: dict[str, tuple[int, str]] = {}
    ambiguous: list[tuple[int, str]] = []
    has_bare_integers = False
    for line, text in cells:
        if "." not in text and "," not in text:
            has_bare_integers = True
        elif _EITHER_MARK.fullmatch(text.translate(_TYPOGRAPHY)):
            ambiguous.append((line, text))
        elif len(marks := _possible_marks(text)) == 1:
            unambiguous.setdefault(marks.pop(), (line, text))
    for line, text in integers if ambiguous else ():
        if not _EITHER_MARK.fullmatch(text.translate(_TYPOGRAPHY)):
            continue
        # 1,000 is whole under either mark, but nobody writes 1 that way beside a bare 12.
        if not text.endswith("000") or ("," in text and has_bare_integers and not unambiguous):
            mark = "." if "," in text else ","
            if mark == "," and not unambiguous:
                source.note(line, f"read {show(text)} as {text.replace('.', '')}")
            unambiguous.setdefault(mark, (line, text))
    if len(unambiguous) == 2:
        (line, text), (later_line, later) = sorted(unambiguous.values())
        cause = f"{show(later)} and {show(text)} on line {line} have different decimal marks"
        raise source.error(later_line, cause)
    if unambiguous or not ambiguous:
        return next(iter(unambiguous), ".")
    usual = "," if table.delimiter == ";" else "."
    for line, text in ambiguous:
        # In a file that writes 12 with no decimals, 1.500 is unlikely to mean 1.5.
        padded = has_bare_integers and text.endswith("0") and table.delimiter != ","
        if usual not in text or padded:
            raise source.error(
                line,
                f"{show(text)} may be a decimal or {re.sub('[.,]', '', text)}: "
                f"give {source.options(decimal='.')} or {source.options(decimal=',')}",
            )
    # Spreadsheets write these layouts in countries with a decimal comma too.
    if table.delimiter in (";", "\t", "\0"):
        line, text = ambiguous[0]
        other = "." if usual == "," else ","
        source.doubt(
            line, f"read {show(text)} as a decimal", {"decimal": usual}, {"decimal": other}
        )
    return usual


def exact_text(number: Exact) -> str:
    """Every digit: as a decimal where that ends, else as a ratio. Past 200,000 digits, rounded.

    >>> exact_text(Fraction(-1, 8)), exact_text(Fraction(1, 3))
    ('-0.125', '1/3')
    """
    top, bottom = number.numerator, number.denominator
    if top.bit_length() + bottom.bit_length() > _MOST_PRINTED_BITS:
        return f"about {scientific_text(number)}"
    if bottom == 1:
        return _digits(top)
    twos = (bottom & -bottom).bit_length() - 1
    fives = round(math.log(bottom >> twos, 5))
    if 5**fives << twos != bottom:
        return f"{_digits(top)}/{_digits(bottom)}"
    places = max(twos, fives)
    digits = _digits(abs(top) * 10**places // bottom).zfill(places + 1)
    return f"{'-' * (top < 0)}{digits[:-places]}.{digits[-places:]}"


def scientific_text(number: Exact) -> str:
    """Six digits of a nonzero number of any size."""
    context = decimal.Context(30, Emin=decimal.MIN_EMIN, Emax=decimal.MAX_EMAX)

    def rough(whole: int) -> decimal.Decimal:
        dropped = max(whole.bit_length() - 128, 0)
        return context.multiply(whole >> dropped, context.power(2, dropped))

    return f"{context.divide(rough(number.numerator), rough(number.denominator)):.5e}"


def element_text(element: object) -> str:
    """The name of an element, as it is written to every file."""
    return exact_text(element) if isinstance(element, int | Fraction) else str(element)


def _digits(whole: int) -> str:
    """The digits of an integer. `str` alone is quadratic, and refuses more than 4300."""
    return str(whole if whole.bit_length() < _SHORT_BITS else _to_decimal(whole))


def _to_decimal(whole: int) -> decimal.Decimal:
    if whole.bit_length() < _SHORT_BITS:
        return decimal.Decimal(whole)
    exact = decimal.Context(decimal.MAX_PREC, Emax=decimal.MAX_EMAX)
    half = whole.bit_length() // 2
    high, low = _to_decimal(whole >> half), _to_decimal(whole & ((1 << half) - 1))
    return exact.fma(high, exact.power(2, half), low)
