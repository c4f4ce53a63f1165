"""The bound that multipliers prove, worked out in integers so that rounding cannot inflate it."""

import math
from dataclasses import dataclass
from fractions import Fraction
from typing import Any

import numpy as np

from cesolve.base.arrays import IntArray
from cesolve.cuts.families.registry import proof_rows
from cesolve.cuts.pool import add_exactly, magnitude
from cesolve.cuts.table import CAPPED_ROW, CutTable
from cesolve.cuts.variables import PairVariables
from cesolve.problem.contraction import ContractedGraph

_ROOM = 2.0**61


@dataclass(frozen=True)
class ExactBound:
    """The bound `total / denominator`. The cuts' multipliers are `multipliers * step / denominator`."""

    total: int
    denominator: int
    step: int  # above 1 for weights that are finer than 64 bits hold
    multipliers: IntArray
    reduced: IntArray  # of each variable, times the denominator
    cuts: CutTable

    @property
    def value(self) -> int:
        return -(-self.total // self.denominator)

    @property
    def real(self) -> Fraction:
        return Fraction(self.total, self.denominator)

    def fixable(self, target: int, listed: int) -> tuple[IntArray, IntArray]:
        """The listed variables that are 1, and those that are 0, in every clustering below `target`."""
        slack, reduced = (target - 1) * self.denominator - self.total, self.reduced[:listed]
        slack = slack if reduced.dtype == object else min(slack, 1 << 62)
        return np.flatnonzero(reduced < -slack), np.flatnonzero(reduced > slack)

    def proof_rows(self, row_names: list[str]) -> list[list[Any]]:
        used = np.flatnonzero(self.multipliers)
        amounts = [amount * self.step for amount in self.multipliers[used].tolist()]
        return proof_rows(self.cuts, used, amounts, row_names)


def exact_bound(
    graph: ContractedGraph,
    variables: PairVariables,
    pool: CutTable,
    unit: int,
    cap: Fraction,
    precision: float,
) -> ExactBound:
    """Multipliers are in multiples of `unit`, and rounding them may lose about `precision` of those."""
    given, (largest, loss) = pool.filled()["multiplier"], magnitude(pool)
    if not largest < 1e300:  # also when a multiplier is not a number
        given, largest = np.zeros(len(given)), 1.0
    wanted = (loss + 3) / max(precision, 1e-200)
    finest = min(_ROOM / largest, wanted)  # so that no sum of loads overflows
    bits = math.floor(math.log2(finest)) - unit.bit_length()
    denominator, step = 1 << max(bits, 0), 1 << max(-bits, 0)
    multipliers = np.rint(given.clip(0) * (unit * denominator / step)).astype(np.int64)
    is_capped = pool.filled()["family"] == CAPPED_ROW
    multipliers[is_capped] = multipliers[is_capped].clip(0, min(cap * denominator // step, 1 << 62))
    loads = np.zeros(variables.used[0], np.int64)
    right_side = add_exactly(pool, multipliers, loads)
    added = variables.ends[len(graph.pairs) : len(loads)].astype(np.int64)
    weights = np.concatenate((graph.weights, graph.unlisted_weights(added))) if len(added) else graph.weights
    if weights.dtype == object or step > 1 or (1 + np.abs(weights).sum(dtype=float)) * denominator > _ROOM:
        weights, loads = weights.astype(object, copy=False), loads.astype(object)
    reduced = (loads if step == 1 else loads * step) - (
        weights if denominator == 1 else weights * denominator
    )
    total = int(reduced[reduced < 0].sum()) - step * right_side
    return ExactBound(
        total + graph.all_apart * denominator, denominator, step, multipliers, reduced, pool.copied()
    )
