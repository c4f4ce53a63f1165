"""`cesolve pace`: the protocols of the PACE 2021 challenge, from standard input to standard output."""

from argparse import ArgumentParser, Namespace

from cesolve.api import Solver
from cesolve.base.errors import InputError
from cesolve.cli.commands.pace_kernel import kernel_text, lifted_edits, plain_kernel
from cesolve.cli.options.solver import add_solver_options, load_settings
from cesolve.cli.output.printing import Exit, note, print_bytes
from cesolve.cli.output.progress import live_progress
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import load_source
from cesolve.io.reading import read
from cesolve.io.writing import render
from cesolve.results.result import Status

HANDLES_SIGNALS = True

_KERNEL_SECONDS = 30.0


def configure(parser: ArgumentParser) -> None:
    tracks = parser.add_subparsers(dest="track", metavar="TRACK", required=True)
    for name, summary in (
        ("exact", "print an optimal edit list, or nothing if stopped without a proof"),
        ("heuristic", "print the best edit list on SIGTERM, or sooner if it is proved optimal"),
        ("kernel", f"print d and a smaller graph; components get {_KERNEL_SECONDS:g} s to be solved"),
    ):
        add_solver_options(tracks.add_parser(name, help=summary, description=summary))
    tracks.choices["kernel"].set_defaults(time_limit=_KERNEL_SECONDS)
    summary = "read the graph, the kernel and its edit list, with # lines between; print an edit list"
    tracks.add_parser("lift", help=summary, description=summary)


def run(args: Namespace) -> int:
    return {"exact": _exact, "heuristic": _heuristic, "kernel": _kernel, "lift": _lift}[args.track](args)


def _exact(args: Namespace) -> int:
    settings = load_settings(args)
    with args.signals.aborting():
        instance = read("-", format="pace")
    with live_progress(settings.stop) as progress:
        result = Solver(instance, settings).solve(progress=progress)
    if result.status != Status.OPTIMAL:
        note("stopped without a proof of optimality, so nothing was printed")
        return Exit.UNKNOWN
    print_bytes(render(result, "pace"))
    return Exit.OK


def _heuristic(args: Namespace) -> int:
    settings = load_settings(args)
    instance = read("-", format="pace")  # to the end even after a signal: an answer is still owed
    with live_progress(settings.stop) as progress:
        result = Solver(instance, settings).solve(progress=progress)
    print_bytes(render(result, "pace"))
    return Exit.OK


def _kernel(args: Namespace) -> int:
    settings = load_settings(args)
    if not settings.kernel:
        raise InputError("--no-kernel does not apply to the kernel track")
    with args.signals.aborting():
        instance = read("-", format="pace")
    print_bytes([kernel_text(plain_kernel(instance, settings)).encode()])
    return Exit.OK


def _lift(args: Namespace) -> int:
    with args.signals.aborting():
        edits = lifted_edits(load_source("-", Options()).text)
        print_bytes(f"{u} {v}\n".encode() for u, v in (edits + 1).tolist())
    return Exit.OK
