"""A check of a plugin's laws on a sample. It can find a fault, but cannot prove there is none."""

import contextlib
import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

from .._util.errors import NotALatticeError, add_context, show
from .base import Traits

Operation = Callable[[Any, Any], Any]

_SAMPLE = 24
_TRIPLES = 512


def _with_context(operation: Operation, name: str) -> Operation:
    """The operation, with errors that name its arguments."""

    def call(a: Any, b: Any) -> Any:
        try:
            result = operation(a, b)
            hash(result)
        except Exception as error:
            add_context(error, f"in the {name} of {show(a)} and {show(b)}")
            raise
        return result

    return call


def operation_of(traits: Traits, dual: bool) -> Operation:
    """The lattice's join, or with `dual` its meet."""
    if traits.is_divisibility:
        return math.gcd if dual else math.lcm
    operation = traits.lattice.meet if dual else traits.lattice.join
    return operation if traits.is_trusted else _with_context(operation, "meet" if dual else "join")


def check_laws(join: Operation, name: str, elements: Sequence[Any]) -> None:
    """Raise `NotALatticeError` if `join` is seen not to be idempotent, commutative, associative."""
    import random  # slow to load, and only a plugin is checked

    chance = random.Random(0)
    sample = [
        elements[i]
        for i in sorted(chance.sample(range(len(elements)), min(_SAMPLE, len(elements))))
    ]

    def check(law: str, operands: tuple[Any, ...], sides: Callable[..., tuple[Any, Any]]) -> None:
        left = right = None
        with contextlib.suppress(NotALatticeError):  # a missing join matters only if it is needed
            left, right = sides(*operands)
        if left != right:
            raise NotALatticeError(
                f"{name} is not {law}: on {', '.join(map(show, operands))} it gives "
                f"{show(left)} one way and {show(right)} the other"
            )

    for a in sample:
        check("idempotent", (a,), lambda a: (join(a, a), a))
    for pair in itertools.combinations(sample, 2):
        check("commutative", pair, lambda a, b: (join(a, b), join(b, a)))
    triples = list(itertools.product(sample, repeat=3))
    for triple in chance.sample(triples, min(_TRIPLES, len(triples))):
        check("associative", triple, lambda a, b, c: (join(join(a, b), c), join(a, join(b, c))))
