"""`cesolve margins`: how sure each decision is."""

from argparse import ArgumentParser, Namespace
from collections.abc import Hashable

from cesolve.analysis.margins.listing import COLUMNS, Margin, Margins, margins_with
from cesolve.api import Solver
from cesolve.base.arrays import IntArray
from cesolve.base.parameter import Parameter, count
from cesolve.base.text import counted, in_order, shown, table_row
from cesolve.cli.options.clusterings import load_start
from cesolve.cli.options.flags import add_flags
from cesolve.cli.options.problem import add_problem_options, load_problem
from cesolve.cli.options.solver import add_solver_options, load_settings
from cesolve.cli.output.printing import exit_status, note, print_bytes, print_json, print_table
from cesolve.cli.output.summary import print_figures, print_list
from cesolve.io.by_label import vertex_pairs
from cesolve.io.results import label_to_json, result_to_json
from cesolve.problem.instance import Instance
from cesolve.report.profiles import margin_text

HANDLES_SIGNALS = True
_SHOWN = 40  # pairs, for people who give no limit
_LIMIT = Parameter("limit", count(), f"only the N least sure (default: {_SHOWN}; with --json or --csv, all)")


def configure(parser: ArgumentParser) -> None:
    add_problem_options(parser)
    add_solver_options(parser)
    parser.add_argument("--start", metavar="FILE", help="where optima tie, take this result or table")
    group = parser.add_argument_group("which pairs (default: the listed ones)")
    group.add_argument(
        "--pair", nargs=2, action="append", metavar=("U", "V"), help="this one, and which vertices would move"
    )
    add_flags(parser, [_LIMIT], group.title or "")
    form = parser.add_argument_group("what to print").add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print the result and its pairs as one JSON object")
    form.add_argument("--csv", action="store_true", help="print the pairs as CSV")


def run(args: Namespace) -> int:
    settings = load_settings(args)
    with args.signals.aborting():
        instance = load_problem(args)
        pairs, start = _given_pairs(instance, args.pair), load_start(args, instance)
    is_cut_short = args.limit is None and not (args.json or args.csv or args.pair)
    found = margins_with(Solver(instance, settings), pairs, _SHOWN if is_cut_short else args.limit, start)
    with args.signals.delivering():
        if args.json:
            print_json(result_to_json(found.result) | {"pairs": list(map(_to_json, found.pairs))})
        elif args.csv:
            rows = ([getattr(pair, name) for name in COLUMNS] for pair in found.pairs)
            print_bytes(["".join(map(table_row, (COLUMNS, *rows))).encode()])
        else:
            _print(found, instance, is_cut_short and len(found.pairs) == _SHOWN)
    if unsettled := sum(pair.lower != pair.upper for pair in found.pairs):
        note(f"stopped with {counted(unsettled, 'margin')} known only within bounds")
    return exit_status(found.result.status)


def _given_pairs(instance: Instance, typed: list[list[str]] | None) -> IntArray | None:
    if typed is None:
        return None
    by_text: dict[str, Hashable] = {str(label): label for label in instance.labels}
    return vertex_pairs(instance, "--pair", [(by_text.get(u, u), by_text.get(v, v)) for u, v in typed])


def _to_json(pair: Margin) -> dict[str, object]:
    fields = {name: getattr(pair, name) for name in COLUMNS}
    fields |= {"u": label_to_json(pair.u), "v": label_to_json(pair.v)}
    if pair.moved is not None and pair.clusters is not None:
        fields["moved"] = list(map(label_to_json, pair.moved))
        fields["clusters"] = [list(map(label_to_json, in_order(members))) for members in pair.clusters]
    return fields


def _print(found: Margins, instance: Instance, has_more: bool) -> None:
    print_figures(found.result, instance)
    if not found.pairs:
        return
    print("\nThe margin is what the best clustering that decides the pair the other way costs more.\n")
    print_table(
        ("u", "v", "decision", "margin"),
        [
            (shown(pair.u), shown(pair.v), _decision(pair.together), margin_text(pair.lower, pair.upper))
            for pair in found.pairs
        ],
    )
    for pair in found.pairs:
        if pair.moved is not None:
            print(f"\nWith {shown(pair.u)} and {shown(pair.v)} {_decision(not pair.together)}:")
            print_list("moved", map(shown, pair.moved), len(pair.moved))
            for members in pair.clusters or []:
                print_list("new cluster", map(shown, in_order(members)), len(members))
    if has_more:
        print(f"These are the {_SHOWN} least sure. --limit N gives more, and --json or --csv all.")


def _decision(is_together: bool) -> str:
    return "together" if is_together else "apart"
