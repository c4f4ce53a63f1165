"""The compiled bound of one part: a packing of stars on its blocks, and the choices that it forces."""

from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray
from cesolve.compiled.randomness import Random
from cesolve.engines.fpt.quotient import Quotient
from cesolve.engines.fpt.star_search import fill, induced_costs, inherit, walk
from cesolve.engines.fpt.stars import UNLIMITED, Stars
from cesolve.presolve.rules.marks import Decision

_SCALE = 4  # weights are shared out in such fractions of a unit
_MOVES_PER_STAR = 20  # in one round
_MOVES_PER_SLICE = 15_000
_MOST_ROUNDS_TO_GO = 8  # at the pace of the last one, or the walk ends
_MOST_STARS_TO_REFINE = 1500  # a finer grain gives a higher bound, but more stars to move
_SLOTS_PER_EDGE, _MOST_WORDS = 16, 1 << 24


class SavedPacking(NamedTuple):
    """What a node keeps of its packing while its children are searched."""

    leaders: IntArray
    centre: IntArray
    amount: IntArray
    leaves: IntArray
    grain: int


class DenseStarPacking:
    def __init__(self, quotient: Quotient, saved: SavedPacking | None, random: Random) -> None:
        self.quotient, self.grain = quotient, saved.grain if saved else _SCALE
        self.stars = _no_stars(quotient, random)
        self._scratch = np.empty(len(saved.leaders) if saved else quotient.n, np.int64)
        if saved:
            heir = quotient.block_of[saved.leaders]
            inherit(self.stars, saved.centre, saved.amount, saved.leaves, heir, self._scratch)
        fill(self.stars, self._scratch)

    @property
    def bound(self) -> int:
        return self.quotient.unavoidable - (-int(self.stars.total[0]) // _SCALE)

    def _slack(self, limit: int) -> int:
        """How much more can be packed before the bound passes the limit."""
        return _SCALE * (limit - self.quotient.unavoidable) - int(self.stars.total[0])

    def save(self) -> SavedPacking:
        stars = self.stars
        counts = stars.end - stars.first[:-1]
        centre = np.repeat(np.arange(len(counts)), counts)
        slots = (stars.end - np.cumsum(counts))[centre] + np.arange(len(centre))
        return SavedPacking(
            self.quotient.leaders, centre, stars.amount[slots], stars.leaves[slots], self.grain
        )

    def improve(self, limit: int) -> Iterator[float]:
        """Walk in rounds, while there is hope of passing the limit."""
        stars = self.stars
        while (before := self._slack(limit)) >= 0:
            count = int((stars.end - stars.first[:-1]).sum())
            moves, target = _MOVES_PER_STAR * count, int(stars.total[0]) + before
            while moves > 0 and self._slack(limit) >= 0:
                made = walk(stars, self._scratch, min(moves, _MOVES_PER_SLICE), self.grain, target)
                moves -= made
                yield made * (0.8 + len(stars.draft) / 4)
            gain = before - self._slack(limit)
            if gain <= 0 and self.grain > 1 and count < _MOST_STARS_TO_REFINE:
                self.grain //= 2
            elif gain * _MOST_ROUNDS_TO_GO <= before + 1:
                return

    def forced_choices(self, limit: int) -> Generator[float, None, list[Decision]]:
        """The pairs at which one choice would take more of the leftover weights than the limit allows."""
        quotient, slack = self.quotient, self._slack(limit)
        if_cut, if_joined = yield from costs_of_choices(
            np.where(quotient.weights > 0, 1, -1) * self.stars.left
        )
        return quotient.decisions(if_cut > slack, True) + quotient.decisions(if_joined > slack, False)


def costs_of_choices(weights: IntArray) -> Generator[float, None, tuple[IntArray, IntArray]]:
    """For each pair, the least that its triangles cost if it is cut, and if it is joined."""
    if_cut, if_joined = np.maximum(weights, 0), np.zeros_like(weights)
    for rows in np.array_split(np.arange(len(weights)), 1 + len(weights) ** 3 // 30_000_000):
        induced_costs(weights, rows, if_cut, if_joined)
        yield 30 + len(rows) * len(weights) ** 2 / 3000
    return if_cut, if_joined + if_joined.T + np.maximum(-weights, 0)


def _no_stars(quotient: Quotient, random: Random) -> Stars:
    weights, apart = quotient.weights, quotient.apart
    free = np.stack((_bit_rows(weights > 0), _bit_rows((weights < 0) | apart)))
    degree, words = np.count_nonzero(weights > 0, axis=1), free.shape[2]
    per_edge = np.clip(_MOST_WORDS // (1 + words * degree.sum()), 1, _SLOTS_PER_EDGE)
    first = np.append(0, np.cumsum(per_edge * (degree + 1)))
    return Stars(
        left=np.where(apart, UNLIMITED, _SCALE * np.abs(weights)),
        free=free,
        first=first,
        end=first[:-1].copy(),
        amount=np.empty(first[-1], np.int64),
        size=np.empty(first[-1], np.int64),
        leaves=np.empty((first[-1], words), np.int64),
        draft=np.zeros(words, np.int64),
        total=np.zeros(1, np.int64),
        random=random,
    )


def _bit_rows(matrix: BoolArray) -> IntArray:
    padded = np.zeros((len(matrix), -(-len(matrix) // 64) * 64), bool)
    padded[:, : len(matrix)] = matrix
    return np.packbits(padded, axis=1, bitorder="little").view("<i8")
