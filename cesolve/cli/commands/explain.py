"""`cesolve explain`: why an instance is infeasible, or which budgets its solution uses up."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from cesolve.analysis.explanation.clash import Requirement
from cesolve.analysis.explanation.explain import Explanation, explain_with
from cesolve.analysis.explanation.wording import infeasible_lines, solved_lines
from cesolve.cli.options.problem import add_problem_options, load_problem
from cesolve.cli.options.solver import add_solver_options, load_settings
from cesolve.cli.output.printing import exit_status, print_json
from cesolve.io.results import label_to_json, result_to_json
from cesolve.results.result import Status

HANDLES_SIGNALS = True


def configure(parser: ArgumentParser) -> None:
    add_problem_options(parser)
    add_solver_options(parser)
    parser.add_argument("--json", action="store_true", help="print the result and its reasons as JSON")


def run(args: Namespace) -> int:
    settings = load_settings(args)
    with args.signals.aborting():
        instance = load_problem(args)
    explanation = explain_with(instance, settings)
    if args.json:
        print_json(_to_json(explanation))
    elif explanation.result.status == Status.INFEASIBLE:
        print(*infeasible_lines(explanation, instance), sep="\n")
    elif explanation.result.status == Status.UNKNOWN:
        print(f"unknown. {explanation.result.assurance}")
    else:
        print(*solved_lines(explanation), sep="\n")
    return exit_status(explanation.result.status)


def _to_json(explanation: Explanation) -> dict[str, object]:
    def plain(requirements: list[Requirement]) -> list[dict[str, object]]:
        return [
            {"kind": each.kind, "vertices": list(map(label_to_json, each.vertices)), "value": each.value}
            for each in requirements
        ]

    return result_to_json(explanation.result) | {
        "used_up": plain(explanation.used_up),
        "clash": plain(explanation.clash),
        "minimal": explanation.minimal,
        "remedies": list(map(asdict, explanation.remedies)),
    }
