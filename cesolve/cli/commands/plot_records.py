"""`cesolve plot` on a record file."""

from argparse import ArgumentParser, Namespace

from cesolve.base.errors import InputError
from cesolve.cli.output.printing import Exit


def add_record_options(parser: ArgumentParser) -> None:
    add = parser.add_argument_group("for the records of cesolve bench (a .jsonl file)").add_argument
    add(
        "--kind", help="cactus, profile, scatter, kernel, trend or rules; as .md, .csv or .tex: table or runs"
    )
    add("--measure", metavar="COLUMN", help="what to show (default: seconds; kernel_vertices for kernel)")
    add("--x", action="append", metavar="COLUMN", help="the horizontal axis of trend and kernel")
    add("--series", action="append", metavar="COLUMN", help="one line or row per value (default: solver)")
    add("--panels", metavar="COLUMN", help="one panel per value")
    add("--where", action="append", metavar="COLUMN=VALUE", help="keep these runs; repeat it to add values")


def run(args: Namespace) -> int:
    from cesolve.experiments.figures.rendering import render, table_text
    from cesolve.experiments.figures.views import View, kind_for, misfit
    from cesolve.experiments.records import load_records

    kind = kind_for(args.output, args.kind)
    view = View(kind, args.measure, args.x or (), args.series or (), args.panels, _filters(args.where or []))
    if fault := misfit(view):
        raise InputError("--{}: {}".format(*fault))
    records = load_records(args.file)
    if args.output is None:
        print(table_text(records, view, ".md"), end="")
    else:
        render(records, view, args.output)
    return Exit.OK


def _filters(conditions: list[str]) -> dict[str, list[str]]:
    values: dict[str, list[str]] = {}
    for condition in conditions:
        column, equals, value = condition.partition("=")
        if not equals:
            raise InputError(f"--where must have the form COLUMN=VALUE, not {condition!r}")
        values.setdefault(column, []).append(value)
    return values
