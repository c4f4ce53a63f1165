"""What an engine publishes about its work. The portfolio and the other engines read nothing else of it."""

import math
from collections.abc import Callable
from typing import NamedTuple

from cesolve.base.proofs import Proof
from cesolve.problem.contraction import ContractedGraph

Sides = list[tuple[list[int], list[int]]]


class Fixing(NamedTuple):
    """If any clustering beats the cutoff, one of this graph does."""

    graph: ContractedGraph
    steps: list[Proof]
    strongest_cuts: Callable[[int], Sides]  # so many 2-partition cuts, by their multipliers


class Snapshot(NamedTuple):
    """The defaults are those of an engine that has yet to start."""

    bound: int = 0  # proved by this engine alone
    estimate: float = -1.0  # what it expects to prove, or -1
    projected_work: float = math.inf  # of its whole search
    has_started: bool = False  # its set-up is done
    is_huge: bool = False  # it has so many variables that its bound will take minutes
    is_promising: bool = False  # its present method looks able to close the gap
    is_tailing_off: bool = False  # at its present pace, the bound would be long in closing the gap
    is_branching: bool = False  # its tree has begun, and little of it is closed
    has_stalled: bool = False  # that has been so for a while
    rounds_well: bool = False  # its suggestions are better starts than local search would find
    wanted_share: float = 0.0  # by its own record, where it keeps one
    fixing: Fixing | None = None


Snapshots = Callable[[str], Snapshot]
"""The latest snapshot of the engine with this name."""


def no_snapshots(_name: str) -> Snapshot:
    return Snapshot()
