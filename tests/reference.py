"""Published and high-precision figures, and brute force on dense tensors."""

import functools
import itertools
import json
from pathlib import Path

import numpy as np

_DATA = Path(__file__).parent / "data"
COMPUTED = json.loads((_DATA / "computed.json").read_text())
PUBLISHED = {row["name"]: row for row in json.loads((_DATA / "published.json").read_text())}


def sequence(name):
    """The (n, value) pairs of an OEIS entry, from n = 1."""
    row = PUBLISHED[name]
    return [(n, value) for n, value in enumerate(row["values"], row["offset"]) if n >= 1]


def dense(join, elements, order, f=lambda y: y):
    """The tensor from its definition, as an array of Python numbers."""
    entries = np.empty((len(elements),) * order, object)
    for index in itertools.product(range(len(elements)), repeat=order):
        entries[index] = f(functools.reduce(join, (elements[i] for i in index)))
    return entries


def contract(entries, x, keep):
    """Contract all but `keep` modes, one at a time."""
    x = np.array(x, entries.dtype)
    for _ in range(entries.ndim - keep):
        entries = np.dot(entries, x)
    return entries
