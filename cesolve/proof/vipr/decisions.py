"""The decided pairs of a node as facts, which turn a sum of rows on blocks into one on vertices."""

from __future__ import annotations

from copy import copy
from itertools import combinations, product

from cesolve.proof.checker.graph import ordered
from cesolve.proof.checker.problem import Pair, Problem
from cesolve.proof.vipr.derivations import Derivations, Derived, Sum


class PairDecisions:
    """Vertices are those of the whole problem. Only blocks of several are stored."""

    def __init__(self, whole: Problem, file: Derivations) -> None:
        self._whole, self._file = whole, file
        self._leader: dict[int, int] = {}  # of each vertex that is not its own
        self._ties: dict[int, Derived] = {}  # that such a vertex is joined with its leader
        self._members: dict[int, list[int]] = {}
        self._apart: dict[Pair, Derived] = {}

    def branched(self) -> PairDecisions:
        other = copy(self)
        other._leader, other._ties = dict(self._leader), dict(self._ties)
        other._members, other._apart = dict(self._members), dict(self._apart)
        return other

    def _home(self, v: int) -> int:
        return self._leader.get(v, v)

    def _block(self, leader: int) -> list[int]:
        return self._members.get(leader, [leader])

    def part(self, u: int, v: int, fact: Derived) -> None:
        self._apart[ordered(u, v)] = fact

    def join(self, u: int, v: int, fact: Derived) -> None:
        if len(self._block(self._home(u))) < len(self._block(self._home(v))):
            u, v = v, u
        if (kept := self._home(u)) == (absorbed := self._home(v)):
            return
        fact = self._chained(kept, u, v, self._ties.get(u), fact)
        fact = self._chained(kept, v, absorbed, fact, self._ties.get(v))
        for w in self._block(absorbed):
            self._leader[w], self._ties[w] = kept, self._chained(kept, absorbed, w, fact, self._ties.get(w))
        self._members[kept] = self._block(kept) + self._members.pop(absorbed, [absorbed])

    def _chained(self, u: int, middle: int, v: int, first: Derived | None, second: Derived | None) -> Derived:
        """That u is joined with v. A fact is None if its two vertices are the same."""
        if first is not None and second is not None:
            return self._file.summed(Sum(self._file.triangle(middle, u, v), first, second))
        either = first or second
        assert either is not None
        return either

    def _parting(self, u: int, v: int) -> Derived | None:
        """That these two vertices are apart."""
        whole, pair = self._whole, ordered(u, v)
        if whole.share_group(u, v):
            return self._file.given("group", pair, {pair: 1}, 0)
        if whole.forbids_unlisted and v not in whole.listed[u]:
            return self._file.given("forbidden", pair, {pair: 1}, 0)
        return self._apart.get(pair)

    def clash(self) -> Sum | None:
        """A contradiction, if two vertices of a block are apart."""
        pairs = (pair for block in self._members.values() for pair in combinations(block, 2))
        fact = next(filter(None, (self._parting(*pair) for pair in pairs)), None)
        return None if fact is None else self.cancelled(Sum(fact))

    def cancelled(self, total: Sum) -> Sum:
        """Add what takes every variable out of the sum, at the least rise of its limit."""
        for u, v in [pair for pair in total.terms if pair[0] in self._leader or pair[1] in self._leader]:
            first, second = self._home(u), self._home(v)
            if first != second:
                amount = total.terms[u, v]
                self._move(total, amount, u, first, v)
                self._move(total, amount, v, second, first)
            elif (amount := total.terms[u, v]) > 0 and first not in (u, v):
                self._move(total, amount, u, first, v)
        for v, leader in self._leader.items():
            if (amount := total.terms.get(ordered(v, leader), 0)) > 0:
                total.add(self._ties[v], amount)
        if self._apart or self._whole.group or self._whole.forbids_unlisted:
            self._cancel_apart(total)
        total.cancel_by_bounds()
        return total

    def _cancel_apart(self, total: Sum) -> None:
        for (first, second), amount in list(total.terms.items()):
            if amount < 0 and first not in self._leader and second not in self._leader:
                for u, v in product(self._block(first), self._block(second)):
                    if (fact := self._parting(u, v)) is not None:
                        self._move(total, amount, first, u, second)
                        self._move(total, amount, second, v, u)
                        total.add(fact, -amount)
                        break

    def _move(self, total: Sum, amount: int, source: int, target: int, other: int) -> None:
        """Shift an amount from x(source, other) to x(target, other). One of the two leads the other."""
        if amount and source != target:
            centre, end = (target, source) if amount > 0 else (source, target)
            total.add(self._file.triangle(centre, end, other), abs(amount))
            total.add(self._ties[source if source in self._leader else target], abs(amount))
