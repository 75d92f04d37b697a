"""Warnings that point at the user's own line, and the words for lost digits."""

import math
import os
import sys
import warnings

_PACKAGE = os.path.dirname(os.path.dirname(__file__)) + os.sep


def warn(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn at the line that called into the package, however deep the call is."""
    frame, level, outside = sys._getframe(), 1, 1
    # The outermost frame of the package counts, since a library may stand between two of its own.
    while frame.f_back is not None:
        if frame.f_code.co_filename.startswith(_PACKAGE):
            outside = level + 1
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=outside)


def sure_digits(error: float) -> str:
    """Such as "about 5 sure digits", for a relative error that may be infinite or NaN."""
    digits = int(-math.log10(error)) if 0 < error < 1 else 0
    return f"about {digits} sure digit{'s' * (digits > 1)}" if digits else "no sure digits"
