"""The one rule that aligns a user's labels with a tensor's. It never guesses in silence."""

import bisect
import collections
import itertools
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from .._util.caveats import warn
from .._util.errors import show
from .._util.names import stored
from .items import listed
from .tables import is_default

# Mismatches of each kind that a message names.
MAX_SHOWN = 3
# Names on either side, in alphabetical order, that difflib compares. Each takes about 30 µs.
MAX_NEIGHBORS = 500
_DIGITS = re.compile(r"-?\d{1,99}")


@stored
class SeriesLabels(tuple[Any, ...]):
    """The labels of a Series of distinct elements: its index or its values. Vectors use either."""

    elements: Sequence[Any]
    synonyms: Sequence[Any]  # the one of the two that is not the labels


def _normalized(label: Any) -> Any:
    """Text without its differences of spacing and Unicode form, and digits as their integer."""
    if not isinstance(label, str):
        return label
    text = " ".join(unicodedata.normalize("NFC", label).replace("_", " ").split())
    return int(text) if _DIGITS.fullmatch(text) else text


def _others(places: Iterable[Any], count: int) -> Iterable[int]:
    return itertools.filterfalse(set(places).__contains__, range(count))


def _places(keys: Sequence[Any], labels: Sequence[Any]) -> list[Any]:
    """The place of each key's label: an equal one, or the only one left that normalizes alike."""
    exact = dict(zip(labels, itertools.count()))
    places = list(map(exact.get, keys))
    if None not in places:
        return places
    near: dict[Any, int | None] = {}
    for place in _others(places, len(labels)):
        label = _normalized(labels[place])
        near[label] = None if label in near else place
    pairs = zip(keys, places, strict=True)
    return [near.get(_normalized(key)) if place is None else place for key, place in pairs]


def _are_certain(places: list[Any]) -> bool:
    return len(set(places) - {None}) == len(places)


def _are_same(keys: Sequence[Any], labels: Sequence[Any]) -> bool:
    # Compared in sets, since == gives no truth value for pandas.NA.
    return len(keys) == len(labels) and all({key} == {labels[i]} for i, key in enumerate(keys))


def series_labels(index: Any, elements: Sequence[Any]) -> SeriesLabels:
    """The index labels distinct elements, unless it is row numbers, repeats or names an element."""
    rows = listed(index, "the index")
    are_names = (
        (index.name is not None or index.dtype.kind not in "iu")
        and index.is_unique
        and set(_places(elements, rows)) == {None}
    )
    labels = SeriesLabels(rows if are_names else elements)
    labels.elements, labels.synonyms = elements, elements if are_names else rows
    return labels


def _closer(keys: Sequence[Any], labels: Sequence[Any], others: Sequence[Any]) -> Sequence[Any]:
    """Of two namings of the same places, the one that the keys follow."""
    is_other = others and (
        _are_same(keys, others)
        or _places(keys, others).count(None) < _places(keys, labels).count(None)
    )
    return others if is_other else labels


def _examples(names: Sequence[Any], others: Iterable[Any]) -> str:
    """The first few names, each with the nearest text among `others`."""
    import difflib

    texts = {other.casefold(): other for other in others if isinstance(other, str)}
    ordered, shown = sorted(texts), []
    for name in names[:MAX_SHOWN]:
        text = name.casefold() if isinstance(name, str) else show(name)
        middle = bisect.bisect(ordered, text)
        neighbors = ordered[max(middle - MAX_NEIGHBORS, 0) : middle + MAX_NEIGHBORS]
        nearest = difflib.get_close_matches(text, neighbors, 1)
        shown.append(show(name) + (f" (nearest: {show(texts[nearest[0]])})" if nearest else ""))
    return ", ".join(shown) + f", ... ({len(names):,} in all)" * (len(names) > MAX_SHOWN)


def _mismatches(keys: Sequence[Any], labels: Sequence[Any], places: list[Any], noun: str) -> str:
    unknown = [key for key, place in zip(keys, places, strict=True) if place is None]
    lacking = [labels[place] for place in _others(places, len(labels))]
    counts = collections.Counter(places).items()
    kinds = (
        (f"has the {noun}{'s' * (len(unknown) > 1)}", unknown, lacking or labels),
        ("lacks", lacking if noun == "label" else (), unknown),  # a mapping may leave some out
        (
            "repeats",
            [labels[place] for place, count in counts if count > 1 and place is not None],
            (),
        ),
    )
    clauses = [f"{verb} {_examples(names, others)}" for verb, names, others in kinds if names]
    return f"{' and '.join(clauses)}, where the labels are {show(labels)}"


def key_places(keys: Sequence[Any], labels: Sequence[Any], name: str) -> list[int]:
    """For each key of a mapping, its place in `labels`."""
    labels = _closer(keys, labels, getattr(labels, "elements", ()))  # never by row numbers
    if len(set(labels)) < len(labels):
        raise ValueError(f"{name} cannot go by label, since the labels repeat")
    if _are_certain(places := _places(keys, labels)):
        return places
    raise ValueError(f"{name} {_mismatches(keys, labels, places, 'key')}")


def label_order(
    own: Any, labels: Sequence[Any], name: str, report: Callable[[str], None] = warn
) -> list[int] | None:
    """For each label, its place in `own`, the index of the argument `name`. None means by position.

    An index that matches in part raises ValueError, and one that matches nowhere is reported.
    The caller checks the length of what goes by position.
    """
    if own is None or is_default(own):
        return None
    keys = listed(own, name)
    labels = _closer(keys, labels, getattr(labels, "synonyms", ()))
    if _are_same(keys, labels):  # they may even repeat
        return list(range(len(keys)))
    places = _places(keys, labels)
    if len(keys) == len(labels) and _are_certain(places):
        return sorted(range(len(keys)), key=places.__getitem__)
    if _are_same(keys, range(len(keys))):  # a default index, as `sort_index` leaves it
        return None
    has_match = places.count(None) < len(keys)
    if has_match and len(set(labels)) < len(labels):
        cause = f"must have the labels {show(labels)} in that order, since they repeat"
    else:
        cause = _mismatches(keys, labels, places, "label")
    advice = "Correct its labels, or pass its .to_numpy() to go by position"
    if has_match or len(keys) != len(labels):
        raise ValueError(f"{name} {cause}. {advice}")
    if not _are_same(keys[-1:], [f"column_{len(keys) - 1}"]):  # the default headings of polars
        report(f"took {name} by position, since it {cause}. {advice}")
    return None
