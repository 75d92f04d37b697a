"""The paper's experiments on the LCM tensor of 1..n, as rows of numbers."""

from typing import Any

from ..analysis.bounds import eigenvalue_bound
from ..analysis.storage import storage
from ..eigen.dominant.iteration import dominant_eigenpair
from ..tensors.families import lcm_tensor

Row = dict[str, Any]

ORDERS = (4, 6, 8, 10, 12, 14)
FACTOR_DIM, FACTOR_ORDER = 12, 8


def factor_rows() -> list[Row]:
    """One row for each column y of the factor: the least n that has it, and its entries.

    The columns are sorted by that n, which makes each factor a leading block of the next.
    """
    first: dict[int, int] = {}
    for n in range(1, FACTOR_DIM + 1):
        for element in sorted(lcm_tensor(n, FACTOR_ORDER).closure(FACTOR_ORDER)):
            first.setdefault(int(element), n)
    form = lcm_tensor(FACTOR_DIM, FACTOR_ORDER).cp()
    columns = dict(zip(form.elements, form.factor.T.toarray(), strict=True))
    return [
        {"y": y, "first_n": n} | {f"E{i}": int(entry) for i, entry in enumerate(columns[y], 1)}
        for y, n in first.items()
    ]


def storage_rows() -> list[Row]:
    """The numbers that each form stores, for n = 2..20."""
    rows = []
    for d in ORDERS:
        for n in range(2, 21):
            dense, symmetric, tt, cp = storage(lcm_tensor(n, d))
            rows.append(
                {"n": n, "d": d, "dense": dense, "symmetric": symmetric, "tt": tt, "cp": cp}
            )
    return rows


def eigenvalue_rows() -> list[Row]:
    """The dominant eigenvalue, its enclosure and the bound from the discs, for n = 1..10."""
    rows = []
    for d in ORDERS:
        for n in range(1, 11):
            tensor = lcm_tensor(n, d)
            pair = dominant_eigenpair(tensor)
            enclosure = {"value": pair.value, "lower": pair.lower, "upper": pair.upper}
            rows.append({"n": n, "d": d, **enclosure, "bound": eigenvalue_bound(tensor)})
    return rows
