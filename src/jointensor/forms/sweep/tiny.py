"""The sweep of a tiny LCM tensor, made without the planner, which would outlast a whole solve."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ... import _core
from ..._numbers.scaled import Scaled
from ..._util.errors import TooLargeError
from ...lattices.base import Traits
from ..costs import TINY_DIM, TINY_ORDER
from ..protocol import Kernel
from .form import Sweep


def tiny_kernel(
    traits: Traits, elements: Sequence[Any], order: int, f: Any, is_meet: bool
) -> tuple[str, Kernel] | None:
    """The method and the kernel that the planner would choose, if the tensor is that of lcm on 1..n
    and tiny. The kernel has no accuracy check, so it is only for x >= 0.
    """
    dim = len(elements)
    if f is not None or is_meet or not traits.is_divisibility or type(elements) is not range:
        return None
    # Below 3, the set is closed and has a better form.
    if not (3 <= dim <= TINY_DIM and 2 <= order <= TINY_ORDER and elements == range(1, dim + 1)):
        return None
    try:
        starts, marks, axis_starts, _, powers = _core.factor_points(
            np.arange(1, dim + 1, dtype=np.int64)
        )
        weights = Scaled(powers.astype(float), 0, 0)
        form = _core.Schedule(starts, marks, axis_starts, weights, order).plan(math.inf)[0]
    except TooLargeError:
        return None  # the planner finds another form, or says why there is none
    return None if form is None else (Sweep.method, form)
