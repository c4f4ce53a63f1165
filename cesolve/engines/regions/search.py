"""Exact search in the regions where the pair bound falls short, after CombiLP (Savchynskyy and others, 2013).

The gap between the best clustering and the bound is a sum of local terms: a cut that is slack but has a
multiplier, or a pair that goes against its reduced cost. Around those terms lie the regions. Cuts within a
region are dropped, and it is solved exactly under the weights that the other cuts leave. The optima and the
rest of the bound add up. A region grows for as long as its optimum undercuts the clustering.
"""

from collections.abc import Generator
from typing import Any

import numpy as np

from cesolve.base.arrays import components
from cesolve.base.proofs import Proof
from cesolve.cuts.relaxation import Relaxation
from cesolve.engines.regions.attempt import Attempt
from cesolve.problem.contraction import ContractedGraph
from cesolve.search.board import Board

_LEAST_SPARSITY, _LEAST_PIECES = 8, 4
_LEAST_BLOCKS, _LEAST_BLOCKS_CONSTRAINED = 300, 60  # in the graph
_FIRST_LARGEST, _FIRST_LARGEST_CONSTRAINED, _LARGEST_CONSTRAINED = 300, 50, 1500  # in a region
_LARGEST_SHARE = 0.8  # of the blocks, so that regions within regions come to an end
_LEAST_EFFORT = 200_000


class RegionSearch:
    """Attempts come ever further apart, and allow ever larger regions."""

    def __init__(self, board: Board) -> None:
        self._first_largest = (
            _FIRST_LARGEST if board.instance.decides_only_pairs else _FIRST_LARGEST_CONSTRAINED
        )
        self._board, self._largest, self._next_attempt = board, self._first_largest, 0.0

    def suits(self, graph: ContractedGraph) -> bool:
        """If it is large and sparse, or has fallen into several pieces."""
        attracting = graph.pairs[graph.weights > 0]
        least = _LEAST_BLOCKS if self._board.instance.decides_only_pairs else _LEAST_BLOCKS_CONSTRAINED
        if graph.size >= least and 2 * _LEAST_SPARSITY * len(attracting) < graph.size**2:
            return True
        return int(np.count_nonzero(np.bincount(components(graph.size, attracting)) > 3)) >= _LEAST_PIECES

    def attempt(
        self, relaxation: Relaxation, steps: list[Proof], ascent_work: float, ascent_is_hopeless: bool
    ) -> Generator[Any, None, bool]:
        """Spend about as much work as the ascent has so far. Returns False once only branching is left."""
        board = self._board
        if ascent_work < self._next_attempt and not ascent_is_hopeless:
            return True
        self._next_attempt, is_promising = 1.5 * ascent_work, False
        largest = min(self._largest, int(_LARGEST_SHARE * relaxation.graph.size))
        if not board.instance.decides_only_pairs:
            largest = min(largest, _LARGEST_CONSTRAINED)
        if (reference := board.closest if board.assignment is None else board.assignment) is not None:
            attempt = Attempt(board, relaxation, reference, steps, largest)
            boost = self._largest / self._first_largest if ascent_is_hopeless else 1
            yield from attempt.run(boost * max(ascent_work, _LEAST_EFFORT))
            is_promising = attempt.wants_work or (attempt.wants_room and largest == self._largest)
        self._largest *= 2
        return is_promising or not ascent_is_hopeless
