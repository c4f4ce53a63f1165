"""`cesolve frontier`: the least budgets a and d that are feasible."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from cesolve.analysis.frontier import frontier_with
from cesolve.api import Solver
from cesolve.cli.options.paths import require_outputs
from cesolve.cli.options.problem import add_problem_options, load_problem
from cesolve.cli.options.solver import add_solver_options, load_settings
from cesolve.cli.output.printing import exit_status, print_json, print_table
from cesolve.results.result import Status

HANDLES_SIGNALS = True
_VERSION = 1
_VERDICTS = {
    Status.OPTIMAL: "These are all the least budgets. Any below this staircase are infeasible.",
    Status.FEASIBLE: "The run stopped early. These budgets are feasible, but there may be smaller ones.",
    Status.INFEASIBLE: "infeasible under any budgets; 'cesolve explain' says why, given the same options",
    Status.UNKNOWN: "unknown: the run stopped before it found a clustering or proved that there is none",
}


def configure(parser: ArgumentParser) -> None:
    add_problem_options(parser)
    add_solver_options(parser)
    group = parser.add_argument_group("what to print")
    group.add_argument("--json", action="store_true", help="print the points as one JSON object")
    group.add_argument("--plot", metavar="PICTURE", help="also draw them as .png, .svg or .pdf")


def run(args: Namespace) -> int:
    settings = load_settings(args)
    with args.signals.aborting():
        if args.plot is not None:
            from cesolve.report.figures import require_picture_path

            require_outputs(args, args.plot)
            require_picture_path(args.plot)
        instance = load_problem(args)
    found = frontier_with(Solver(instance, settings))
    if args.json:
        print_json({"version": _VERSION} | asdict(found))
    else:
        if found.points:
            rows = [(each.max_add, each.max_delete, "yes" if each.proved else "no") for each in found.points]
            print_table(["a", "d", "proved"], rows)
            print()
        print(_VERDICTS[found.status])
    if args.plot is not None:
        found.write_plot(args.plot)
    return exit_status(found.status)
