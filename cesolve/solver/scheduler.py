"""The one scheduler: it shares any number of threads between all boards and engines.

Tasks form a tree. A task that has yielded a group waits, and its turns go to the group's member that
is furthest behind. Shares are measured in counted work, so a run on one thread can be repeated.
"""

from __future__ import annotations

import math
import threading
from bisect import insort
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass
from operator import attrgetter

from cesolve.base.stopping import Stopped, watching
from cesolve.base.threads import CallQueue, cores_at_work, current_queue
from cesolve.search.board import Board
from cesolve.search.engine import Engine, Group, Steps
from cesolve.search.settings import Settings

_IDLE_SECONDS = 0.002
# Work on one board before the next gets its turn; enough for a first clustering.
_FIRST_VISIT, _FIRST_VISIT_PER_PAIR = 30_000, 3
_LENDING_SLICES, _MINOR_BESIDE_LENDER, _MINOR_BESIDE_ANY = 3, 0.4, 0.05
_MAJOR = 0.4  # the least share of an engine that is expected to pay
_SOLO_WORK = 30_000  # most runs end before further threads would pay


@dataclass(eq=False)
class _Task:
    steps: Steps
    board: Board
    engine: Engine | None = None
    work: float = 0.0  # an engine's is divided by its share
    group: Group | None = None
    running: bool = False
    ended: bool = False
    lends: int = 0  # for so many more slices, it is taken to have calls for other threads

    @property
    def rank(self) -> float:
        """Boards get ever longer visits, so that few of them hold their arrays at the same time."""
        if self.engine:
            return self.work
        first = _FIRST_VISIT + _FIRST_VISIT_PER_PAIR * len(self.board.instance.pairs)
        return int(math.log(1 + 3 * self.work / first, 4))


_Path = list[tuple[Group, _Task]]


class Scheduler:
    def __init__(self, settings: Settings, steps_for: Callable[[Board], Steps]) -> None:
        self._settings, self._steps_for = settings, steps_for
        self._lock, self._calls = threading.Lock(), CallQueue(settings.threads, settings.workers)
        self._root, self._has_ended = Group([]), False

    def run(self, board: Board, steps: Steps) -> None:
        """Until the steps end, the board is closed or the stop is reached."""
        self._root.tasks = [root := _Task(steps, board)]
        try:
            self._work(_SOLO_WORK if self._settings.threads > 1 else math.inf)
            if not self._has_ended:
                with ThreadPoolExecutor(self._settings.threads - 1) as pool:
                    others = [pool.submit(self._work, math.inf) for _ in range(self._settings.threads - 1)]
                    self._work(math.inf)
                for future in others:
                    future.result()
        finally:
            _wind_up(root)

    def _work(self, effort: float) -> None:
        stop, token = self._settings.stop, current_queue.set(self._calls)
        try:
            with watching(stop), suppress(Stopped):
                while effort > 0 and not (self._has_ended or self._root.finished or stop.reached()):
                    if not self._calls.run_one():
                        effort -= self._take_turn()
        finally:
            self._has_ended |= effort > 0  # also ends the other threads when this one fails
            current_queue.reset(token)

    def _take_turn(self) -> float:
        idle, beside_lender = set[_Task](), _MINOR_BESIDE_LENDER
        while True:
            with self._lock:
                path = self._choose(self._root, idle, beside_lender)
            if not path:
                has_waited = beside_lender == _MINOR_BESIDE_ANY
                if self._root.finished or has_waited or self._calls.run_one(_IDLE_SECONDS):
                    return 0
                beside_lender = _MINOR_BESIDE_ANY  # no call came, so the lender is in a long serial stretch
                continue
            task = path[-1][1]
            outcome, cores = next(task.steps, None), cores_at_work()
            with self._lock:
                task.running, task.ended = False, outcome is None
                task.lends = _LENDING_SLICES if self._calls.has_lent() else max(task.lends - 1, 0)
                if task.board.closed and task.engine and task.board.engine is None:
                    task.board.engine = task.engine.name
                task.group = outcome if isinstance(outcome, Group) else None
                if outcome is None or isinstance(outcome, Group):
                    return 0
                if outcome:
                    _charge(path, outcome, idle, cores)
                    return outcome
            idle.add(task)

    def _choose(self, group: Group, idle: set[_Task], beside_lender: float) -> _Path:
        """The way down to a task that can run, which is marked as running. Empty if there is none."""
        if group.members:
            behind = group.tasks[0].work if group.tasks else 0.0
            group.tasks[:0] = [self._task_for(member, behind) for member in group.members]
            group.members = []
        position, least_share = 0, 0.0
        while position < len(group.tasks):
            task = group.tasks[position]
            if not task.running and (task.ended or task.board.closed):
                del group.tasks[position]
                continue
            position += 1
            if task.engine and task.running:
                least = task.engine.share() * (beside_lender if task.lends else _MINOR_BESIDE_ANY)
                least_share = max(least_share, least)
            elif task.engine and least_share and task.engine.share() < least_share:
                continue  # it has had its share, and would cost the other this thread or the interpreter
            if task.running or task in idle:
                continue
            if task.group is not None and task.group.effort > 0:
                if below := self._choose(task.group, idle, beside_lender):
                    return [(group, task), *below]
                if not task.group.finished:
                    if task.engine and any(each.running and each.lends for each in task.group.tasks):
                        least_share = max(least_share, task.engine.share() * beside_lender)
                    continue
            task.running = True
            return [(group, task)]
        return []

    def _task_for(self, member: Engine | Board, work: float) -> _Task:
        if isinstance(member, Board):
            return _Task(self._steps_for(member), member)
        return _Task(member.steps(), member.board, member, work)


def _charge(path: _Path, work: float, idle: set[_Task], cores: int) -> None:
    for group, task in path:
        group.effort -= work
        rank = task.rank if len(group.tasks) > 1 else None
        if task.engine and rank is not None:
            # Idle time earns no credit, and time on a spare thread is no debt.
            task.work = min([task.work, *(each.work for each in group.tasks if each not in idle)])
            for other in idle.intersection(group.tasks):
                other.work = max(other.work, task.work)
        task.work += work / _share(task.engine, cores) if task.engine else work
        if rank is not None and task.rank != rank and task in group.tasks:
            group.tasks.remove(task)
            insort(group.tasks, task, key=attrgetter("rank"))


def _share(engine: Engine, cores: int) -> float:
    """A minor engine only runs in case the estimates mislead, so further cores go to the others."""
    return share if (share := engine.share()) >= _MAJOR else share / cores


def _wind_up(task: _Task) -> None:
    """Close the steps from the bottom up, so that each can still pass on what its subproblems found."""
    for below in task.group.tasks if task.group else ():
        _wind_up(below)
    task.steps.close()
