"""One attempt to close the gap region by region, with the multipliers held still."""

from collections.abc import Generator, Iterator
from dataclasses import replace
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray, groups, renumbered
from cesolve.base.proofs import Proof, Step
from cesolve.cuts.exact_bound import ExactBound
from cesolve.cuts.pool import add_exactly
from cesolve.cuts.relaxation import Relaxation
from cesolve.engines.decomposition import Decomposition
from cesolve.engines.regions.gap import FORGIVEN, Gap
from cesolve.engines.regions.subproblems import region_instances
from cesolve.heuristics.crossover import patched
from cesolve.heuristics.greedy import without_loose_members
from cesolve.problem.recount import recount
from cesolve.search.board import Board

_EFFORT_OF_CONSTRAINED_REGION = 50_000  # the bound gains nothing until most of them are solved


class _Region(NamedTuple):
    vertices: IntArray
    board: Board
    all_apart: int  # what its blocks cost as clusters


class Attempt:
    """Amounts are multiplied by the denominator of the multipliers."""

    def __init__(
        self, board: Board, relaxation: Relaxation, reference: IntArray, steps: list[Proof], largest: int
    ) -> None:
        self._board, self._row_names, self._steps, self._largest = (
            board,
            relaxation.rows.names,
            steps,
            largest,
        )
        self._graph, self._assignment = relaxation.graph, without_loose_members(board.instance, reference)
        self._gap = Gap(relaxation, self._assignment[self._graph.leader])
        self._known: dict[bytes, _Region] = {}  # by their blocks
        self.wants_room = self.wants_work = False

    def run(self, effort: float) -> Generator[Any, None, None]:
        """Until the effort is spent, the clustering has been beaten, or no region undercuts it."""
        board, gap, cost = self._board, self._gap, self._board.cutoff
        chosen = gap.troubled_blocks()
        chosen = gap.grown(chosen, chosen, must_grow=False)
        least_each = 0 if board.instance.decides_only_pairs else _EFFORT_OF_CONSTRAINED_REGION
        yield 3 * gap.work
        while effort > 0 and board.cutoff == cost and not board.closed:
            region = self._regions_among(chosen)
            if not (region >= 0).any():
                return
            parts, needed = self._decomposition(region)
            yield (work := gap.work + 300 * len(needed))
            effort = yield from parts.steps(max(effort - work, least_each * len(needed), 1))
            least_each = 0
            self.wants_work = not parts.finished
            undercutting = [
                (self._graph.block[vertices], part.assignment)
                for vertices, part, least in zip(parts.members, parts.boards, needed, strict=True)
                if part.assignment is not None and (part.cost or 0) < least
            ]
            if not undercutting:
                return
            better = patched(gap.cluster, undercutting)
            board.offer(better[self._graph.block])
            board.suggestions.append(better[self._graph.block])
            growing = gap.disturbed_blocks(better, region)
            if not (growing & ~chosen).any():
                growing[np.concatenate([blocks for blocks, _ in undercutting])] = True
            before, chosen = chosen, gap.grown(chosen | growing, growing, not (growing & ~chosen).any())
            if (chosen == before).all():
                return

    def _regions_among(self, chosen: BoolArray) -> IntArray:
        """Under constraints the pair bound may fall short everywhere. Pieces of a region then gain a lot."""
        region = self._gap.regions(chosen)
        is_too_large = np.bincount(region)[region] > self._largest
        self.wants_room = bool(is_too_large.any())
        if self.wants_room and not self._board.instance.decides_only_pairs:
            pieces = len(region) + self._gap.communities(is_too_large)
            region = renumbered(np.where(is_too_large, pieces, region))
        size = np.bincount(region)[region]
        return np.where((size > 1) & (size <= self._largest), region, -1)

    def _decomposition(self, region: IntArray) -> tuple[Decomposition, list[int]]:
        """Also returns what each region must cost at least, for the clustering to be proved optimal."""
        board, exact = self._board, self._gap.exact
        outside = replace(exact, multipliers=np.where(self._gap.cuts_within(region), 0, exact.multipliers))
        blocks = [members for members in groups(region) if region[members[0]] >= 0]
        regions = self._regions(blocks, outside)
        spare = int(0.9 * (1 - FORGIVEN) * exact.denominator) // len(regions)
        needed = [self._start(each, spare) for each in regions]
        kind = "split" if board.instance.decides_only_pairs else "split_vertices"
        leaders = [self._graph.leader[members] for members in blocks]
        row_names = self._row_names
        steps = self._steps

        def opening() -> Iterator[Step]:
            for earlier in steps:
                yield from earlier()
            yield [kind, exact.denominator, outside.proof_rows(row_names), leaders]

        unit = Fraction(1, exact.denominator)
        offset = self._bound_outside(region, outside) - sum(each.all_apart for each in regions)
        return Decomposition(
            board, [each[:2] for each in regions], None, opening, offset * unit, unit
        ), needed

    def _loads(self, multipliers: IntArray) -> IntArray:
        loads = np.zeros(len(self._gap.ends), np.int64)
        add_exactly(self._gap.pool, multipliers, loads)
        return loads

    def _bound_outside(self, region: IntArray, outside: ExactBound) -> int:
        """From the cuts that are kept, and the columns that lie within no region."""
        gap, exact = self._gap, self._gap.exact
        is_outside = ~gap.columns_within(region)
        dropped = self._loads(exact.multipliers - outside.multipliers)
        reduced = exact.reduced[is_outside] - dropped[is_outside].astype(exact.reduced.dtype) * exact.step
        right_side = int(outside.multipliers @ gap.pool.filled()["right_side"].astype(np.int64))
        return (
            self._graph.all_apart * exact.denominator
            + int(reduced[reduced < 0].sum())
            - exact.step * right_side
        )

    def _regions(self, blocks: list[IntArray], outside: ExactBound) -> list[_Region]:
        """One that has not changed keeps its board."""
        graph, fresh = self._graph, np.full(self._graph.size, -1)
        for members in blocks:
            if members.tobytes() not in self._known:
                fresh[members] = members[0]
        if (fresh >= 0).any():
            loads = self._loads(outside.multipliers)
            is_loaded = self._gap.columns_within(fresh) & (loads != 0)
            loaded, amounts = self._gap.ends[is_loaded], loads[is_loaded].astype(object) * outside.step
            instances = region_instances(
                self._board.instance, graph, fresh, outside.denominator, loaded, amounts
            )
            for vertices, part in instances:
                members, block = np.unique(graph.block[vertices], return_inverse=True)
                self._known[members.tobytes()] = _Region(
                    vertices, self._board.child(part), recount(part, block).cost
                )
        return [self._known[members.tobytes()] for members in blocks]

    def _start(self, region: _Region, spare: int) -> int:
        """Give it the clustering, and ask only for what undercuts that by more than `spare`."""
        board, own = region.board, self._assignment[region.vertices]
        board.offer(own)
        tally = recount(board.instance, own)
        needed = board.instance.total_weight + 1 if tally.violation else tally.cost - spare
        board.limit_cost(needed - 1)
        return needed
