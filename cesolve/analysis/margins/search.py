"""Closing the bounds on margins with the solver, only where the answer is still in doubt.

Give some pairs a bonus for being reversed. If the best clustering then gains g, the margin of each is at
least its bonus less g. For one pair that is its margin exactly. For many, one solve that gains nothing clears
them all, and a gain shows which to leave out of the next try (Lang, Sontag and Vijayaraghavan, 2019, test the
stability of a solution in this way).
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from cesolve.analysis.margins.bounds import MarginBounds
from cesolve.analysis.margins.regions import Copies, copies_of
from cesolve.api import Solver
from cesolve.base.arrays import BoolArray, IntArray, as_pairs, in_units, pair_keys, renumbered, summed
from cesolve.base.errors import SolverError
from cesolve.base.stopping import Stop
from cesolve.problem.comparison import differences
from cesolve.problem.instance import Instance, integer_weights
from cesolve.problem.recount import recount, together
from cesolve.problem.repair import repaired
from cesolve.search.board import Board

_PAIRS_FOR_MOVES = 100_000  # at first, and four times as many in each further step
_BATCH_VERTICES = 10_000
_LARGEST_IN_A_BATCH = 60  # vertices. A larger question is solved alone, as a constraint with a cutoff.
_SCREENING_HEADROOM = 2  # a pair is screened only if no known move costs less than this many bonuses
_WORTH_INFERRING_AGAIN = 2  # once the level has fallen by this factor
_LEAST_SCREENED = 3  # pairs in a region
_SCREENING_SECONDS, _SCREENING_SOLVES = 3, 3  # for one try: that long, and that many times the first solve

Ceilings = Callable[[], tuple[int, IntArray | None]]
"""The level up to which margins are wanted now, and perhaps a lower one for each cluster."""


class MarginSearch:
    def __init__(self, solver: Solver, bounds: MarginBounds) -> None:
        """`solver` has found the clustering."""
        self._solver, self._bounds, self._wanted = solver, bounds, np.flatnonzero(bounds.is_wanted)
        self._stop = Stop(parent=solver.settings.stop)
        self._generator = np.random.default_rng(solver.settings.seed)

    def try_moves(self, ceilings: Ceilings) -> None:
        """For the pairs that are light enough to lower a ceiling, the lightest first."""
        bounds, rows, count = self._bounds, self._wanted, _PAIRS_FOR_MOVES
        lightness = -bounds.instance.weights
        while len(rows := rows[~bounds.has_moves[rows]]):
            level, by_cluster = ceilings()
            rows = rows[lightness[rows] < level]
            if by_cluster is not None:
                rows = rows[lightness[rows] < by_cluster[bounds.ends[rows]].max(axis=1)]
            bounds.add_moves(rows[lowest(lightness[rows], count)])
            count *= 4

    def settle(self, ceilings: Ceilings) -> None:
        """Until time is up, or each wanted pair has its exact margin or is known to reach its ceiling."""
        bounds, wanted = self._bounds, self._wanted
        if self._stop.reached() or not bounds.is_optimal:
            return
        # Once the links are settled, the regions are small, and most other pairs follow without search.
        for rows in (wanted[bounds.is_link[wanted]], wanted):
            rows, may_screen = self._in_doubt(rows, ceilings)[0], bounds.is_link.copy()
            while len(rows) and not self._stop.reached():
                bounds.infer(rows, inferred := ceilings()[0])
                bounds.add_moves(self._in_doubt(rows, ceilings)[0])
                level, (rows, ceiling) = ceilings()[0], self._in_doubt(rows, ceilings)
                if _WORTH_INFERRING_AGAIN * level < inferred:
                    continue
                region, is_capped = bounds.regions(level), ceiling == level
                if not self._screen(rows[is_capped & may_screen[rows]], region, level, may_screen):
                    # Transitivity may yet settle the others that only need to reach the level.
                    asked = ~is_capped | np.isin(rows, self._spanning(rows[is_capped], level))
                    self._ask(rows[asked], ceiling[asked], region)
                rows = self._in_doubt(rows, ceilings)[0]
        if (bounds.lower[wanted] > bounds.upper[wanted]).any():
            raise SolverError("the bounds on a margin contradict each other")

    def _in_doubt(self, rows: IntArray, ceilings: Ceilings) -> tuple[IntArray, IntArray]:
        bounds, (level, by_cluster) = self._bounds, ceilings()
        rows = rows[bounds.lower[rows] < level]
        ceiling = np.minimum(bounds.upper[rows], bounds.filled(len(rows), level))
        if by_cluster is not None:
            ceiling = np.minimum(ceiling, by_cluster[bounds.ends[rows]].max(axis=1))
        is_open = bounds.lower[rows] < ceiling
        return rows[is_open], ceiling[is_open]

    def _spanning(self, rows: IntArray, level: int) -> IntArray:
        """A few of these pairs, from which transitivity would lift all to the level."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import minimum_spanning_tree

        bounds, n = self._bounds, self._bounds.instance.n
        rows = self._generator.permutation(rows)  # a random tree has no hub, whose bonuses would add up
        rows = rows[np.argsort(-in_units(bounds.upper[rows], bounds.instance.typical_weight), kind="stable")]
        ends = as_pairs(bounds.blocks(level)[bounds.instance.pairs[rows]])
        first = np.unique(pair_keys(ends, n), return_index=True)[1]
        inside = first[bounds.is_inside[rows[first]]]
        tree = minimum_spanning_tree(coo_array((inside + 1.0, tuple(ends[inside].T)), (n, n)))
        return rows[np.concatenate((tree.data.astype(np.int64) - 1, first[~bounds.is_inside[rows[first]]]))]

    def _screen(self, rows: IntArray, region: IntArray, level: int, may_screen: BoolArray) -> bool:
        """Try to lift many pairs to the level at once. Returns whether there were enough to try."""
        bounds, pairs = self._bounds, self._bounds.instance.pairs
        rows = self._spanning(
            rows[bounds.upper[rows] >= min(_SCREENING_HEADROOM * level, bounds.never + 1)], level
        )
        rows = rows[np.bincount(own := region[pairs[rows, 0]])[own] >= _LEAST_SCREENED]
        if not len(rows):
            return False
        chosen = np.unique(region[pairs[rows, 0]])
        copies = copies_of(bounds.instance, bounds.cluster, region, np.column_stack((chosen, chosen)))
        favoured = np.flatnonzero(np.isin(copies.rows, rows))
        seconds = _SCREENING_SECONDS + _SCREENING_SOLVES * self._solver.stats.get("seconds", 0)
        gainful = self._solve_with_bonus(
            copies, favoured, bounds.filled(len(favoured), level), Stop(seconds, self._stop)
        )
        may_screen[slice(None) if gainful is None else gainful] = False
        return True

    def _ask(self, rows: IntArray, ceiling: IntArray, region: IntArray) -> None:
        """Find the margin of each pair, or show that it reaches its ceiling."""
        bounds, wanted = self._bounds, region[self._bounds.instance.pairs[rows]]
        size = np.bincount(region)[wanted]
        size = size[:, 0] + size[:, 1] * (wanted[:, 0] != wanted[:, 1])
        order = np.argsort(in_units(ceiling, bounds.instance.typical_weight), kind="stable")
        is_small = (size[order] <= _LARGEST_IN_A_BATCH) & bounds.is_local
        waiting = order[is_small]
        while len(waiting) and not self._stop.reached():
            count = np.searchsorted(np.cumsum(size[waiting]), _BATCH_VERTICES) + 1
            batch, waiting = waiting[:count], waiting[count:]
            copies = copies_of(bounds.instance, bounds.cluster, region, wanted[batch])
            favoured = np.flatnonzero(copies.rows == rows[batch][copies.copy[copies.instance.pairs[:, 0]]])
            self._solve_with_bonus(copies, favoured, ceiling[batch], self._stop)
        for place in order[~is_small][::-1].tolist():  # the highest first, which may settle lower ones
            row, most = rows[place : place + 1], int(min(ceiling[place], bounds.upper[rows[place]]))
            if self._stop.reached():
                return
            bounds.close_transitively(row, most)
            if (least := int(bounds.lower[row[0]])) < most:
                lower, _ = self.reverse(bounds.instance.pairs[row[0]], region, least, most, self._stop)
                bounds.raise_lower(row, lower, most)

    def reverse(
        self, pair: IntArray, region: IntArray, least: int, most: int, stop: Stop
    ) -> tuple[int, IntArray | None]:
        """A lower bound on the margin, capped at `most`, and the best clustering found below that."""
        bounds = self._bounds
        copies = copies_of(bounds.instance, bounds.cluster, region, region[pair][None])
        local, cost = (
            np.flatnonzero(np.isin(copies.vertex, pair))[None],
            recount(copies.instance, copies.cluster).cost,
        )
        kind = "cannot_link" if together(local, copies.cluster)[0] else "must_link"
        solver = self._solver.variant(copies.instance.with_pairs(kind, local), stop=stop)
        board = solver.board
        board.limit_cost(cost + most - 1)
        board.raise_bound(cost + least)
        board.offer(start := repaired(solver.instance, copies.cluster))
        board.start = start
        if not board.closed:
            self._run(solver)
        if board.assignment is None:
            return most if board.closed else board.lower_bound - cost, None
        piece = self._learn_from(copies, board.assignment)
        changed, assignment = piece == piece[local[0, 0]], bounds.cluster.copy()
        assignment[copies.vertex[changed]] = bounds.instance.n + board.assignment[changed]
        return board.lower_bound - cost, assignment

    def _solve_with_bonus(
        self, copies: Copies, favoured: IntArray, bonus: IntArray, stop: Stop
    ) -> IntArray | None:
        """Returns the pairs that were reversed for a gain, or None if time ran out."""
        bounds, instance = self._bounds, copies.instance
        weights = instance.weights.astype(object)
        weights[favoured] += np.where(together(instance.pairs[favoured], copies.cluster), -bonus, bonus)
        solver = self._solver.variant(replace(instance, weights=integer_weights(weights)), stop=stop)
        solver.board.offer(copies.cluster)
        solver.board.start = copies.cluster
        board = self._run(solver)
        assert board.assignment is not None
        found = renumbered(copies.copy * instance.n + board.assignment)
        self._learn_from(copies, found)
        if not board.closed:
            return None
        piece, dearer = self._pieces(solver.instance, copies.cluster, found)
        gain = summed(copies.copy[np.unique(piece, return_index=True)[1]], -dearer, copies.copy[-1] + 1)
        left = bonus - gain[copies.copy[instance.pairs[favoured, 0]]]
        bounds.raise_lower(copies.rows[favoured], left, bounds.never)
        rows = _reversed(copies, found)
        return copies.rows[rows[dearer[piece[instance.pairs[rows, 0]]] < 0]]

    def _run(self, solver: Solver) -> Board:
        if not (solver.run().closed or solver.settings.stop.reached()):
            self._stop.request()  # the backend gave up, and would do so again
        return solver.board

    def _pieces(self, instance: Instance, old: IntArray, new: IntArray) -> tuple[IntArray, IntArray]:
        """As `differences`, but all is one piece unless each is feasible by itself."""
        piece, dearer = differences(instance, old, new)
        return (piece, dearer) if self._bounds.is_local else (np.zeros_like(piece), dearer.sum(keepdims=True))

    def _learn_from(self, copies: Copies, found: IntArray) -> IntArray:
        """A clustering bounds the margins of all pairs that it reverses. Returns its pieces."""
        (piece, dearer), rows = self._pieces(copies.instance, copies.cluster, found), _reversed(copies, found)
        if self._bounds.is_optimal and (dearer < 0).any():
            raise SolverError("a clustering beats the optimum")
        self._bounds.improve_upper(copies.rows[rows], dearer[piece[copies.instance.pairs[rows, 0]]])
        return piece


def _reversed(copies: Copies, found: IntArray) -> IntArray:
    pairs = copies.instance.pairs
    return np.flatnonzero(together(pairs, copies.cluster) != together(pairs, found))


def lowest(values: IntArray, count: int) -> IntArray:
    """The places of so many values that are the least, up to the rounding of floats."""
    if count >= len(values):
        return np.arange(len(values))
    try:
        rounded = values.astype(float)
    except OverflowError:
        rounded = values
    return np.argpartition(rounded, count)[:count]
