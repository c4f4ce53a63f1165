"""Answers, in the user's own labels and scale."""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable
from copy import copy
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any

from cesolve.base.errors import UnsupportedError
from cesolve.base.text import in_order

if TYPE_CHECKING:
    import pandas as pd

    from cesolve.results.edits import Edits

Pair = tuple[Hashable, Hashable]
ClusterId = int | str  # a name can only come from a start

MOST_LISTED_ADDITIONS = 1_000_000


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


def _relative_gap(
    cost: float | None, lower_bound: float | None, objective: ObjectiveValue | None
) -> float | None:
    value, bound = (cost, lower_bound) if objective is None else (objective.value, objective.bound)
    if value is None or bound is None:
        return None
    if value == 0:
        return 0.0 if bound == 0 else math.inf
    return float(abs(Fraction(bound) / Fraction(value) - 1))  # a cost may be too large for a float


@dataclass(frozen=True)
class Score:
    """Agreement with a truth.

    `precision` is the share of the pairs in a cluster that truly belong together, and `recall` the share
    of the true pairs that are in a cluster. `adjusted_rand` is about 0 for chance, and at most 1.
    """

    precision: float
    recall: float
    f1: float
    adjusted_rand: float


class _ListOnDemand:
    """A field that is given a list, or `Edits` from which the list is made when it is first read."""

    def __set_name__(self, owner: type, name: str) -> None:
        self._kind = name

    def __set__(self, result: Result, pairs: list[Pair] | Edits | None) -> None:
        vars(result)["_edits" if hasattr(pairs, "labelled") else self._kind] = pairs

    def __get__(self, result: Result | None, owner: type) -> list[Pair] | None:
        if result is None:
            raise AttributeError(self._kind)  # tells `dataclass` that the field has no default
        if self._kind not in vars(result):
            vars(result)[self._kind] = list(vars(result)["_edits"].labelled(self._kind))
        return vars(result)[self._kind]


@dataclass(frozen=True, repr=False)
class Result:
    """What a run found. Without a clustering, `cost`, the three lists and `labels` are None.

    `lower_bound` is None exactly when the instance is infeasible. `objective` and `score` are None
    unless they were asked for. `options` holds the keywords that made the result. `cluster_numbers` is
    None if the clusters are numbered 1, 2, ..., which only a start changes. If a saved result left out its
    list of additions, `added` is None and `omitted_additions` is their number.
    """

    status: Status
    cost: int | float | None
    lower_bound: int | float | None
    clusters: list[set[Hashable]] | None
    added: _ListOnDemand = _ListOnDemand()
    deleted: _ListOnDemand = _ListOnDemand()
    stats: dict[str, Any] = field(default_factory=dict)
    objective: ObjectiveValue | None = None
    score: Score | None = None
    options: dict[str, Any] = field(default_factory=dict, compare=False)
    cluster_numbers: list[ClusterId] | None = None
    omitted_additions: int = 0

    def __repr__(self) -> str:
        return f"Result(status={self.status!r}, cost={self.cost!r}, lower_bound={self.lower_bound!r})"

    def _repr_html_(self) -> str:
        """For notebooks. Drawing is a layer above results, and is loaded only when one asks."""
        return import_module("cesolve.report.notebook").result_html(self)

    @property
    def gap(self) -> float | None:
        """The distance from the objective's value (or the cost) to its bound, as a share of that value.

        It is 0 if the clustering is optimal, and None if there is none.
        """
        return _relative_gap(self.cost, self.lower_bound, self.objective)

    @cached_property
    def labels(self) -> dict[Hashable, ClusterId] | None:
        """The number of each vertex's cluster, as in every output. Overlapping clusters have none."""
        if self.clusters is None:
            return None
        if len(labels := dict(rows := _memberships(self))) < len(rows):
            raise UnsupportedError(
                "a vertex is in several clusters, so it has no label; to_frame() lists them"
            )
        return labels

    def to_frame(self) -> pd.DataFrame:
        """A table with the columns `vertex` and `cluster`, and a row for each membership."""
        import pandas as pd

        if self.clusters is None:
            raise UnsupportedError(f"the result is {self.status} and has no clustering to put in a table")
        rows = _memberships(self)
        vertices = [label for label, _ in rows]
        kind = None if len(set(map(type, vertices))) == 1 else object  # or 1 beside 2.5 would become 1.0
        clusters = pd.Series([number for _, number in rows], dtype=object if has_names(self) else "int64")
        return pd.DataFrame({"vertex": pd.Series(vertices, dtype=kind), "cluster": clusters})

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


def amended(result: Result, **changes: Any) -> Result:
    """Like `dataclasses.replace`, but it does not list the edits. Not for the three lists themselves."""
    vars(changed := copy(result)).update(changes)
    vars(changed).pop("labels", None)
    return changed


def edits_behind(result: Result) -> Edits | None:
    """The instance and the assignment, for a partition that was found in this process."""
    return vars(result).get("_edits")


def streamed(result: Result, kind: str) -> Iterable[Pair]:
    """The "added" or "deleted" pairs, without holding them all."""
    if kind == "added" and result.omitted_additions:
        raise UnsupportedError("this result was saved without its additions; solve again with --all-edits")
    return (vars(result)[kind] or ()) if kind in vars(result) else vars(result)["_edits"].labelled(kind)


def edit_count(result: Result, kind: str) -> int:
    if kind == "added" and result.omitted_additions:
        return result.omitted_additions
    return len(vars(result)[kind] or ()) if kind in vars(result) else vars(result)["_edits"].count(kind)


def has_too_many_additions(result: Result) -> bool:
    """Whether they are left out of a file unless asked for. Deletions never outnumber the input's pairs."""
    if (edits := edits_behind(result)) is None:
        return result.omitted_additions > 0
    return edit_count(result, "added") > max(MOST_LISTED_ADDITIONS, len(edits.instance.pairs))


def has_names(result: Result) -> bool:
    return any(isinstance(number, str) for number in result.cluster_numbers or ())


def numbered(result: Result) -> list[tuple[ClusterId, set[Hashable]]]:
    """Each cluster with its number."""
    clusters = result.clusters or []
    return list(zip(result.cluster_numbers or range(1, len(clusters) + 1), clusters, strict=False))


def _memberships(result: Result) -> list[tuple[Hashable, ClusterId]]:
    """In the order of the input, where that is known."""
    rows = [(label, number) for number, members in numbered(result) for label in in_order(members)]
    if (edits := edits_behind(result)) is not None:
        index = edits.instance.index
        rows.sort(key=lambda row: index.get(row[0], 0))
    return rows


@dataclass(frozen=True)
class Progress:
    """The state of a run, as passed to a progress callback."""

    seconds: float
    cost: int | float | None
    lower_bound: int | float
    objective: ObjectiveValue | None = None

    @property
    def gap(self) -> float | None:
        """As for a `Result`."""
        return _relative_gap(self.cost, self.lower_bound, self.objective)


@dataclass(frozen=True)
class Verdict:
    """The outcome of checking a result. `message` says in plain words what was confirmed, or what failed."""

    accepted: bool
    certified: bool  # whether a certificate confirmed the status and the lower bound
    message: str
    cost: int | float | None = None  # the recounted cost of bare clusters, which claim none themselves

    def __bool__(self) -> bool:
        return self.accepted
