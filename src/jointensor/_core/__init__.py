"""The Cython binding of the C core in csrc/: one extension, with a .pxi file a subject."""

from .native import *  # noqa: F403
