"""The kinds of f, each with the evaluator that gives its values on the closure."""

# Pickles of 0.1 look for public names here.
from .._stored import __getattr__ as __getattr__
