"""The check around the sweep on series, which refuses a job that would take too long."""

from typing import Any

from ..._util.errors import TooLargeError
from ..protocol import Fallback, Form, Kernel

_TOO_SLOW = (
    "this x and f span more than the range of floats, and the sweep would take over an hour in "
    "wider numbers; a lower order, a less steep f or a more even x might fit"
)


class TimeLimit:
    """Explains the kernel's refusal of a job that turns out to need wide numbers."""

    def __init__(self, form: Form, own: Kernel, fallback: Fallback) -> None:
        def explained(method: Any) -> Any:
            def call(*arguments: Any) -> Any:
                try:
                    return method(*arguments)
                except FloatingPointError:
                    raise TooLargeError(_TOO_SLOW) from None

            return call

        self.contract, self.scaled = explained(own.contract), explained(own.scaled)
        self.bounded = explained(own.bounded)
