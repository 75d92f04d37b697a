"""The options that define one tensor, and the building of it."""

import argparse
import codecs
from typing import Any

from ..errors import show
from ..files import numerals, readers
from ..files.source import Source
from ..lattices.poset import Poset
from ..table.job import FAMILIES
from ..tensor import JoinTensor, MeetTensor
from .arguments import UsageError, add_power, job_of, positive_integer

_FILES = {
    "elements": ("the set S: one element a line, or one column", "ELEMENT"),
    "covers": ("the order of a poset: rows of lower, upper", "LOWER,UPPER"),
    "values": ("f: rows of element, value; S defaults to these elements", "ELEMENT,VALUE"),
}
_DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "\\t": "\t", "space": " "}
_MARKS = {"point": ".", "comma": ","}


def add_definition(parser: argparse.ArgumentParser) -> None:
    """Add the options that `build_tensor` reads."""
    add = parser.add_argument
    add("family", type=str.lower, choices=[*FAMILIES, "poset"], help="the tensor")
    add("-n", type=positive_integer, help="use the elements 1..N")
    add("-d", type=positive_integer, required=True, help="the order")
    for role, (meaning, _) in _FILES.items():
        add(f"--{role}", metavar="FILE", help=meaning)
    add_power(parser)
    add("--meet", action="store_true", help="the meet tensor of a poset, not its join tensor")

    add = parser.add_argument_group("settling an ambiguous file").add_argument
    add("--encoding", type=_encoding, metavar="NAME", help="such as cp1250, gbk or mac-roman")
    add("--delimiter", type=_delimiter, help="comma, semicolon, tab, space or one character")
    add("--decimal", choices=_MARKS, help="the decimal mark")
    for role, (_, columns) in _FILES.items():
        add(f"--{role}-columns", metavar=columns, help="by heading, or by number from 1")
        add(f"--{role}-first-line", type=positive_integer, metavar="N", help="where the data start")


def build_tensor(args: argparse.Namespace, notes: list[str]) -> JoinTensor:
    """The tensor that the options define. What was assumed about a file is added to `notes`."""
    _check_combination(args)
    files = {role: _source(args, role, notes) for role in _FILES if vars(args)[role] is not None}
    if args.family == "poset":
        poset = readers.read_poset(files["covers"], files["values"], files.get("elements"))
        try:
            lattice = Poset(poset.covers)
        except ValueError as error:
            raise files["covers"].error(None, str(error)) from None
        kind = MeetTensor if args.meet else JoinTensor
        return kind(lattice, poset.elements, args.d, _Values(files["values"], poset.values))
    on_divisors = args.family in ("lcm", "gcd")
    parse = numerals.parse_positive_integer if on_divisors else numerals.parse_real
    elements, f = args.n, None
    if "elements" in files:
        elements = readers.read_numbers(files["elements"], parse)
    if "values" in files:
        values = readers.read_number_values(files["values"], parse)
        elements, f = elements or list(values), _Values(files["values"], values)
    return job_of(args).tensor(elements, args.d, f)


def describe(args: argparse.Namespace, tensor: JoinTensor) -> dict[str, Any]:
    """The fields of a JSON result that say which tensor it is about."""
    name = args.family + (" meet" if args.meet else "")
    return {"tensor": name, "n": tensor.dim, "d": tensor.order}


class _Values:
    """f from a file, which it names if a value is missing."""

    def __init__(self, source: Source, values: dict[Any, Any]) -> None:
        self._source, self._values = source, values

    def __call__(self, element: Any) -> Any:
        if element not in self._values:
            name = show(numerals.element_text(element))
            raise self._source.error(None, f"{name} has no value, and the tensor needs one")
        return self._values[element]


def _check_combination(args: argparse.Namespace) -> None:
    given = {name for name, value in vars(args).items() if value is not None and value is not False}
    if args.family == "poset":
        if not {"covers", "values"} <= given:
            raise UsageError("poset needs --covers and --values")
        unsuited = given & {"n", "power", "against"}
    else:
        if not given & {"n", "elements", "values"}:
            raise UsageError(f"{args.family} needs -n, --elements or --values")
        unsuited = given & {"covers", "meet"}
    if unsuited:
        raise UsageError(f"{_flag(min(unsuited))} does not apply to {args.family}")
    for first, second in (("n", "elements"), ("power", "values")):
        if {first, second} <= given:
            raise UsageError(f"give {_flag(first)} or {_flag(second)}, not both")
    for role in _FILES.keys() - given:
        for name in given & {f"{role}_columns", f"{role}_first_line"}:
            raise UsageError(f"{_flag(name)} needs --{role}")
    if [vars(args)[role] for role in _FILES].count("-") > 1:
        raise UsageError("only one file can come from standard input")


def _flag(name: str) -> str:
    return "-n" if name == "n" else f"--{name.replace('_', '-')}"


def _source(args: argparse.Namespace, role: str, notes: list[str]) -> Source:
    columns = vars(args)[f"{role}_columns"]
    return Source(
        vars(args)[role],
        role,
        encoding=args.encoding,
        delimiter=args.delimiter,
        decimal=_MARKS.get(args.decimal),
        first_line=vars(args)[f"{role}_first_line"],
        columns=None if columns is None else [name.strip() for name in columns.split(",")],
        notes=notes,
    )


def _encoding(name: str) -> str:
    try:
        "".encode(name)  # unlike a look-up, this refuses codecs such as hex
    except LookupError:
        raise argparse.ArgumentTypeError(f"unknown encoding {show(name)}") from None
    return codecs.lookup(name).name


def _delimiter(text: str) -> str:
    delimiter = _DELIMITERS.get(text, text)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        expected = "comma, semicolon, tab, space or one character"
        raise argparse.ArgumentTypeError(f"expected {expected}, got {show(text)}")
    return delimiter
