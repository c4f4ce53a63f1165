"""`cesolve enumerate`: list, count or summarise the optimal clusterings."""

import sys
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal, InvalidOperation

from cesolve.analysis.enumeration.catalog import build_catalog
from cesolve.analysis.enumeration.listing import list_results
from cesolve.analysis.enumeration.pair_summary import Consensus, consensus_of
from cesolve.analysis.questions import IncompleteError
from cesolve.base.numbers import to_user
from cesolve.base.text import counted, in_order, shown
from cesolve.cli.options.problem import add_problem_options, load_problem
from cesolve.cli.options.solver import add_solver_options, load_settings
from cesolve.cli.output.printing import Exit, note, print_json, print_table
from cesolve.io.results import label_to_json, result_to_json
from cesolve.problem.instance import Instance
from cesolve.results.result import Result, Status
from cesolve.search.settings import Settings

HANDLES_SIGNALS = True
_VERSION = 1


def configure(parser: ArgumentParser) -> None:
    add_problem_options(parser)
    add_solver_options(parser)
    group = parser.add_argument_group("what to print")
    group.add_argument(
        "--max-cost", type=number, metavar="COST", help="take every clustering that costs at most this"
    )
    mode = group.add_mutually_exclusive_group()
    mode.add_argument("--limit", type=int, metavar="N", help="list at most N clusterings")
    mode.add_argument("--count", action="store_true", help="count the clusterings without listing them")
    mode.add_argument(
        "--summary", action="store_true", help="say which pairs are together in all, some or none of them"
    )
    group.add_argument("--json", action="store_true", help="print JSON; a list has one result on each line")


def number(text: str) -> Decimal:
    try:
        return Decimal(text)
    except InvalidOperation:
        raise ValueError(text) from None


def run(args: Namespace) -> int:
    settings = load_settings(args)
    with args.signals.aborting():
        instance = load_problem(args)
    try:
        found = (_total if args.count or args.summary else _list)(instance, settings, args)
    except IncompleteError as error:
        if args.json:
            print_json(result_to_json(Result(Status.UNKNOWN, None, 0, None, None, None)))
        note(f"incomplete: {error}")
        return Exit.UNKNOWN
    return Exit.OK if found else Exit.INFEASIBLE


def _list(instance: Instance, settings: Settings, args: Namespace) -> bool:
    listed = 0
    for listed, result in enumerate(list_results(instance, args.max_cost, args.limit, settings), 1):
        if args.json:
            print_json(result_to_json(result))
        else:
            clusters = " | ".join(" ".join(map(shown, in_order(c))) for c in result.clusters or [])
            print(f"{listed}. cost {result.cost}: {clusters}", flush=True)
    if listed == args.limit:
        note(f"stopped at the limit of {counted(listed, 'clustering')}; there may be more")
    elif not args.json:
        print(f"That is all: {counted(listed, 'clustering')}." if listed else "No clustering qualifies.")
    elif not listed:
        print_json(result_to_json(Result(Status.INFEASIBLE, None, None, None, None, None)))
    return listed > 0


def _total(instance: Instance, settings: Settings, args: Namespace) -> bool:
    catalog = build_catalog(instance, args.max_cost, settings)
    fields = {
        "version": _VERSION,
        "status": Status.INFEASIBLE if catalog is None else Status.OPTIMAL,
        "cost": None if catalog is None else to_user(catalog.optimum, instance.unit),
    }
    with _long_integers():
        if args.summary and args.json:
            print_json(fields | _consensus_fields(consensus_of(catalog), instance.n))
        elif args.summary:
            _print_consensus(consensus_of(catalog), instance.n)
        elif args.json:
            print_json(fields | {"count": 0 if catalog is None else catalog.count()})
        else:
            print(0 if catalog is None else catalog.count())
    return catalog is not None


def _pair_counts(consensus: Consensus, n: int) -> dict[str, int]:
    always = sum(len(group) * (len(group) - 1) // 2 for group in consensus.always)
    some = len(consensus.sometimes)
    return {"always": always, "sometimes": some, "never": n * (n - 1) // 2 - always - some}


def _consensus_fields(consensus: Consensus, n: int) -> dict[str, object]:
    return {
        "count": consensus.count,
        "pairs": _pair_counts(consensus, n),
        "always": [[label_to_json(label) for label in in_order(group)] for group in consensus.always],
        "sometimes": [
            [label_to_json(u), label_to_json(v), float(share)]
            for (u, v), share in consensus.sometimes.items()
        ],
    }


def _print_consensus(consensus: Consensus, n: int) -> None:
    if not consensus.count:
        print("No clustering qualifies.")
        return
    pairs = _pair_counts(consensus, n)
    print(f"{counted(consensus.count, 'clustering')}; the least cost is {consensus.cost}.")
    print(f"\nTogether in all: {counted(pairs['always'], 'pair')}")
    for group in consensus.always:
        if len(group) > 1:
            print(" ", *map(shown, in_order(group)))
    print(f"\nTogether in some: {counted(pairs['sometimes'], 'pair')}")
    if consensus.sometimes:
        # Rounding must not make some look like all or none.
        rows = [
            (shown(u), shown(v), f"{min(max(float(share), 0.001), 0.999):.1%}")
            for (u, v), share in consensus.sometimes.items()
        ]
        print_table(("vertex", "vertex", "share"), rows)
    print(f"\nTogether in none: {counted(pairs['never'], 'pair')}")


@contextmanager
def _long_integers() -> Iterator[None]:
    """Python refuses to print more than 4,300 digits, and a count can have more."""
    usual = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        yield
    finally:
        sys.set_int_max_str_digits(usual)
