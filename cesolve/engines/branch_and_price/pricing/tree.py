"""Exact pricing by branching on vertices, under the semidefinite bound. It suits large clusters."""

from collections.abc import Iterator
from copy import copy
from functools import partial
from typing import Any

import numpy as np

from cesolve.base.threads import Calls, thread_count, worker_count
from cesolve.compiled.randomness import seeded
from cesolve.engines.branch_and_price.clusters import Flags
from cesolve.engines.branch_and_price.pricing.combinatorial import CombinatorialBound
from cesolve.engines.branch_and_price.pricing.conditions import IN, OPEN, OUT, Status, deduce
from cesolve.engines.branch_and_price.pricing.semidefinite import (
    Multipliers,
    PricingProblem,
    SemidefiniteBound,
)

_SWEEPS = 20
_MOST_BATCHES = 12
_HORIZON = 4
_COARSE, _FINE = 16, 4096  # parts of a typical weight. Coarse multipliers make a short certificate.
_SLICE, _REMOTE_SLICE, _WORK_AT_HOME = 15_000, 300_000, 500_000
_MOST_STACKED_PAIRS = 8_000_000  # a waiting node's warm start takes about 70 bytes for each


class TreePricing:
    """Its steps end with an underpriced cluster in `found`, or else show that there is none."""

    def __init__(
        self, problem: PricingProblem, counting: CombinatorialBound | None, keeps_tree: bool
    ) -> None:
        root = np.zeros(len(problem.prices), np.int8)
        self._first = _Dive(problem, counting, keeps_tree, root)
        self._proofs: list[list[Any]] = [[]]  # of each dive, in the order of the whole
        self.found: list[Flags] = []
        self.work = 0.0

    @property
    def proof(self) -> list[Any]:
        """In preorder, as certificates hold it."""
        return [entry for proof in self._proofs for entry in proof]

    def steps(self) -> Iterator[float]:
        """While threads are idle, a dive that returns gives up its last, and so its largest, subtrees."""
        calls, dive, proof = Calls[list[Any], tuple[_Dive, float]](), self._first, self._proofs[0]
        while not self.found and (dive.stack or calls):
            is_remote = self.work > _WORK_AT_HOME and worker_count() > 0
            places = worker_count() if is_remote else thread_count()
            wanted, ready = 2 * places if places > 1 or is_remote else 1, [(dive, proof)] * bool(dive.stack)
            while len(dive.stack) > 1 and len(calls) + len(ready) < wanted:
                ready.append((dive.split(), self._proof_after(proof)))
            effort = min(self.work / 8, _REMOTE_SLICE if is_remote else _SLICE * (places > 1))
            for each, own in ready:
                calls.start(own, partial(each.go_on, effort), places > 1, is_remote)
            proof, (dive, work) = yield from calls.next_result()
            proof += dive.take_proof()
            self.found, self.work = self.found + dive.found, self.work + work
            yield work / (places if is_remote else 1)

    def _proof_after(self, proof: list[Any]) -> list[Any]:
        place = next(place for place, each in enumerate(self._proofs) if each is proof)
        self._proofs.insert(place + 1, following := list[Any]())
        return following


class _Dive:
    """Depth-first search of some subtrees."""

    def __init__(
        self, problem: PricingProblem, counting: CombinatorialBound | None, keeps_tree: bool, root: Status
    ) -> None:
        self._problem, self._counting, self._keeps_tree = problem, counting, keeps_tree
        self._random = seeded(np.random.default_rng(0))
        self.stack: list[tuple[Status, SemidefiniteBound | None]] = [(root, None)]
        self.found: list[Flags] = []
        self.proof: list[Any] = []

    def __getstate__(self) -> dict[str, Any]:
        """Warm starts are too large to travel to a worker."""
        return vars(self) | {"stack": [(status, None) for status, _ in self.stack]}

    def split(self) -> "_Dive":
        other = _Dive(self._problem, copy(self._counting), self._keeps_tree, self.stack[0][0])
        other.stack = [self.stack.pop(0)]
        return other

    def take_proof(self) -> list[Any]:
        proof, self.proof = self.proof, []
        return proof

    def go_on(self, effort: float) -> tuple["_Dive", float]:
        work = 0
        while self.stack and not self.found and work <= effort:
            work += self._visit(*self.stack.pop())
        return self, work

    def _visit(self, status: Status, parent: SemidefiniteBound | None) -> int:
        problem = self._problem
        work, possible, was_open = 30, self._deduce(status), status == OPEN
        if possible and self._counting is not None and (spent := self._counting.narrow(status)):
            if len(ruled_out := np.flatnonzero(was_open & (status == OUT))):
                self._note(["count", ruled_out])
            work, possible = work + spent, self._deduce(status)
        if not possible or status.all():  # none is open
            members = status == IN
            cluster_weight = int(problem.weight[members][:, members].sum()) // 2
            if possible and cluster_weight > int(problem.prices[members].sum()) + problem.fixed_price:
                self.found.append(members[None].astype(np.uint8))
            self._note(None)
            return work
        bound = SemidefiniteBound(problem, status, parent, self._random)
        multipliers = _pressed(bound, _COARSE if self._keeps_tree else _FINE)
        if self._counting is not None:
            self._counting.note_bound(bound.work)
        if multipliers is not None:
            if self._keeps_tree:
                self.proof.append(multipliers.as_leaf())
            return work + bound.work
        vertex = int(bound.open[bound.most_doubtful()])
        self._note(_branch(vertex, IN))
        has_room = len(self.stack) * len(status) ** 2 < _MOST_STACKED_PAIRS
        for side in (-IN, IN):
            child = status.copy()
            child[vertex] = side
            self.stack.append((child, bound if has_room or side == IN else None))
        return work + bound.work

    def _deduce(self, status: Status) -> bool:
        forced, possible = deduce(self._problem.conditions, status)
        for vertex, side in forced:
            self._note(_branch(vertex, -side), None)
        return possible

    def _note(self, *entries: Any) -> None:
        if self._keeps_tree:
            self.proof += entries


def _branch(vertex: int, first: int) -> int:
    return vertex if first == IN else ~vertex


def _pressed(bound: SemidefiniteBound, fineness: int) -> Multipliers | None:
    """Iterate until the bound is proved negative, or falls too slowly to get there."""
    previous = bound.improve(_SWEEPS // 2)
    for _ in range(_MOST_BATCHES):
        estimate = bound.improve(_SWEEPS)
        if estimate < 0:
            if (multipliers := bound.prove(fineness)) is not None:
                return multipliers
            fineness = min(fineness * 3 // 2, _FINE)
            bound.dislodge(estimate)
        elif estimate > _HORIZON * abs(previous - estimate):
            break
        previous = estimate
    return None
