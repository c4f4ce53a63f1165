"""`cesolve sweep`: solve over ranges of the bounds, or of an option that sets the weights."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from dataclasses import asdict
from decimal import Decimal, InvalidOperation
from fractions import Fraction
from functools import partial
from typing import Any

from cesolve.analysis.sweep.sweeping import (
    MAX_CELLS,
    SWEPT,
    Sweep,
    checked_axes,
    sweep_with,
    sweepable,
)
from cesolve.base.errors import InputError
from cesolve.base.numbers import exact
from cesolve.base.text import counted, table_row
from cesolve.cli.options.clusterings import add_truth_option, load_truth
from cesolve.cli.options.paths import require_outputs
from cesolve.cli.options.problem import add_problem_options, load_problem
from cesolve.cli.options.solver import add_gap_option, add_solver_options, load_settings
from cesolve.cli.output.printing import Exit, note, print_json, print_table
from cesolve.io.readers.dispatch import lister_of
from cesolve.io.readers.listing import Listing
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import Source
from cesolve.problem.instance import Instance
from cesolve.problem.objectives.table import kind_of
from cesolve.problem.parameters import budgets
from cesolve.results.result import Status

HANDLES_SIGNALS = True
_VERSION = 1


def configure(parser: ArgumentParser) -> None:
    parser.conflict_handler = "resolve"  # some of the problem's options are redefined to take ranges
    add_problem_options(parser)
    group = parser.add_argument_group(
        "what to sweep",
        "VALUES is a number, a range such as 0..5, a range with a step such as 0.2..0.8:0.1, or several "
        "of these with commas between them. For an upper bound, 'none' is no bound.",
    )
    for row in sweepable().values():
        group.add_argument(*row.flags, type=parse_values, metavar="VALUES", help=row.title)
    add_solver_options(parser)
    add_gap_option(parser)
    add_truth_option(parser)
    group = parser.add_argument_group("what to print")
    form = group.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print the table as one JSON object")
    form.add_argument("--csv", action="store_true", help="print the table as CSV")
    group.add_argument("--plot", "--heat-map", metavar="PICTURE", help="also draw it as .png, .svg or .pdf")


def parse_values(text: str) -> list[Any]:
    values: list[Fraction | None] = []
    for item in text.split(","):
        values += [None] if item.strip().lower() in ("none", "inf") else _range(item)
    return [value if value is None or value.denominator > 1 else int(value) for value in values]


def _range(text: str) -> list[Fraction]:
    ends, colon, stride = text.partition(":")
    first, dots, last = ends.partition("..")
    try:
        if "..." in text or (colon and not dots):  # 0...5 could end at 5 or at .5
            raise InvalidOperation
        low, high, step = (
            exact(Decimal(number), "a value")
            for number in (first, last if dots else first, stride if colon else "1")
        )
    except (InvalidOperation, InputError):
        raise ArgumentTypeError(f"{text!r} is not a number or a range such as 0..5 or 0.2..0.8:0.1") from None
    if step <= 0 or high < low:
        raise ArgumentTypeError(f"the range {text!r} must run upwards, in steps above 0")
    if not colon and (high - low).denominator > 1:
        raise ArgumentTypeError(f"the range {text!r} needs a step, as in 0.2..0.8:0.1")
    if (count := (high - low) // step + 1) > MAX_CELLS:
        raise ArgumentTypeError(f"the range {text!r} has more than {MAX_CELLS:,} values")
    return [low + step * number for number in range(count)]


def run(args: Namespace) -> int:
    settings = load_settings(args)
    over = {name: getattr(args, name) for name in sweepable() if getattr(args, name) is not None}
    if not over:
        raise InputError(
            "nothing to sweep: give values to options such as -a, -d or --threshold, as in -a 0..5"
        )
    axes = checked_axes(over)
    if args.plot is not None:
        from cesolve.report.figures import require_picture_path
        from cesolve.report.heatmap import layout

        require_outputs(args, args.plot)
        require_picture_path(args.plot)
        layout(axes)

    listers: list[Callable[[Options], Listing]] = []

    def list_pairs(source: Source, options: Options) -> Listing:
        """A table is parsed once for all thresholds, and its cells go with the last."""
        if not listers:
            listers.extend([lister_of(source, options)] * len(axes.get("threshold", [None])))
        return listers.pop()(options)

    def load(reading: dict[str, Any]) -> Instance:
        vars(args).update({name: SWEPT if name in budgets() else None for name in axes})
        vars(args).update({name: exact(value, name) for name, value in reading.items()})
        with args.signals.aborting():
            return load_problem(args, list_pairs)

    table = sweep_with(load, axes, settings, args.gap, partial(load_truth, args))
    _print(table, args)
    if args.plot is not None:
        table.write_heat_map(args.plot)
    statuses = [cell.status for cell in table.cells]
    if unproved := statuses.count(Status.FEASIBLE) + statuses.count(Status.UNKNOWN):
        note(f"stopped with {counted(unproved, 'cell')} unproved")
    if Status.OPTIMAL in statuses or Status.FEASIBLE in statuses:
        return Exit.OK
    return Exit.UNKNOWN if unproved else Exit.INFEASIBLE


def _print(table: Sweep, args: Namespace) -> None:
    rows = table.rows()
    if args.json:
        if args.truth is not None:
            rows = [
                {name: row[name] for name in row if name not in table.measures}
                | {"score": cell.score and asdict(cell.score)}
                for row, cell in zip(rows, table.cells, strict=True)
            ]
        print_json({"version": _VERSION, "over": table.over, "cells": rows})
    elif args.csv:
        print(table_row(rows[0]), *(table_row(row.values()) for row in rows), sep="", end="")
    else:
        columns = {name: sweepable()[name].symbol for name in table.over} | {"status": "status"}
        if table.objective is None:
            columns |= {"cost": "cost", "lower_bound": "bound"}
        else:
            columns |= {"objective_value": kind_of(table.objective).title, "objective_bound": "bound"}
        print_table(
            [*columns.values(), "clusters", *table.measures],
            [
                [*(row[name] for name in columns), row["cluster_count"]]
                + [None if row[name] is None else Decimal(f"{row[name]:.3f}") for name in table.measures]
                for row in rows
            ],
        )
