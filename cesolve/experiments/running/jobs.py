"""One run of a suite, as it is sent to the process or machine that carries it out."""

import hashlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from cesolve.base.arrays import IntArray, groups
from cesolve.base.numbers import to_user
from cesolve.problem.constraints.base import UNBOUNDED
from cesolve.problem.constraints.cluster_count import ClusterCount
from cesolve.problem.constraints.listed_only import ListedOnly
from cesolve.problem.constraints.max_changes import MaxChanges
from cesolve.problem.constraints.max_size import MaxSize
from cesolve.problem.constraints.one_per_group import OnePerGroup
from cesolve.problem.instance import Instance
from cesolve.problem.recount import recount

Record = dict[str, Any]

BOUNDS = {"max_add": "a", "max_delete": "d", "min_size": "s", "max_edits": "k"} | {
    name: name for name in ("outliers", "max_size", "min_clusters", "max_clusters", "max_changes")
}
"""The constraints that a suite can set, with their short names."""

GROUPS = "one_per_group"
"""A constraint that is no number, and so is part of the digest of a graph."""


@dataclass(frozen=True)
class Solver:
    """One of our backends with its settings, or an outside `command`."""

    name: str
    backend: str | None = None
    kernel: bool = True
    threads: int = 1
    disable: tuple[str, ...] = ()
    certificate: bool = False
    engine: str | None = None  # "module:function" or "file.py:function", as are the rules
    rules: tuple[str, ...] = ()
    optional: bool = False  # whether it is left out if they need a package that is missing
    command: tuple[str, ...] = ()
    exact: bool = True  # whether the command claims an optimum by ending before its limit
    place: str = field(default="", compare=False, repr=False)  # its key in the suite file


@dataclass(frozen=True)
class Limits:
    time_limit: float
    memory_limit: float  # megabytes
    grace: float  # how long a run may overstay its time limit before it is killed
    check_time_limit: float
    clock: str  # "wall" or "cpu": what the time limit counts

    @property
    def wall_limit(self) -> float | None:
        return self.time_limit if self.clock == "wall" else None


@dataclass(frozen=True)
class Job:
    instance: Instance
    truth: IntArray | None
    tighten: tuple[str, ...]  # bounds still to be set one step tighter than an optimum needs
    solver: Solver
    seed: int
    limits: Limits
    folder: str  # of the suite file; an outside command runs there


def needs_of(instance: Instance, assignment: IntArray) -> dict[str, Any]:
    """The tightest bounds that a clustering meets. For groups, the i-th members of all clusters form one."""
    tally, clusters = recount(instance, assignment), groups(assignment)
    sizes = [len(members) for members in clusters]
    return {
        "max_add": int(tally.additions.max(initial=0)),
        "max_delete": int(tally.deletions.max(initial=0)),
        "min_size": min(sizes, default=1),
        "max_edits": tally.cost * instance.unit,
        "max_size": max(sizes, default=1),
        "min_clusters": len(sizes),
        "max_clusters": max(len(sizes), 1),
        "max_changes": int((tally.additions + tally.deletions).max(initial=0)),
        GROUPS: {instance.labels[v]: rank for members in clusters for rank, v in enumerate(members.tolist())},
    }


def one_step_tighter(instance: Instance, assignment: IntArray, name: str) -> Any:
    """A bound that the clustering just fails to meet, or None if there is none."""
    needs = needs_of(instance, assignment)
    if name == GROUPS:  # one group too few for the largest cluster
        count = needs["max_size"] - 1
        return {label: rank % count for label, rank in needs[GROUPS].items()} if count else None
    step = {"min_size": 1, "min_clusters": 1, "max_edits": -instance.unit}.get(name, -1)
    return bound if (bound := needs[name] + step) >= (name in ("max_size", "max_clusters")) else None


def describe(instance: Instance) -> Record:
    """The size and the uniform bounds of an instance, and under `graph` a digest of everything else."""
    fields: Record = {"vertices": instance.n, "edges": len(instance.edges)}
    arrays = [instance.pairs, instance.weights, instance.is_edge, instance.must_link, instance.cannot_link]
    for name in ("max_add", "max_delete"):
        fields[name], varying = _uniform(getattr(instance, name))
        arrays.append(varying)
    digest = hashlib.sha256(repr((instance.n, instance.default_weight, str(instance.unit))).encode())
    for array in (*arrays, instance.max_splits):
        content = repr(array.tolist()).encode() if array.dtype == object else array.tobytes()
        digest.update(b"%d:" % len(content) + content)
    limit = None if instance.max_edits is None else to_user(instance.max_edits, instance.unit)
    bounds = {"min_size": instance.min_size, "max_edits": limit, "outliers": instance.outliers}
    more_fields, traits = _where_present(instance)
    for trait in traits:
        digest.update(trait)
    return {"graph": digest.hexdigest()[:16], **fields, **bounds, **more_fields}


def _uniform(budgets: IntArray) -> tuple[int | None, IntArray]:
    """The budget that all vertices have, and otherwise the budgets."""
    if len(distinct := np.unique(budgets)) != 1:
        return None, budgets
    return int(distinct[0]) if distinct[0] < UNBOUNDED else None, budgets[:0]


def _where_present(instance: Instance) -> tuple[Record, list[bytes]]:
    """Fields, and bytes for the digest. An instance without them keeps the identity of its stored runs."""
    fields: Record = {}
    traits = [b"mass" + instance.mass.tobytes()] if instance.has_masses else []
    if size := instance.constraint(MaxSize):
        fields["max_size"] = size.size
    if count := instance.constraint(ClusterCount):
        fields["min_clusters"] = count.least or None
        fields["max_clusters"] = count.most if count.most < UNBOUNDED else None
    if changes := instance.constraint(MaxChanges):
        fields["max_changes"], varying = _uniform(changes.budget)
        traits += [b"changes" + varying.tobytes()] if len(varying) else []
    if grouping := instance.constraint(OnePerGroup):
        traits.append(b"groups" + grouping.group.tobytes())
    if instance.unlisted_free or instance.constraint(ListedOnly):
        fields["unlisted"] = "forbidden" if instance.constraint(ListedOnly) else "free"
        traits.append(f"{fields['unlisted']} {instance.unlisted_free}".encode())
    if instance.objective is not None:
        fields["objective"] = instance.objective.name
        traits.append(repr(instance.objective).encode())
    return fields, traits
