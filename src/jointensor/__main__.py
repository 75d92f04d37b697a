"""The `jointensor` command, and `python -m jointensor`."""

import gc
import sys


def run() -> int:
    """Loading makes no garbage, yet searching it for some takes longer than a small job."""
    gc.disable()
    from .cli import main

    gc.freeze()
    gc.enable()
    status = main()
    gc.freeze()  # so that the interpreter does not search again as it exits
    return status


if __name__ == "__main__":
    sys.exit(run())
