"""The `Engine` type, and what an engine may ask of the scheduler."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import Any

from cesolve.problem.instance import Instance
from cesolve.search.board import Board
from cesolve.search.settings import Settings
from cesolve.search.snapshot import Snapshot, Snapshots, no_snapshots

_LEAST_SLICE = 2000


class Group:
    """Engines that take turns, or boards that the scheduler is to solve. They resume where they stopped."""

    def __init__(self, members: Sequence[Engine] | Sequence[Board]) -> None:
        self.members: list[Engine | Board] = list(members)  # those that the scheduler has yet to take up
        self.effort = math.inf  # what is left of the latest allowance
        self.tasks: list[Any] = []  # the scheduler's own

    def add(self, engines: Sequence[Engine]) -> None:
        self.members += engines

    def allowed(self, effort: float) -> Group:
        self.effort = effort
        return self

    @property
    def finished(self) -> bool:
        return not (self.members or self.tasks)


Steps = Generator[float | Group, None, None]
"""Work in short slices.

A number is the work just done, in rough microseconds that are counted and not clocked, so that a run on
one thread can be repeated. 0 says that there is nothing to do for now. After a `Group`, the next slice
comes once its members have finished or spent its effort.
"""


def in_slices(works: Iterator[float]) -> Iterator[float]:
    """Steps so short that the scheduler's own time would count, several at a time."""
    total = 0.0
    for work in works:
        if (total := total + work) > _LEAST_SLICE:
            yield total
            total = 0.0
    if total:
        yield total


class Engine(ABC):
    """Works on one board, and reports only to it: clusterings by `offer`, and bounds by `raise_bound`.

    A bound comes with its proof. A certifying board ignores one that does not.
    """

    name: str  # in `stats`, if it closes the board

    def __init__(self, board: Board, settings: Settings, peers: Snapshots = no_snapshots) -> None:
        self.board, self.settings, self.peers = board, settings, peers

    @classmethod
    def supports(cls, instance: Instance) -> bool:
        return instance.is_declared

    @abstractmethod
    def steps(self) -> Steps:
        """The scheduler drops them once the board is closed or the stop is reached."""

    @property
    def snapshot(self) -> Snapshot:
        """It is read at every turn, so it must be cheap."""
        return Snapshot()

    def share(self) -> float:
        """How much of the work it deserves now, against the other engines of its group."""
        return 1.0

    def side_by_side(self, all_steps: Sequence[Callable[[], Steps]]) -> Group:
        """Steps of its own that can run at the same time."""
        return Group([Stage(self.board, self.settings, self.name, steps) for steps in all_steps])


class Stage(Engine):
    """An engine made of plain steps."""

    def __init__(
        self,
        board: Board,
        settings: Settings,
        name: str,
        steps: Callable[[], Generator[Any, None, Any] | Iterator[float]],
        share: Callable[[], float] = lambda: 1.0,
    ) -> None:
        super().__init__(board, settings)
        self.name, self._steps, self._share = name, steps, share

    def share(self) -> float:
        return self._share()

    def steps(self) -> Steps:
        yield from self._steps()
