"""The dominant eigenvalue of a nonnegative tensor, with its proved enclosure."""

# Pickles of 0.1 look for public names here.
from ..._stored import __getattr__ as __getattr__
