"""A progress bar on standard error, shown only under `options(progress=True)`."""

import time
from typing import Any, Self

from .settings import current

_QUIET_SECONDS = 0.5


class Progress:
    """Counts work in a `with` block. Work that ends quickly shows nothing."""

    __slots__ = ("_bar", "_due", "_label", "_total")

    def __init__(self, label: str, total: float | None = None) -> None:
        self._label, self._total = label, total
        self._due = time.monotonic() + _QUIET_SECONDS if current().progress else None
        self._bar: Any = None

    def update(self, done: float, total: float | None = None) -> None:
        """Say that `done` units are finished, of a `total` that may have grown."""
        if self._due is None or time.monotonic() < self._due:
            return
        self._total = total or self._total
        if self._bar is None:
            from tqdm import tqdm

            self._bar = tqdm(desc=self._label, total=self._total, initial=done, leave=False)
        self._bar.total = self._total
        self._bar.update(done - self._bar.n)

    def close(self) -> None:
        """Take the bar off the screen."""
        if self._bar is not None:
            self._bar.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
