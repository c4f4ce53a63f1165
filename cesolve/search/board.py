"""The one place where engines report what they know about an instance."""

from __future__ import annotations

import threading
from collections import Counter, deque
from collections.abc import Callable
from dataclasses import replace

from cesolve.base.arrays import IntArray, renumbered
from cesolve.base.errors import SolverError
from cesolve.base.proofs import LEAF, Proof, ProofLog
from cesolve.problem.goals import Goal, goal_of
from cesolve.problem.instance import Instance
from cesolve.problem.recount import recount


class Board:
    """The best clustering and the best lower bound so far, in the instance's integer units.

    An engine looks for clusterings that cost less than `cutoff`. The board is `closed` once the
    bound reaches it: the clustering on it is then optimal, and if there is none the instance is
    infeasible. An engine that is stopped just returns, so a timeout cannot pass for a proof.

    A "cost" is a value of the `goal`, which is the editing cost unless the objective says otherwise.
    With a `proof_log` the board is certifying, and `proof` proves its bound.
    """

    def __init__(
        self,
        instance: Instance,
        on_change: Callable[[], object] | None = None,
        proof_log: ProofLog | None = None,
        goal: Goal | None = None,
    ) -> None:
        self.instance, self.on_change, self.proof_log = instance, on_change, proof_log
        self.goal = goal or goal_of(instance)
        self.assignment: IntArray | None = None
        self.cost: int | None = None
        self.lower_bound = 0
        self.proof: Proof = lambda: [LEAF]
        self.engine: str | None = None  # the engine that closed the board
        self.counters: Counter[str] = Counter()  # nodes, rounds and so on, summed into `stats`
        self.suggestions: deque[IntArray] = deque(maxlen=2)  # for local search; they need not be feasible
        self.start: IntArray | None = None  # the user's, where local search begins; it need not be feasible
        self.closest: IntArray | None = None  # while there is no clustering, the partition that breaks least
        self.follows_compiling = False  # whether compiled code is loaded, and so costs nothing more
        self.is_minor = False  # whether it is a part, and another one is larger
        self.origin: Board | None = None  # the board without masses of which it is the main part, if merged
        self.is_merged = False  # whether all has been merged that can be
        self.dearest = instance.total_weight  # no clustering costs more
        self.cutoff = 1 + self.goal.worst(instance)
        self._lock = threading.Lock()

    @property
    def closed(self) -> bool:
        return self.lower_bound >= self.cutoff

    @property
    def infeasible(self) -> bool:
        return self.closed and self.assignment is None

    def child(self, instance: Instance) -> Board:
        """A board for a subproblem. It certifies if this one does, and adds to the same counters."""
        child = type(self)(
            instance if instance.max_edits is None else replace(instance, max_edits=None),
            proof_log=self.proof_log,
        )
        child.counters, child.follows_compiling = self.counters, self.follows_compiling
        return child

    def offer(self, assignment: IntArray) -> bool:
        """Recount a partition, and keep it if it is feasible and the best so far."""
        tally = recount(self.instance, assignment)
        cost = self.goal.value(self.instance, tally)
        with self._lock:
            if tally.violation or cost >= self.cutoff:
                return False
            if cost < self.lower_bound:
                raise SolverError(f"a clustering costs {cost}, below the bound {self.lower_bound}")
            self.assignment, self.cost, self.cutoff = renumbered(assignment), cost, cost
        self._changed()
        return True

    def raise_bound(self, bound: int, proof: Proof | None = None) -> None:
        """Record that no feasible clustering costs less than min(bound, cutoff).

        A certifying board takes no bound without its proof.
        """
        with self._lock:
            bound = min(int(bound), self.cutoff)
            if bound <= self.lower_bound or (self.proof_log is not None and proof is None):
                return
            self.lower_bound = bound
            if self.proof_log is not None and proof is not None:
                self.proof = proof
        self._changed()

    def limit_cost(self, limit: int) -> None:
        """Lose interest in clusterings that cost more than this, as a subproblem may.

        Once closed, the board then only says that none costs less than its bound.
        """
        with self._lock:
            self.cutoff = max(self.lower_bound, min(self.cutoff, limit + 1))

    def exhausted(self, proof: Proof | None = None) -> None:
        """Record a complete search, which found nothing below the cutoff."""
        self.raise_bound(self.cutoff, proof)

    def _changed(self) -> None:
        if self.on_change is not None:
            self.on_change()
