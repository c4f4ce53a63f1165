"""A user's own engine and reduction rules. Their clusterings are recounted; the rest is their claim."""

import math
from collections.abc import Callable, Hashable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from cesolve.base.arrays import IntArray, as_pairs
from cesolve.base.errors import InputError, SolverError
from cesolve.base.numbers import Number, exact, to_user, whole
from cesolve.problem.instance import Instance, weight_matrix
from cesolve.problem.recount import recount
from cesolve.search.board import Board
from cesolve.search.settings import Settings
from cesolve.solver.statistics import Statistics

_FLOAT_PRECISION = 10**9  # a bound that was summed in floats may be too high by one part in this many


class Task:
    """What an engine or a rule is given. Vertices are numbered from 0, in the order of `labels`."""

    def __init__(self, board: Board, instance: Instance, settings: Settings) -> None:
        self._board, self._stop = board, settings.stop
        self._decided: dict[str, list[tuple[int, int]]] = {"must_link": [], "cannot_link": []}
        self.instance = instance
        self.n, self.seed, self.threads = instance.n, settings.seed, settings.threads
        self.labels: list[Hashable] = list(instance.labels)
        self.pairs: IntArray = instance.pairs.copy()
        self.must_link, self.cannot_link = instance.must_link.copy(), instance.cannot_link.copy()

    @cached_property
    def weights(self) -> NDArray[np.float64]:
        """The weight of each of `pairs`: what it costs apart if positive, and together if negative."""
        return self._real(self.instance.weights)

    @property
    def is_multicut(self) -> bool:
        """Whether `pairs` and `weights` are the whole cost, since no other pair has a weight."""
        return not (self.instance.default_weight and self.instance.unlisted_count)

    @property
    def is_constrained(self) -> bool:
        """Whether a budget, a size, a count or a given pair rules out some clustering."""
        return bool(self.instance.binding) or self.instance.has_given_pairs

    @property
    def cost(self) -> int | float | None:
        """That of the best clustering so far."""
        return None if self._board.cost is None else to_user(self._board.cost, self.instance.unit)

    @property
    def seconds_left(self) -> float:
        """Infinite without a limit, and 0 after Ctrl-C."""
        return self._stop.remaining()

    def matrix(self) -> NDArray[np.float64]:
        """The weights of all pairs, listed or not."""
        return self._real(weight_matrix(self.instance))

    def offer(self, clustering: ArrayLike) -> bool:
        """Have a cluster number for each vertex recounted. True if it is feasible and the best so far."""
        numbers = np.asarray(clustering)
        if numbers.shape != (self.n,) or (self.n and numbers.dtype.kind not in "iu"):
            raise InputError(f"a clustering must be {self.n} whole numbers, one for each vertex")
        return _offer(self._board, numbers.astype(np.int64))

    def claim_bound(self, cost: Number) -> None:
        """Claim that no feasible clustering costs less. Infinity claims that there is none."""
        _claim(self._board, self.instance.total_weight + 1 if cost == math.inf else self._units(cost))

    def claim_optimal(self) -> None:
        """Claim that no clustering beats the best so far, or if there is none, that none is feasible."""
        self._board.exhausted()

    def join(self, u: int, v: int) -> None:
        """Claim, in a rule, that some optimum puts these together and agrees with all claims so far."""
        self._decided["must_link"].append(self._pair(u, v))

    def separate(self, u: int, v: int) -> None:
        """Like `join`, for two vertices in different clusters."""
        self._decided["cannot_link"].append(self._pair(u, v))

    def _pair(self, u: int, v: int) -> tuple[int, int]:
        low, high = sorted(whole(end, "a vertex") for end in (u, v))
        if low == high or high >= self.n:
            raise InputError(f"a pair must be two different numbers below {self.n}, not {u} and {v}")
        return low, high

    def _units(self, cost: Number) -> int:
        units = exact(cost, "a bound") / self.instance.unit
        return math.ceil(units - abs(units) / _FLOAT_PRECISION if isinstance(cost, float) else units)

    def _real(self, weights: IntArray) -> NDArray[np.float64]:
        unit = self.instance.unit
        return (weights.astype(object) * unit.numerator / unit.denominator).astype(float)


def run_plugins(
    board: Board, settings: Settings, run_pipeline: Callable[[Board, Settings], dict[str, Any]]
) -> dict[str, Any]:
    """Apply each rule once, and give the instance with their pairs to the engine or the pipeline."""
    statistics, instance, claimants = Statistics(board, settings.backend), board.instance, []
    for rule in settings.rules:
        task, bound = Task(board, instance, settings), board.lower_bound
        rule(task)
        statistics.rules[_name(rule)] = count = sum(map(len, task._decided.values()))
        if count or board.lower_bound > bound:
            claimants.append(f"the rule {_name(rule)}")
        for name, pairs in task._decided.items():
            instance = instance.with_pairs(name, as_pairs(pairs))
    stats: dict[str, Any] = {}
    if settings.engine is not None:
        settings.engine(task := Task(board, instance, settings))
        if any(task._decided.values()):
            raise InputError("only a rule can join or separate pairs; an engine offers clusterings")
        board.engine = _name(settings.engine)
        claimants.append(f"the engine {board.engine}")
    elif not board.closed:
        narrowed = Board(instance, lambda: _pass_up(narrowed, board))
        if board.assignment is not None:
            narrowed.offer(board.assignment)
        stats = run_pipeline(narrowed, replace(settings, rules=()))
    own = statistics.finish()
    stats = own | stats | {name: own[name] for name in ("seconds", "history")}
    return stats | {"rules": own["rules"] | stats["rules"], "claimed_by": claimants}


def _name(plugin: Callable[[Task], object]) -> str:
    return getattr(plugin, "__name__", type(plugin).__name__)


def _pass_up(narrowed: Board, board: Board) -> None:
    if narrowed.assignment is not None and narrowed.cutoff < board.cutoff:
        _offer(board, narrowed.assignment)
    _claim(board, narrowed.lower_bound)


def _offer(board: Board, assignment: IntArray) -> bool:
    try:
        return board.offer(assignment)
    except SolverError as error:
        raise _refuted(board, recount(board.instance, assignment).cost) from error


def _claim(board: Board, bound: int) -> None:
    if board.cost is not None and bound > board.cost:
        raise _refuted(board, board.cost)
    board.raise_bound(bound)


def _refuted(board: Board, cost: int) -> InputError:
    found = to_user(cost, board.instance.unit)
    return InputError(f"your engine or rule made a false claim: it rules out a clustering of cost {found}")
