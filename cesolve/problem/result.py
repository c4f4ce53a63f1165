"""Answers, in the user's own labels and scale."""

from collections.abc import Hashable
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any


class Status(StrEnum):
    OPTIMAL = "optimal"  # proved
    FEASIBLE = "feasible"  # stopped with a gap
    INFEASIBLE = "infeasible"  # proved
    UNKNOWN = "unknown"  # stopped with nothing


@dataclass(frozen=True)
class ObjectiveValue:
    """The modularity of a clustering, or its disagreements, and a `bound` that no clustering beats."""

    name: str
    value: int | float | None
    bound: int | float | None


@dataclass(frozen=True)
class Result:
    """What a run found. Without a clustering, `cost` and the three lists are None.

    `lower_bound` is None exactly when the instance is infeasible. `objective` is None unless one was
    asked for.
    """

    status: Status
    cost: int | float | None
    lower_bound: int | float | None
    clusters: list[set[Hashable]] | None = field(repr=False)
    added: list[tuple[Hashable, Hashable]] | None = field(repr=False)
    deleted: list[tuple[Hashable, Hashable]] | None = field(repr=False)
    stats: dict[str, Any] = field(default_factory=dict, repr=False)
    objective: ObjectiveValue | None = field(default=None, repr=False)

    @property
    def assurance(self) -> str:
        """In plain words, how far this result can be relied on. `cesolve.check` can go further."""
        recounted = "The clustering was recounted against the input."
        unchecked = "that has not been checked independently."
        words = {
            Status.OPTIMAL: f"{recounted} The solver claims that it is optimal; {unchecked}",
            Status.FEASIBLE: f"{recounted} It is not proved optimal.",
            Status.INFEASIBLE: f"The solver claims that no clustering meets the constraints; {unchecked}",
            Status.UNKNOWN: "The run stopped before it found a clustering or proved that there is none.",
        }[self.status]
        if isinstance(claimants := self.stats.get("claimed_by"), list) and claimants:
            words += f" The status and the bound rest on the claims of {' and '.join(map(str, claimants))}."
        return words


@dataclass(frozen=True)
class Progress:
    """The state of a run, as passed to a progress callback."""

    seconds: float
    cost: int | float | None
    lower_bound: int | float


@dataclass(frozen=True)
class Verdict:
    """The outcome of checking a result. `message` says in plain words what was confirmed, or what failed."""

    accepted: bool
    certified: bool  # whether a certificate confirmed the status and the lower bound
    message: str

    def __bool__(self) -> bool:
        return self.accepted
