"""Exact search in the regions where the pair bound falls short, after CombiLP (Savchynskyy and others, 2013).

The gap between the best clustering and the bound is a sum of local terms: a cut that is slack but has a
multiplier, or a pair that goes against its reduced cost. Around those terms lie the regions. Cuts within a
region are dropped, and it is solved exactly under the weights that the other cuts leave. The optima and the
rest of the bound add up. A region grows for as long as its optimum undercuts the clustering.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import numpy as np

from cesolve.cuts.pool import add_exactly, slacks_at
from cesolve.cuts.relaxation import Relaxation
from cesolve.engines.decomposition import Decomposition
from cesolve.engines.regions.subproblems import region_instances
from cesolve.heuristics.greedy import without_loose_members
from cesolve.problem.arrays import BoolArray, IntArray, components, groups
from cesolve.problem.board import Board
from cesolve.problem.contraction import ContractedGraph
from cesolve.problem.proofs import Proof, Step
from cesolve.problem.recount import recount, together
from cesolve.problem.settings import Settings

if TYPE_CHECKING:
    from cesolve.engines.branch_and_cut.bounding import Bounding

import os

DEBUG = os.environ.get("DBG")
_LEAST_BLOCKS, _LEAST_SPARSITY = 120, 8
_FIRST_LARGEST, _LARGEST_CONSTRAINED = 100, 1500
_LARGEST_SHARE = 0.8  # of the blocks, so that regions within regions come to an end
_FORGIVEN = 0.6  # units in all. Costs are whole, so the bound rounds up over this much.
_PATIENCE = 300  # times the recent progress of the ascent must fall short of the gap before it gives up


class RegionSearch:
    def __init__(self, board: Board, settings: Settings) -> None:
        self._board, self._settings = board, settings
        from cesolve.cuts.schedule import P
        self._largest, self._next_attempt = P['fl'], 0.0

    def suits(self, graph: ContractedGraph) -> bool:
        attracting = np.count_nonzero(graph.weights > 0)
        from cesolve.cuts.schedule import P
        return graph.size >= P['rb'] and 2 * _LEAST_SPARSITY * attracting < graph.size**2

    def attempt(self, bounding: Bounding, steps: list[Proof]) -> Generator[Any, None, bool]:
        """Spend about as much work as the ascent has so far. Returns False once only branching is left."""
        board, relaxation = self._board, bounding.relaxation
        is_hopeless = bounding.pace.has_stalled(bounding.target, _PATIENCE)
        if bounding.work < self._next_attempt and not is_hopeless:
            return True
        self._next_attempt = 1.5 * bounding.work
        largest = min(self._largest, int(_LARGEST_SHARE * relaxation.graph.size))
        if not board.instance.decides_only_pairs:
            largest = min(largest, _LARGEST_CONSTRAINED)
        wants_room = wants_work = False
        if board.assignment is not None or board.closest is not None:
            attempt = _Attempt(board, relaxation, steps, largest)
            yield from attempt.run(
                max(bounding.work, 200_000) * self._largest / _FIRST_LARGEST
                if is_hopeless
                else max(bounding.work, 200_000)
            )
            wants_room, wants_work = attempt.wants_room and largest == self._largest, attempt.wants_work
        self._largest *= 2
        return not is_hopeless or wants_room or wants_work


class _Attempt:
    """All with the same multipliers. Amounts are multiplied by their denominator."""

    def __init__(self, board: Board, relaxation: Relaxation, steps: list[Proof], largest: int) -> None:
        reference = board.closest if board.assignment is None else board.assignment
        assert reference is not None
        self._board, self._relaxation, self._steps, self._largest = board, relaxation, steps, largest
        self._graph, self._pool = relaxation.graph, relaxation.pool
        self._exact = relaxation.exact_bound(0.02 / relaxation.unit)[0]
        self._ends = relaxation.columns.ends[: len(self._exact.reduced)].astype(np.int64)
        cuts = self._pool.filled()
        self._members = self._graph.block[self._pool.members[: cuts["size"].sum()]]
        self._starts, self._sizes = cuts["first"].astype(np.int64), cuts["size"].astype(np.int64)
        self._assignment = without_loose_members(board.instance, reference)
        self._cost = board.cutoff
        self._known: dict[bytes, tuple[IntArray, Board, int]] = {}
        self.wants_room = self.wants_work = False

    def run(self, effort: float) -> Generator[Any, None, None]:
        chosen, overhead = self._troubled_blocks(), 2000 + 0.1 * len(self._ends) + 0.03 * len(self._members)
        yield 3 * overhead
        growing = chosen
        while effort > 0 and self._board.cutoff == self._cost and not self._board.closed:
            chosen = self._grown(chosen, growing)
            region = self._regions(chosen)
            if DEBUG:
                print(
                    "   regions",
                    len(np.unique(region)) - 1,
                    "chosen",
                    chosen.sum(),
                    "in",
                    (region >= 0).sum(),
                    "of",
                    len(region),
                    "largest",
                    self._largest,
                    "effort",
                    effort,
                )
            if not (region >= 0).any():
                return
            parts, needed = self._decomposition(region)
            effort -= overhead + 300 * len(needed)
            yield overhead + 300 * len(needed)
            effort = yield from parts.steps(max(effort, 1))
            failed = [
                number
                for number, board in enumerate(parts.boards)
                if (board.cost or 0) < needed[number] and board.cost is not None
            ]
            self.wants_work = not parts.finished
            if DEBUG:
                print(
                    "   failed",
                    len(failed),
                    "finished",
                    parts.finished,
                    self._board.lower_bound,
                    self._board.cutoff,
                    effort,
                )
            self._suggest([(parts.members[number], parts.boards[number]) for number in failed])
            if not failed:
                return
            from cesolve.cuts.schedule import P
            growing = np.isin(region, np.unique(region[region >= 0])[failed])
            if P['tg']:
                cluster = self._assignment[self._graph.leader]; new = cluster.copy()
                for k in failed: new[self._graph.block[parts.members[k]]] = len(self._assignment) + parts.members[k][parts.boards[k].assignment]
                dev = together(self._ends, region) & growing[self._ends[:,0]] & (together(self._ends, new) != together(self._ends, cluster))
                s0, s1 = np.empty((2, len(self._starts)), np.int64)
                slacks_at(self._pool, np.zeros(len(dev), np.uint8), s0); slacks_at(self._pool, dev.view(np.uint8), s1)
                before = chosen.sum(); g2 = np.zeros_like(chosen); g2[self._ends[dev]] = True
                g2[self._members[np.repeat((s0 != s1) & (self._exact.multipliers > 0), self._sizes)]] = True
                links = self._graph.pairs[self._graph.weights > 0]
                for _ in range(P['tg']-1): g2[links[g2[links].any(axis=1)]] = True
                if (g2 & ~chosen).any():
                    chosen = chosen | g2; growing = np.zeros_like(chosen) if P['tg']>1 else g2

    def _troubled_blocks(self) -> BoolArray:
        """Those in the terms of the gap, less the smallest terms, which rounding up will cover."""
        exact, cluster = self._exact, self._assignment[self._graph.leader]
        joined, slack = together(self._ends, cluster), np.empty(len(self._starts), np.int64)
        slacks_at(self._pool, joined.view(np.uint8), slack)
        by_cut = np.abs(exact.multipliers * slack).astype(float) * exact.step
        by_column = np.where(joined, exact.reduced, -exact.reduced).clip(0).astype(float)
        terms = np.concatenate((by_cut, by_column)) / exact.denominator
        order = np.flatnonzero(terms)
        order = order[np.argsort(terms[order], kind="stable")]
        counts, totals = np.zeros(len(terms), bool), np.cumsum(terms[order])
        counts[order[totals > _FORGIVEN]] = True
        counts[: len(slack)] |= slack < 0
        self._spare = int(0.9 * (1 - _FORGIVEN) * exact.denominator)
        if DEBUG:
            print("  gap", totals[-1:], "terms", len(order), counts.sum())
        chosen = np.zeros(self._graph.size, bool)
        chosen[self._members[np.repeat(counts[: len(by_cut)], self._sizes)]] = True
        chosen[self._ends[counts[len(by_cut) :]]] = True
        return chosen

    def _grown(self, chosen: BoolArray, growing: BoolArray) -> BoolArray:
        """With the blocks to which x or the clustering ties the growing ones, or else all that attract them."""
        cluster = self._assignment[self._graph.leader]
        for links in (
            self._ends[together(self._ends, cluster) | (self._relaxation.values > 0.01)],
            self._graph.pairs[self._graph.weights > 0],
        ):
            grown = chosen.copy()
            grown[links[growing[links].any(axis=1)]] = True
            if growing is chosen or (grown != chosen).any():
                break
        return grown

    def _regions(self, chosen: BoolArray) -> IntArray:
        """The chosen blocks, split where no attracting pair and no cut within them holds them together."""
        pairs, is_inside = (
            self._graph.pairs,
            np.logical_and.reduceat(chosen[self._members], self._starts)
            if len(self._starts)
            else np.zeros(0, bool),
        )
        inside = np.repeat(is_inside & (self._exact.multipliers > 0), self._sizes)
        ties = np.column_stack(
            (self._members[inside], np.repeat(self._members[self._starts], self._sizes)[inside])
        )
        links = pairs[(self._graph.weights > 0) & chosen[pairs].all(axis=1)]
        region = components(self._graph.size, np.concatenate((links, ties)))
        size = np.bincount(region)[region]
        self.wants_room = bool((size > self._largest).any())
        return np.where(chosen & (size > 1) & (size <= self._largest), region, -1)

    def _decomposition(self, region: IntArray) -> tuple[Decomposition, list[int]]:
        """Also returns what each region must cost at least, for the clustering to be proved optimal."""
        board, graph, exact, pool = self._board, self._graph, self._exact, self._pool
        of_member = region[self._members]
        is_inside = np.zeros(0, bool)
        if len(self._starts):
            is_inside = (
                np.minimum.reduceat(of_member, self._starts) == np.maximum.reduceat(of_member, self._starts)
            ) & (of_member[self._starts] >= 0)
        outside = replace(exact, multipliers=np.where(is_inside, 0, exact.multipliers))
        loads = np.zeros(len(self._ends), np.int64)
        add_exactly(pool, outside.multipliers, loads)
        within = together(self._ends, region) & (region[self._ends[:, 0]] >= 0)
        dropped = np.zeros(len(self._ends), np.int64)
        add_exactly(pool, exact.multipliers - outside.multipliers, dropped)
        reduced = exact.reduced[~within] - dropped[~within].astype(exact.reduced.dtype) * exact.step
        total = graph.all_apart * exact.denominator + int(reduced[reduced < 0].sum())
        total -= exact.step * int(outside.multipliers @ pool.filled()["right_side"].astype(np.int64))

        numbers, first = np.unique(region, return_index=True)
        blocks = [members for members in groups(region) if region[members[0]] >= 0]
        fresh = np.full(graph.size, -1)
        for members in blocks:
            if members.tobytes() not in self._known:
                fresh[members] = members[0]
        if (fresh >= 0).any():
            loaded = within & (loads != 0) & (fresh[self._ends[:, 0]] >= 0)
            amounts = loads[loaded].astype(object) * exact.step
            for vertices, part in region_instances(
                board.instance, graph, fresh, exact.denominator, self._ends[loaded], amounts
            ):
                own = np.unique(graph.block[vertices], return_inverse=True)
                self._known[own[0].tobytes()] = (vertices, board.child(part), recount(part, own[1]).cost)
        known = [self._known[members.tobytes()] for members in blocks]
        needed = []
        for vertices, child, _ in known:
            child.offer(self._assignment[vertices])
            tally = recount(child.instance, self._assignment[vertices])
            needed.append(
                child.instance.total_weight + 1 if tally.violation else tally.cost - self._spare // len(known)
            )
            child.limit_cost(needed[-1] - 1)
        sets, name_row, steps = (
            [graph.leader[members] for members in blocks],
            self._relaxation.rows.named,
            self._steps,
        )

        def opening() -> Iterator[Step]:
            for earlier in steps:
                yield from earlier()
            yield [
                "split" if board.instance.decides_only_pairs else "split_vertices",
                exact.denominator,
                outside.proof_rows(name_row),
                sets,
            ]

        offset = Fraction(total - sum(all_apart for *_, all_apart in known), exact.denominator)
        parts = [(vertices, child) for vertices, child, _ in known]
        return Decomposition(board, parts, None, opening, offset, Fraction(1, exact.denominator)), needed

    def _suggest(self, patches: list[tuple[IntArray, Board]]) -> None:
        """The clustering with the regions' own. Each of their clusters continues the one it overlaps most."""
        if not patches:
            return
        block, old = self._graph.block, self._assignment[self._graph.leader]
        new, unused = old.copy(), len(block)
        for vertices, board in patches:
            assert board.assignment is not None
            keys, counts = np.unique(board.assignment * len(block) + old[block[vertices]], return_counts=True)
            heir, taken = np.arange(len(vertices)) + unused, set()
            for cluster, former in zip(
                *np.divmod(keys[np.argsort(-counts, kind="stable")], len(block)), strict=True
            ):
                if heir[cluster] >= unused and former not in taken:
                    heir[cluster] = former
                    taken.add(former)
            new[block[vertices]], unused = heir[board.assignment], unused + len(vertices)
        self._board.offer(new[block])
        self._board.suggestions.append(new[block])
