"""`cesolve plot`: a picture of a clustering, or of benchmark records."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable

from cesolve.api import solve_with
from cesolve.cli.commands import plot_records
from cesolve.cli.options.paths import require_outputs
from cesolve.cli.options.problem import add_problem_options, load_problem
from cesolve.cli.options.solver import add_solver_options, load_settings
from cesolve.cli.output.printing import exit_status, note
from cesolve.cli.output.progress import live_progress
from cesolve.io.results import load_result_for
from cesolve.problem.errors import InputError
from cesolve.problem.instance import Instance
from cesolve.problem.result import Result
from cesolve.problem.settings import Settings
from cesolve.problem.text import counted
from cesolve.report.clustering import clustering_of
from cesolve.report.figures import require_picture_path
from cesolve.report.picture import write_picture

HANDLES_SIGNALS = True


def configure(parser: ArgumentParser) -> None:
    add_problem_options(parser)
    parser.add_argument(
        "result", nargs="?", metavar="RESULT.json", help="a saved result; without one, FILE is solved first"
    )
    parser.add_argument("-o", "--output", metavar="PICTURE", help="a .png, .svg or .pdf file")
    add_solver_options(parser)
    plot_records.add_record_options(parser)


def run(args: Namespace) -> int:
    require_outputs(args, args.output)
    if args.file.lower().endswith((".jsonl", ".jsonl.gz")):
        if args.result is not None:
            raise InputError("give one file of benchmark records")
        _refuse(args, "benchmark records", add_problem_options, add_solver_options)
        with args.signals.aborting():
            return plot_records.run(args)
    _refuse(args, "a graph", plot_records.add_record_options)
    if args.output is None:
        raise InputError("name the picture with -o, as in -o clusters.png")
    settings = load_settings(args)
    with args.signals.aborting():
        require_picture_path(args.output)
        instance = load_problem(args)
    result = _result(args, instance, settings)
    if (clustering := clustering_of(instance, result)) is None:
        note(f"no picture was written: the result is {result.status}")
    else:
        title = f"{counted(len(clustering.clusters), 'cluster')}, cost {result.cost} ({result.status})"
        write_picture(clustering, title, args.output)
    return exit_status(result.status)


def _result(args: Namespace, instance: Instance, settings: Settings) -> Result:
    if args.result is None:
        with live_progress(settings.stop) as progress:
            return solve_with(instance, settings, progress=progress)
    _refuse(args, "a saved result", add_solver_options)
    with args.signals.aborting():
        return load_result_for(instance, args.result)


def _refuse(args: Namespace, subject: str, *groups: Callable[[ArgumentParser], None]) -> None:
    """Refuse the options of these groups, which would otherwise be ignored."""
    parser = ArgumentParser(add_help=False)
    for add_options in groups:
        add_options(parser)
    for option in parser._actions:
        if option.option_strings and getattr(args, option.dest) != option.default:
            raise InputError(f"{option.option_strings[-1]} does not apply to {subject}")
