"""The graph as the reduction rules see it: with the edits so far, the remaining budgets and the marks."""

from __future__ import annotations

from typing import NamedTuple

from cesolve.proof.checker.limits import MAX_NEW_PAIRS, PLAIN, require, spend, within
from cesolve.proof.checker.problem import ADD, DELETE, Pair, Problem, Row


class NoClustering(Exception):
    """A budget is overdrawn, or two marks clash."""


class Reach(NamedTuple):
    company: int  # the cluster of a block holds at least so many vertices of the block's own component
    room: int  # and at most so many from elsewhere

    def may_meet(self, other: Reach, size: int) -> bool:
        """Whether blocks of two components may share a cluster of at least this size."""
        return self.company <= other.room and other.company <= self.room and self.room + other.room >= size


def budgets(problem: Problem) -> tuple[list[int], list[int]]:
    """How many edges each vertex may gain and lose. An absent budget stays above n whatever is edited."""
    n, add, delete = problem.n, problem.rows.get("add"), problem.rows.get("delete")
    gains, losses = [2 * n] * n, [2 * n] * n
    if add and (add[:3] == ADD or (add[:2] == ADD[:2] and 2 * problem.pair_count == n * (n - 1))):
        gains = list(add.limits)
    if delete and delete[:3] == DELETE:
        losses = [limit + len(near) for limit, near in zip(delete.limits, problem.neighbours, strict=True)]
    return gains, losses


class EditedGraph:
    """Every block is a clique, and no edge runs between two blocks that are apart.

    It knows the budgets, the minimum size and the given pairs, and drops all other constraints.
    """

    def __init__(self, problem: Problem) -> None:
        for near, weights in zip(problem.neighbours, problem.listed, strict=True):
            require(all(w >= 0 if u in near else w <= 0 for u, w in weights.items()), "an edit gains weight")
        self.problem, self.cost, self.edits = problem, 0, list[Pair]()
        self.add, self.delete = budgets(problem)
        self.size, self.outliers = min(problem.min_size, problem.n + 1), problem.outliers
        self.neighbours = [set(near) for near in problem.neighbours]
        self.block = list(range(problem.n))
        self.members = {v: {v} for v in self.block}  # of the blocks that have not been output
        self.apart: list[set[int]] = [set() for _ in self.block]
        self.pinned = {v for pair in problem.must_link + problem.cannot_link for v in pair}
        self.holds_given_pairs = False

    def is_left(self, v: int) -> bool:
        return self.block[v] in self.members

    def reach(self, block: int) -> Reach:
        members = self.members[block]
        kept = max(len(self.neighbours[v]) - self.delete[v] for v in members)
        return Reach(max(len(members), kept + 1), min(self.add[v] for v in members))

    def join(self, u: int, v: int) -> None:
        if (kept := self.block[u]) == (absorbed := self.block[v]):
            return
        if absorbed in self.apart[kept]:
            raise NoClustering
        if len(self.members[kept]) < len(self.members[absorbed]):
            kept, absorbed = absorbed, kept
        for other in self.apart[absorbed] - self.apart[kept]:
            self.cut(kept, other)
        for other in self.apart[absorbed]:
            self.apart[other].remove(absorbed)
        for x in self.members[absorbed]:
            for y in self.members[kept] - self.neighbours[x]:
                self._edit(x, y, self.add)
            for y in [y for y in self.neighbours[x] if self.block[y] in self.apart[kept]]:
                self._edit(x, y, self.delete)
            self.block[x] = kept
        self.members[kept] |= self.members.pop(absorbed)

    def cut(self, u: int, v: int) -> None:
        if (first := self.block[u]) == (second := self.block[v]):
            raise NoClustering
        self.apart[first].add(second)
        self.apart[second].add(first)
        fewer, more = sorted((self.members[first], self.members[second]), key=len)
        spend(len(fewer) * (PLAIN + len(more)))
        for x in fewer:
            for y in more & self.neighbours[x]:
                self._edit(x, y, self.delete)

    def _edit(self, u: int, v: int, budget: list[int]) -> None:
        self.edits.append((u, v))
        within(len(self.edits) - self.problem.n, MAX_NEW_PAIRS, "new pairs in one step")
        self.cost += abs(self.problem.weight(u, v))
        for one, other in ((u, v), (v, u)):
            self.neighbours[one] ^= {other}
            budget[one] -= 1
        if min(budget[u], budget[v]) < 0:
            raise NoClustering

    def clique_at(self, v: int) -> set[int] | None:
        """The component of a vertex, if it is complete."""
        clique, near = self.neighbours[v] | {v}, self.neighbours
        return clique if all(len(near[u]) == len(near[v]) and near[u] <= clique for u in clique) else None

    def isolated_cliques(self) -> list[set[int]]:
        spend(PLAIN * (self.problem.n + self.problem.pair_count + len(self.edits)))
        firsts = (
            v for v, near in enumerate(self.neighbours) if self.is_left(v) and v < min(near, default=v + 1)
        )
        return list(filter(None, map(self.clique_at, firsts)))

    def output(self, clique: set[int]) -> None:
        require(self.holds_given_pairs or not clique & self.pinned, "a given pair has not been marked")
        for block in {self.block[v] for v in clique}:
            del self.members[block]
            for other in self.apart[block]:
                self.apart[other].remove(block)
        self.outliers -= len(clique) * (len(clique) < self.size)
        if self.outliers < 0:
            raise NoClustering

    def kernel(self) -> Problem:
        """What is left. An edited pair weighs the opposite, and the marks are its given pairs."""
        whole, left = self.problem, list(filter(self.is_left, range(self.problem.n)))
        local = {v: place for place, v in enumerate(left)}
        listed = [{local[u]: w for u, w in whole.listed[v].items() if u in local} for v in left]
        neighbours = [{local[u] for u in self.neighbours[v]} for v in left]
        unlisted = whole.default if whole.default and set(whole.mass) == {1} else None
        for u, v in self.edits:
            if u in local and v in local:
                listed[local[u]][local[v]] = listed[local[v]][local[u]] = w = -whole.weight(u, v)
                if w == unlisted and v not in self.neighbours[u]:
                    del listed[local[u]][local[v]], listed[local[v]][local[u]]
        rows = {
            "add": Row(*ADD, [self.add[v] for v in left]),
            "delete": Row(*DELETE, [self.delete[v] - len(self.neighbours[v]) for v in left]),
        }
        joined = [(self.block[v], v) for v in left if self.block[v] != v]
        parted = [(v, other) for v in self.members for other in self.apart[v] if v < other]
        if not self.holds_given_pairs:
            joined, parted = joined + whole.must_link, parted + whole.cannot_link
        given = [[(local[u], local[v]) for u, v in pairs] for pairs in (joined, parted)]
        mass = [whole.mass[v] for v in left]
        return Problem(
            listed, neighbours, whole.default, mass, rows, whole.min_size, self.outliers, given[0], given[1]
        )
