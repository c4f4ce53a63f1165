"""What a reduction leaves, and the way back from it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.base.proofs import Proof, chained
from cesolve.presolve.reduction import Reduction
from cesolve.problem.instance import Instance
from cesolve.search.settings import RULES


def counter_name(rule: str) -> str:
    """Counters and functions say `rule_7` where options say `rule-7`."""
    return rule.replace("-", "_")


@dataclass(frozen=True, eq=False)
class Kernel:
    """A smaller instance. The optimum of the input is `cost` plus the optimum of `instance`.

    If `infeasible` is set, only `counts`, `refutation` and `proof` mean anything, and the proof is whole.
    """

    instance: Instance
    cost: int
    settled: IntArray  # per input vertex: the number of the cluster it was output in, or -1
    fired: Mapping[str, int]
    proof: Proof = list
    refutation: tuple[str, int | None] | None = None  # the rule that answered NO, and the input's vertex

    @property
    def infeasible(self) -> bool:
        return self.refutation is not None

    @property
    def reduction(self) -> Reduction:
        return Reduction(self.instance, self.cost, self.vertices, self.lift, self.proof)

    @property
    def vertices(self) -> IntArray:
        """The input's index of each vertex that is left."""
        return np.flatnonzero(self.settled < 0)

    @property
    def counts(self) -> dict[str, int]:
        """How often each rule changed something."""
        return {rule: int(self.fired.get(rule, 0)) for rule in map(counter_name, RULES)}

    def lift(self, assignment: IntArray) -> IntArray:
        """A clustering of the input, from one of what is left."""
        lifted = self.settled.copy()
        lifted[self.vertices] = assignment + self.settled.max(initial=-1) + 1
        return lifted

    def then(self, later: Kernel) -> Kernel:
        """This reduction, followed by a reduction of what it left."""
        settled = self.lift(later.settled)
        settled[self.vertices[later.vertices]] = -1
        fired = Counter(self.fired) + Counter(later.fired)
        if (refutation := later.refutation) is not None and refutation[1] is not None:
            refutation = refutation[0], int(self.vertices[refutation[1]])
        proof = chained(self.proof, later.proof)
        return Kernel(later.instance, self.cost + later.cost, settled, fired, proof, refutation)


def unreduced(instance: Instance) -> Kernel:
    return Kernel(instance, 0, np.full(instance.n, -1), {})


def refuted(
    instance: Instance, rule: str, vertex: int | None, fired: Mapping[str, int], trace: Proof
) -> Kernel:
    """The answer NO, given by this rule after these entries of a trace."""
    return replace(
        unreduced(instance),
        fired={**fired, rule: fired.get(rule, 0) + 1},
        proof=lambda: [["rules", [*trace(), ["stop"]]]],
        refutation=(rule, vertex),
    )
