"""`cesolve plot`: a picture or a report of a clustering, or a picture of benchmark records."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path

from cesolve.analysis.reporting import Reporter
from cesolve.api import Solver
from cesolve.base.errors import InputError
from cesolve.base.text import counted
from cesolve.cli.commands import plot_records
from cesolve.cli.options.clusterings import add_truth_option, load_truth
from cesolve.cli.options.paths import require_outputs
from cesolve.cli.options.problem import add_problem_options, load_problem
from cesolve.cli.options.recorded import apply_recorded, with_options
from cesolve.cli.options.solver import add_gap_option, add_solver_options, load_settings
from cesolve.cli.output.printing import exit_status, note
from cesolve.cli.output.progress import live_progress
from cesolve.io.results import in_labels_of, load_result
from cesolve.report.clustering import clustering_of
from cesolve.report.figures import require_picture_path
from cesolve.report.picture import write_picture
from cesolve.report.scoring import scored
from cesolve.report.summary import summary_rows
from cesolve.results.result import Result

HANDLES_SIGNALS = True


def configure(parser: ArgumentParser) -> None:
    add_problem_options(parser)
    parser.add_argument(
        "result",
        nargs="?",
        metavar="RESULT.json",
        help="a saved result, which may also stand alone; without one, FILE is solved first",
    )
    parser.add_argument(
        "-o", "--output", metavar="PICTURE", help="a .png, .svg or .pdf file, or .html for a report"
    )
    add_solver_options(parser)
    add_gap_option(parser)
    add_truth_option(parser)
    plot_records.add_record_options(parser)


def run(args: Namespace) -> int:
    require_outputs(args, args.output)
    if args.file.lower().endswith((".jsonl", ".jsonl.gz")):
        if args.result is not None:
            raise InputError("give one file of benchmark records")
        _refuse(
            args,
            "benchmark records",
            add_problem_options,
            add_solver_options,
            add_gap_option,
            add_truth_option,
        )
        with args.signals.aborting():
            return plot_records.run(args)
    _refuse(args, "a graph", plot_records.add_record_options)
    if args.output is None:
        raise InputError("name the picture with -o, as in -o clusters.png")
    settings, is_page = load_settings(args), args.output.lower().endswith((".html", ".htm"))
    with args.signals.aborting():
        if not is_page:
            _refuse(args, "a picture", add_truth_option)
            require_picture_path(args.output)
        saved = _saved_result(args)
        instance = load_problem(args)
        truth = load_truth(args, instance)
    if saved is None:
        with live_progress(settings.stop) as progress:
            result = with_options(Solver(instance, settings).solve(progress=progress, gap=args.gap), args)
    else:
        result = in_labels_of(instance, saved, args.result)
    if is_page:
        title = None if args.file == "-" else Path(args.file).name
        Reporter(instance, scored(result, truth), settings).write_page(args.output, title)
    elif (clustering := clustering_of(instance, result)) is None:
        note(f"no picture was written: the result is {result.status}")
    else:
        name, value, _ = next(summary_rows(result, instance))
        title = f"{counted(len(clustering.clusters), 'cluster')}, {name} {value} ({result.status})"
        write_picture(clustering, title, args.output)
    return exit_status(result.status)


def _saved_result(args: Namespace) -> Result | None:
    """Also completes `args` with the problem that the result records."""
    if args.result is None and args.file.lower().endswith(".json") and args.format is None:
        args.file, args.result = None, args.file
    if args.result is None:
        return None
    _refuse(args, "a saved result", add_solver_options, add_gap_option)
    if args.file == args.result == "-":
        raise InputError("the graph and the result cannot both come from standard input")
    apply_recorded(args, (result := load_result(args.result)).options, args.result)
    require_outputs(args, args.output)
    return result


def _refuse(args: Namespace, subject: str, *groups: Callable[[ArgumentParser], None]) -> None:
    """Refuse the options of these groups, which would otherwise be ignored."""
    parser = ArgumentParser(add_help=False)
    for add_options in groups:
        add_options(parser)
    for option in parser._actions:
        if option.option_strings and getattr(args, option.dest) != option.default:
            raise InputError(f"{option.option_strings[-1]} does not apply to {subject}")
