"""The graph as the rules see it, with a trail that undoes every change."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from typing import Any

import numpy as np

from cesolve.base.arrays import pair_keys
from cesolve.presolve.rules.kernel import counter_name
from cesolve.presolve.rules.triangles import neighbour_bits
from cesolve.problem.constraints.base import UNBOUNDED, Fact
from cesolve.problem.instance import Instance

_MAX_BITSET_VERTICES = 4096  # up to here a neighbourhood also fits an integer of 512 bytes


class Infeasible(Exception):
    """A rule answered NO. The state is then half changed, and good only for a rollback."""

    def __init__(self, rule: str, vertex: int | None = None) -> None:
        self.rule, self.vertex = rule, vertex


def is_bounded(budget: int) -> bool:
    """Whether a remaining budget was given at all. Edits are taken from absent ones too."""
    return budget < UNBOUNDED // 2


def cheapest_edit(instance: Instance) -> int:
    """The least weight of any pair."""
    costs = [-instance.default_weight * int(instance.mass.min()) ** 2] if instance.unlisted_count else []
    if len(instance.weights):
        costs.append(int(np.abs(instance.weights).min()))
    return min(costs, default=1)


def may_output_cliques(instance: Instance, keep_all_optima: bool) -> bool:
    """Whether Rule 13b applies. A free edit at an isolated clique would give a second optimum."""
    loses_optima = keep_all_optima and cheapest_edit(instance) == 0
    return instance.allows(Fact.RULES | Fact.SPLITTING) and not loses_optima


class State:
    """The current graph, the remaining budgets, the marks and the clusters already output.

    Permanent pairs are stored as blocks, each named after one of its vertices, and forbidden pairs
    as pairs of blocks. A cut that deletes no edge and follows from the budgets is not stored: it
    keeps following from them, so whoever needs it works it out again.

    If the instance does not allow the rules, the state knows its costs but none of its constraints,
    and the graph is that of the pairs that attract.
    """

    def __init__(
        self, instance: Instance, *, keep_all_optima: bool = False, disabled: Iterable[str] = ()
    ) -> None:
        self.allows_rules = instance.allows(Fact.RULES)
        self.disabled = frozenset(map(counter_name, disabled))
        self.may_output_cliques = may_output_cliques(instance, keep_all_optima)
        # An edge that repels is missing from this graph, yet a budget may need it to be kept.
        repels = (instance.weights[instance.is_edge] < 0).any()
        self.may_split = instance.allows(Fact.SPLITTING | Fact.LEAVING if repels else Fact.SPLITTING)
        if not self.allows_rules:
            attracts = np.where(instance.is_edge, instance.weights >= 0, instance.attracts)
            instance = replace(instance, is_edge=attracts, constraints=())
        n = self.n = instance.n
        self.min_size = min(instance.min_size, n + 1)  # as the checker has it
        self.add: list[int] = instance.max_add.tolist()
        self.delete: list[int] = instance.max_delete.tolist()
        self.has_budgets = is_bounded(min(self.add + self.delete, default=UNBOUNDED))
        self.outliers = instance.outliers if instance.min_size > 1 else 0
        self.cost = 0
        self.max_cost = instance.max_edits
        self.cheapest_edit = cheapest_edit(instance)
        self.is_unweighted = instance.is_unweighted
        self.may_drop_copies = instance.is_unweighted and not keep_all_optima

        self.neighbours = _neighbour_sets(instance)
        self.block = list(range(n))
        self.members = [{v} for v in range(n)]
        self.apart: list[set[int]] = [set() for _ in range(n)]
        self.pinned: set[int] = set()  # the vertices of given pairs and branching decisions
        self.edits: list[tuple[int, int]] = []
        self.clusters: list[list[int]] = []
        self.is_output = [False] * n
        self.counts: Counter[str] = Counter()
        self.trace: list[list[Any]] | None = None  # if it is a list, the entries of the proof step `rules`

        # The work lists. A block is listed by any of its vertices.
        self.changed_vertices = set(range(n))
        self.changed_blocks = set(range(n))

        self._default_cost = 1 if instance.is_unweighted else -instance.default_weight
        self._mass = instance.mass.tolist() if instance.has_masses and not instance.is_unweighted else []
        self._costs = {} if instance.is_unweighted else _listed_costs(instance)
        self._bitsets = _bitsets(instance) if n <= _MAX_BITSET_VERTICES else []
        self._trail: list[tuple[Callable[..., object], tuple[Any, ...]]] = []

    @property
    def cost_left(self) -> int | None:
        """The remaining k."""
        return None if self.max_cost is None else self.max_cost - self.cost

    def edit_cost(self, u: int, v: int) -> int:
        unlisted = self._default_cost * self._mass[u] * self._mass[v] if self._mass else self._default_cost
        return self._costs.get(u * self.n + v if u < v else v * self.n + u, unlisted)

    def common(self, u: int, v: int) -> int:
        """The number of common neighbours."""
        if bitsets := self._bitsets:
            return (bitsets[u] & bitsets[v]).bit_count()
        return len(self.neighbours[u] & self.neighbours[v])

    def block_of(self, v: int) -> set[int]:
        return self.members[self.block[v]]

    def is_undecided(self, u: int, v: int) -> bool:
        """Whether the pair has no stored mark."""
        first, second = self.block[u], self.block[v]
        return first != second and second not in self.apart[first]

    def components(self, vertices: Iterable[int]) -> list[list[int]]:
        """The connected components that hold these vertices."""
        seen: set[int] = set()
        found = []
        for start in vertices:
            if start not in seen:
                seen.add(start)
                component = [start]
                for v in component:
                    fresh = self.neighbours[v] - seen
                    seen |= fresh
                    component += fresh
                found.append(sorted(component))
        return found

    def is_clique(self, component: list[int]) -> bool:
        return all(len(self.neighbours[v]) == len(component) - 1 for v in component)

    def checkpoint(self) -> int:
        return len(self._trail)

    def rollback(self, checkpoint: int) -> None:
        """Return to a checkpoint, at which the work lists were empty."""
        while len(self._trail) > checkpoint:
            undo, arguments = self._trail.pop()
            undo(*arguments)
        self.changed_vertices, self.changed_blocks = set(), set()

    def record(self, kind: str, *arguments: int) -> None:
        if self.trace is not None:
            self.trace.append([kind, *arguments])
            self._trail.append((self.trace.pop, ()))

    def touch(self, *vertices: int) -> None:
        """Have the rules look at these vertices again."""
        self.changed_vertices.update(vertices)
        self.changed_blocks.update(vertices)

    def edit(self, u: int, v: int) -> None:
        """Add or delete the edge uv, and charge it."""
        budget = self.delete if v in self.neighbours[u] else self.add
        self._flip(u, v, budget, 1)
        self.edits.append((u, v))
        self._trail.append((self._undo_edit, (budget,)))
        self.touch(u, v)

    def merge(self, kept: int, absorbed: int) -> None:
        """Make two blocks one. `kept` must already be apart from all that `absorbed` is apart from."""
        for v in self.members[absorbed]:
            self.block[v] = kept
        self.members[kept] |= self.members[absorbed]
        for other in self.apart[absorbed]:
            self.apart[other].remove(absorbed)
        self._trail.append((self._undo_merge, (kept, absorbed)))
        self.changed_blocks.add(kept)

    def separate(self, first: int, second: int) -> None:
        """Mark two blocks as forbidden to each other."""
        self.apart[first].add(second)
        self.apart[second].add(first)
        self._trail.append((self._undo_separate, (first, second)))

    def lower_delete(self, v: int, budget: int) -> None:
        self._trail.append((self.delete.__setitem__, (v, self.delete[v])))
        self.delete[v] = budget
        self.touch(v)

    def pin(self, v: int) -> None:
        if v not in self.pinned:
            self.pinned.add(v)
            self._trail.append((self.pinned.remove, (v,)))

    def output(self, cluster: list[int]) -> None:
        """Record an isolated clique as a cluster. A small one is taken from the outlier allowance."""
        self._trail.append((self._undo_output, (self.outliers,)))
        if len(cluster) < self.min_size:
            self.outliers -= len(cluster)
        self.clusters.append(cluster)
        for v in cluster:
            self.is_output[v] = True

    def _flip(self, u: int, v: int, budget: list[int], charge: int) -> None:
        self.neighbours[u] ^= {v}
        self.neighbours[v] ^= {u}
        if self._bitsets:
            self._bitsets[u] ^= 1 << v
            self._bitsets[v] ^= 1 << u
        budget[u] -= charge
        budget[v] -= charge
        self.cost += charge * self.edit_cost(u, v)

    def _undo_edit(self, budget: list[int]) -> None:
        self._flip(*self.edits.pop(), budget, -1)

    def _undo_merge(self, kept: int, absorbed: int) -> None:
        for v in self.members[absorbed]:
            self.block[v] = absorbed
        self.members[kept] -= self.members[absorbed]
        for other in self.apart[absorbed]:
            self.apart[other].add(absorbed)

    def _undo_separate(self, first: int, second: int) -> None:
        self.apart[first].remove(second)
        self.apart[second].remove(first)

    def _undo_output(self, outliers: int) -> None:
        self.outliers = outliers
        for v in self.clusters.pop():
            self.is_output[v] = False


def _neighbour_sets(instance: Instance) -> list[set[int]]:
    tails, heads = instance.edges.ravel(), instance.edges[:, ::-1].ravel()
    shared_numbers = np.arange(instance.n).astype(object)  # one Python integer per vertex, not per edge
    listed = shared_numbers[heads[np.argsort(tails, kind="stable")]].tolist()
    ends = np.cumsum(instance.degree).tolist()
    return [set(listed[start:end]) for start, end in zip([0, *ends], ends, strict=False)]


def _bitsets(instance: Instance) -> list[int]:
    return [int.from_bytes(row.tobytes(), "little") for row in neighbour_bits(instance)]


def _listed_costs(instance: Instance) -> dict[int, int]:
    keys = pair_keys(instance.pairs, instance.n)
    return dict(zip(keys.tolist(), np.abs(instance.weights).tolist(), strict=True))
