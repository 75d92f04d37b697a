"""Paths that stay the same when a module moves, since a pickle stores the path of each class."""

from typing import TypeVar

T = TypeVar("T")


def public(definition: T) -> T:
    """Give a class or function of `jointensor.__all__` the path `jointensor.NAME`."""
    definition.__module__ = "jointensor"
    return definition


def stored(definition: T) -> T:
    """Give any other class that pickles the path `jointensor._stored.NAME`. List it there too."""
    definition.__module__ = "jointensor._stored"
    return definition
