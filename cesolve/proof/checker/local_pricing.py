"""Confirming that no vertex set is *violated*: that its weight never exceeds its prices, charge and cuts.

Only sets within the hereditary limits count. Roots come from the last to the first. If a set that starts at
a root is violated, so is a least one. That one is connected, and each member's weight to the rest exceeds
its price plus the step in the charge.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable
from itertools import accumulate, chain, count
from typing import NamedTuple

from cesolve.proof.checker.limits import MAX_DENSE, PLAIN, require, spend, within
from cesolve.proof.checker.loops import Table, run_loop, tables_for
from cesolve.proof.checker.set_search import search_sets
from cesolve.proof.checker.set_tables import (
    ADJACENT,
    ALLOWANCE,
    APART,
    IS_VIOLATED,
    NOT_ADJACENT,
    SET_SIZE,
    TAKES_BEST,
    VERTEX_COUNT,
    SetScratch,
    SetState,
    SetTables,
)

_FIRST_ALLOWANCE = 1_000_000


class SparseGraph(NamedTuple):
    weight: list[dict[int, int]]
    adjacent: list[set[int]]  # any other pair weighs at most -repulsion times the masses, or is apart
    apart: list[set[int]]
    mass: list[int]
    group: list[int]
    room: list[int]  # how many members may be not adjacent to the vertex
    default: int
    repulsion: int
    largest: int


class SetCut(NamedTuple):
    price: int
    threshold: int  # 0 for an odd set
    members: list[int]
    limit: int


class SetDuals(NamedTuple):
    price: list[int]
    charge: list[int]  # by size; the last holds for all larger ones
    cuts: list[SetCut]


class LocalPricing:
    def __init__(self, graph: SparseGraph, duals: SetDuals) -> None:
        self.graph, self.price, self.cuts, self._charges = graph, duals.price, duals.cuts, duals.charge
        steps = [after - before for before, after in zip([0, *duals.charge], duals.charge, strict=False)]
        self._least_steps = list(accumulate([0, *reversed(steps)], min))[::-1]
        self._heaviest = [max([0, *weights.values()]) for weights in graph.weight]
        self._slack = [self._slack_of(v) for v in range(len(graph.mass))]
        self._most_slack = list(accumulate(reversed(self._slack), max))[::-1]
        self._tables: dict[bool, tuple[SetTables, SetState, SetScratch]] = {}  # by whether they are lists
        weights = (abs(w) for row in graph.weight for w in row.values())
        unlisted = max(graph.repulsion, -graph.default) * max(graph.mass) ** 2
        figures = [*weights, unlisted, *map(abs, duals.price + duals.charge), *graph.mass, len(graph.mass)]
        self._cuts_at: list[list[int]] = [[] for _ in graph.mass]
        for number, cut in enumerate(duals.cuts):
            for v in cut.members:
                self._cuts_at[v].append(number)
        self._largest_figure = max(
            *figures, *(sum(self.cuts[at].price for at in own) for own in self._cuts_at)
        )

    def charge(self, size: int) -> int:
        return self._charges[min(size, len(self._charges) - 1)]

    def least_step(self, size: int) -> int:
        """The least that a last member adds to the charge of a set of this size or more."""
        return self._least_steps[min(size, len(self._least_steps) - 1)]

    def confirm_root(self, root: int) -> None:
        if not (candidates := sorted(self._candidates(root), key=self.price.__getitem__)):
            require(-self.price[root] <= self.charge(1), "a set is worth more than its price")
            return
        # No number exceeds a few sums over the pairs of candidates, each of a few of the given figures.
        table = tables_for(64 * (len(candidates) + 2) ** 2 * self._largest_figure)
        if (table is list) not in self._tables:
            self._tables[table is list] = self._flat_tables(table)
        tables, state, scratch = self._tables[table is list]
        state.vertices[: len(candidates) + 1] = table([root, *candidates])
        status, state.status[VERTEX_COUNT] = state.status, len(candidates) + 1
        # Either order of branching can be far better, so they take turns with ever more work.
        for turn in count():
            status[SET_SIZE], status[TAKES_BEST] = -1, turn % 2 == 0
            status[ALLOWANCE] = min(_FIRST_ALLOWANCE * 4 ** ((turn + 1) // 2), 1 << 61)
            while status[SET_SIZE]:
                run_loop(search_sets, tables, state, scratch)
                require(not status[IS_VIOLATED], "a set is worth more than its price")
            if status[ALLOWANCE] >= 0:
                return

    def _flat_tables(self, table: Callable[[Iterable[int]], Table]) -> tuple[SetTables, SetState, SetScratch]:
        graph, mass, n = self.graph, self.graph.mass, len(self.graph.mass)
        start, other, excess, relation = [0], list[int](), list[int](), list[int]()
        for v, (weights, adjacent, apart) in enumerate(
            zip(graph.weight, graph.adjacent, graph.apart, strict=True)
        ):
            other += (own := list(weights.keys() | apart))
            excess += [weights[u] - graph.default * mass[u] * mass[v] if u in weights else 0 for u in own]
            relation += [ADJACENT if u in adjacent else APART if u in apart else NOT_ADJACENT for u in own]
            start.append(len(other))
        firsts = dict[int, int]()
        group = [firsts.setdefault(own, v) if own >= 0 else -1 for v, own in enumerate(graph.group)]
        duals = self.price, map(self.charge, range(n + 2)), map(self.least_step, range(n + 2))
        cuts_at = accumulate(map(len, self._cuts_at), initial=0), chain(*self._cuts_at)
        cuts = [cut.price for cut in self.cuts], [min(cut.threshold, n) for cut in self.cuts]
        tables = start, other, excess, relation, mass, group, graph.room, *duals, *cuts_at, *cuts
        zeros, by_cut = [0] * (n + 2), [0] * len(self.cuts)
        status = [0, 0, 0, 0, 0, 0, graph.default, graph.repulsion, graph.largest]
        state = status, zeros, zeros, zeros, [-1] * n, zeros, zeros, zeros, zeros, other, other, zeros, by_cut
        scratch = [*[zeros] * (len(SetScratch._fields) - 1), by_cut]
        return SetTables(*map(table, tables)), SetState(*map(table, state)), SetScratch(*map(table, scratch))

    # ---- The candidates of a root

    def _slack_of(self, v: int) -> int:
        """Two members u, v that are not adjacent have slack(u) + slack(v) + 2 repulsion mass(common) > 0."""
        mass, unit = self.graph.mass, self.graph.repulsion * self.graph.mass[v]
        over = sum(max(weight - unit * mass[u], 0) for u, weight in self.graph.weight[v].items())
        return -((self.price[v] - over) // mass[v]) - unit

    def _candidates(self, root: int) -> set[int]:
        graph, mates, step = self.graph, self.graph.largest - 1, self.least_step(2)

        def can_pay(v: int) -> bool:
            return mates * self._heaviest[v] > self.price[v] + step

        seen = {v for v in graph.adjacent[root] if v > root}
        for _ in range(2):
            layer = list(filter(can_pay, seen))
            gain = sum(max(graph.weight[root][v], 0) for v in layer) - self.price[root] - step
            if gain <= 0 or not layer:
                return set()
            others = min(graph.room[root], mates)
            if graph.repulsion:
                others = min(others, (gain - 1) // (graph.repulsion * graph.mass[root]))
            mates = min(mates, len(layer) + others)
        found = set(layer := list(filter(can_pay, seen)))
        for distance in range(2, others + 2):
            need = 2 * self.least_step(distance + 1) + 2 * graph.repulsion * max(distance - 3, 0)
            need -= self._slack[root]
            if not layer or (distance > 2 and self._most_slack[root + 1] <= need):
                break
            common: Counter[int] = Counter()
            for through in layer:
                spend(PLAIN * len(graph.adjacent[through]))
                for v in graph.adjacent[through]:
                    if v > root and v not in seen:
                        common[v] += graph.mass[through] * (distance == 2)
            near = (v for v, mass in common.items() if self._slack[v] + 2 * graph.repulsion * mass > need)
            layer = [v for v in near if graph.room[v] and can_pay(v)]
            seen.update(common)
            found.update(layer)
        within(len(found), MAX_DENSE, "candidates of one root")
        return found
