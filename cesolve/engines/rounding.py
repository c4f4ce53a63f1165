"""Weights too fine or too large for an engine's arithmetic, solved through coarser ones.

No clustering below the cutoff edits a pair that weighs more than it, so weights are first capped there.
Then take a reference clustering, round the weights of the pairs that it edits up and all others down.
Against the reference, every other clustering then looks at least as good as it truly is. So if the
reference is optimal under the coarse weights, it is optimal under the true ones.
"""

from dataclasses import replace

import numpy as np

from cesolve.base.arrays import IntArray, groups
from cesolve.engines.decomposition import Decomposition
from cesolve.heuristics.greedy import offer_quick_clusterings
from cesolve.problem.instance import Instance, with_listed
from cesolve.problem.recount import together
from cesolve.results.edits import edited_pairs
from cesolve.search.board import Board
from cesolve.search.engine import Steps

_MOST_ROUNDS = 8


def rounding_steps(board: Board, capacity: int) -> Steps:
    """Solve instances of at most this total weight, for as long as they lead to better references."""
    offer_quick_clusterings(board)
    for _ in range(_MOST_ROUNDS):
        reference, cutoff = board.assignment, board.cutoff
        capped = _capped(board.instance, cutoff)
        # Half the capacity is left for rounding up.
        divisor = 1 if capped.total_weight <= capacity else 2 * capped.total_weight // capacity + 1
        coarse, offset = _coarsened(capped, reference, divisor)
        steps = [["cap", cutoff], ["round", divisor, [] if reference is None else groups(reference)]]
        everyone = [(np.arange(coarse.n), coarse)]
        yield from Decomposition(board, everyone, lambda only: only[0], steps.copy, offset, divisor).steps()
        if board.closed or board.cutoff == cutoff:
            return


def rounded_down(instance: Instance, cap: int, divisor: int) -> Instance:
    """Each weight capped, divided and rounded towards 0. A bound on it holds, times the divisor."""
    return _coarsened(_capped(instance, cap), None, divisor)[0]


def _capped(instance: Instance, cap: int) -> Instance:
    weights = instance.weights.astype(object).clip(-cap, cap)
    return replace(instance, weights=weights, default_weight=max(instance.default_weight, -cap))


def _coarsened(instance: Instance, reference: IntArray | None, divisor: int) -> tuple[Instance, int]:
    """A coarse instance and an offset, with true cost >= offset + divisor * coarse cost throughout."""
    edited = np.zeros(len(instance.pairs), bool)
    if reference is not None and divisor > 1:
        if instance.default_weight:
            instance = with_listed(instance, edited_pairs(instance, reference)[0])
        edited = together(instance.pairs, reference) != instance.attracts
    fine = np.abs(instance.weights)
    coarse = np.where(edited, -(-fine // divisor), fine // divisor)
    return replace(
        instance,
        weights=np.where(instance.attracts, coarse, -coarse).astype(np.int64),
        default_weight=-(-instance.default_weight // divisor),
    ), int((fine - coarse * divisor)[edited].sum())
