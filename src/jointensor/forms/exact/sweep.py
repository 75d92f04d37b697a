"""The sweep's kernel over residues, for exact weights at the marks.

The sweep forgets the top of an axis by paying the ratio of two weights. Modulo m that ratio may
not exist, so this sweep has a plan of its own, which then keeps the marks for longer.
"""

import functools
import math
from fractions import Fraction
from typing import Any

import numpy as np

from ... import _core
from ..._numbers.gaussian import Gaussian
from ..._numbers.scaled import Scaled
from ...functions.evaluator import Evaluator
from ..protocol import Job, ModularKernel, Powers
from .powers import exact_mark_weights
from .sizes import product_size


def _ratio(above: Any, below: Any) -> Any:
    if not above:
        return 0
    if isinstance(below, Gaussian):
        return above * below.inverse()
    ratio = Fraction(above, below)
    return ratio.numerator if ratio.denominator == 1 else ratio


def _divides(below: Any, higher: list[Any], modulus: int | None) -> bool:
    if not below:
        return not any(higher)
    return not modulus or all(math.gcd(_ratio(w, below).denominator, modulus) == 1 for w in higher)


def sweep_kernel(f: Evaluator, order: int, job: Job) -> ModularKernel:
    points, ((weights, power), roundings) = f.closure.coordinates, exact_mark_weights(f, job)
    # Each axis from its bottom to the highest mark that an element holds.
    bottoms = points.axis_starts[:-1]
    highest = bottoms.copy()
    np.maximum.at(highest, points.axis_of(points.marks), points.marks)
    axes = list(zip(bottoms.tolist(), (highest + 1).tolist(), strict=True))
    numbers = weights.tolist()
    # A schedule reads only whether a bottom's weight is one, and whether any other is zero.
    pattern = np.ones(len(numbers))
    for bottom, end in axes:
        pattern[bottom] = 1 if numbers[bottom] == 1 else 2
        for mark in range(bottom + 1, end - 1):
            pattern[mark] = _divides(numbers[mark], numbers[mark + 1 : end], job.modulus)
    schedule = _core.Schedule(
        points.starts, points.marks, points.axis_starts, Scaled(pattern, 0, 0), order
    )
    form, floors = _core.modular_sweep(schedule, job.keep > 0)
    values = np.array([*numbers, 1], object)
    for bottom, end in axes:
        if end == bottom + 1:
            values[-1] *= numbers[bottom]
        for mark in range(bottom + 1, end):
            if floors[mark] > bottom:
                values[mark] = _ratio(numbers[mark], numbers[floors[mark]])
    size = functools.partial(product_size, points, weights, order)
    return ModularKernel(form, Powers(values, power), size, roundings=roundings)
