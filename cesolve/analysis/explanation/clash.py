"""A minimal set of requirements that no clustering meets."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from cesolve.analysis.explanation.feasibility import Feasibility, core
from cesolve.api import Solver
from cesolve.base.arrays import NO_PAIRS, BoolArray, as_pairs
from cesolve.base.numbers import to_user
from cesolve.base.stopping import Stop
from cesolve.problem.constraints.budgets import Budget
from cesolve.problem.constraints.listed_only import ListedOnly
from cesolve.problem.goals import weightless
from cesolve.problem.instance import Instance, induced
from cesolve.problem.parameters import CONSTRAINTS, PAIRS, Condition, budgets
from cesolve.search.board import Board
from cesolve.search.engine import Group, Steps
from cesolve.search.settings import Settings
from cesolve.solver.pipeline import run_steps

_MANY = 200  # requirements
_LOCATING, _LOCATING_PER_PAIR = 500_000, 10  # work


@dataclass(frozen=True)
class Requirement:
    """One constraint. `kind` is the keyword that states it.

    `vertices` holds one label for a budget, two for `must_link` and `cannot_link`, and none for a bound on
    the whole. `one_per_group` names one vertex, which stays apart from the other named ones of its group.
    `value` is the bound, or the number of the group, or else None. `unlisted` stands for "forbidden".
    """

    kind: str
    vertices: tuple[Hashable, ...]
    value: int | float | None


def requirements(instance: Instance) -> list[Requirement]:
    """Every constraint that some clustering would break. Those of one vertex are adjacent."""
    found, labels = [], instance.labels
    if instance.max_edits is not None:
        found.append(Requirement("max_edits", (), to_user(instance.max_edits, instance.unit)))
    found += [Requirement(kind, (), value) for kind, value in shared_bounds(instance).items()]
    if instance.limits.forbids_unlisted:
        found.append(Requirement("unlisted", (), None))
    for kind, pairs in (("must_link", instance.must_link), ("cannot_link", instance.cannot_link)):
        found += [Requirement(kind, (labels[u], labels[v]), None) for u, v in pairs.tolist()]
    if (group := instance.limits.group) is not None:
        members = np.flatnonzero(group >= 0).tolist()
        found += [Requirement("one_per_group", (labels[v],), int(group[v]) + 1) for v in members]
    return found + budget_requirements(instance, lambda each: each.budget < each.most(instance))


def shared_bounds(instance: Instance) -> dict[str, int]:
    """The bounds on the sizes and on the number of clusters that some clustering would break."""
    bare = replace(instance, constraints=())
    values = {
        name: row.value_in(instance) for name, row in CONSTRAINTS.items() if row.needed and not row.column
    }
    return {name: value for name, value in values.items() if CONSTRAINTS[name].set_in(bare, value).binding}


def budget_requirements(instance: Instance, chosen: Callable[[Budget], BoolArray]) -> list[Requirement]:
    """The budgets at the vertices that `chosen` marks, vertex by vertex."""
    kinds = [(name, each) for name, row in budgets().items() if (each := budget_in(instance, row))]
    marks = np.array([chosen(each) for _, each in kinds], bool).reshape(len(kinds), instance.n)
    return [
        Requirement(kinds[column][0], (instance.labels[vertex],), int(kinds[column][1].budget[vertex]))
        for vertex, column in np.argwhere(marks.T).tolist()
    ]


def budget_in(instance: Instance, row: Condition) -> Budget | None:
    found = row.holder and instance.constraint(row.holder)
    return found if isinstance(found, Budget) else None


def keeping_only(instance: Instance, kept: Iterable[Requirement]) -> Instance:
    """Requirements on vertices that the instance lacks are passed over."""
    named: dict[str, list[int]] = {}
    for each in kept:
        if all(label in instance.index for label in each.vertices):
            named.setdefault(each.kind, []).extend(instance.index[label] for label in each.vertices)
    rest = instance.without(*(row.holder for row in CONSTRAINTS.values() if row.holder))
    rest = replace(rest, max_edits=None, must_link=NO_PAIRS, cannot_link=NO_PAIRS)
    for name, row in CONSTRAINTS.items():
        if name not in named and not (name == "outliers" and "min_size" in named):
            continue
        value = row.value_in(instance)
        if row.domain is PAIRS:
            value = as_pairs(named[name])
        elif value is not None and named.get(name):  # it has a number for each vertex
            value = np.where(np.isin(np.arange(instance.n), named[name]), value, row.absent or -1)
        rest = rest if value is None else row.set_in(rest, value)
    return rest if "unlisted" in named else rest.without(ListedOnly)


def find_clash(solver: Solver, stop: Stop) -> tuple[list[Requirement], bool]:
    """Shrink the requirements of an infeasible instance. Also says whether the result is proved minimal."""
    instance, feasibility, is_decided = solver.instance, Feasibility(solver, stop), True

    def refuted(kept: list[Requirement]) -> bool:
        nonlocal instance, is_decided
        is_feasible = feasibility.decide(rest := keeping_only(instance, kept))
        is_decided &= is_feasible is not None
        if is_feasible is False:  # later questions keep only some of these, so they need no other vertices
            instance = induced(rest, core(rest))
        return is_feasible is False

    clash = everything = requirements(instance)
    if len(clash) > _MANY:
        near = _vertices_near_a_clash(instance, replace(solver.settings, stop=stop))
        clash = _neighbours_adjacent(instance, clash)
        if near and refuted(local := [each for each in clash if near.issuperset(each.vertices)]):
            clash = local
    clash, finished = _shrunk(clash, refuted, stop)
    members = set(clash)
    return [requirement for requirement in everything if requirement in members], finished and is_decided


def _vertices_near_a_clash(instance: Instance, settings: Settings) -> set[Hashable]:
    """Those within which some hubs have no feasible clusters, if a short search finds any."""
    from cesolve.engines.hubs.engine import HubSearch

    if settings.stop.reached() or not HubSearch.supports(instance):
        return set()
    engines = []

    def steps() -> Steps:
        engines.append(HubSearch(board, settings))
        yield Group(engines).allowed(_LOCATING + _LOCATING_PER_PAIR * len(instance.pairs))

    run_steps(board := Board(weightless(instance)), settings, steps())
    return {instance.labels[vertex] for engine in engines for vertex in engine.refuted.tolist()}


def _shrunk(
    clash: list[Requirement], refuted: Callable[[list[Requirement]], bool], stop: Stop
) -> tuple[list[Requirement], bool]:
    """Try to drop every requirement, in batches that are halved when they cannot go.

    A batch is dropped only on a proof that the rest still clash, so the result is a clash even if
    the stop comes first. The flag says that it did not.
    """
    # The bounds on the whole go first: once they are gone, each question concerns only a few vertices.
    shared = sum(not requirement.vertices for requirement in clash)
    batches = [range(place, place + 1) for place in range(shared)]
    if shared < len(clash):
        batches.append(range(shared, len(clash)))
    kept: Sequence[int] = range(len(clash))
    while batches and not stop.reached():
        batch = batches.pop(0)
        rest = [place for place in kept if place not in batch]
        if refuted([clash[place] for place in rest]):
            kept = rest
        elif len(batch) > 1:
            batches[:0] = batch[len(batch) // 2 :], batch[: len(batch) // 2]
    return [clash[place] for place in kept], not batches


def _neighbours_adjacent(instance: Instance, clash: list[Requirement]) -> list[Requirement]:
    """Clashes are mostly local, so in this order one usually survives when half the list is dropped."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    ends = np.concatenate((instance.edges, instance.must_link))
    graph = csr_array((np.ones(len(ends), bool), tuple(ends.T)), shape=(instance.n, instance.n))
    place = np.argsort(reverse_cuthill_mckee(graph)[::-1]).tolist()
    return sorted(clash, key=lambda each: place[instance.index[each.vertices[0]]] if each.vertices else -1)
