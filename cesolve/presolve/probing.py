"""Probing (Savelsbergh, 1994) with two vertex rows at a time: pairs that the rows force together or apart.

The *slack* of a row is what remains of its limit if every open pair goes its way. The row *wants* the
vertices that count negatively in it, and *shuns* those that count positively. Its vertex must have the
members of its block, and cannot have its rivals, so those are wanted and shunned too.

If u and v are joined, each vertex that one wants and the other shuns takes one from a slack. If they are
parted, each that both want does. With a joint budget of changes, this is the bound of Heidrich, Irmai and
Andres (2024).
"""

from collections.abc import Callable, Generator
from itertools import product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import BoolArray, IntArray, as_pairs, pair_keys
from cesolve.base.proofs import Step
from cesolve.problem.contraction import ContractedGraph
from cesolve.problem.instance import Instance, pair_matrix

_MOST_VERTICES = 400

_Bits = NDArray[np.uint64]  # [word, vertex]


class _Wishes(NamedTuple):
    wanted: _Bits
    shunned: _Bits
    slack: IntArray


class Probing:
    def __init__(self, instance: Instance) -> None:
        n, self._rows = instance.n, list[tuple[np.ndarray, IntArray]]()
        if n <= _MOST_VERTICES:
            kind = 2 - pair_matrix(n, instance.pairs).astype(np.int8) - pair_matrix(n, instance.edges)
            for rows in instance.limits.counting_rows:
                self._rows.append((np.array(rows[1:4], np.int8)[kind], rows.limit))

    def decided(
        self, graph: ContractedGraph | None, record: Callable[[Step], object]
    ) -> Generator[float, None, ContractedGraph | None]:
        """The graph once nothing more follows, or None on a contradiction."""
        while graph is not None and self._rows:
            joined, parted = self._forced(graph)
            yield 150 + len(graph.block) ** 2 * (len(self._rows) + 1) ** 2 * (len(graph.block) + 200) / 40_000
            if len(joined) + len(parted) == 0:
                break
            record(["probe", joined, parted])
            graph = graph.decided(graph.block[joined], graph.block[parted])
        return graph

    def _forced(self, graph: ContractedGraph) -> tuple[IntArray, IntArray]:
        """The pairs of vertices that must be joined, and those that must be parted, unless they are."""
        mates, rivals = graph.block[:, None] == graph.block, graph.rivals()
        is_open = ~(mates | rivals)
        families = [_Wishes(_packed(mates), _packed(rivals), np.zeros(len(mates), np.int64))]
        for coefficient, limit in self._rows:
            wanted, shunned = is_open & (coefficient < 0), is_open & (coefficient > 0)
            slack = limit - (coefficient * (mates | wanted)).sum(axis=1) + coefficient.diagonal()
            families.append(_Wishes(_packed(mates | wanted), _packed(rivals | shunned), slack))
        must_join, must_part = np.zeros((2, *mates.shape), bool)
        for own, other in product(families[1:], families):
            slack = own.slack[:, None] + other.slack
            must_join |= _common(own.wanted, other.wanted) > slack
            must_part |= _common(own.wanted, other.shunned) + _common(own.shunned, other.wanted) > slack
        return _one_for_each(graph, must_join & ~mates), _one_for_each(graph, must_part & ~rivals)


def _packed(flags: BoolArray) -> _Bits:
    words = np.zeros((len(flags), -(-len(flags) // 64)), np.uint64)
    words.view(np.uint8)[:, : -(-len(flags) // 8)] = np.packbits(flags, axis=1)
    return words.T


def _common(first: _Bits, second: _Bits) -> NDArray[np.int16]:
    count = np.zeros((first.shape[1],) * 2, np.int16)
    for own, other in zip(first, second, strict=True):
        count += np.bitwise_count(own[:, None] & other)
    return count


def _one_for_each(graph: ContractedGraph, marked: BoolArray) -> IntArray:
    """A marked pair of vertices for each pair of blocks that has any."""
    pairs = np.argwhere(marked)
    return pairs[np.unique(pair_keys(as_pairs(graph.block[pairs]), graph.size), return_index=True)[1]]
