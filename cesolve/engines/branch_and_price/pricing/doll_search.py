"""The compiled search of one Russian doll: the sets whose first block is `root`.

A set can gain from the blocks from v on at most `doll[v]`, plus the positive part of their weights to it.
"""

from typing import Any, NamedTuple

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic
from numpy.typing import NDArray

from cesolve.compiled.jit import inline, int64, kernel, subroutine
from cesolve.problem.arrays import IntArray

LANES = 16  # rows are padded to a multiple of this
BARRED = -(1 << 21)  # a weight that no sum of positive ones makes up for
DEPTH, BEST, FOUND = range(3)  # the entries of `Walk.status`
_SPLIT_DEPTH = 4


class Dolls(NamedTuple):
    weight: NDArray[np.int32]  # to later blocks, rounded up; BARRED for earlier ones and those that are apart
    scale: int  # of those weights, in units of the prices
    price: IntArray
    size: IntArray
    doll: IntArray  # no set of the blocks from here on has a greater surplus, even with fewer limits
    floor: int  # a set is of interest above this surplus
    coefficient: NDArray[np.int32]  # [block, row]; the first `hereditary` rows have none below 0
    limit: NDArray[np.int32]
    owner: IntArray  # of each row
    hereditary: int
    min_size: int
    max_size: int
    least_attraction: IntArray  # with which each block may share a cluster; empty if any will do


class Walk(NamedTuple):
    """By depth, which is the number of members less one."""

    status: IntArray
    member: IntArray
    following: IntArray  # the next block to try
    surplus: IntArray
    promise: IntArray  # the positive part of `toward`, from `following` on
    size: IntArray
    toward: NDArray[np.int32]  # each later block's weight to the members
    load: NDArray[np.int32]  # of each row, less its limit
    is_member: NDArray[np.uint8]
    found: NDArray[np.uint8]  # sets of blocks, one to a row


@intrinsic
def _add_lanes(context: Any, total: Any, first: Any, second: Any) -> Any:
    """Store the sum of LANES numbers at two addresses at a third, and return the sum of its positive parts.

    Rows are so short that the loops which LLVM would write spend their time on their remainders.
    """

    def write(context: Any, builder: Any, signature: Any, addresses: Any) -> Any:
        vector = ir.VectorType(ir.IntType(32), LANES)
        total, first, second = (builder.inttoptr(address, vector.as_pointer()) for address in addresses)
        both, zero = builder.add(builder.load(first, align=4), builder.load(second, align=4)), vector(None)
        builder.store(both, total, align=4)
        name, kind = f"llvm.vector.reduce.add.v{LANES}i32", ir.FunctionType(ir.IntType(32), [vector])
        reduction = builder.module.globals.get(name) or ir.Function(builder.module, kind, name)
        return builder.call(reduction, [builder.select(builder.icmp_signed(">", both, zero), both, zero)])

    return types.int32(types.uintp, types.uintp, types.uintp), write


@inline
def _step_in(dolls: Dolls, walk: Walk, depth: int, block: int) -> int:
    """Fill `toward` for one more member, and return its positive part."""
    width, promise = dolls.weight.shape[1], 0
    old = int64(walk.toward.ctypes.data) + 4 * width * depth
    row = int64(dolls.weight.ctypes.data) + 4 * width * block
    for offset in range(4 * ((block + 1) & -LANES), 4 * width, 4 * LANES):
        promise += _add_lanes(  # type: ignore[call-arg]
            np.uint64(old + 4 * width + offset), np.uint64(old + offset), np.uint64(row + offset)
        )
    return promise


@inline
def _stays_within(dolls: Dolls, walk: Walk, depth: int, block: int) -> bool:
    """Fill `load` for one more member. False if that breaks a row which no further member can mend."""
    walk.is_member[block], broken = 1, 0
    for row in range(len(dolls.limit)):
        walk.load[depth + 1, row] = walk.load[depth, row] + dolls.coefficient[block, row]
    for row in range(dolls.hereditary):
        broken |= (walk.load[depth + 1, row] > 0) & walk.is_member[dolls.owner[row]]
    walk.is_member[block] = broken == 0
    return broken == 0


@subroutine
def _is_wanted(dolls: Dolls, walk: Walk, depth: int) -> bool:
    members = walk.member[1 : depth + 1]
    for row in range(dolls.hereditary, len(dolls.limit)):
        if walk.load[depth, row] > 0 and walk.is_member[dolls.owner[row]]:
            return False
    for block in members[: depth if depth > 1 and len(dolls.least_attraction) else 0]:
        attraction = 0
        for other in members:
            attraction += dolls.weight[min(block, other), max(block, other)] * (other != block)
        if attraction < dolls.least_attraction[block]:
            return False
    return walk.size[depth] >= dolls.min_size


@inline
def _lane_of(walk: Walk, block: int, lanes: int) -> int:
    return (walk.member[2] * 7919 + walk.member[3] * 104729 + block * 1299709) % 100_003 % lanes


@kernel
def search(dolls: Dolls, walk: Walk, root: int, lane: int, lanes: int, most_nodes: int) -> int:
    """Go on until the walk's depth is -1, `found` is full or the nodes are spent. Returns the nodes.

    Depth 0 is the empty set. Lanes share out the subtrees at a small depth.
    """
    status, n, has_rows = walk.status, len(dolls.price), len(dolls.limit) > 0
    depth, best, nodes = status[DEPTH], status[BEST], 0
    threshold = min(best, dolls.floor)
    while depth >= 0 and nodes < most_nodes and status[FOUND] < len(walk.found):
        block, surplus = walk.following[depth], walk.surplus[depth]
        if block >= (n if depth else root + 1) or (
            depth and surplus + dolls.scale * walk.promise[depth] + dolls.doll[block] <= threshold
        ):
            walk.is_member[walk.member[depth]], depth = 0, depth - 1
            continue
        toward, size = int64(walk.toward[depth, block]), walk.size[depth] + dolls.size[block]
        walk.following[depth], walk.promise[depth] = block + 1, walk.promise[depth] - max(toward, 0)
        if depth and surplus + dolls.scale * (toward + walk.promise[depth]) + dolls.doll[block] <= threshold:
            continue
        if depth == _SPLIT_DEPTH - 1 and lanes > 1 and _lane_of(walk, block, lanes) != lane:
            continue
        if (
            size > dolls.max_size
            or toward < BARRED // 2
            or (has_rows and not _stays_within(dolls, walk, depth, block))
        ):
            continue
        walk.promise[depth + 1] = _step_in(dolls, walk, depth, block) * (size < dolls.max_size)
        depth, nodes, surplus = depth + 1, nodes + 1, surplus + dolls.scale * toward - dolls.price[block]
        walk.member[depth] = block
        walk.following[depth] = block + 1
        walk.surplus[depth] = surplus
        walk.size[depth] = size
        walk.is_member[block] = 1
        if surplus > threshold:
            best = max(best, surplus)
            threshold = min(best, dolls.floor)
            if (
                surplus > dolls.floor
                and (lane == 0 or depth >= _SPLIT_DEPTH)
                and _is_wanted(dolls, walk, depth)
            ):
                for other in range(n):
                    walk.found[status[FOUND], other] = walk.is_member[other]
                status[FOUND] += 1
    status[DEPTH], status[BEST] = depth, best
    return nodes
