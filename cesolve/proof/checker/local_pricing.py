"""Confirming that no vertex set is *violated*: that its weight never exceeds its prices, charge and cuts.

Only sets within the hereditary limits count. Roots come from the last to the first. If a set that starts at
a root is violated, so is a least one. That one is connected, and each member's weight to the rest exceeds
its price plus the step in the charge.
"""

from __future__ import annotations

from collections import Counter, defaultdict
from itertools import accumulate
from typing import NamedTuple

from cesolve.proof.checker.limits import MAX_DENSE, PLAIN, require, spend, within

_SMALL_SET = 10  # up to this size, sets are best grown along adjacent pairs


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

    def paid(self, met: int) -> int:
        return self.price * (max(met - self.threshold, 0) if self.threshold else met // 2)


class SetDuals(NamedTuple):
    price: list[int]
    charge: list[int]  # by size; the last holds for all larger ones
    cuts: list[SetCut]


class PartialSet(NamedTuple):
    members: list[int]
    candidates: set[int]
    surplus: int  # before the charge
    link: dict[int, int]  # the weight to the members, of those and of the candidates
    room: dict[int, int]  # what is left of it
    met: Counter[int]  # the members in each cut


class LocalPricing:
    def __init__(self, graph: SparseGraph, duals: SetDuals) -> None:
        self.graph, self.price, self.cuts, self._charges = graph, duals.price, duals.cuts, duals.charge
        steps = [after - before for before, after in zip([0, *duals.charge], duals.charge, strict=False)]
        self._least_steps = list(accumulate([0, *reversed(steps)], min))[::-1]
        self.cuts_at: dict[int, list[int]] = defaultdict(list)
        for number, cut in enumerate(duals.cuts):
            for v in cut.members:
                self.cuts_at[v].append(number)
        self._heaviest = [max([0, *weights.values()]) for weights in graph.weight]
        self._slack = [self._slack_of(v) for v in range(len(graph.mass))]
        self._most_slack = list(accumulate(reversed(self._slack), max))[::-1]
        self._near: dict[int, set[int]] = {}  # adjacency among the root's candidates
        self._top: dict[int, int] = {}  # and their heaviest weights there
        self._is_uniform = True

    def charge(self, size: int) -> int:
        return self._charges[min(size, len(self._charges) - 1)]

    def least_step(self, size: int) -> int:
        """The least that a last member adds to the charge of a set of this size or more."""
        return self._least_steps[min(size, len(self._least_steps) - 1)]

    def confirm_root(self, root: int) -> None:
        vertices, weight = self._candidates(root) | {root}, self.graph.weight
        self._near = {v: self.graph.adjacent[v] & vertices for v in vertices}
        weights = {v: {weight[v][u] for u in near} for v, near in self._near.items()}
        self._top = {v: max([0, *own]) for v, own in weights.items()}
        self._is_uniform = len(set().union(*weights.values())) <= 1
        spend(PLAIN * sum(map(len, self._near.values())))
        room = {v: self.graph.room[v] for v in vertices}
        stack = [self._with(PartialSet([], vertices, 0, dict.fromkeys(vertices, 0), room, Counter()), root)]
        while stack:
            if (vertex := self._narrow(stack[-1])) is None:
                stack.pop()
            else:
                stack.append(self._with(stack[-1], vertex))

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

    # ---- The search

    def _with(self, node: PartialSet, vertex: int) -> PartialSet:
        """The vertex leaves the node's candidates, and is a member of the new one."""
        graph, near, met = self.graph, self._near[vertex], node.met + Counter(self.cuts_at.get(vertex, ()))
        node.candidates.discard(vertex)
        spend(PLAIN * (len(node.link) + len(met)))
        surplus = node.surplus + node.link[vertex] - self.price[vertex]
        for number in self.cuts_at.get(vertex, ()):
            surplus -= self.cuts[number].paid(met[number]) - self.cuts[number].paid(met[number] - 1)
        require(surplus <= self.charge(len(node.members) + 1), "a set is worth more than its price")
        candidates = {
            v
            for v in node.candidates - graph.apart[vertex]
            if (v in near or (node.room[v] and node.room[vertex]))
            and not graph.group[v] == graph.group[vertex] >= 0
        }
        for member in node.members:
            if node.room[member] == 1 and member not in near:
                candidates &= self._near[member]
        link, room, unlisted = (
            {vertex: node.link[vertex]},
            {vertex: node.room[vertex]},
            graph.default * graph.mass[vertex],
        )
        for v in (*node.members, *candidates):
            link[v] = node.link[v] + graph.weight[vertex].get(v, unlisted * graph.mass[v])
            room[v] = node.room[v] - (v not in near)
        return PartialSet([*node.members, vertex], candidates, surplus, link, room, met)

    def _narrow(self, node: PartialSet) -> int | None:
        """Drop the candidates that are in no least violated set, and return the least promising one left."""
        while node.candidates:
            spend(PLAIN * (len(node.link) + len(node.candidates) ** 2 // 20))
            reach = {v: self._reach(v, node.candidates) for v in (*node.members, *node.candidates)}
            useful, score, likely = self._useful(node, reach)
            if useful == node.candidates:
                attached = {v for v in useful if self.graph.room[v] - node.room[v] < len(node.members)}
                choices = useful if attached and likely > _SMALL_SET else attached
                return min(choices, key=lambda v: (v in score, score.get(v), self.price[v]), default=None)
            node.candidates.intersection_update(useful)
        return None

    def _reach(self, v: int, candidates: set[int]) -> tuple[int, int]:
        """To how many candidates it is adjacent, and the sum of its positive weights to those."""
        near = self._near[v] & candidates
        if self._is_uniform:
            return len(near), len(near) * self._top[v]
        return len(near), sum(max(self.graph.weight[v][u], 0) for u in near)

    def _numbers_to_add(self, node: PartialSet, reach: dict[int, tuple[int, int]]) -> range:
        """Those with which each member pays its way."""
        fewest, most = 1, min(len(node.candidates), self.graph.largest - len(node.members))
        for v in node.members:
            (degree, attraction), lack = (
                reach[v],
                self.price[v] + self.least_step(len(node.members) + 1) - node.link[v],
            )
            if attraction <= lack:
                return range(0)
            most = min(most, degree + node.room[v])
            if self.graph.repulsion:
                most = min(
                    most, degree + (attraction - lack - 1) // (self.graph.repulsion * self.graph.mass[v])
                )
            if lack >= 0:
                fewest = max(fewest, lack // self._top[v] + 1)
        return range(fewest, most + 1)

    def _useful(self, node: PartialSet, reach: dict[int, tuple[int, int]]) -> tuple[set[int], dict[int, int], int]:
        """Also returns the size whose bound is highest, after the candidates' values there."""
        useful, best_size, by_colour = set[int](), (0, 0, dict[int, int]()), None
        if not (numbers := self._numbers_to_add(node, reach)):
            return useful, {}, 0
        gain = {v: node.link[v] - self.price[v] - self._odd_prices(node, v) // 2 for v in node.candidates}
        by_link = [0, *accumulate(sorted((node.link[v] for v in node.candidates), reverse=True))]
        inside = Counter(
            cut for v in node.candidates for cut in self.cuts_at.get(v, ()) if self.cuts[cut].threshold
        )
        for added in reversed(numbers):
            spare = node.surplus - self.charge(len(node.members) + added)
            if spare + by_link[added] + self.charge(added) <= 0:  # the later vertices are not violated
                continue
            if by_colour is not None and (added >= len(by_colour) or spare + by_colour[added] <= 0):
                continue
            values = self._values(node, reach, gain, added)
            if len(values) < added or 2 * spare + sum(sorted(values.values())[-added:]) <= 0:
                continue
            bound = 2 * spare + 2 * self._pay_size_cuts(node, inside, values, added)
            bound += sum(best := sorted(values.values())[-added:])
            if bound > 0 and by_colour is None:
                by_colour = self._by_colour(node, gain)
            if bound > 0 and by_colour and added < len(by_colour) and spare + by_colour[added] > 0:
                useful.update(v for v, value in values.items() if value > best[0] - bound)
                best_size = max(best_size, (bound, len(node.members) + added, values))
        return useful, best_size[2], best_size[1]

    def _odd_prices(self, node: PartialSet, v: int) -> int:
        """Once an odd set is met oddly, each further member of it costs at least half its price."""
        cuts = self.cuts
        return sum(cuts[at].price for at in self.cuts_at.get(v, ()) if node.met[at] % 2 > cuts[at].threshold)

    def _values(
        self, node: PartialSet, reach: dict[int, tuple[int, int]], gain: dict[int, int], added: int
    ) -> dict[int, int]:
        """Twice the most that a candidate brings as one of so many, for those that can be among them."""
        spend(PLAIN * len(gain))
        size, values = len(node.members) + added, {}
        step, repulsion, mass = (
            self.charge(size) - self.charge(size - 1),
            self.graph.repulsion,
            self.graph.mass,
        )
        for v, own in gain.items():
            degree, attraction = reach[v]
            missing = max(added - 1 - degree, 0)
            inner = min(attraction, (added - 1) * self._top[v]) - missing * repulsion * mass[v]
            if missing <= node.room[v] and node.link[v] - self.price[v] + inner > step:
                values[v] = 2 * own + inner
        return values

    def _pay_size_cuts(
        self, node: PartialSet, inside: Counter[int], values: dict[int, int], added: int
    ) -> int:
        """Let each member of a cut whose threshold is in reach pay it. Returns what is then paid too much."""
        refund = 0
        for number, count in inside.items():
            cut, met = self.cuts[number], node.met[number]
            if met + min(added, count) > cut.threshold:
                refund += cut.price * max(cut.threshold - met, 0)
                spend(PLAIN * len(cut.members))
                for v in values.keys() & cut.members:
                    values[v] -= 2 * cut.price
        return refund

    def _by_colour(self, node: PartialSet, gain: dict[int, int]) -> list[int]:
        """The most that each number of further members brings. No two of one colour are adjacent."""
        colours: list[set[int]] = []
        for v in sorted(gain, key=self.price.__getitem__):
            if (colour := next(filter(self._near[v].isdisjoint, colours), None)) is None:
                colours.append(colour := set())
            colour.add(v)
        spend(PLAIN * len(gain) * len(colours) // 4)
        heaviest = max(self._top[v] for v in gain)
        loss = heaviest + self.graph.repulsion * min(self.graph.mass[v] for v in gain)
        gains = [
            own - rank * loss
            for colour in colours
            for rank, own in enumerate(sorted(map(gain.__getitem__, colour), reverse=True))
            if rank <= max(map(node.room.__getitem__, colour))
        ]
        return [0, *accumulate(own + rank * heaviest for rank, own in enumerate(sorted(gains, reverse=True)))]
