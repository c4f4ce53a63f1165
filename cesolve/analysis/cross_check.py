"""Solving one instance on every named backend, and comparing the answers."""

import time
import warnings
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Unpack

from cesolve.analysis.questions import refuse_overlap
from cesolve.api import Solver
from cesolve.base.errors import CesolveWarning, SolverError, UnsupportedError
from cesolve.io.keywords import Keywords
from cesolve.problem.goals import Threshold
from cesolve.problem.instance import Instance
from cesolve.results.answers import result_of
from cesolve.results.result import Result
from cesolve.search.board import Board
from cesolve.search.settings import RULES, Settings
from cesolve.solver.pipeline import run_pipeline


@dataclass(frozen=True)
class Run:
    """One backend's answer. `status` is a `Status` value, or "refused" or "failed" with a `message`.

    Under min-max, `cost` and `lower_bound` are the objective's value and bound.
    """

    backend: str
    kernel: bool
    status: str
    cost: int | float | None
    lower_bound: int | float | None
    seconds: float
    message: str | None = None

    @property
    def name(self) -> str:
        return f"{self.backend} {'with' if self.kernel else 'without'} the kernel"

    @property
    def finished(self) -> bool:
        """Whether the run ended with a proof."""
        return self.status in ("optimal", "infeasible")


@dataclass(frozen=True)
class CrossCheck:
    """The runs, what they contradict each other on, and their best clustering and bound together.

    After a disagreement `result` keeps the best clustering, which was recounted, but no run's bound.
    """

    runs: list[Run]
    disagreements: list[str]
    result: Result = field(repr=False)

    @property
    def agreed(self) -> bool:
        """Whether every run finished and all gave the same answer."""
        return not self.disagreements and all(run.finished for run in self.runs)


def cross_check(graph: Any, **keywords: Unpack[Keywords]) -> CrossCheck:
    """Solve with CBC, CP-SAT, HiGHS and branching, each with and without the kernel, and compare.

    The arguments are those of `cesolve.solve`. The runs share `time_limit`. A run that is
    stopped never counts as agreeing, but its clustering or bound can still contradict another run.
    Where CBC cannot run, it is left out with a warning.
    """
    solver = Solver.of(graph, keywords)
    with solver.interruptible():
        return cross_check_with(solver.instance, solver.settings)


def cross_check_with(instance: Instance, settings: Settings) -> CrossCheck:
    if settings.backend != "auto" or not settings.kernel or settings.disabled.difference(RULES):
        raise UnsupportedError("a cross-check chooses its own backends, each with and without the kernel")
    refuse_overlap(instance, "a cross-check")
    backends = _backends()
    ways = [(backend, kernel) for kernel in (True, False) for backend in backends]
    began, boards, runs = time.monotonic(), [Board(instance) for _ in ways], []
    for done, (board, (backend, kernel)) in enumerate(zip(boards, ways, strict=True)):
        stop = settings.stop.share(1 / (len(ways) - done))
        runs.append(_run(board, replace(settings, backend=backend, kernel=kernel, stop=stop)))
    disagreements = _disagreements(runs, boards)
    merged = Board(instance)
    for board in boards:
        if board.assignment is not None:
            merged.offer(board.assignment)
    if not disagreements:
        merged.raise_bound(max(board.lower_bound for board in boards))
    stats: dict[str, Any] = {"backend": "cross-check", "seconds": round(time.monotonic() - began, 6)}
    check = CrossCheck(runs, disagreements, result_of(merged, stats))
    stats["cross_check"] = {
        "agreed": check.agreed,
        "disagreements": disagreements,
        "runs": list(map(asdict, runs)),
    }
    return check


def _backends() -> list[str]:
    from cesolve.engines.mip.cbc import executable

    others = ["cpsat", "highs", "branch"]
    try:
        executable()
    except UnsupportedError as error:
        warnings.warn(f"the cross-check goes on without CBC: {error}", CesolveWarning, stacklevel=1)
        return others
    return ["cbc", *others]


def _run(board: Board, settings: Settings) -> Run:
    began, trouble, message = time.monotonic(), None, None
    try:
        if not settings.stop.reached():
            run_pipeline(board, settings)
    except UnsupportedError as error:
        trouble, message = "refused", str(error)
    except SolverError as error:
        trouble, message = "failed", str(error)
    result, seconds = result_of(board, {}), round(time.monotonic() - began, 6)
    status = trouble or result.status.value
    figures = result.cost, result.lower_bound
    if result.objective is not None and isinstance(board.goal, Threshold):
        figures = result.objective.value, result.objective.bound
    return Run(settings.backend, settings.kernel, status, *figures, seconds, message)


def _disagreements(runs: list[Run], boards: list[Board]) -> list[str]:
    """Two runs contradict each other exactly when one's clustering beats the other's bound."""
    found = [f"{run.name} failed: {run.message}" for run in runs if run.status == "failed"]
    solved = [(board.cost, run) for board, run in zip(boards, runs, strict=True) if board.cost is not None]
    if solved:
        cost, witness = min(solved, key=lambda entry: entry[0])
        for board, run in zip(boards, runs, strict=True):
            if board.lower_bound > cost:
                claim = (
                    "there is no clustering"
                    if board.infeasible
                    else f"none costs less than {run.lower_bound}"
                )
                found.append(
                    f"{witness.name} found a clustering of cost {witness.cost}, "
                    f"but {run.name} says that {claim}"
                )
    return found
