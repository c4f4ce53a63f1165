"""The relaxation of the cluster model, solved by column generation and strengthened by cuts."""

from __future__ import annotations

from collections.abc import Generator
from copy import copy
from functools import partial

import numpy as np

from cesolve.base.arrays import BoolArray, FloatArray, IntArray
from cesolve.base.proofs import Step
from cesolve.engines.cluster_bound.cuts import Cuts, violated_size_cuts
from cesolve.engines.cluster_bound.graph import pricing_graph, scale_for
from cesolve.engines.cluster_bound.master import SparseMaster
from cesolve.engines.cluster_bound.needs import Needs
from cesolve.engines.cluster_bound.odd_sets import MOST_IN_BALL, violated_odd_sets
from cesolve.engines.cluster_bound.pieces import Pieces, pieces_of
from cesolve.engines.cluster_bound.pricer import Lifted, Pricer
from cesolve.engines.cluster_bound.sizes import SizeFlow
from cesolve.engines.cluster_bound.tabu import TabuPricer
from cesolve.search.board import Board

_FIRST_STRIDE, _STRIDE, _DECAY = 0.5, 0.1, 0.93
_LONGEST_STRIDE, _GROWTH, _SAME = 30.0, 1.6, 0.2
_STEPS = 8  # of the master between two rounds of pricing
_KEPT_SLACK = 0.5  # of a set, in typical weights
_KEPT_CUT_SLACK = 0.1
_MOST_COVERED = 2  # members of an odd set
_BALLS = (12, 30, MOST_IN_BALL)
_FORGIVEN_LOSS = 5  # typical weights, by which an exact round may fall behind the board and still go on
_FRACTIONAL = 0.03
_STILL, _STILL_PER_SET = 0.02, 0.1  # typical weights in a round
_FIRST_ALLOWANCE, _USUAL_ALLOWANCE = 1_000_000, 30_000_000  # steps at a root, in an exact round
_ALLOWANCE_PER_WORK, _NEGLIGIBLE = 250, 0.1


