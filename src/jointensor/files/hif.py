"""The Hypergraph Interchange Format: JSON with a record for each (edge, node) incidence."""

import contextlib
import itertools
import json
import re
from array import array
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from .._util.errors import show
from .._util.settings import check_memory
from ..reading.names import note_similar
from ..reading.sets.hypergraph import DIRECTED, Hypergraph, grouped
from ..reading.source import Source

_NOT_HIF = 'this JSON is not HIF, which has a list called "incidences"'
_NAME_TYPES = frozenset([str, int, float])
_NAME_BYTES = 150  # a name, and its place in a dict
_BATCH_CHARACTERS = 1 << 16
_MARK = re.compile(r"[^ \t\r\n]")
_AFTER_VALUE = re.compile(r"\s*[,:\]}]")
_BETWEEN_OBJECTS = re.compile(r"\}\s*,\s*\{")
_decode = json.JSONDecoder().raw_decode


class _Json:
    """A place in a JSON text that comes in pieces. The json module parses each value."""

    def __init__(self, source: Source, pieces: Iterator[str]) -> None:
        self._source, self._pieces = source, pieces
        self._text, self._at, self._first_line = "", 0, 1

    def _read_more(self) -> bool:
        """Drop what is parsed, and at least double the rest. False at the end of the text."""
        parts, wanted = [], len(self._text) - self._at
        check_memory(6 * wanted, "a value in the JSON")
        while wanted >= 0 and (piece := next(self._pieces, "")):
            parts.append(piece)
            wanted -= len(piece)
        if parts:
            self._first_line += self._text.count("\n", 0, self._at)
            self._text, self._at = self._text[self._at :] + "".join(parts), 0
        return bool(parts)

    def error(self, cause: str, at: int | None = None) -> ValueError:
        line = self._first_line + self._text.count("\n", 0, self._at if at is None else at)
        return self._source.error(line, f"this is not valid JSON: {cause}")

    def peek(self) -> str:
        """The next character that is not white space, or "" at the end."""
        while not (found := _MARK.search(self._text, self._at)):
            if not self._read_more():
                return ""
        self._at = found.start()
        return found[0]

    def take(self, marks: str) -> str:
        if not (mark := self.peek()) or mark not in marks:
            raise self.error(f"Expecting {' or '.join(map(repr, marks))}")
        self._at += 1
        return mark

    def value(self) -> Any:
        self.peek()
        while True:
            try:
                value, end = _decode(self._text, self._at)
            except json.JSONDecodeError as error:
                if not self._read_more():
                    raise self.error(error.msg, error.pos) from None
            else:  # a number may go on in the next piece
                if _AFTER_VALUE.match(self._text, end) or not self._read_more():
                    self._at = end
                    return value

    def members(self, brackets: str) -> Iterator[None]:
        """Stop before each member of an array or an object, for the caller to read it."""
        self.take(brackets[0])
        if self.peek() == brackets[1]:
            self._at += 1
            return
        yield
        while self.take("," + brackets[1]) == ",":
            yield

    def batches(self) -> Iterator[list[Any]]:
        """The members of an array of objects, many at a time."""
        singles = 0
        for _ in self.members("[]"):
            if not singles and (batch := self._batch()):
                yield batch
            else:
                singles = (singles or 100) - 1
                yield [self.value()]

    def _batch(self) -> list[Any]:
        """The members up to a guessed cut. One inside a member does not parse, and gives none."""
        if len(self._text) - self._at < 2 * _BATCH_CHARACTERS:
            self._read_more()
        start = self._at + _BATCH_CHARACTERS
        cut = _BETWEEN_OBJECTS.search(self._text, start, start + _BATCH_CHARACTERS)
        text = self._text[self._at : cut.start() + 1 if cut else start]
        with contextlib.suppress(json.JSONDecodeError):
            batch, end = _decode(f"[{text}]" if cut else f"[{text}")
            self._at += end - 2 if batch else 0
            return list(batch)
        return []


