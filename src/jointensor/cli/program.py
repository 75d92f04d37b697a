"""Parsing the command line, running a subcommand, and turning every failure into one line."""

import argparse
import contextlib
import importlib
import io
import os
import re
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

from .. import __version__
from .._util.errors import Hint, NotALatticeError
from .._util.settings import options
from .arguments import UsageError, add_resources

_COMMANDS = ("eig", "info", "table", "export", "paper")  # each is a module here
_SELF_EXPLAINING_ERRORS = (
    ValueError,
    TypeError,
    ArithmeticError,
    MemoryError,
    ImportError,
    RuntimeError,
)


class _Terminated(BaseException):
    """SIGTERM, raised so that drafts are removed and workers stopped."""


def _formatter(prog: str) -> argparse.HelpFormatter:
    """Left to find the width itself, argparse imports shutil and three compression libraries."""
    try:
        columns = os.get_terminal_size().columns
    except OSError:
        columns = 0
    return argparse.HelpFormatter(prog, width=(columns or 80) - 2)


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        # An abbreviation that works today would break when an option is added.
        super().__init__(allow_abbrev=False, formatter_class=_formatter, **settings)
        # So that -1/2 and -1e-3 are values, not options.
        self._negative_number_matcher = re.compile(r"-\.?\d")

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see {self.prog} --help)")


def main(argv: Sequence[str] | None = None) -> int:
    """Run the command line and return its exit status."""
    try:
        with _process_settings():
            notes = _run(argv)
            sys.stdout.flush()
    except KeyboardInterrupt:
        return _fail("interrupted", 130)
    except _Terminated:
        return _fail("terminated", 143)
    except BrokenPipeError:
        return _fail("the output was closed before everything was written", 141)
    except UsageError as error:
        return _fail(str(error), 2)
    except Exception as error:
        return _fail(_describe(error), 1)
    # Notes wait until here so that a failure is always a single line.
    for note in notes:
        _print_to_stderr(f"note: {note}")
    return 0


def _run(argv: Sequence[str] | None) -> list[str]:
    parser = _Parser(
        prog="jointensor",
        description="Eigenvalues, ranks and decompositions of join and meet tensors.",
        epilog="example: jointensor eig lcm -n 20 -d 14",
    )
    parser.add_argument("--version", action="version", version=f"jointensor {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    argv = sys.argv[1:] if argv is None else argv
    # Loading the commands that will not run would take longer than a small job.
    needed = argv[:1] if argv and argv[0] in _COMMANDS else _COMMANDS
    modules = {name: importlib.import_module(f".{name}", __package__) for name in needed}
    for name, module in modules.items():
        summary = (module.__doc__ or "").partition("\n")[0]
        command = commands.add_parser(name, help=summary, description=summary)
        module.add_arguments(command)
        add_resources(command)
    try:
        args = parser.parse_args(argv)
    except SystemExit:  # --help or --version has printed
        return []
    notes: list[str] = []
    on_terminal = sys.stderr is not None and sys.stderr.isatty()
    with (
        options(threads=args.threads, memory_limit=args.memory_limit, progress=on_terminal),
        warnings.catch_warnings(record=True) as caught,
    ):
        try:
            modules[args.command].run(args, notes)
        except ValueError as error:  # what was assumed about a file may be the cause
            is_shown = isinstance(error, NotALatticeError)
            causes = (note for note in notes if is_shown or not isinstance(note, Hint))
            raise ValueError("; ".join(dict.fromkeys([_describe(error), *causes]))) from None
    notes = [note for note in notes if not isinstance(note, Hint)]
    return list(dict.fromkeys([*notes, *(str(warning.message) for warning in caught)]))


@contextlib.contextmanager
def _process_settings() -> Iterator[None]:
    def terminate(*_: object) -> NoReturn:
        raise _Terminated

    if sys.stdout is None:
        raise BrokenPipeError
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # for names in an ASCII locale
    with contextlib.ExitStack() as undo:
        undo.callback(sys.set_int_max_str_digits, sys.get_int_max_str_digits())
        sys.set_int_max_str_digits(0)
        in_main_thread = threading.current_thread() is threading.main_thread()
        if in_main_thread and signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
            undo.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, terminate))
        yield


def _describe(error: Exception) -> str:
    if isinstance(error, OSError):
        where = "" if error.filename is None else f"{error.filename}: "
        return f"{where}{error.strerror or error}"
    if isinstance(error, KeyError) and error.args:
        return str(error.args[0])
    if isinstance(error, MemoryError) and not str(error):
        return "out of memory"
    if isinstance(error, _SELF_EXPLAINING_ERRORS) and str(error):
        return str(error)
    return f"{type(error).__name__}: {error}".removesuffix(": ")


def _fail(message: str, status: int) -> int:
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError:
        _redirect_to_null(sys.stdout)
    _print_to_stderr(f"error: {message}")
    return status


def _print_to_stderr(message: str) -> None:
    if sys.stderr is None:
        return
    try:
        print("jointensor:", *message.splitlines(), file=sys.stderr, flush=True)
    except OSError:
        _redirect_to_null(sys.stderr)


def _redirect_to_null(stream: Any) -> None:
    """Send a broken stream to the null device, or Python complains when it flushes at exit."""
    with contextlib.suppress(OSError, ValueError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())
