"""What the reduction rules do to an instance, beside the paper's bounds on the size of a kernel."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from typing import Any, Unpack

from cesolve.base.arrays import groups
from cesolve.base.errors import UnsupportedError
from cesolve.base.numbers import to_user
from cesolve.base.stopping import Stop
from cesolve.io import objects
from cesolve.io.keywords import Problem
from cesolve.presolve.rules.reduction import reduce
from cesolve.presolve.rules.state import cheapest_edit, is_bounded
from cesolve.problem.constraints.base import Fact
from cesolve.problem.goals import require_cost_goal
from cesolve.problem.instance import Instance, spelled_out


@dataclass(frozen=True)
class KernelSize:
    """One measure of the input and of the kernel, and the paper's bound on the latter."""

    before: int
    after: int | None  # None if the rules answered NO
    bound: int | None  # None if a parameter that it needs is absent
    applies: bool  # whether the bound is proved for these parameters
    note: str  # the condition under which it holds, or why it does not apply


@dataclass(frozen=True)
class KernelReport:
    """The outcome of the reduction rules.

    An optimal clustering of the input is `clusters` together with one of `instance`, and costs
    `cost` more. All three are None if the rules proved the input `infeasible`. Otherwise it may
    still be infeasible. `sizes` has the keys "vertices", "edges" and "degree". `rule` is the one that
    answered NO, and `vertex` the one at which it did.
    """

    infeasible: bool
    cost: int | float | None
    instance: Instance | None
    clusters: list[set[Hashable]] | None = field(repr=False)
    rules: dict[str, int] = field(repr=False)
    sizes: dict[str, KernelSize] = field(repr=False)
    rule: str | None = field(default=None, repr=False)
    vertex: Hashable | None = field(default=None, repr=False)


def kernelize(graph: Any, *, weight: str | None = None, **constraints: Unpack[Problem]) -> KernelReport:
    """Apply the reduction rules until none changes anything, and report what is left.

    Takes the graph and the constraints of `solve`. Raises UnsupportedError where the rules do not hold.
    """
    require_cost_goal(instance := objects.instance(graph, weight=weight, **constraints), "the kernel")
    instance = replace(instance, objective=None)  # what is left of a graph has a cost, but no modularity
    if instance.max_splits.any():
        raise UnsupportedError("the reduction rules do not hold for overlapping clusters (max_splits)")
    if not (instance := spelled_out(instance)).allows(Fact.RULES):
        raise UnsupportedError(
            "the reduction rules do not hold with a maximum size, a number of clusters, a budget of "
            "changes, free unlisted pairs or modularity"
        )
    kernel = reduce(instance, Stop())
    if kernel.refutation is not None:
        rule, vertex = kernel.refutation
        label = None if vertex is None else instance.labels[vertex]
        return KernelReport(True, None, None, None, kernel.counts, _sizes(instance, None), rule, label)
    clusters = [
        {instance.labels[v] for v in members.tolist()}
        for members in groups(kernel.settled)
        if kernel.settled[members[0]] >= 0
    ]
    cost, sizes = to_user(kernel.cost, instance.unit), _sizes(instance, kernel.instance)
    return KernelReport(False, cost, kernel.instance, clusters, kernel.counts, sizes)


def _sizes(instance: Instance, kernel: Instance | None) -> dict[str, KernelSize]:
    before, after = _measures(instance), {} if kernel is None else _measures(kernel)
    return {name: KernelSize(before[name], after.get(name), *row) for name, row in _bounds(instance).items()}


def _measures(instance: Instance) -> dict[str, int]:
    return {
        "vertices": instance.n,
        "edges": len(instance.edges),
        "degree": int(instance.degree.max(initial=0)),
    }


def _bounds(instance: Instance) -> dict[str, tuple[int | None, bool, str]]:
    """Theorem 3, Corollary 1 and Lemma 2, with the largest budgets as a and d."""
    a, d = int(instance.max_add.max(initial=0)), int(instance.max_delete.max(initial=0))
    if not (is_bounded(a) and is_bounded(d)):
        return dict.fromkeys(("vertices", "edges", "degree"), (None, False, "needs a and d at every vertex"))
    degree, cheapest = (a + 3 * d, True, "always"), cheapest_edit(instance)
    if instance.max_edits is None or cheapest == 0:
        absent = (None, False, "needs k" if cheapest else "needs every edit to cost something")
        return {"vertices": absent, "edges": absent, "degree": degree}
    five_km = 5 * (instance.max_edits // cheapest) * max(a, 2 * d)
    validity = (True, "if the instance is feasible") if instance.min_size == 1 else (False, "needs s = 1")
    return {
        "vertices": (five_km // 2, *validity),
        "edges": (five_km * (a + 3 * d) // 4, *validity),
        "degree": degree,
    }
