"""What the analyses need of their input."""

from .._util.errors import show
from ..tensors.internals import internals
from ..tensors.tensor import JoinTensor, plain_tensor


def check_tensor(tensor: object, caller: str) -> None:
    """Refuse anything but a join or meet tensor."""
    if not isinstance(tensor, JoinTensor):
        raise TypeError(f"{caller} takes a JoinTensor or a MeetTensor, got {show(tensor)}")


def with_same_ranks(tensor: JoinTensor, caller: str) -> JoinTensor:
    """The plain tensor underneath. Neither repeating an index nor scaling it changes a rank."""
    check_tensor(tensor, caller)
    if (index_map := internals(tensor).index_map) and not index_map.uses().all():
        raise ValueError(f"{caller} needs scales other than zero: leave those elements out")
    return plain_tensor(tensor)
