"""One run of a suite, as it is sent to the process or machine that carries it out."""

import hashlib
from dataclasses import dataclass, field
from fractions import Fraction
from typing import Any

import numpy as np

from cesolve.base.arrays import IntArray, groups
from cesolve.base.errors import InputError
from cesolve.base.numbers import to_user
from cesolve.base.parameter import Parameter
from cesolve.problem.constraints.listed_only import ListedOnly
from cesolve.problem.instance import Instance
from cesolve.problem.objectives.table import OBJECTIVES
from cesolve.problem.parameters import CONSTRAINTS, COST, Condition
from cesolve.problem.recount import recount
from cesolve.problem.stated import BY_VERTEX, stated_value
from cesolve.search.settings import SOLVING

Record = dict[str, Any]

GROUPS = "one_per_group"
"""A constraint that is no number, and so is part of the digest of a graph."""


def minimised(record: Record) -> Record:
    """The record with what its run minimised as `cost` and `lower_bound`. Under min-max that is no cost."""
    if (kind := OBJECTIVES.get(record.get("objective") or "")) is None or not kind.tightens:
        return record
    figures = {"cost": record.get("objective_value"), "lower_bound": record.get("objective_bound")}
    return record | figures | {"editing_cost": record.get("cost")}


def suite_bounds() -> dict[str, Condition]:
    """The constraints that a suite can set to a number, and that a record has a column for."""
    return {name: row for name, row in CONSTRAINTS.items() if row.in_suites and row.is_number}


def suite_settings() -> dict[str, Parameter]:
    """Likewise for how to solve."""
    return {name: row for name, row in SOLVING.items() if row.in_suites}


def as_keywords(settings: Record) -> dict[str, Any]:
    """For `make_settings`, from the form that suites and records have."""
    return {
        name: list(filter(None, value.split("+"))) if SOLVING[name].domain.is_list else value
        for name, value in settings.items()
    }


@dataclass(frozen=True)
class Contender:
    """One of our backends with its settings, or an outside `command`."""

    name: str
    settings: Record = field(default_factory=dict)  # a value for each of `suite_settings`
    certificate: bool = False
    tuning: dict[str, float] = field(default_factory=dict)  # what differs from `Tuning()`
    engine: str | None = None  # "module:function" or "file.py:function", as are the rules
    rules: tuple[str, ...] = ()
    optional: bool = False  # whether it is left out if they need a package that is missing
    command: tuple[str, ...] = ()
    exact: bool = True  # whether the command claims an optimum by ending before its limit
    place: str = field(default="", compare=False, repr=False)  # its key in the suite file

    @property
    def backend(self) -> str | None:
        return self.settings.get("backend")


@dataclass(frozen=True)
class RunLimits:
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
    solver: Contender
    seed: int
    limits: RunLimits
    folder: str  # of the suite file; an outside command runs there


def needs_of(instance: Instance, assignment: IntArray) -> dict[str, Any]:
    """The tightest bounds that a clustering meets. For groups, the i-th members of all clusters form one."""
    tally, clusters = recount(instance, assignment), groups(assignment)
    return {
        **{name: row.needed(tally.counts) for name, row in CONSTRAINTS.items() if row.needed is not None},
        "max_edits": tally.cost * instance.unit,
        GROUPS: {instance.labels[v]: rank for members in clusters for rank, v in enumerate(members.tolist())},
    }


def one_step_tighter(instance: Instance, assignment: IntArray, name: str) -> Any:
    """A bound that the clustering just fails to meet, or None if there is none."""
    needs = needs_of(instance, assignment)
    if name == GROUPS:  # one group too few for the largest cluster
        count = needs["max_size"] - 1
        return {label: rank % count for label, rank in needs[GROUPS].items()} if count else None
    row = CONSTRAINTS[name]
    step = instance.unit if row.domain is COST else 1
    try:
        bound = row.checked(needs[name] + (-step if row.is_upper else step))
    except InputError:
        return None
    return bound if bound >= 0 else None


def describe(instance: Instance) -> Record:
    """The size and the uniform bounds of an instance, and under `graph` a digest of everything else."""
    fields: Record = {"vertices": instance.n, "edges": len(instance.edges)}
    rest = [instance.pairs, instance.weights, instance.is_edge, instance.mass]
    rest += [] if instance.surplus is None else [instance.surplus]
    for name, row in CONSTRAINTS.items():
        if name in suite_bounds() and (value := stated_value(row, instance)) != BY_VERTEX:
            fields[name] = to_user(1, Fraction(value)) if isinstance(value, str) else value
        else:
            rest += [np.array(name), np.asarray(row.value_in(instance))]
    if instance.unlisted_free or instance.constraint(ListedOnly):
        fields["unlisted"] = "forbidden" if instance.constraint(ListedOnly) else "free"
    if (objective := instance.objective) is not None:
        fields["objective"] = objective.name
    meaning = (instance.default_weight, instance.unit, instance.unlisted_free, fields.get("unlisted"))
    digest = hashlib.sha256(
        repr((*meaning, objective and (objective.name, objective.offset, objective.slope))).encode()
    )
    for array in rest:
        content = repr(array.tolist()).encode() if array.dtype == object else array.tobytes()
        digest.update(b"%d:" % len(content) + content)
    return {"graph": digest.hexdigest()[:16], **fields}
