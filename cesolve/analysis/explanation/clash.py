"""A minimal set of requirements that no clustering meets."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cesolve.analysis.explanation.feasibility import Feasibility
from cesolve.analysis.named_budgets import BUDGETS, budget_of, with_budgets
from cesolve.base.arrays import BoolArray, IntArray, as_pairs
from cesolve.base.numbers import to_user
from cesolve.base.stopping import Stop
from cesolve.io.keywords import constrained
from cesolve.problem.constraints.base import UNBOUNDED
from cesolve.problem.constraints.budgets import Budget
from cesolve.problem.constraints.cluster_count import ClusterCount
from cesolve.problem.constraints.listed_only import ListedOnly
from cesolve.problem.constraints.max_size import MaxSize
from cesolve.problem.constraints.min_size import MinSize
from cesolve.problem.constraints.one_per_group import OnePerGroup
from cesolve.problem.instance import Instance

_MANY = 200  # requirements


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
    n, count = instance.n, instance.constraint(ClusterCount) or ClusterCount()
    largest = (instance.constraint(MaxSize) or MaxSize(n)).size
    bounds = {
        "min_size": (instance.min_size, instance.min_size > 1),
        "max_size": (largest, largest < n),
        "min_clusters": (count.least, count.least > min(1, n)),
        "max_clusters": (count.most, count.most < n),
    }
    return {kind: value for kind, (value, binds) in bounds.items() if binds}


def budget_requirements(instance: Instance, chosen: Callable[[Budget], BoolArray]) -> list[Requirement]:
    """The budgets at the vertices that `chosen` marks, vertex by vertex."""
    kinds = [(name, budget_of(instance, name)) for name in BUDGETS]
    return [
        Requirement(kinds[column][0], (instance.labels[vertex],), int(kinds[column][1].budget[vertex]))
        for vertex, column in np.argwhere(np.column_stack([chosen(each) for _, each in kinds])).tolist()
    ]


def keeping_only(instance: Instance, kept: Iterable[Requirement]) -> Instance:
    named: dict[str, list[int]] = {}
    for requirement in kept:
        named.setdefault(requirement.kind, []).extend(instance.index[label] for label in requirement.vertices)

    def masked(kind: str, values: IntArray, absent: int) -> IntArray:
        return np.where(np.isin(np.arange(instance.n), named[kind]), values, absent)

    rest = replace(
        instance.without(*BUDGETS.values(), MinSize, MaxSize, ClusterCount, OnePerGroup),
        max_edits=instance.max_edits if "max_edits" in named else None,
        must_link=as_pairs(named.get("must_link", [])),
        cannot_link=as_pairs(named.get("cannot_link", [])),
    )
    for kind in filter(named.__contains__, BUDGETS):
        rest = with_budgets(rest, kind, masked(kind, budget_of(instance, kind).budget, UNBOUNDED))
    if "one_per_group" in named and (group := instance.limits.group) is not None:
        rest = rest.subject_to(OnePerGroup(masked("one_per_group", group, -1)))
    bounds: dict[str, Any] = {kind: value for kind, value in shared_bounds(instance).items() if kind in named}
    rest = constrained(rest, outliers=instance.outliers if "min_size" in named else None, **bounds)
    return rest if "unlisted" in named else rest.without(ListedOnly)


def find_clash(instance: Instance, feasibility: Feasibility, stop: Stop) -> tuple[list[Requirement], bool]:
    """Shrink the requirements of an infeasible instance. Also says whether the result is proved minimal."""
    undecided = False

    def refuted_by_rules(kept: list[Requirement]) -> bool:
        return feasibility.refuted_by_rules(keeping_only(instance, kept), stop)

    def refuted(kept: list[Requirement]) -> bool:
        nonlocal undecided
        board = feasibility.decide(keeping_only(instance, kept), stop)
        undecided |= board.assignment is None and not board.infeasible
        return board.infeasible

    clash = everything = requirements(instance)
    if len(clash) > _MANY:
        clash = _neighbours_adjacent(instance, clash)
        if refuted_by_rules(clash):  # which spares the solver the large feasible questions
            clash, _ = _shrunk(clash, refuted_by_rules, stop)
    clash, finished = _shrunk(clash, refuted, stop)
    members = set(clash)
    return [requirement for requirement in everything if requirement in members], finished and not undecided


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
