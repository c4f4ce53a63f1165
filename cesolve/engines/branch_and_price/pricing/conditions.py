"""What makes a cluster feasible, as counting conditions, and what follows from them."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cesolve.engines.branch_and_price.clusters import ClusterSpace
from cesolve.problem.arrays import BoolArray, IntArray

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


def conditions_of(space: ClusterSpace, mates: BoolArray, rivals: BoolArray) -> Conditions:
    n, least = len(space.weight), space.min_size
    others, nothing = ~np.eye(n, dtype=bool), (np.zeros((n, n), np.int8), np.full(n, n))
    families = dict(zip(space.names, zip(space.coefficient, space.limit, strict=True), strict=True))
    strangers, most_strangers = families.get("add", nothing)
    least_kept = -families.get("delete", nothing)[1]
    if (strangers == (others & ~space.adjacent)).all():
        least_kept = np.maximum(least_kept, least - 1 - most_strangers)
    kinds = (
        (space.adjacent, least_kept),
        (-strangers, -most_strangers),
        (others, np.full(n, least - 1)),
        (mates, mates.sum(axis=1)),
        (-rivals.astype(np.int8), np.zeros(n, np.int64)),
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
    _, owner, terms, need = conditions
    forced: list[tuple[int, int]] = []
    rising = terms.clip(0)
    while True:
        highest = np.einsum("ij,j->i", terms, status == IN) + np.einsum("ij,j->i", rising, status == OPEN)
        slack, of_owner = highest - need, np.append(status, IN)[owner]
        if ((slack < 0) & (of_owner == IN)).any():
            return forced, False
        exhausted = terms[(slack == 0) & (of_owner == IN)] * (status == OPEN)
        verdict = exhausted.max(axis=0, initial=0)
        verdict[(exhausted < 0).any(axis=0)] = OUT
        verdict[owner[(slack < 0) & (of_owner == OPEN)]] = OUT
        decided = np.flatnonzero(verdict)
        if len(decided) == 0:
            return forced, True
        status[decided] = verdict[decided]
        forced += zip(decided.tolist(), verdict[decided].tolist(), strict=True)


def undecided(conditions: Conditions, status: Status) -> tuple[IntArray, IntArray]:
    """The conditions that could still fail, and what each needs from the open vertices."""
    name, owner, terms, need = conditions
    rest = need - terms[:, status == IN].sum(axis=1)
    of_owner = np.append(status, IN)[owner]
    repeats_size = (of_owner == IN) & (name % KINDS == _SIZE_KIND) & (name < KINDS * len(status))
    can_fail = np.minimum(terms[:, status == OPEN], 0).sum(axis=1) < rest
    rows = np.flatnonzero(can_fail & (of_owner != OUT) & ~repeats_size)
    return rows, rest[rows]
