"""Directed modularity, before the pairs of its unbalanced vertices are listed.

Of the engines only local search reads a surplus. The bound comes from a relaxation that has masses alone.
"""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.engines.decomposition import Decomposition
from cesolve.engines.local_search import LocalSearch
from cesolve.problem.instance import MAX_UNBALANCED, Instance, integer_weights, linked_components, with_listed
from cesolve.results.edits import Edits, edited_pairs
from cesolve.search.board import Board
from cesolve.search.engine import Group, Stage, Steps
from cesolve.search.settings import Settings

_FINER = 16  # masses are rounded down in steps of one in so many
_TURN, _WORK_PER_PAIR = 50_000, 2  # listing pays only in a run that is long against its own cost
_SHARE_OF_BOUND = 0.3
_SMALL_COMPONENT = 60  # vertices, of which all pairs are listed from the start
_MOST_PAIRS = 4_000_000  # of a relaxation


def steps_before_listing(board: Board, settings: Settings) -> Steps:
    """They end once the list is worth its memory, and never if it would not fit."""
    count = board.instance.unbalanced
    effort = math.inf if count > MAX_UNBALANCED else _WORK_PER_PAIR * math.comb(count, 2)
    group = Group([search := LocalSearch(board, settings)])
    while not search.has_started:
        yield group.allowed(_TURN)
    group.add([Stage(board, settings, "relaxation", lambda: _bound(board), lambda: _SHARE_OF_BOUND)])
    yield group.allowed(effort)


def _bound(board: Board) -> Steps:
    """A solved relaxation is exact if all pairs in its clusters are listed. If not, the next lists them."""
    n, component = board.instance.n, linked_components(board.instance)
    is_small = np.bincount(component)[component] <= _SMALL_COMPONENT
    instance = _wider(board.instance, np.where(is_small, component, n + np.arange(n))) or board.instance
    while True:
        parts = [(np.arange(n), relaxed(instance))]
        below = Decomposition(board, parts, lambda only: only[0], None, scale=Fraction(1, _FINER**2))
        yield from below.steps()
        if (found := below.boards[0].assignment) is None or (wider := _wider(instance, found)) is None:
            return
        instance = wider


def _wider(instance: Instance, assignment: IntArray) -> Instance | None:
    """With the pairs inside these clusters listed. None if they are already, or are too many."""
    if Edits(instance, assignment).count("added") + len(instance.pairs) > _MOST_PAIRS:
        return None
    wider = with_listed(instance, edited_pairs(instance, assignment)[0])
    return wider if len(wider.pairs) > len(instance.pairs) else None


def relaxed(instance: Instance) -> Instance:
    """With finer weights. For k(v) >= |d(v)|, k(u) k(v) - d(u) d(v) is at least the product of the roots of
    k(u)² - d(u)² and k(v)² - d(v)² (Aczél's inequality), so no unlisted pair repels more than it did.
    """
    assert instance.surplus is not None
    ends = zip(instance.mass.tolist(), instance.surplus.tolist(), strict=True)
    mass = integer_weights([math.isqrt(_FINER**2 * (k * k - d * d)) for k, d in ends])
    weights = integer_weights(instance.weights.astype(object) * _FINER**2)
    return replace(instance, weights=weights, mass=mass, surplus=None, objective=None, max_edits=None)
