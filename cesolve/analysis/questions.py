"""What the analyses share: they all put their questions to the pipeline."""

from cesolve.api import Solver
from cesolve.base.errors import CesolveError, UnsupportedError
from cesolve.base.stopping import Stop
from cesolve.problem.instance import Instance
from cesolve.search.board import Board
from cesolve.search.settings import Settings


class IncompleteError(CesolveError):
    """A time limit or an interruption ended a list or a count before it was complete."""


def refuse_overlap(instance: Instance, analysis: str) -> None:
    if instance.max_splits.any():
        raise UnsupportedError(
            f"{analysis} works on partitions, and not on overlapping clusters (max_splits)"
        )


def require_time(stop: Stop) -> None:
    """Raise rather than let a part of an answer pass for all of it."""
    if stop.reached():
        cause = "interrupted" if stop.requested else "stopped by the time limit"
        raise IncompleteError(f"{cause} before all clusterings were found")


def proved(instance: Instance, settings: Settings) -> Board:
    """A board that holds an optimal clustering, or the proof that there is none."""
    if not (board := Solver(instance, settings).run()).closed:
        require_time(settings.stop)
        raise UnsupportedError("the solver could not prove the least cost, so clusterings cannot be listed")
    return board
