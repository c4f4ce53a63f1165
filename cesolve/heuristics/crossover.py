"""Making one clustering out of two."""

import numpy as np

from cesolve.heuristics.annealer import Solution
from cesolve.heuristics.landscape import Landscape
from cesolve.heuristics.multilevel import attracting_within
from cesolve.problem.arrays import IntArray, components


def partition_crossover(old: Solution, new: Solution) -> IntArray:
    """Take the better parent in each least vertex set that is a union of clusters in both.

    After Whitley, Hains and Howe (2009). Ties go to the new one, so that the search drifts across plateaus.
    """
    first, second = old.assignment, new.assignment + old.assignment.max() + 1
    piece = components(int(second.max()) + 1, np.column_stack((first, second)))[first]
    gain, harm = np.bincount(piece, new.worth - old.worth), np.bincount(piece, new.faults - old.faults)
    return np.where(((harm < 0) | ((harm == 0) & (gain > -1e-9)))[piece], second, first)


def common_groups(landscape: Landscape, first: IntArray, second: IntArray) -> IntArray:
    """The connected sets that both keep together. Moving them is a fusion move (Beier and others, 2015)."""
    inside = attracting_within(landscape, first * (second.max() + 1) + second)
    return components(landscape.n, landscape.pairs.compress(inside, axis=0))
