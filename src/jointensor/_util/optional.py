"""Imports of optional libraries."""

import importlib
from typing import Any


def require(module: str, extra: str, purpose: str) -> Any:
    """Import `module`, or say which extra installs it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs {module.partition('.')[0]}, which could not be imported: "
            f"install the extra jointensor[{extra}]"
        ) from error


def installed(module: str) -> Any:
    """Import `module`, which only makes the work faster; None if that fails."""
    try:
        return importlib.import_module(module)
    except ImportError:
        return None
