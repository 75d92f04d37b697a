"""What the analyses need of their input."""

from ..arrays import Array, is_exact
from ..errors import show
from ..tensor import JoinTensor
from ..vectors import to_floats


def check_tensor(tensor: object, caller: str) -> None:
    """Refuse anything but a join or meet tensor."""
    if not isinstance(tensor, JoinTensor):
        raise TypeError(f"{caller} takes a JoinTensor or a MeetTensor, got {show(tensor)}")


def distinct_entries(tensor: JoinTensor) -> tuple[Array, bool]:
    """f on S^d, and whether that is exact. If it is not, the array is of floats."""
    values = tensor.closure_values()
    exact = is_exact(values)
    return values if exact else to_floats(values), exact
