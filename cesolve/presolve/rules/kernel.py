"""What a reduction leaves, and the way back from it."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.problem.instance import Instance
from cesolve.search.settings import RULES


def counter_name(rule: str) -> str:
    """Counters and functions say `rule_7` where options say `rule-7`."""
    return rule.replace("-", "_")


@dataclass(frozen=True, eq=False)
class Kernel:
    """A smaller instance. The optimum of the input is `cost` plus the optimum of `instance`.

    If `infeasible` is set, only `counts` means anything.
    """

    instance: Instance
    cost: int
    settled: IntArray  # per input vertex: the number of the cluster it was output in, or -1
    fired: Mapping[str, int]
    infeasible: bool = False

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
        return Kernel(later.instance, self.cost + later.cost, settled, fired, later.infeasible)


def unreduced(instance: Instance) -> Kernel:
    return Kernel(instance, 0, np.full(instance.n, -1), {})


def refuted(instance: Instance, rule: str, fired: Mapping[str, int]) -> Kernel:
    """The answer NO, given by this rule."""
    return replace(unreduced(instance), fired={**fired, rule: fired.get(rule, 0) + 1}, infeasible=True)