class _Records:
    """A file's three lists, as numbers and names: a dict for each record would take far more."""

    def __init__(self, source: Source) -> None:
        self._source = source
        self.edge_numbers = defaultdict[Any, int](itertools.count().__next__)
        self.node_numbers = defaultdict[Any, int](itertools.count().__next__)
        self.edges, self.nodes = array("i"), array("i")
        self.listed_nodes: list[Any] = []
        self.weights: dict[Any, Any] = {}
        self.is_directed = self.is_weighted = False

    def read(self, key: str, text: _Json) -> None:
        """Take in the list of "incidences", "nodes" or "edges"."""
        if text.peek() != "[":
            if key == "incidences":
                raise self._source.error(None, _NOT_HIF)
            if value := text.value():
                raise self._misfit(key, value)
            return
        for batch in text.batches():
            if key == "incidences":
                self._add_incidences(batch)
            elif key == "nodes":
                self.listed_nodes += self._names(key, batch, "node")
            elif self._source.needs_weights:
                self._add_weights(batch)
            named = self.edge_numbers, self.node_numbers, self.listed_nodes, self.weights
            check_memory(8 * len(self.nodes) + _NAME_BYTES * sum(map(len, named)), "the hypergraph")

    def _misfit(self, key: str, record: Any) -> ValueError:
        need = f'"{key}" must be a list of objects that each have "{key[:-1]}"'
        need = 'an incidence needs names for "edge" and "node"' if key == "incidences" else need
        return self._source.error(None, f"{need}, got {show(record)}")

    def _names(self, key: str, batch: list[Any], field: str) -> list[Any]:
        names = [record.get(field) if type(record) is dict else None for record in batch]
        if not _NAME_TYPES.issuperset(map(type, names)):
            pairs = zip(batch, names, strict=True)
            raise self._misfit(key, next(r for r, name in pairs if type(name) not in _NAME_TYPES))
        return names

    def _add_incidences(self, batch: list[Any]) -> None:
        edges, nodes = (self._names("incidences", batch, field) for field in ("edge", "node"))
        self.edges.extend(map(self.edge_numbers.__getitem__, edges))
        self.nodes.extend(map(self.node_numbers.__getitem__, nodes))
        for record in batch if max(map(len, batch)) > 2 else ():
            self.is_directed |= record.get("direction") is not None
            self.is_weighted |= _weight(record) not in (None, 1)

    def _add_weights(self, batch: list[Any]) -> None:
        names = self._names("edges", batch, "edge")
        for name, weight in zip(names, map(_weight, batch), strict=True):
            if weight is None:
                continue
            if type(weight) not in (int, float) or not abs(weight) < np.inf:
                raise self._source.error(None, f"the weight of edge {show(name)} is {show(weight)}")
            if self.weights.setdefault(name, weight) != weight:
                raise self._source.error(None, f"edge {show(name)} has two different weights")


def _weight(record: dict[str, Any]) -> Any:
    """The standard's field, or else the attribute, which is where XGI writes it."""
    attributes = record.get("attrs")
    if record.get("weight") is None and isinstance(attributes, dict):
        return attributes.get("weight")
    return record.get("weight")


def _read_document(source: Source, text: _Json, found: _Records) -> dict[str, Any]:
    """Hand the three lists to `found`. In the document, None stands for each of them."""
    document: dict[str, Any] = {}
    if text.peek() != "{":
        text.value()
        return document
    for _ in text.members("{}"):
        if text.peek() != '"':
            raise text.error("Expecting a name in double quotes")
        key = text.value()
        text.take(":")
        if key not in ("incidences", "nodes", "edges"):
            document[key] = text.value()
        elif key in document:
            raise source.error(None, f'there are two lists called "{key}"')
        else:
            document[key] = None
            found.read(key, text)
    if text.peek():
        raise text.error("Extra data")
    return document


def read_hif(source: Source, pieces: Iterator[str]) -> Hypergraph:
    """The hypergraph in the pieces of a HIF text. Nodes that lie in no edge come last."""
    found = _Records(source)
    try:
        document = _read_document(source, _Json(source, pieces), found)
    except RecursionError:
        raise source.error(None, "the JSON is nested too deeply") from None
    if "incidences" not in document:
        raise source.error(None, _NOT_HIF)
    kind = document.get("network-type") or ("directed" if found.is_directed else "undirected")
    kind = kind.strip().lower() if isinstance(kind, str) else kind
    if kind == "directed":
        raise source.error(None, DIRECTED)
    if kind not in ("undirected", "asc"):
        raise source.error(None, f"the network-type {show(kind)} is unknown")
    if found.is_weighted:
        source.note(None, "the incidence weights are ignored: only the weights of edges are used")
    labels = list(dict.fromkeys(itertools.chain(found.node_numbers, found.listed_nodes)))
    names, edges, nodes = list(found.edge_numbers), np.asarray(found.edges), np.asarray(found.nodes)
    # Some writers give an id as text in one list, and as a number in the other.
    by_text = {str(name): name for name in names} if found.weights else {}
    for name in found.weights.keys() - names:
        if str(name) in by_text:
            found.weights.setdefault(by_text[str(name)], found.weights.pop(name))
    note_similar(source, labels, "nodes")
    note_similar(source, found.edge_numbers | found.weights, "edges")
    weights = [found.weights.get(name, 1) for name in names] if found.weights else None
    del found
    return Hypergraph(*grouped(edges, nodes, len(names)), labels, weights, names)
