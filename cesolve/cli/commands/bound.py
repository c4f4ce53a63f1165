"""`cesolve bound`: the root bounds side by side."""

import math
from argparse import ArgumentParser, Namespace
from dataclasses import asdict, replace

from cesolve.analysis.bounds import TIME_LIMIT, bounds_with
from cesolve.cli.options.flags import add_flags
from cesolve.cli.options.problem import add_problem_options, load_problem
from cesolve.cli.options.solver import load_settings
from cesolve.cli.output.printing import Exit, print_json, print_table
from cesolve.search.settings import SOLVING

HANDLES_SIGNALS = True

_TITLES = {
    "packing": "packing",
    "triangle_lp": "triangle LP",
    "pair_bound": "pair bound",
    "cluster_bound": "cluster bound",
}


def configure(parser: ArgumentParser) -> None:
    add_problem_options(parser)
    time_limit = replace(
        SOLVING["time_limit"], default=TIME_LIMIT, help="for all four together (default: 60)"
    )
    add_flags(parser, [time_limit, SOLVING["seed"], SOLVING["disable"]], "how to solve")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: Namespace) -> int:
    settings = load_settings(args)
    found = bounds_with(load_problem(args), settings)
    refuting = [name for name in _TITLES if getattr(found, name) == math.inf]
    fields = asdict(found) | dict.fromkeys(refuting)
    notes = fields["notes"] = found.notes | dict.fromkeys(refuting, "there is no clustering")
    if args.json:
        print_json({"version": 1, "infeasible": bool(refuting), **fields})
    else:
        seconds = {name: round(value, 2) for name, value in found.seconds.items()}
        rows = [
            (title, fields[name], seconds.get(name), notes.get(name, "")) for name, title in _TITLES.items()
        ]
        print_table(("bound", "cost", "seconds", ""), rows)
        if found.cost is not None:
            print(f"A quick search found a clustering of cost {found.cost}.")
    return Exit.INFEASIBLE if refuting else Exit.OK
