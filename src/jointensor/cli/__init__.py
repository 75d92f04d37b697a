"""The `jointensor` command: one module a subcommand."""

from .program import main

__all__ = ["main"]
