"""Most of a large proof is partition and cycle rows. These are added up all at once, in one flat loop."""

from __future__ import annotations

from itertools import accumulate, chain, compress, repeat
from operator import itemgetter
from typing import Any, NamedTuple

from cesolve.proof.checker.graph import Graph
from cesolve.proof.checker.limits import MAX_LISTED_PAIRS, require, within
from cesolve.proof.checker.loops import SLICE, Table, run_loop, tables_for
from cesolve.proof.checker.problem import Pair
from cesolve.proof.checker.reading import integers

_LONGEST = 1000  # vertices of a row in a batch
_LEAST_ROWS = 50


class Batch(NamedTuple):
    multiplier: Table
    start: Table  # of each row's vertices
    left: Table  # how many of them are the first side of a partition. It is -1 for a cycle.
    vertices: Table
    leader: Table
    holder: Table  # the last row to hold each vertex
    keys: Table  # a hash table of pairs of blocks, each as first * n + second, which is not 0
    amounts: Table
    status: Table  # the next row, the constant, the keys in use, and 1 if a partition is malformed


def batched_loads(graph: Graph, rows: list[list[Any]]) -> tuple[int, dict[Pair, int], list[list[Any]]]:
    """The constant and the amounts of those rows that suit a batch, and then the other rows."""
    partitions, cycles, others = list[Any](), list[Any](), list[Any]()
    for row in rows:
        if row[1] == "partition" and type(row[2]) is type(row[3]) is list:
            (partitions if len(row[2]) + len(row[3]) <= _LONGEST else others).append(row)
        else:
            (cycles if row[1] == "cycle" and type(row[2]) is list and len(row[2]) > 1 else others).append(row)
    if len(partitions) + len(cycles) < _LEAST_ROWS:
        return 0, {}, rows
    batch, n = _batch(graph, partitions, cycles), len(graph.leader)
    while batch.status[0] < len(batch.multiplier):
        run_loop(add_batch, batch)
        require(not batch.status[3], "a side of a partition is empty, or a vertex is repeated")
        within(batch.status[2], MAX_LISTED_PAIRS, "pairs in the rows of one step")
    pairs = map(divmod, filter(None, batch.keys), repeat(n))
    return batch.status[1], dict(zip(pairs, compress(batch.amounts, batch.keys), strict=True)), others


def _batch(graph: Graph, partitions: list[Any], cycles: list[Any]) -> Batch:
    lists = [row[2] + row[3] for row in partitions] + list(map(itemgetter(2), cycles))
    vertices, sizes, n = integers(list(chain(*lists)), "vertices"), list(map(len, lists)), len(graph.leader)
    require(min(vertices, default=0) >= 0 and max(vertices, default=0) < n, "a vertex is not in the problem")
    multipliers = list(map(itemgetter(0), partitions + cycles))
    terms = len(vertices) + sum(size * size for size in sizes[: len(partitions)]) // 2
    # A slice may overshoot the limit, and the table must still have room.
    most = min(terms, len(graph.mass) ** 2 // 2, MAX_LISTED_PAIRS + SLICE + _LONGEST**2 + max(sizes))
    table = tables_for(2 * (max(multipliers) + 1) * (terms + 1) + 100_000 * n * n)
    left = [len(row[2]) for row in partitions] + [-1] * len(cycles)
    given = multipliers, accumulate(sizes, initial=0), left, vertices, graph.leader, [-1] * n
    empty: Any = table([0])
    slots = 1 << (most + most // 2).bit_length()
    return Batch(*map(table, given), empty * slots, empty * slots, table([0, 0, 0, 0]))  # type: ignore[call-arg]


def add_batch(batch: Batch) -> int:
    multiplier, start, left, vertices, _, holder, _, _, status = batch
    row, work = status[0], 0
    while row < len(multiplier) and work < SLICE:
        amount, first, last = multiplier[row], start[row], start[row + 1]
        if left[row] < 0:
            status[1] -= amount * (last - first - 2)
            add_amount(batch, vertices[first], vertices[last - 1], -amount)
            for place in range(first + 1, last):
                add_amount(batch, vertices[place - 1], vertices[place], amount)
            row, work = row + 1, work + 10 * (last - first)
            continue
        middle = first + left[row]
        status[1] -= amount * min(middle - first, last - middle)
        if middle in (first, last):
            status[3] = 1
        for place in range(first, last):
            v = vertices[place]
            if holder[v] == row:
                status[3] = 1
            holder[v] = row
            for other in range(first, place):
                add_amount(batch, vertices[other], v, amount if other < middle <= place else -amount)
        row, work = row + 1, work + 5 * (last - first) ** 2
    status[0] = row
    return work


def add_amount(batch: Batch, u: int, v: int, amount: int) -> None:
    _, _, _, _, leader, _, keys, amounts, status = batch
    first, second = leader[u], leader[v]
    if first == second:
        status[1] += amount
        return
    if first > second:
        first, second = second, first
    key, slot = first * len(leader) + second, (first * 40_503 + second * 31) & len(keys) - 1
    while keys[slot] != key:
        if keys[slot]:
            slot = (slot + 1) & len(keys) - 1
        else:
            keys[slot] = key
            status[2] += 1
    amounts[slot] += amount
