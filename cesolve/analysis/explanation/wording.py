"""An explanation in words, for the command line and the report. An indented line is an item of a list."""

from collections.abc import Iterator, Sequence

from cesolve.analysis.explanation.clash import Requirement
from cesolve.analysis.explanation.explain import Explanation
from cesolve.analysis.explanation.remedies import Remedy
from cesolve.base.text import counted, shown
from cesolve.problem.instance import Instance
from cesolve.problem.parameters import CONSTRAINTS, budgets
from cesolve.results.result import Status

_MOST_LINES, _EXAMPLES = 20, 5  # a longer list is summed up, with so many examples of each kind


def solved_lines(explanation: Explanation) -> list[str]:
    result, used_up = explanation.result, explanation.used_up
    own, bound = result.objective, f"lower bound {result.lower_bound}"
    figures = f"cost {result.cost}" if own is None else f"{own.name} {own.value}, cost {result.cost}"
    doubt = f" (not proved optimal; {bound if own is None else f'bound {own.bound}'})"
    lines = [f"{result.status}: {figures}{doubt * (result.status != Status.OPTIMAL)}"]
    if not used_up:
        return [*lines, "No budget is used up."]
    if len(used_up) > _MOST_LINES:
        items = list(_summed_up(used_up, "use up"))
    else:
        items = [f"vertex {shown(each.vertices[0])}: {_edits(each)}" for each in used_up]
    return [
        *lines,
        "Budgets that this clustering uses up:",
        *(f"  {item}" for item in items),
        *_rest(used_up),
    ]


def infeasible_lines(explanation: Explanation, instance: Instance) -> list[str]:
    """The clash, an empty line, and the remedies."""
    clash, remedies = explanation.clash, explanation.remedies
    items = [_sentence(each, instance) for each in clash if not each.vertices]
    local = [each for each in clash if each.vertices]
    items += _summed_up(local, "keep to") if len(local) > _MOST_LINES else _one_by_one(local, instance)
    return [
        "infeasible: no clustering meets these together",
        *(f"  {item}" for item in items),
        "Without any one of them, the others can be met."
        if explanation.minimal
        else "The run stopped before it had shown that each of them is needed.",
        *_rest(local),
        "",
        "Changing one parameter alone, smallest change first:"
        if remedies
        else "No change to a bound makes it feasible.",
        *(f"  {_advice(remedy, instance)}" for remedy in remedies),
    ]


def _rest(requirements: Sequence[Requirement]) -> list[str]:
    return [f"With --json, all {len(requirements):,} are listed."] * (len(requirements) > _MOST_LINES)


def _noun(kind: str) -> str:
    return getattr(CONSTRAINTS[kind].holder, "noun", "edits").removesuffix("s")


def _edits(budget: Requirement) -> str:
    return counted(int(budget.value or 0), _noun(budget.kind))


def _summed_up(requirements: Sequence[Requirement], verb: str) -> Iterator[str]:
    """One line for each kind."""
    for kind in dict.fromkeys(each.kind for each in requirements):
        alike = [each for each in requirements if each.kind == kind]
        vertices, pairs = counted(len(alike), "vertex", "vertices"), counted(len(alike), "pair")
        if kind in budgets():
            is_uniform = len({each.value for each in alike}) == 1
            budget = f"a budget of {_edits(alike[0])}" if is_uniform else f"their budgets of {_noun(kind)}s"
            what = f"{vertices} {verb} {budget}"
        elif kind == "one_per_group":
            what = f"{vertices} stay apart from the others of their groups"
        else:
            what = f"{pairs} {'share' if kind == 'must_link' else 'do not share'} a cluster"
        examples = [" and ".join(map(shown, each.vertices)) for each in alike[:_EXAMPLES]]
        yield f"{what}: {', '.join(examples + ['...'] * (len(alike) > _EXAMPLES))}"


def _one_by_one(requirements: Sequence[Requirement], instance: Instance) -> Iterator[str]:
    groups: dict[object, list[str]] = {}
    for each in requirements:
        if each.kind == "one_per_group":
            groups.setdefault(each.value, []).append(shown(each.vertices[0]))
        else:
            yield _sentence(each, instance)
    for members in groups.values():
        yield f"vertices {', '.join(members)} are of one group, so no two share a cluster"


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
    if not requirement.vertices:
        return f"the {CONSTRAINTS[requirement.kind].title} is {requirement.value}"
    return f"vertex {who} has at most {_edits(requirement)}"


def _advice(remedy: Remedy, instance: Instance) -> str:
    row = CONSTRAINTS[remedy.parameter]
    letter = row.letter or row.flags[-1]
    if remedy.value is None:
        verdict = "no value makes it feasible" if remedy.proved else "not decided before the run stopped"
        return f"{letter}: {verdict}"
    change = f"{'raise' if row.is_upper else 'lower'} it from {remedy.current} to"
    if row.column and (row.value_in(instance) != remedy.current).any():
        change = f"raise every smaller {_noun(row.name)} budget to"
    doubt = "" if remedy.proved else " (this works, but a smaller change was not ruled out)"
    return f"{letter}: {change} {remedy.value}{doubt}"
