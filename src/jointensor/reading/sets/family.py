"""The one door for a family of sets: a table, a mapping by name, or collections."""

import itertools
import re
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any, NamedTuple

import numpy as np

from ..._util.caveats import warn
from ..._util.errors import show
from ..._util.settings import check_memory
from ...inputs.arrays import is_array
from ...inputs.items import listed
from ...inputs.tables import index_of, is_default
from ..source import Source
from .hypergraph import Hypergraph
from .lists import split_lists
from .objects import from_object

_MEMBER_BYTES = 100  # one item of a set, with the list from which the set is made


class Family(NamedTuple):
    """Sets that are not yet checked, with their labels if they have any of their own."""

    sets: Sequence[Any]
    labels: Sequence[Any] | None
    may_repeat: bool = False  # even with no labels


def sets_of(graph: Hypergraph) -> Family:
    check_memory(
        _MEMBER_BYTES * len(graph.nodes), f"holding sets of {len(graph.nodes):,} items in all"
    )
    items = np.fromiter(graph.labels, object)[graph.nodes].tolist()
    sets = [frozenset(items[a:b]) for a, b in itertools.pairwise(graph.starts.tolist())]
    names = tuple(graph.names) if isinstance(graph.names, list) else graph.names
    return Family(sets, names, may_repeat=True)


def read_family(source: Source, family: Any) -> Family:
    """The sets in anything but a file."""
    graph, family = from_object(source, family)
    if graph is not None:
        return sets_of(graph)
    index, labels = index_of(family), None
    if isinstance(family, Mapping) and _names_sets(family):
        family, labels = list(family.values()), tuple(listed(family.keys(), "the names"))
    elif index is not None and not is_default(index):
        labels = tuple(listed(index, "the index"))
    sets = listed(family, "the sets")
    for text in [x for x in sets if isinstance(x, str) and re.search(r"\w[\s,;|]+\w", x)][:1]:
        warn(f"took text such as {show(text)} for a list of items: for letters, give set(text)")
        if all(isinstance(x, str) for x in sets):
            sets = list(split_lists(sets))
    return Family(sets, labels)


def _names_sets(mapping: Mapping[Any, Any]) -> bool:
    """Whether the values are the sets. Otherwise the keys are, as in a mapping to weights."""
    if all(isinstance(key, Set) for key in mapping):
        return False
    is_collection = [
        is_array(value) or (isinstance(value, Iterable) and not hasattr(value, "shape"))
        for value in mapping.values()
    ]
    if any(is_collection) and not all(is_collection):
        value = list(mapping.values())[is_collection.index(False)]
        raise TypeError(f"a mapping of sets must hold only collections, got {show(value)}")
    return all(is_collection)
