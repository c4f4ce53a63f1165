"""The relaxation of the cluster model, solved by column generation and strengthened by cuts."""

from collections.abc import Generator
from typing import Any

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.engines.cluster_bound.cuts import Cuts, violated_size_cuts
from cesolve.engines.cluster_bound.graph import pricing_graph, scale_for
from cesolve.engines.cluster_bound.master import Master
from cesolve.engines.cluster_bound.odd_sets import MOST_IN_BALL, violated_odd_sets
from cesolve.engines.cluster_bound.pieces import Pieces, pieces_of
from cesolve.engines.cluster_bound.pricer import Lifted, Pricer
from cesolve.engines.cluster_bound.sizes import SizeFlow
from cesolve.search.board import Board

_FIRST_STRIDE, _STRIDE, _DECAY = 0.5, 0.1, 0.93
_STEPS = 8  # of the master between two rounds of pricing
_KEPT_SLACK = 0.5  # of a set, in typical weights
_BALLS = (12, 30, MOST_IN_BALL)
_STILL = 0.02  # typical weights in a round
_FIRST_ALLOWANCE, _MOST_ALLOWANCE = 1_000_000, 100_000_000  # steps at a root, in an exact round


class SparseRelaxation:
    """Its vertices are in pricing's order: vertex i stands for `order[i]` of the instance."""

    def __init__(self, board: Board, start: IntArray, generator: np.random.Generator) -> None:
        instance, self._board, self._generator = board.instance, board, generator
        self._scale = scale_for(instance)
        self._unit = self._scale * instance.typical_weight
        self.graph, self.order = pricing_graph(instance, self._scale)
        pieces = self.pieces(start)
        flow = SizeFlow(instance.limits, self.graph, self._unit)
        self.master, self.pricer = (
            Master(pieces.half.clip(0), flow, generator),
            Pricer(self.graph, self._unit),
        )
        self.master.start_from(pieces.sets[pieces.fits], pieces.weight[pieces.fits])
        self._stride, self._separations, self._allowance = _FIRST_STRIDE, 0, _FIRST_ALLOWANCE
        self.bound = 0.0  # the best that it has proved

    @property
    def estimate(self) -> float:
        """What it would prove if quick pricing has missed nothing."""
        instance = self._board.instance
        return instance.positive_weight - self.master.value * instance.typical_weight

    def pieces(self, assignment: IntArray) -> Pieces:
        return pieces_of(self.graph, assignment[self.order], self._unit)

    def take_in(self, pieces: Pieces) -> None:
        self.master.add(pieces.sets[pieces.fits], pieces.weight[pieces.fits])

    def generate(self, most_rounds: int) -> Generator[float, None, None]:
        """Until the value stands still, or for so many rounds."""
        master, still = self.master, 0
        for _ in range(most_rounds):
            value, self._stride = master.value, max(_STRIDE, _DECAY * self._stride)
            yield from master.ascend(self._stride, _STEPS)
            master.drop_slack_sets(_KEPT_SLACK)
            added = yield from self.pricer.improve(master)
            still = still + 1 if abs(master.value - value) < _STILL and added <= master.n // 1000 else 0
            if still == 2:
                return

    def separate(self) -> Generator[float, None, int]:
        """Exchange slack cuts for violated ones, and return the number of those."""
        master, self._separations = self.master, self._separations + 1
        share, slack = (
            master.share[: len(master.sets)],
            master.share[len(master.share) - len(master.cuts.sets) :],
        )
        new = violated_size_cuts(master.sets, share, master.n, self.graph.largest)
        ball = _BALLS[self._separations % len(_BALLS)]
        odd, work = violated_odd_sets(master.sets, share, master.n, ball, self._generator)
        odd = odd[
            odd.sums(np.bincount(new.sets.member, minlength=master.n)) == 0
        ]  # those would soon be slack
        master.change_cuts(slack < 0.1, new := new.followed_by(Cuts.of_odd(odd)))
        self.pricer.wake(new.sets.member)
        yield work
        return len(new.sets)

    def prove(self) -> Generator[float, None, None]:
        """An exact round. The next one gets more steps if this one lost by a lack of them."""
        board, instance, settled = self._board, self._board.instance, self.master.copy()
        for shortening in (10, 100):  # which leaves the known sets hardly violated
            yield from settled.ascend(self._stride / shortening, _STEPS // 2)
        most_loss = (self.estimate - board.lower_bound) / instance.typical_weight + 5
        lifted = yield from self.pricer.prove(self.master, settled, self._allowance, most_loss)
        if self.pricer.unfinished > 0.1:
            self._allowance = min(3 * self._allowance, _MOST_ALLOWANCE)
        if lifted is not None:
            self.bound = max(self.bound, instance.positive_weight - lifted.revenue / self._scale)
            bound = instance.positive_weight - lifted.revenue // self._scale
            board.raise_bound(
                bound, lambda order=self.order, scale=self._scale: [_step(lifted, order, scale)]
            )


def _step(lifted: Lifted, order: IntArray, scale: int) -> list[Any]:
    charge, fee, toll, *_ = lifted.charges
    cuts = zip(
        lifted.cut_price.tolist(), lifted.cuts.threshold.tolist(), lifted.cuts.sets.lists(), strict=True
    )
    return ["clusters", scale, order, lifted.price, charge[1:], fee, toll, list(cuts)]
