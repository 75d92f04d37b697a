"""The options that define one tensor, and the building of it."""

import argparse
import codecs
from typing import Any

from .._util.errors import show
from ..reading.choices import DELIMITER_NAMES, FORMATS, ROLES
from ..table.job import FAMILIES
from ..tensors.tensor import JoinTensor
from .arguments import UsageError, add_power, column_key, job_of, positive_integer

_FILES = {
    "elements": ("the set S: one element a line, or one column", "ELEMENT"),
    "covers": ("the order of a poset: rows of lower, upper", "LOWER,UPPER"),
    "values": ("f: rows of element, value; S defaults to these elements", "ELEMENT,VALUE"),
}
# The families that one file defines, and its option.
_DATA = {"hypergraph": "edges", "tree": "newick"}
_DELIMITERS = {name: mark for mark, name in DELIMITER_NAMES.items()} | {"\\t": "\t"}


def add_definition(parser: argparse.ArgumentParser) -> None:
    """Add the options that `build_tensor` reads."""
    add = parser.add_argument
    add("family", type=str.lower, choices=[*FAMILIES, "poset", *_DATA], help="the tensor")
    add("-n", type=positive_integer, help="use the elements 1..N")
    add(
        "-d", type=positive_integer, help="the order; for a hypergraph, by default its largest edge"
    )
    for role, (meaning, _) in _FILES.items():
        add(f"--{role}", metavar="FILE", help=meaning)
    add("--edges", metavar="FILE", help="a hypergraph: a table or another --format; may be gzipped")
    add("--newick", metavar="FILE", help="a tree: Newick or NEXUS; may be gzipped")
    add_power(parser)
    add("--meet", action="store_true", help="the meet tensor of a poset, not its join tensor")

    add = parser.add_argument_group("settling an ambiguous file").add_argument
    add("--encoding", type=_encoding, metavar="NAME", help="such as cp1250, gbk or mac-roman")
    add("--delimiter", type=_delimiter, help="comma, semicolon, tab, space or one character")
    add("--decimal", choices=("point", "comma"), help="the decimal mark")
    add("--header", action=argparse.BooleanOptionalAction, help="whether a row holds headings")
    add("--format", choices=FORMATS, help="the format of --edges")
    add(
        "--columns",
        type=_columns,
        metavar="edge=COLUMN,node=COLUMN,weight=COLUMN",
        help="of --edges: any of these, by heading or by number from 1; node may be repeated",
    )
    for role, (_, columns) in _FILES.items():
        add(f"--{role}-columns", metavar=columns, help="by heading, or by number from 1")
        add(f"--{role}-first-line", type=positive_integer, metavar="N", help="where the data start")
    add("--edges-first-line", type=positive_integer, metavar="N", help="where the data start")


def build_tensor(args: argparse.Namespace, notes: list[str]) -> JoinTensor:
    """The tensor that the options define. What was assumed about a file is added to `notes`."""
    _check_combination(args)
    if not any(vars(args)[role] is not None for role in (*_FILES, *_DATA.values())):
        return job_of(args).tensor(args.n, args.d)
    from .from_files import tensor_from_files  # the readers take longer to load than a small job

    return tensor_from_files(args, notes)


def describe(args: argparse.Namespace, tensor: JoinTensor) -> dict[str, Any]:
    """The fields of a JSON result that say which tensor it is about."""
    name = args.family + (" meet" if args.meet else "")
    return {"tensor": name, "n": tensor.dim, "d": tensor.order}


def _check_combination(args: argparse.Namespace) -> None:
    given = {name for name, value in vars(args).items() if value is not None and value is not False}
    if args.d is None and args.family != "hypergraph":
        raise UsageError(f"{args.family} needs -d, the order")
    if args.family in _DATA:
        if _DATA[args.family] not in given:
            raise UsageError(f"{args.family} needs --{_DATA[args.family]}")
        unsuited = given & {"n", "power", "against", "meet", *_FILES}
        if args.family == "tree":
            unsuited |= given & {"delimiter", "decimal", "header"}
    elif args.family == "poset":
        if not {"covers", "values"} <= given:
            raise UsageError("poset needs --covers and --values")
        unsuited = given & {"n", "power", "against"}
    else:
        if not given & {"n", "elements", "values"}:
            raise UsageError(f"{args.family} needs -n, --elements or --values")
        unsuited = given & {"covers", "meet"}
    unsuited |= given & {role for family, role in _DATA.items() if family != args.family}
    if unsuited:
        raise UsageError(f"{_flag(min(unsuited))} does not apply to {args.family}")
    for name in given & {"format", "columns"} if "edges" not in given else ():
        raise UsageError(f"{_flag(name)} needs --edges")
    for first, second in (("n", "elements"), ("power", "values")):
        if {first, second} <= given:
            raise UsageError(f"give {_flag(first)} or {_flag(second)}, not both")
    for role in {*_FILES, "edges"} - given:
        for name in given & {f"{role}_columns", f"{role}_first_line"}:
            raise UsageError(f"{_flag(name)} needs --{role}")
    if [vars(args)[role] for role in _FILES].count("-") > 1:
        raise UsageError("only one file can come from standard input")


def _flag(name: str) -> str:
    return "-n" if name == "n" else f"--{name.replace('_', '-')}"


def _encoding(name: str) -> str:
    try:
        "".encode(name)  # unlike a look-up, this refuses codecs such as hex
    except LookupError:
        raise argparse.ArgumentTypeError(f"unknown encoding {show(name)}") from None
    return codecs.lookup(name).name


def _columns(text: str) -> dict[str, list[int | str]]:
    columns: dict[str, list[int | str]] = {}
    for part in text.split(","):
        role, sign, key = map(str.strip, part.partition("="))
        if not sign or role not in ROLES or (role in columns and role != "node"):
            raise argparse.ArgumentTypeError(f"expected as in edge=paper,node=2, got {show(part)}")
        columns[role] = columns.get(role, []) + [column_key(key)] * bool(key)
    return columns


def _delimiter(text: str) -> str:
    delimiter = _DELIMITERS.get(text, text)
    if len(delimiter) != 1 or delimiter in '"\r\n':
        expected = "comma, semicolon, tab, space or one character"
        raise argparse.ArgumentTypeError(f"expected {expected}, got {show(text)}")
    return delimiter
