"""The entry point: picks the command, and turns every failure into one message and an exit status.

Each command is a module of `commands` with `configure(parser)` and `run(args) -> int`. Only the
chosen one is imported. A signal raises KeyboardInterrupt inside `run`, unless the module sets
`HANDLES_SIGNALS` and watches `args.signals` itself.
"""

import argparse
import gc
import io
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from typing import Any, NoReturn

from cesolve.base.errors import CesolveError, CesolveWarning, InputError, SolverError
from cesolve.base.imports import import_quickly
from cesolve.base.stopping import has_abandoned_calls
from cesolve.base.version import VERSION
from cesolve.cli.output.printing import Exit, note
from cesolve.cli.signals import Signals

COMMANDS = {
    "solve": "find a cheapest clustering that meets the constraints",
    "check": "recount a result against its input, and check its certificate",
    "kernel": "show what the reduction rules do, and what they leave",
    "bound": "compare the lower bounds at the root",
    "export": "write the integer program as LP or MPS, or the problem for the checker",
    "enumerate": "list all optimal clusterings, or all within a cost",
    "explain": "say why an instance is infeasible, or which budgets are used up",
    "frontier": "find the least budgets a and d that are feasible",
    "margins": "say how sure each decision is, and which pairs to review",
    "sweep": "solve over ranges of the bounds or another parameter",
    "generate": "make a seeded random instance",
    "bench": "run a suite of instances and record the results",
    "compile": "compile any engines that did not come with the install",
    "redraw": "fill the tables of Markdown pages from benchmark records",
    "plot": "draw a clustering or benchmark records, or make a report",
    "pace": "speak the protocols of the PACE 2021 challenge",
}


class _Parser(argparse.ArgumentParser):
    """Refuses abbreviated options, which any new option could break."""

    def __init__(self, **options: Any) -> None:
        super().__init__(**{**options, "allow_abbrev": False})

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command and return its exit status. Without `argv`, this is the whole process."""
    if argv is None and isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    signals = Signals()
    with signals.installed(until_exit=argv is None), warnings.catch_warnings():
        warnings.simplefilter("default", CesolveWarning)
        warnings.showwarning = lambda message, *_: note(f"warning: {message}")
        try:
            status = _run(sys.argv[1:] if argv is None else list(argv), signals)
        except (CesolveError, KeyboardInterrupt, MemoryError, OSError) as error:
            status = _failure(error)
        except Exception:  # a bug: Python's own exit status 1 would read as "rejected"
            if argv is not None:
                raise
            sys.excepthook(*sys.exc_info())
            status = Exit.FAILED
        status = int(_flushed(status))
        if argv is None and has_abandoned_calls():  # Python would wait for the compiler
            os._exit(status)
        if argv is None:
            gc.freeze()  # or Python would take every module apart on its way out
        return status


def _run(argv: list[str], signals: Signals) -> int:
    parser = _Parser(prog="cesolve", description="Exact cluster editing with per-vertex budgets.")
    parser.add_argument("--version", action="version", version=f"cesolve {VERSION}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        options = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if argv[:1] == [name]:
            command = import_quickly(f"cesolve.cli.commands.{name}")
            command.configure(options)
    try:
        args = parser.parse_args(argv or ["--help"])
    except SystemExit:  # --help and --version
        return Exit.OK if argv else Exit.BAD_INPUT
    args.signals = signals
    with nullcontext() if getattr(command, "HANDLES_SIGNALS", False) else signals.aborting():
        return command.run(args)


def _failure(error: BaseException) -> Exit:
    match error:
        case BrokenPipeError():
            return Exit.BROKEN_PIPE
        case KeyboardInterrupt():
            message, status = "interrupted", Exit.INTERRUPTED
        case MemoryError():
            message, status = "error: out of memory", Exit.FAILED
        case SolverError():
            message, status = f"internal error, please report it: {error}", Exit.FAILED
        case _:
            message, status = f"error: {error}", Exit.BAD_INPUT
    note(message)
    return status


def _flushed(status: int) -> int:
    """Meet a closed pipe or a full disk here, where Python would print a traceback on exit."""
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError as error:
        with suppress(OSError, ValueError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return status if status == Exit.BAD_INPUT else _failure(error)
    return status
