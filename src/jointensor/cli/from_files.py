"""Building the tensor that the files named on the command line define."""

import argparse
from typing import Any

from .._util.errors import show
from ..files import readers
from ..files.formats import read_hypergraph
from ..files.hypergraphs import tensor_of
from ..files.trees import read_tree
from ..lattices.poset import Poset
from ..reading import numerals
from ..reading.names import similar_to
from ..reading.source import Source
from ..tensors.tensor import JoinTensor, MeetTensor
from ..tensors.tree import phylogeny_tensor
from .arguments import column_key, job_of

_MARKS = {"point": ".", "comma": ","}


def tensor_from_files(args: argparse.Namespace, notes: list[str]) -> JoinTensor:
    """The tensor, for options that suit each other. What was assumed is added to `notes`."""
    if args.family == "hypergraph":
        return tensor_of(read_hypergraph(_source(args, "edges", notes)), args.d)
    if args.family == "tree":
        return phylogeny_tensor(*read_tree(_source(args, "newick", notes)), args.d)
    given = (role for role in ("elements", "covers", "values") if vars(args)[role] is not None)
    files = {role: _source(args, role, notes) for role in given}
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


class _Values:
    """f from a file, which it names if a value is missing."""

    def __init__(self, source: Source, values: dict[Any, Any]) -> None:
        self._source, self._values = source, values

    def __call__(self, element: Any) -> Any:
        if element not in self._values:
            name = numerals.element_text(element)
            cause = f"{show(name)} has no value, and the tensor needs one"
            if similar := similar_to(name, self._values):
                cause += f": it is not listed{similar}"
            raise self._source.error(None, cause)
        return self._values[element]


def _source(args: argparse.Namespace, role: str, notes: list[str]) -> Source:
    columns = args.columns
    if (keys := vars(args).get(f"{role}_columns")) is not None:
        columns = {role: list(map(column_key, keys.split(",")))}
    return Source(
        vars(args)[role],
        role,
        encoding=args.encoding,
        delimiter=args.delimiter,
        decimal=_MARKS.get(args.decimal),
        first_line=vars(args).get(f"{role}_first_line"),
        format=args.format,
        columns=columns,
        header=args.header,
        is_command=True,
        notes=notes,
    )
