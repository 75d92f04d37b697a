"""A tensor's own copy of a mapping f, which later changes to the original cannot reach."""

import copy
import gc
import types
from collections import ChainMap
from collections.abc import Mapping
from typing import Any, NoReturn

from .. import _core
from .._util.names import stored
from .items import PLAIN_ITEMS, as_item


@stored
class FrozenDict(dict[Any, Any]):
    """A dict that cannot be changed. A key that it lacks is looked up in `defaults`, if any."""

    def __init__(self, items: Any, defaults: Any = None) -> None:
        super().__init__(items)
        self._defaults = defaults

    def __missing__(self, key: Any) -> Any:
        if self._defaults is None:
            raise KeyError(key)
        return self._defaults[key]

    def __reduce__(self) -> tuple[Any, ...]:
        return FrozenDict, (dict(self), self._defaults)

    def _refuse(self, *_: Any, **__: Any) -> NoReturn:
        raise TypeError("a tensor's f cannot be changed: make a new tensor from dict(A.f)")

    __setitem__ = __delitem__ = __ior__ = _refuse
    clear = pop = popitem = setdefault = update = _refuse


def is_mapping(f: Any) -> bool:
    """Whether f is looked up and not called: a `Mapping`, or the like of a pandas Series."""
    return isinstance(f, Mapping) or (hasattr(f, "keys") and not callable(f))


def behind_view(mapping: Any) -> Any:
    """The mapping that a read-only view shows. The view hides its default, and `copy` drops it."""
    while type(mapping) is types.MappingProxyType:
        (mapping,) = gc.get_referents(mapping)
    return mapping


def own_copy(f: Any) -> Any:
    """A copy of a mapping that shares nothing changeable with it. Any other f is unchanged."""
    f = behind_view(f)
    if f is None or not is_mapping(f) or type(f).__module__.partition(".")[0] == "jointensor":
        return f  # the package's own mappings cannot be changed
    is_dict = isinstance(f, dict) and type(f).__getitem__ is dict.__getitem__
    has_default = hasattr(f, "__missing__")
    try:
        if not is_dict:
            return copy.deepcopy(f)
        defaults = copy.deepcopy(f) if has_default else None
    except (TypeError, RuntimeError):  # it holds a lock, a view or a tensor with a gradient, say
        if type(f) is ChainMap:
            return ChainMap(*map(own_copy, f.maps))
        defaults = copy.copy(f) if has_default else None
    if is_dict and _core.is_plain_dict(f, PLAIN_ITEMS):
        return FrozenDict(f, defaults)
    return FrozenDict({as_item(key): as_item(f[key]) for key in f.keys()}, defaults)  # noqa: SIM118
