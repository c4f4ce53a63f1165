"""`cesolve solve`: read, solve, print and write."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterable
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path

from cesolve.api import Solver
from cesolve.base.errors import CesolveError, InputError, UnsupportedError
from cesolve.base.files import atomic_output
from cesolve.cli.options.clusterings import add_truth_option, load_start, load_truth
from cesolve.cli.options.paths import require_outputs
from cesolve.cli.options.problem import add_problem_options, load_problem
from cesolve.cli.options.recorded import with_options
from cesolve.cli.options.solver import add_gap_option, add_solver_options, load_settings
from cesolve.cli.output.printing import Exit, exit_status, note, print_bytes
from cesolve.cli.output.progress import live_progress
from cesolve.cli.output.summary import print_result
from cesolve.io.writing import OUTPUT_FORMATS, output_format, render, require_format_holds
from cesolve.problem.instance import Instance
from cesolve.results.result import Result, Status
from cesolve.search.settings import Settings

HANDLES_SIGNALS = True

# Reading may overrun the time limit by this much, so that a tiny limit still gives a clustering.
_READING_GRACE_SECONDS = 1.5


def configure(parser: ArgumentParser) -> None:
    add_problem_options(parser)
    add_solver_options(parser)
    parser.add_argument("--scheduler", metavar="ADDRESS", help="use the workers of this Dask cluster")
    add_gap_option(parser)
    parser.add_argument("--start", metavar="FILE", help="begin from a saved result or a table vertex,cluster")
    add_truth_option(parser)
    group = parser.add_argument_group("what to produce")
    group.add_argument("--json", action="store_true", help="print one JSON object and nothing else")
    group.add_argument("-o", "--output", metavar="FILE", help="save the result in the format of the suffix")
    group.add_argument(
        "--output-format",
        choices=OUTPUT_FORMATS,
        metavar="F",
        help="the format of -o, or of standard output without it (%(choices)s)",
    )
    group.add_argument(
        "--all-edits", action="store_true", help="list the additions even if there are more than a million"
    )
    group.add_argument("--report", metavar="PAGE.html", help="write a self-contained page with pictures")
    group.add_argument(
        "--cluster-table",
        metavar="FILE.csv",
        help="write each cluster's size, mean weight, representative, weakest member and least margin",
    )
    group.add_argument("--certificate", metavar="PROOF", help="write a proof for 'cesolve check'")
    group.add_argument(
        "--cross-check",
        action="store_true",
        help="compare CBC, CP-SAT, HiGHS and branching, each with and without the kernel",
    )


def run(args: Namespace) -> int:
    settings = replace(load_settings(args), scheduler=args.scheduler)
    if args.cross_check and args.scheduler is not None:
        raise UnsupportedError("--cross-check runs on this machine; leave out --scheduler")
    format = _chosen_format(args)
    if args.cross_check and args.certificate is not None:
        raise UnsupportedError("--cross-check cannot write a certificate; use one of the two")
    if args.cross_check and (args.gap or args.start is not None):
        raise UnsupportedError("--cross-check compares whole, independent runs; leave out --gap and --start")
    require_outputs(args, _output_file(args), args.report, args.certificate, args.cluster_table)
    require_outputs(Namespace(result=args.start), args.report, args.certificate, args.cluster_table)
    try:
        with args.signals.aborting(after=settings.stop.remaining() + _READING_GRACE_SECONDS):
            instance = load_problem(args)
            start, truth = load_start(args, instance), load_truth(args, instance)
    except KeyboardInterrupt:
        note("stopped while reading the input")
        return _deliver(args, format, None, settings, Result(Status.UNKNOWN, None, 0, None, None, None))
    if format is not None:
        require_format_holds(format, instance.labels, overlapping=bool(instance.max_splits.any()))
    if args.cross_check:
        return _cross_check(args, format, instance, settings, truth)
    with live_progress(settings.stop) as progress:
        result = Solver(instance, settings).solve(
            certificate=args.certificate, progress=progress, gap=args.gap, start=start, truth=truth
        )
    return _deliver(args, format, instance, settings, result)


def _cross_check(
    args: Namespace, format: str | None, instance: Instance, settings: Settings, truth: object
) -> int:
    from cesolve.analysis.cross_check import cross_check_with
    from cesolve.cli.output.cross_check_table import print_cross_check
    from cesolve.report.scoring import scored

    check = cross_check_with(instance, settings)
    for disagreement in check.disagreements:
        note(f"THE ENGINES DISAGREE: {disagreement}")
    status = _deliver(args, format, instance, settings, scored(check.result, truth))
    with redirect_stdout(sys.stdout if _prints_for_people(args, format) else sys.stderr):
        print()
        print_cross_check(check)
    return Exit.REJECTED if check.disagreements else status


def _deliver(
    args: Namespace, format: str | None, instance: Instance | None, settings: Settings, result: Result
) -> int:
    result = with_options(result, args)
    with args.signals.delivering():
        try:
            _save(args, format, instance, result)
            if instance is not None and (args.cluster_table, args.report) != (None, None):
                _describe(args, instance, settings, result)
        except (CesolveError, KeyboardInterrupt, MemoryError):  # a full disk must not lose a long run
            args.all_edits = False
            _print(args, format, instance, result, saved=False)
            raise
        _print(args, format, instance, result, saved=format is not None)
    return exit_status(result.status)


def _output_file(args: Namespace) -> str | None:
    return None if args.output == "-" else args.output


def _chosen_format(args: Namespace) -> str | None:
    """The format of -o or --output-format, or None if neither is given."""
    if _output_file(args) is not None:
        return output_format(args.output, args.output_format)
    format = args.output_format or ("json" if args.output else None)
    if args.json and format not in (None, "json"):
        raise InputError(f"--json and --output-format {format} both claim standard output; add -o FILE")
    if format in ("xlsx", "parquet", "arrow"):
        raise InputError(f"--output-format {format} needs -o FILE")
    return format


def _content(
    args: Namespace, format: str, instance: Instance | None, result: Result
) -> Iterable[bytes] | None:
    if result.clusters is None and format != "json":
        note(f"no {format} output was written: the result is {result.status}")
        return None
    min_size = instance.min_size if instance is not None and instance.outliers else None
    return render(
        result,
        format,
        min_size=min_size,
        threshold=args.threshold or 0,
        all_edits=args.all_edits,
        graph=instance and args.attributed_graph,
    )


def _save(args: Namespace, format: str | None, instance: Instance | None, result: Result) -> None:
    if format and _output_file(args) and (content := _content(args, format, instance, result)) is not None:
        with atomic_output(args.output) as stream:
            stream.writelines(content)


def _describe(args: Namespace, instance: Instance, settings: Settings, result: Result) -> None:
    from cesolve.analysis.reporting import Reporter

    reporter = Reporter(instance, result, settings)
    if args.cluster_table is not None and result.clusters is None:
        note(f"no table of clusters was written: the result is {result.status}")
    elif args.cluster_table is not None:
        reporter.write_table(args.cluster_table)
    if args.report is not None:
        reporter.write_page(args.report, None if args.file == "-" else Path(args.file).name)


def _prints_for_people(args: Namespace, format: str | None) -> bool:
    return not args.json and (format is None or _output_file(args) is not None)


def _print(
    args: Namespace, format: str | None, instance: Instance | None, result: Result, saved: bool
) -> None:
    if _prints_for_people(args, format):
        print_result(result, instance, listed=not saved)
    else:
        print_bytes(_content(args, format if format and not args.json else "json", instance, result) or ())
