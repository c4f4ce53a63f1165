"""The cluster LP of one subproblem, and the integer prices that turn its value into a proof."""

from collections.abc import Iterator

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.engines.branch_and_price.clusters import ClusterSpace, Flags
from cesolve.engines.branch_and_price.generation import ColumnGeneration, ColumnSource, TabuSource
from cesolve.engines.branch_and_price.master import Master
from cesolve.engines.branch_and_price.nodes import Subproblem
from cesolve.engines.branch_and_price.prices import COUNT, OUTLIER
from cesolve.search.board import Board
from cesolve.search.engine import in_slices

NO_TRIPLES = np.zeros((0, 3), np.int64)

_MOST_ROUNDS = 2_000
_FINE_TOLERANCE = 1e-4


class ClusterRelaxation:
    """Its master keeps the clusters that it has seen, from one subproblem to the next."""

    def __init__(
        self,
        board: Board,
        space: ClusterSpace,
        generator: np.random.Generator,
        triples: IntArray = NO_TRIPLES,
    ) -> None:
        self._board, self._space, self._generator = board, space, generator
        self.master = Master(space, triples)

    def solve(
        self, problem: Subproblem, columns: Flags | None = None, is_root: bool = False
    ) -> Iterator[float]:
        """Set its prices and its estimate. `columns` are feasible clusters that obey its decisions."""
        space, master = self._space, self.master
        source: ColumnSource = problem.listed or TabuSource(
            space, problem.joined, problem.apart, is_root, self._generator
        )
        self._board.counters["price_nodes"] += 1
        for attempts_left in (2, 1, 0):
            master.restrict(problem.joined, problem.apart, problem.count)
            if columns is not None:
                master.add(columns, space.cluster_weight(columns))
            problem.prices, columns = problem.prices.copy(), None
            problem.prices[COUNT] *= problem.count is not None
            yield from in_slices(self._generate(ColumnGeneration(space, master, source, problem.prices)))
            problem.prices = master.prices.copy()
            problem.estimate = self._board.instance.positive_weight - problem.revenue(
                problem.prices, space.outliers
            )
            count = problem.count_to_hold(master.clusters_in_use(), problem.prices[COUNT])
            if count == problem.count or not attempts_left or problem.estimate > self._board.cutoff:
                return
            problem.count = count

    def _generate(self, generation: ColumnGeneration) -> Iterator[float]:
        board, master = self._board, self.master
        plenty = 0.5 * len(master.prices) * self._space.typical_weight
        for _ in range(_MOST_ROUNDS):
            yield generation.round()
            value = board.instance.positive_weight - float(master.prices @ master.demand)
            if generation.settled and value > board.cutoff + plenty:
                return
            if generation.settled and generation.imbalance < 1e-4:
                if value < board.cutoff:
                    self._round_mixture()
                if master.tolerance < _FINE_TOLERANCE or master.stride < 1e3:
                    return
                generation.sharpen()

    def _round_mixture(self) -> None:
        """Give each vertex to the cluster with the largest share in it."""
        clusters, shares = self.master.mixture()
        if len(shares):
            assignment = np.argmax(clusters * (shares + 1e-9 * np.arange(len(shares)))[:, None], axis=0)
            self._board.offer(assignment)
            self._board.suggestions.append(assignment)


def integer_prices(space: ClusterSpace, problem: Subproblem) -> tuple[int, IntArray] | None:
    """A scale, and the prices rounded up to it. None if they are too large to be added up."""
    n, sizes = len(space.weight), np.abs(problem.prices)
    magnitude = space.total_weight + 2 * int(sizes.sum() + n * (sizes[COUNT] + sizes[OUTLIER])) + 1
    if (scale := min(1 << 16, (1 << 59) // magnitude)) == 0:
        return None
    prices = np.ceil(problem.prices * scale).astype(np.int64)
    prices[n:COUNT], prices[OUTLIER] = prices[n:COUNT].clip(0), max(prices[OUTLIER], 0)
    return scale, prices