class SparseRelaxation:
    """Its vertices are in pricing's order: vertex i stands for `order[i]` of the instance.

    Dives always heed the needs. The master itself does so only if it `is_strict`, and then proves nothing.
    """

    def __init__(
        self, board: Board, start: IntArray, generator: np.random.Generator, is_strict: bool = False
    ) -> None:
        instance, self._board, self._generator = board.instance, board, generator
        self._scale = scale_for(instance)
        self._unit = self._scale * instance.typical_weight
        self.graph, self.order = pricing_graph(instance, self._scale)
        pieces = self.pieces(start)
        flow = SizeFlow(instance.limits, self.graph, self._unit)
        self.needs = Needs.of(instance, self.graph, self.order)
        heeded = self.needs if is_strict else self.needs.waived()
        self.master = SparseMaster(_first_prices(pieces, heeded), heeded, flow, generator)
        self.pricer = Pricer(self.graph, self._unit)
        self._tabu = TabuPricer(self.graph, self.needs, self._unit, generator)
        self.master.start_from(pieces.sets[pieces.fits], pieces.weight[pieces.fits])
        self._stride, self._separations, self._allowance = _FIRST_STRIDE, 0, _FIRST_ALLOWANCE

    @property
    def estimate(self) -> float:
        """What it would prove if quick pricing has missed nothing."""
        instance = self._board.instance
        return instance.positive_weight - self.master.value * instance.typical_weight

    def pieces(self, assignment: IntArray) -> Pieces:
        return pieces_of(self.graph, assignment[self.order], self._unit)

    def take_in(self, pieces: Pieces) -> None:
        self.master.add(pieces.sets[pieces.fits], pieces.weight[pieces.fits])

    def price(self, master: SparseMaster, is_free: BoolArray | None = None) -> Generator[float, None, int]:
        """Add violated sets of the free vertices to the master or a copy of it, and return their number."""
        known = len(master.sets)
        # Under a negative price, every subset around a hub would seem violated.
        is_plain = (master.needs.need == 0) | (master.duals[: master.n] > 0)
        local = self.pricer.improve(master, is_plain if is_free is None else is_plain & is_free)
        yield from self._tabu.improve(master, is_free, local, self.pricer.may_lend)
        return len(master.sets) - known

    def wake(self, vertices: IntArray | BoolArray) -> None:
        self.pricer.wake(vertices)
        self._tabu.wake(vertices)

    def generate(self, most_rounds: int, fewest: int = 2) -> Generator[float, None, None]:
        """Until the value stands still, or for so many rounds."""
        master, still = self.master, 0
        for number in range(1, most_rounds + 1):
            value, missed = master.value, master.flow_residual()
            yield from master.ascend(self._stride, _STEPS)
            master.drop_slack_sets(_KEPT_SLACK)
            added = yield from self.price(master)
            # A residual that stays as it is shows duals on their way across a flat stretch.
            is_flat = (
                np.abs(master.flow_residual() - missed).sum() < _SAME * np.abs(missed).sum() > _SAME / 10
            )
            decay = _DECAY if self._stride <= _FIRST_STRIDE else 1 / _GROWTH**2
            self._stride = np.clip(self._stride * (_GROWTH if is_flat else decay), _STRIDE, _LONGEST_STRIDE)
            is_still = (
                abs(master.value - value) < _STILL + added * _STILL_PER_SET and added <= master.n // 200
            )
            if (still := (still + 1) * (is_still and not is_flat)) >= 2 and number >= fewest:
                return

    def separate(self, master: SparseMaster) -> Generator[float, None, int]:
        """Exchange slack cuts for violated ones, and return the number of those."""
        self._separations += 1
        share = master.share[: len(master.sets)]
        new = violated_size_cuts(master.sets, share, master.prices()[0], self.graph.largest)
        ball = _BALLS[self._separations % len(_BALLS)]
        odd, work = violated_odd_sets(master.sets, share, master.n, ball, self._generator)
        is_kept = master.cut_slacks < _KEPT_CUT_SLACK
        oversized = master.cuts.sets[is_kept & (master.cuts.threshold > 0)] + new.sets
        is_covered = np.bincount(oversized.member, minlength=master.n).clip(max=1)
        # Inside a clique that size cuts cover, odd sets gain next to nothing, and make pricing enumerate.
        odd = odd[odd.sums(is_covered) <= _MOST_COVERED]
        master.change_cuts(is_kept, new := new.followed_by(Cuts.of_odd(odd)))
        self.wake(new.sets.member)
        yield work
        return len(new.sets)

    def prove(self, effort: float = 0.0) -> Generator[float, None, float]:
        """An exact round, and its bound. While it loses by a lack of steps it gets more, up to the effort."""
        board, instance, settled = self._board, self._board.instance, self.master.copy()
        for shortening in (10, 100):  # which leaves the known sets hardly violated
            yield from settled.ascend(min(self._stride, _FIRST_STRIDE) / shortening, _STEPS // 2)
        most_loss = (self.estimate - board.lower_bound) / instance.typical_weight + _FORGIVEN_LOSS
        most, lifted = max(_ALLOWANCE_PER_WORK * effort, _USUAL_ALLOWANCE), None
        while lifted is None and self._allowance <= most:
            lifted = yield from self.pricer.prove(self.master, settled, self._allowance, most_loss)
            if self.pricer.unfinished < _NEGLIGIBLE:
                break
            if lifted is None or 3 * self._allowance <= most:
                self._allowance *= 3
        if lifted is None:
            return 0.0
        revenue, proof = lifted.revenue, partial(_steps, lifted, self.order, self._scale)
        board.raise_bound(instance.positive_weight - revenue // self._scale, proof)
        return instance.positive_weight - revenue / self._scale

    def fractional_count(self) -> int | None:
        """The whole part of the number of clusters, if that is fractional and sizes matter."""
        whole, part = divmod(self.master.flow.count(self.master.share[len(self.master.sets) :]), 1)
        return int(whole) if _FRACTIONAL < part < 1 - _FRACTIONAL else None

    def for_thread(self, generator: np.random.Generator) -> SparseRelaxation:
        """With pricers of its own. Its master is for the caller to replace by a copy."""
        other = copy(self)
        other._generator, other.pricer = generator, self.pricer.copy()
        other._tabu = TabuPricer(self.graph, self.needs, self._unit, generator)
        return other

    def for_board(self, board: Board) -> SparseRelaxation:
        """For other bounds on the number of clusters. It starts from this one's duals, sets and cuts."""
        other = copy(self)
        other._board, other._stride = board, _FIRST_STRIDE / 2
        other.master = self.master.with_flow(SizeFlow(board.instance.limits, self.graph, self._unit))
        return other


def _first_prices(pieces: Pieces, needs: Needs) -> FloatArray:
    """Each vertex asks half of its weight to its piece. Hubs make up for those whose weight is negative."""
    losses, piece = pieces.half.clip(max=0), pieces.piece
    share = needs.need / np.maximum(np.bincount(piece, needs.need), 1)[piece]
    return pieces.half - losses + share * np.bincount(piece, losses)[piece]


def _steps(lifted: Lifted, order: IntArray, scale: int) -> list[Step]:
    charge, fee, toll, *_ = lifted.charges
    cuts = zip(
        lifted.cut_price.tolist(), lifted.cuts.threshold.tolist(), lifted.cuts.sets.lists(), strict=True
    )
    return [["clusters", scale, order, lifted.price, charge[1:], fee, toll, list(cuts)]]
