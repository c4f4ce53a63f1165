"""PairVariables for free pairs, which let odd wheels be seen where their spokes and rims are paths.

In a sparse graph, x is mostly 0 or 1, and the wheels that it violates appear only once the sets that it joins
are contracted. So each such set gets a representative, and two sets get a variable between theirs if they are
adjacent, or x ties both in part to a third. Cycle cuts tie these variables to the paths that they stand for,
and odd walks then run over them.
"""

import numpy as np

from cesolve.base.arrays import IntArray, as_pairs, components, count_ends, pair_keys, pairs_of
from cesolve.compiled.adjacency import adjacency
from cesolve.cuts.program import PairProgram

_INTEGRAL = 0.05  # x within this of 0 or 1
_MOST_FRACTIONAL = 0.1  # of the variables; with more, the sets have yet to form
_FEW = 600
_MOST_DEGREE, _MOST_SHORTCUTS = 24, 20_000


def add_shortcuts(program: PairProgram) -> None:
    variables = program.variables
    size, value = len(variables.mass), variables.value[: variables.used[0]]
    ends = variables.ends[: len(value)].astype(np.int64)
    fractional = ends[np.abs(value - 0.5) < 0.5 - _INTEGRAL]
    if not 0 < len(fractional) < _FEW + _MOST_FRACTIONAL * len(value):
        return
    joined_set, doubt = components(size, ends[value > 1 - _INTEGRAL]), count_ends(fractional, size)
    # The block with the most fractional pairs, so that one with shortcuts stays the representative.
    by_doubt, representative = np.argsort(doubt, kind="stable"), np.zeros(size, np.int64)
    representative[joined_set[by_doubt]] = by_doubt
    pairs = as_pairs(representative[joined_set[ends]])
    wanted = np.flatnonzero((doubt[pairs] > 0).all(axis=1) & (pairs[:, 0] != pairs[:, 1]))
    wanted = wanted[np.unique(pair_keys(pairs[wanted], size), return_index=True)[1]]
    program.add_variables(pairs[wanted], value[wanted], _MOST_SHORTCUTS)
    further = _two_steps_apart(representative[joined_set[fractional]], size)
    program.add_variables(further, np.zeros(len(further)), _MOST_SHORTCUTS)


def _two_steps_apart(pairs: IntArray, size: int) -> IntArray:
    """Through a vertex of modest degree, since the others would bring too many."""
    pairs = pairs_of(np.unique(pair_keys(as_pairs(pairs[pairs[:, 0] != pairs[:, 1]]), size)), size)
    start, other, _ = adjacency(size, pairs)
    degree = np.diff(start).astype(np.int64)
    centre, other = np.repeat(np.arange(size), degree), other.astype(np.int64)
    centre, other = centre[degree[centre] <= _MOST_DEGREE], other[degree[centre] <= _MOST_DEGREE]
    shifted = (
        np.column_stack((other[:-shift], other[shift:]))[centre[:-shift] == centre[shift:]]
        for shift in range(1, _MOST_DEGREE)
    )
    return np.concatenate(list(shifted))
