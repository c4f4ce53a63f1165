"""What makes a cluster feasible, as counting conditions, and what follows from them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import BoolArray, IntArray
from cesolve.compiled.jit import inline, int64, kernel
from cesolve.engines.branch_and_price.clusters import ClusterSpace

IN, OPEN, OUT = 1, 0, -1
Status = NDArray[np.int8]

KINDS = 5
_SIZE_KIND = 2


class Conditions(NamedTuple):
    """If `owner` is in the cluster, `terms` summed over the cluster is at least `need`.

    Those on the size alone have the owner n, which stands for a vertex that is always in.
    """

    name: IntArray  # as certificates number them
    owner: IntArray
    terms: NDArray[np.int16]  # each -1, 0 or 1
    need: IntArray


def further_families(space: ClusterSpace) -> list[str]:
    """Those whose conditions follow the ones that every problem has."""
    return [name for name in space.names if name not in ("add", "delete")]


def conditions_of(space: ClusterSpace, must_link: BoolArray, cannot_link: BoolArray) -> Conditions:
    n, least = len(space.weight), space.min_size
    others, nothing = ~np.eye(n, dtype=bool), (np.zeros((n, n), np.int8), np.full(n, n))
    families = dict(zip(space.names, zip(space.coefficient, space.limit, strict=True), strict=True))
    non_neighbours, most_non_neighbours = families.get("add", nothing)
    least_kept = -families.get("delete", nothing)[1]
    if (non_neighbours == (others & ~space.adjacent)).all():
        least_kept = np.maximum(least_kept, least - 1 - most_non_neighbours)
    kinds = (
        (space.adjacent, least_kept),
        (-non_neighbours, -most_non_neighbours),
        (others, np.full(n, least - 1)),
        (must_link, must_link.sum(axis=1)),
        (-cannot_link.astype(np.int8), np.zeros(n, np.int64)),
    )
    further = [families[name] for name in further_families(space)]
    by_vertex = np.stack([terms for terms, _ in kinds], axis=1, dtype=np.int16).reshape(-1, n)
    terms = np.vstack(
        (by_vertex, np.ones(n), -np.ones(n), *(-rows for rows, _ in further)),
        dtype=np.int16,
        casting="unsafe",
    )
    need = np.concatenate(
        (
            np.stack([need for _, need in kinds], axis=1).ravel(),
            (least, -space.max_size),
            *(-limit for _, limit in further),
        )
    )
    owner = np.concatenate((np.repeat(np.arange(n), KINDS), (n, n), np.tile(np.arange(n), len(further))))
    name = np.flatnonzero(np.minimum(terms, 0).sum(axis=1) < need)
    return Conditions(name, owner[name], terms[name], need[name])


def deduce(conditions: Conditions, status: Status) -> tuple[list[tuple[int, int]], bool]:
    """Decide the vertices that have no choice, in place.

    Returns them in order with their new status, and whether a feasible cluster may remain.
    """
    count, is_possible = _deduce(conditions, status, forced := np.empty(len(status), np.int64))
    return [(vertex, int(status[vertex])) for vertex in forced[:count].tolist()], is_possible


def undecided(conditions: Conditions, status: Status) -> tuple[IntArray, IntArray]:
    """The conditions that could still fail, and what each needs from the open vertices."""
    rows, rest = np.empty((2, len(conditions.need)), np.int64)
    count = _list_undecided(conditions, status, rows, rest)
    return rows[:count], rest[:count]


@inline
def _owner_status(conditions: Conditions, row: int, status: Status) -> int:
    return int64(status[conditions.owner[row]]) if conditions.owner[row] < len(status) else IN


@inline
def _standing(conditions: Conditions, row: int, status: Status) -> tuple[int, int, int]:
    """What a condition needs from the open vertices, and the least and the most that they can give."""
    given = least = most = 0
    for vertex in range(len(status)):
        term = conditions.terms[row, vertex]
        given += term * (status[vertex] == IN)
        least += min(term, 0) * (status[vertex] == OPEN)
        most += max(term, 0) * (status[vertex] == OPEN)
    return conditions.need[row] - given, least, most


@kernel
def _deduce(conditions: Conditions, status: Status, forced: IntArray) -> tuple[int, bool]:
    count, before = 0, -1
    while count > before:
        before = count
        for row in range(len(conditions.need)):
            of_owner = _owner_status(conditions, row, status)
            if of_owner == OUT:
                continue
            rest, _, most = _standing(conditions, row, status)
            if most < rest and of_owner == IN:
                return count, False
            if most < rest:
                status[conditions.owner[row]], forced[count], count = OUT, conditions.owner[row], count + 1
            for vertex in range(len(status) if most == rest and of_owner == IN else 0):
                if status[vertex] == OPEN and conditions.terms[row, vertex]:
                    status[vertex], forced[count], count = conditions.terms[row, vertex], vertex, count + 1
    return count, True


@kernel
def _list_undecided(conditions: Conditions, status: Status, rows: IntArray, rest: IntArray) -> int:
    count = 0
    for row, name in enumerate(conditions.name):
        of_owner = _owner_status(conditions, row, status)
        repeats_size = of_owner == IN and name % KINDS == _SIZE_KIND and name < KINDS * len(status)
        if of_owner != OUT and not repeats_size:
            rows[count], (rest[count], least, _) = row, _standing(conditions, row, status)
            count += least < rest[count]
    return count
