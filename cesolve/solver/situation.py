"""What the portfolio's rules can see of a board and of the engines at work on it."""

import numpy as np

from cesolve.problem.instance import MAX_TOTAL_WEIGHT
from cesolve.search.board import Board
from cesolve.search.engine import Engine
from cesolve.search.settings import Settings
from cesolve.search.snapshot import Snapshot


class Situation:
    def __init__(self, board: Board, settings: Settings) -> None:
        self.board, self.settings, self.instance = board, settings, board.instance
        tuning, instance = settings.tuning, board.instance
        self.sizes, self.shares, self.efforts = tuning.sizes, tuning.shares, tuning.efforts
        self.is_constrained = not instance.decides_only_pairs
        self.work = 0.0  # since all engines were let in
        self.engines: dict[str, Engine] = {}  # those that have started
        most = self.sizes.pricing_if_constrained if self.is_constrained else self.sizes.pricing
        self.has_fine_weights = instance.total_weight > MAX_TOTAL_WEIGHT
        self.is_plain = instance.is_declared and not self.has_fine_weights  # every engine can take it
        self.may_price = settings.uses("pricing") and instance.n <= most and self.is_plain
        self.has_needs = any(
            rows.edge < 0 <= rows.unlisted for rows in instance.limits.rows
        )  # for neighbours
        self._largest = (board.cutoff + 1, 0)

    @property
    def largest_cluster(self) -> int:
        """Of the best clustering, or 0."""
        if self._largest[0] != self.board.cost and (assignment := self.board.assignment) is not None:
            self._largest = (self.board.cost or 0, int(np.bincount(assignment).max()))
        return self._largest[1]

    def of(self, name: str) -> Snapshot:
        return self.engines[name].snapshot if name in self.engines else Snapshot()

    def has_reached(self, parts: int, whole: int) -> bool:
        """Whether the bound is at least this share of the cutoff."""
        return self.board.lower_bound >= self.board.cutoff * parts // whole
