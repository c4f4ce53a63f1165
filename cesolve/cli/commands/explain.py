"""`cesolve explain`: why an instance is infeasible, or which budgets its solution uses up."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from cesolve.analysis.explanation.clash import Requirement
from cesolve.analysis.explanation.explain import Explanation, explain_with
from cesolve.analysis.explanation.remedies import Remedy
from cesolve.analysis.named_budgets import budget_of
from cesolve.base.text import counted, shown
from cesolve.cli.options.problem import add_problem_options, load_problem
from cesolve.cli.options.solver import add_solver_options, load_settings
from cesolve.cli.output.printing import exit_status, print_json
from cesolve.io.results import label_to_json, result_to_json
from cesolve.problem.instance import Instance
from cesolve.results.result import Status

HANDLES_SIGNALS = True
_LETTER = {"max_add": "a", "max_delete": "d", "min_size": "s", "max_edits": "k"}
_EDIT = {"max_add": "addition", "max_delete": "deletion", "max_changes": "change"}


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
        _print_infeasible(explanation, instance)
    elif explanation.result.status == Status.UNKNOWN:
        print(f"unknown. {explanation.result.assurance}")
    else:
        _print_solved(explanation)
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


def _print_solved(explanation: Explanation) -> None:
    result = explanation.result
    gap = (
        "" if result.status == Status.OPTIMAL else f" (not proved optimal; lower bound {result.lower_bound})"
    )
    print(f"{result.status}: cost {result.cost}{gap}")
    print("Budgets that this clustering uses up:" if explanation.used_up else "No budget is used up.")
    for budget in explanation.used_up:
        print(f"  vertex {shown(budget.vertices[0])}: {counted(int(budget.value or 0), _EDIT[budget.kind])}")


def _print_infeasible(explanation: Explanation, instance: Instance) -> None:
    print("infeasible: no clustering meets these together")
    groups: dict[object, list[str]] = {}
    for requirement in explanation.clash:
        if requirement.kind == "one_per_group":
            groups.setdefault(requirement.value, []).append(shown(requirement.vertices[0]))
        else:
            print(f"  {_sentence(requirement, instance)}")
    for members in groups.values():
        print(f"  vertices {', '.join(members)} are of one group, so no two share a cluster")
    if explanation.minimal:
        print("Without any one of them, the others can be met.")
    else:
        print("The run stopped before it had shown that each of them is needed.")
    if not explanation.remedies:
        print("\nNo change to a bound makes it feasible.")
        return
    print("\nChanging one parameter alone, smallest change first:")
    for remedy in explanation.remedies:
        print(f"  {_advice(remedy, instance)}")


def _sentence(requirement: Requirement, instance: Instance) -> str:
    who = " and ".join(map(shown, requirement.vertices))
    match requirement.kind:
        case "must_link":
            return f"vertices {who} share a cluster"
        case "cannot_link":
            return f"vertices {who} do not share a cluster"
        case "max_edits":
            return f"the edits cost at most {requirement.value}"
        case "unlisted":
            return "no unlisted pair shares a cluster"
        case "max_size":
            return f"clusters have at most {counted(int(requirement.value or 0), 'vertex', 'vertices')}"
        case "min_clusters" | "max_clusters":
            side = "least" if requirement.kind == "min_clusters" else "most"
            return f"the number of clusters is at {side} {requirement.value}"
        case "min_size":
            but = f", but for {counted(instance.outliers, 'outlier')}" if instance.outliers else ""
            return f"clusters have at least {requirement.value} vertices{but}"
    return f"vertex {who} has at most {counted(int(requirement.value or 0), _EDIT[requirement.kind])}"


def _advice(remedy: Remedy, instance: Instance) -> str:
    letter = _LETTER.get(remedy.parameter, f"--{remedy.parameter}".replace("_", "-"))
    if remedy.value is None:
        verdict = "no value makes it feasible" if remedy.proved else "not decided before the run stopped"
        return f"{letter}: {verdict}"
    change = f"{'lower' if remedy.parameter.startswith('min') else 'raise'} it from {remedy.current} to"
    if remedy.parameter in _EDIT and (budget_of(instance, remedy.parameter).budget != remedy.current).any():
        change = f"raise every smaller {_EDIT[remedy.parameter]} budget to"
    doubt = "" if remedy.proved else " (this works, but a smaller change was not ruled out)"
    return f"{letter}: {change} {remedy.value}{doubt}"
