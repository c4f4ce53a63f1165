"""`cesolve bench`: run a suite, print its summary, and draw its figures."""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from pathlib import Path

from cesolve.base.errors import InputError
from cesolve.base.text import counted, printable
from cesolve.cli.output.printing import Exit, note, print_table
from cesolve.experiments.contradictions import title
from cesolve.experiments.figures.views import FIGURE_KINDS
from cesolve.experiments.runner import BenchResult, checked_suite, run_suite
from cesolve.experiments.running.jobs import Record, minimised
from cesolve.experiments.suites.planning import plan, to_fetch
from cesolve.experiments.suites.suite import Suite


def configure(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("suite", metavar="SUITE", help="the suite, a TOML file")
    add(
        "-o",
        "--output",
        metavar="FILE",
        help="the record file to add to (default: the suite's name + .jsonl)",
    )
    add("-j", "--jobs", type=int, default=1, metavar="N", help="runs at once on this machine (default: 1)")
    add("--scheduler", metavar="ADDRESS", help="run on the workers of this Dask scheduler")
    add("--time-limit", type=float, metavar="SECONDS", help="per run, in place of the suite's limit")
    add("--only", action="append", default=[], metavar="PATTERN", help="only these instances or groups")
    add("--solver", action="append", default=[], metavar="PATTERN", help="only these solvers")
    add("--figures", metavar="DIR", help="write the suite's figures and tables to this directory")
    add("--data", metavar="DIR", help="a folder with copies of the files that the suite would fetch")
    add("--keep", metavar="FILE", help="also write these records compactly to this .jsonl.gz file")
    add("--dry-run", action="store_true", help="list what would be fetched, or else the runs; start none")
    add("-q", "--quiet", action="store_true", help="do not report each run as it ends")


def run(args: Namespace) -> int:
    suite = checked_suite(args.suite, args.time_limit, args.data)
    if args.dry_run and (downloads := to_fetch(suite, args.only, args.solver)):
        print("\n".join(printable(f"{download.sha256}  {download.url}") for download in downloads))
        print(printable(f"would fetch {counted(len(downloads), 'file')} into {downloads[0].cached.parent}"))
        return Exit.OK
    if args.dry_run:
        runs = plan(suite, args.only, args.solver, local=args.scheduler is None)
        print("\n".join(printable(title(planned.heading)) for planned in runs))
        print(f"{counted(len(runs), 'run')} of at most {suite.limits.time_limit:g} s each")
        return Exit.OK
    if args.figures is not None:
        _prepare_figures(suite, Path(args.figures))
    progress = None if args.quiet else _report
    result = run_suite(
        suite,
        args.output,
        args.jobs,
        args.scheduler,
        args.only,
        args.solver,
        progress=progress,
        keep=args.keep,
    )
    _print_summary(result)
    if args.figures is not None:
        _write_figures(suite, result, Path(args.figures))
    return Exit.REJECTED if result.contradictions else Exit.OK


def _report(record: Record, done: int, total: int) -> None:
    record = minimised(record)
    ending = record["status"] if record["outcome"] == "finished" else record["outcome"]
    figures = [
        f"{name} {record[name]}" for name in ("cost", "lower_bound", "check") if record[name] is not None
    ]
    seconds = [] if record["seconds"] is None else [f"{record['seconds']:.2f} s"]
    note(f"[{done}/{total}] {title(record)}: {', '.join([ending, *figures, *seconds])}")


def _print_summary(result: BenchResult) -> None:
    from cesolve.experiments.figures.summary import summary_table

    records = result.records
    carried_out = records[records["outcome"] != "skipped"]
    if len(carried_out):
        print_table(*summary_table(carried_out))
    for record in records[records["message"].notna()].to_dict("records"):
        ending = f"check {record['check']}" if isinstance(record["check"], str) else record["outcome"]
        print(printable(f"{ending}: {title(record | {'seed': int(record['seed'])})}: {record['message']}"))
    earlier = f", {result.resumed:,} of them from before" if result.resumed else ""
    print(printable(f"{counted(len(records), 'record')} in {result.path}{earlier}"))
    for contradiction in result.contradictions:
        print(printable(f"CONTRADICTION: {contradiction}"))
    if not result.contradictions:
        print("no contradictions")


def _prepare_figures(suite: Suite, folder: Path) -> None:
    """Fail now rather than after the runs."""
    from cesolve.base.files import require_writable
    from cesolve.report.figures import require_picture_path

    if not suite.figures:
        raise InputError("--figures needs [[figures]] tables in the suite", str(suite.path))
    folder.mkdir(parents=True, exist_ok=True)
    for name, view in suite.figures.items():
        (require_picture_path if view.kind in FIGURE_KINDS else require_writable)(folder / name)


def _write_figures(suite: Suite, result: BenchResult, folder: Path) -> None:
    from cesolve.experiments.figures.rendering import render

    for name, view in suite.figures.items():
        try:
            render(result.records, view, folder / name)
        except InputError as error:  # a filter may have removed its runs, which is no reason to lose the rest
            note(f"warning: {name} was not written: {error}")
        else:
            print(printable(f"wrote {folder / name}"))
