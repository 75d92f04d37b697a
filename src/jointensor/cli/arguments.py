"""Options that several subcommands share, and the types of their values."""

import argparse
import math
import re
from collections.abc import Iterator
from fractions import Fraction

from .._util.errors import show
from ..forms.registry import all_methods
from ..reading.numerals import parse_positive_integer, parse_real
from ..table.job import FAMILIES, SETTINGS, Job

_SIZE = re.compile(r"([\d.e]+) *(?:([kmgt])(i?))?b?", re.IGNORECASE)


class UsageError(Exception):
    """The command line itself is wrong."""


class _Methods:
    """The choices of --method, found only when needed, since that loads every form."""

    def __iter__(self) -> Iterator[str]:
        return iter(all_methods())


def _type_error(expected: str, text: str) -> argparse.ArgumentTypeError:
    return argparse.ArgumentTypeError(f"expected {expected}, got {show(text)}")


def positive_integer(text: str) -> int:
    """A count such as 20 or 1e6."""
    try:
        return parse_positive_integer(text.strip().replace(",", "?"), ".")
    except ValueError:
        raise _type_error("a positive integer", text) from None


def integer_grid(text: str) -> list[int]:
    """Counts such as 4,6,8 or 1:10 or 4:14:2. Ranges include both ends."""
    from ..table.grid import MOST_ROWS  # only `table` takes ranges, and need load this

    values: list[int] = []
    for part in text.split(","):
        try:
            first, *rest = map(positive_integer, part.split(":"))
        except argparse.ArgumentTypeError:
            raise _type_error("positive integers as in 4,6,8 or 1:10 or 4:14:2", text) from None
        last, step, *extra = (*rest, 1) if len(rest) == 1 else rest or (first, 1)
        # A step past the end is most likely MATLAB's order, 2:2:14.
        if extra or last < first or step > last:
            raise _type_error("a rising range FIRST:LAST or FIRST:LAST:STEP", part)
        if len(values) + (last - first) // step >= MOST_ROWS:
            raise _type_error(f"at most {MOST_ROWS:,} numbers", text)
        values += range(first, last + 1, step)
    return values


def _exponent(text: str) -> int | float:
    try:
        number = parse_real(text.replace(",", "?"))
        return float(number) if isinstance(number, Fraction) else number
    except (ValueError, OverflowError):
        raise _type_error("a real number", text) from None


def _tolerance(text: str) -> float:
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not 0 < number < 1:
        raise _type_error("a number between 0 and 1", text)
    return number


def _seed(text: str) -> int:
    if not text.isdecimal():
        raise _type_error("a nonnegative integer", text)
    return int(text)


def _byte_count(text: str) -> int:
    match = _SIZE.fullmatch(text.strip())
    try:
        number, prefix, binary = match.groups("") if match else ("", "", "")
        size = int(parse_real(number) * (1024 if binary else 1000) ** " kmgt".index(prefix.lower()))
    except ValueError:
        size = 0
    if size < 1:
        raise _type_error("a size such as 500MB or 2GiB", text)
    return size


def add_resources(parser: argparse.ArgumentParser) -> None:
    """The options of `jointensor.options`."""
    group = parser.add_argument_group("resources")
    group.add_argument(
        "--threads", type=positive_integer, metavar="N", help="the most threads to use"
    )
    group.add_argument(
        "--memory-limit",
        type=_byte_count,
        metavar="SIZE",
        help="such as 500MB or 2GiB (default: half of what the process may use)",
    )


def add_power(parser: argparse.ArgumentParser) -> None:
    """The option that sets f to a power."""
    parser.add_argument("--power", type=_exponent, metavar="S", help="use f(y) = y**S")


def add_json(parser: argparse.ArgumentParser) -> None:
    """The option for output that programs read."""
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def add_solver(parser: argparse.ArgumentParser) -> None:
    """The options of `jointensor.eigenpair`."""
    add = parser.add_argument_group("eigenvalue").add_argument
    add("--kind", type=str.upper, choices=("H", "Z"), default="H", help="(default: H)")
    add("--which", choices=("largest", "smallest"), default="largest", help="(default: largest)")
    add("--against", choices=FAMILIES, help="solve A x^(d-1) = lambda B x^(d-1) with this B")
    add("--starts", type=positive_integer, metavar="N", help="starts of a local search")
    add("--seed", type=_seed, metavar="N", help="seed of the starts (default: 0)")
    add("--tol", type=_tolerance, help="of the power method, relative (default: 1e-12)")
    add("--method", choices=_Methods(), metavar="M", help="the power method's form: %(choices)s")


def job_of(args: argparse.Namespace) -> Job:
    """The tensor family and the solver's settings, as far as the subcommand has them."""
    return Job(args.family, **{name: vars(args)[name] for name in SETTINGS if name in args})


def column_key(text: str) -> int | str:
    """A heading; or a position, which counts from 1 here and from 0 in the readers."""
    text = text.strip()
    return int(text) - (text != "-1") if re.fullmatch(r"-1|[1-9]\d{0,8}", text) else text
