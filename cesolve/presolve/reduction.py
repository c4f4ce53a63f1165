"""What any reduction leaves: a smaller instance, the way back from it, and the steps that prove it right."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.base.proofs import Proof, chained
from cesolve.problem.instance import Instance


class Reduction(NamedTuple):
    """The optimum of the input is `cost` plus that of `instance`, whose proof completes `proof`."""

    instance: Instance
    cost: int
    vertices: IntArray  # the input's index of each vertex that is left
    lift: Callable[[IntArray], IntArray]  # a clustering of the input, from one of what is left
    proof: Proof

    @staticmethod
    def none(instance: Instance) -> Reduction:
        return Reduction(instance, 0, np.arange(instance.n), lambda assignment: assignment, chained())

    def then(self, later: Reduction) -> Reduction:
        """This reduction, followed by a reduction of what it left."""
        return Reduction(
            later.instance,
            self.cost + later.cost,
            self.vertices[later.vertices],
            lambda assignment: self.lift(later.lift(assignment)),
            chained(self.proof, later.proof),
        )
