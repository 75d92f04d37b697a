"""The files that hold hypergraphs: telling their formats apart, and reading the small formats."""

import codecs
import contextlib
import io
import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from .._util.errors import show
from .._util.settings import check_memory
from ..reading.sets.counts import from_matrix
from ..reading.sets.hypergraph import EMPTY, Hypergraph, starts_of
from ..reading.sets.objects import interpreted
from ..reading.sets.plain_text import read_text_table
from ..reading.source import BLOCK_BYTES, Source, read_blocks, read_large_text, whole_text
from ..reading.table import Table
from ..reading.text import without_markup
from .hif import read_hif

_BENSON_NAME = re.compile(r"(.*-)(nverts|simplices)(\.txt(?:\.gz)?)")
_TREE_START = re.compile(r"\s*(#nexus\b|\()", re.IGNORECASE)
_JSON_START = re.compile(r'\s*(?:```\w*\s*)?\{\s*(?:"[^"]*"\s*:|\}\s*$)')
_PLAIN_JSON_START = re.compile(rb'(\xef\xbb\xbf)?\s*\{\s*"[\w-]*"\s*:')
_LABEL_BYTES = 100


def read_hypergraph(source: Source) -> Hypergraph:
    """The hypergraph in a file. Its content and its name tell the format, unless an option does."""
    with contextlib.closing(read_blocks(source)) as rest:
        head = next(rest, b"")
        blocks = itertools.chain([head], rest)
        # Long HIF is never held whole: its text is ten times the size of an edge list's.
        is_long = len(head) == BLOCK_BYTES and not source.encoding
        if is_long and source.format in (None, "hif") and _PLAIN_JSON_START.match(head):
            graph = read_hif(source, _as_utf8(source, blocks))
        else:
            graph = _from_text(source, whole_text(source, blocks))
    if not len(graph.nodes) and source.role == "edges":
        raise source.error(None, EMPTY)
    return graph


def _as_utf8(source: Source, blocks: Iterable[bytes]) -> Iterator[str]:
    try:
        yield from codecs.iterdecode(blocks, "utf-8-sig")
    except UnicodeDecodeError:
        raise source.error(None, f"this is not UTF-8: {source.encoding_advice}") from None


def _from_text(source: Source, text: str) -> Hypergraph:
    form, name = source.format, source.path.lower().removesuffix(".gz")
    if form == "hif" or (
        not form and (_JSON_START.match(text) or name.endswith((".json", ".hif")))
    ):
        return read_hif(source, iter([without_markup(text)[0]]))
    if "%%matrixmarket" in text[:100].lower() and form in (None, "matrix"):
        return _read_matrix_market(source, without_markup(text)[0].lstrip())
    if _TREE_START.match(text) and text[-1000:].rstrip().endswith(";"):
        raise source.error(None, "this is a tree, not an edge list: see tree_tensor or --newick")
    table = read_text_table(source, text)
    if form == "hmetis" or (not form and name.endswith(".hgr")):
        return _read_hmetis(table)
    if form == "benson" or (not form and table.width == 1 and _BENSON_NAME.fullmatch(name)):
        return _read_benson(table)
    if not form and table.delimiter == " " and len(table) > 3 and source.header is None:
        with contextlib.suppress(ValueError):
            graph = _read_hmetis(table)
            if graph.nodes.max() == len(graph.labels) - 1:
                guess = "took the file for hMETIS, as its first line counts the edges and nodes"
                source.doubt(None, guess, {"format": "hmetis"}, {"format": "edges"})
                return graph
    return interpreted(table)


def _read_hmetis(table: Table) -> Hypergraph:
    """After a line "edges nodes [fmt]", a line for each edge lists its nodes, numbered from 1.

    With fmt 1 or 11 each starts with its weight. With 10 or 11, a line for each node's weight
    follows. KaHyPar reads the format in the same way.
    """
    source, first = table.source, " ".join(table.sample[0].cells if len(table) else ())
    if not (found := re.fullmatch(r"(\d{1,10}) (\d{1,10})(?: 0*(0|1|10|11))?", first)):
        raise source.error(None, f"hMETIS starts with 'edges nodes [fmt]', got {show(first)}")
    count, dim, form = map(int, found.groups("0"))
    if len(table) != (expected := 1 + count + dim * (form > 1)):
        cause = (
            f"the first line of hMETIS promises {expected:,} lines, and there are {len(table):,}"
        )
        raise source.error(None, cause)
    check_memory(_LABEL_BYTES * dim, "the nodes")
    columns = {"weight": [0]} if form % 2 else None
    plain = replace(source, format="edges", header=False, first_line=None, columns=columns)
    graph = interpreted(replace(table[1 : count + 1], source=plain))
    for label in graph.labels:
        if not (label.isdecimal() and 1 <= int(label[:19]) <= dim):
            raise source.error(None, f"hMETIS numbers the nodes 1 to {dim:,}, got {show(label)}")
    if form > 1:
        source.doubt(None, "left out the weights of the nodes", {"format": "hmetis"})
    places = np.array(list(map(int, graph.labels)), np.int32) - 1
    return graph._replace(nodes=places[graph.nodes], labels=list(map(str, range(1, dim + 1))))


def _read_benson(table: Table) -> Hypergraph:
    """NAME-nverts.txt has the size of each edge, and NAME-simplices.txt their nodes, one a line."""
    source = table.source
    if not (found := _BENSON_NAME.fullmatch(source.path)):
        raise source.error(None, "Benson's files are named NAME-nverts.txt and NAME-simplices.txt")
    is_nverts = found[2] == "nverts"
    path = found[1] + ("simplices" if is_nverts else "nverts") + found[3]
    other = replace(source, path=path, content=None)
    tables = [table, read_text_table(other, read_large_text(other))][:: 1 if is_nverts else -1]
    for own in tables:
        is_whole = np.array([x.isdecimal() and len(x) < 19 for x in own.values])
        own.refuse((own.widths > 1) | ~is_whole[own.column(0)], "a line must hold one integer")
    (_, cells, sizes), (_, nodes, labels) = (own.gathered([0]) for own in tables)
    counts = np.array(sizes, np.int64)[cells]
    if (total := counts.sum(dtype=object)) != len(nodes):
        cause = f"the sizes add up to {total:,}, but the simplices have {len(nodes):,} lines"
        raise tables[0].source.error(None, cause)
    return Hypergraph(starts_of(counts), nodes, labels)


def _read_matrix_market(source: Source, text: str) -> Hypergraph:
    import scipy.io

    data = text.encode()
    try:
        rows, columns, entries, *_ = scipy.io.mminfo(io.BytesIO(data))
        check_memory(16 * rows + _LABEL_BYTES * columns + 32 * entries, "the incidence matrix")
        return from_matrix(source, scipy.io.mmread(io.BytesIO(data)))
    except (ValueError, OverflowError) as error:
        raise source.error(None, f"as Matrix Market: {error}") from None
