"""The memory of Python objects whose size is not known ahead, such as sets and long integers."""

import gc
import sys
from typing import Any

from .settings import current

_FIRST_BATCH, _MAX_BATCH = 256, 4096
# One object in so many is measured.
_SAMPLE_STEP = 128
# The references to a part with one owner: the owner's, that of a list of parts, and the argument.
_SOLE_REFERENCES = 3


def _sampled_bytes(sample: list[Any]) -> int:
    """The bytes of some objects, with the parts that nothing else holds."""
    total = 0
    while sample:
        total += sum(map(sys.getsizeof, sample))
        parts = gc.get_referents(*sample)
        counts = list(map(sys.getrefcount, parts))
        sample = [part for part, n in zip(parts, counts, strict=True) if n <= _SOLE_REFERENCES]
    return total


class Tally:
    """The `count` and the `bytes` of the objects added so far.

    The next `batch` objects take only a small part of the memory limit, if they are like the last.
    """

    def __init__(self, count: int = 0) -> None:
        self.count, self.bytes, self.batch = count, 0.0, _FIRST_BATCH

    def add(self, objects: Any) -> None:
        """Count a nonempty list or array."""
        each = getattr(objects, "itemsize", 8)
        if getattr(objects, "dtype", object) == object:  # noqa: E721
            sample = list(objects[::-_SAMPLE_STEP])
            each += _sampled_bytes(sample) / len(sample)
        self.count += len(objects)
        self.bytes += each * len(objects)
        self.batch = min(_MAX_BATCH, 1 + int(current().memory_limit / 32 / each))
