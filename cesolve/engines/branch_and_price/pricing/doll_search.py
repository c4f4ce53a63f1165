"""The compiled search of one Russian doll: the sets of the blocks from some root on.

A set can gain from the blocks from v on at most `doll[v]`, plus the amounts by which their weights to it
exceed `shift[v]`.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from cesolve.base.arrays import IntArray
from cesolve.compiled.jit import inline, int64, kernel, subroutine
from cesolve.compiled.vectors import BYTES, add_ints, address, excess_of_ints

LANES = BYTES // 4  # rows are padded to a multiple of this
BARRED = -(1 << 21)  # a weight that no sum of positive ones makes up for
DEPTH, BEST, FOUND, LANE = range(4)  # the entries of `Walk.status`
_SPLIT_DEPTH = 4


class Dolls(NamedTuple):
    weight: NDArray[np.int32]  # to later blocks, rounded up; BARRED for earlier ones and those that are apart
    scale: int  # of those weights, in units of the prices
    price: IntArray
    size: IntArray
    shift: NDArray[np.int32]  # [v, block], and -BARRED for blocks before v. Without rows, all shifts are 0.
    doll: IntArray  # no set of the blocks from v on has a greater surplus plus shifts, even with fewer limits
    coefficient: NDArray[np.int32]  # [block, row]; the first `hereditary` rows have none below 0
    limit: NDArray[np.int32]
    owner: IntArray  # of each row
    hereditary: int
    min_size: int
    max_size: int
    least_attraction: IntArray  # with which each block may share a cluster; empty if any will do


class Quest(NamedTuple):
    root: int
    end: int  # a set's first block lies before this one
    known: int  # the first doll that can be used
    floor: int  # a set is reported above this surplus
    best: int  # and searched for above this one too, which rises with each that is found
    lanes: int  # they share out the subtrees,
    split: int  # once a set has a few members and one from this block on


class Walk(NamedTuple):
    """By depth, which is the number of members less one."""

    status: IntArray
    member: IntArray
    following: IntArray  # the next block to try
    surplus: IntArray
    promise: IntArray  # the positive part of `toward` less the shifts, from `following` on
    size: IntArray
    toward: NDArray[np.int32]  # each later block's weight to the members
    load: NDArray[np.int32]  # of each row, less its limit
    is_member: NDArray[np.uint8]
    found: NDArray[np.uint8]  # sets of blocks, one to a row


@inline
def _excess(dolls: Dolls, walk: Walk, depth: int, block: int) -> int:
    """Of `toward` over the shifts, from a block on."""
    toward, shift, total = address(walk.toward, depth), address(dolls.shift, block), 0
    for offset in range(4 * (block & -LANES), 4 * dolls.weight.shape[1], BYTES):
        total += excess_of_ints(toward + offset, shift + offset)
    return total


@inline
def _step_in(dolls: Dolls, walk: Walk, depth: int, block: int) -> int:
    """Fill `toward` for one more member, and return its promise."""
    old, new = address(walk.toward, depth), address(walk.toward, depth + 1)
    row, promise = address(dolls.weight, block), 0
    for offset in range(4 * ((block + 1) & -LANES), 4 * dolls.weight.shape[1], BYTES):
        promise += add_ints(new + offset, old + offset, row + offset)
    return _excess(dolls, walk, depth + 1, block + 1) if len(dolls.shift) else promise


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
def _is_common(quest: Quest, depth: int, block: int) -> bool:
    """Whether all lanes visit a set of so many members that ends with this block."""
    return depth < _SPLIT_DEPTH or block < quest.split


@inline
def _lane_of(walk: Walk, depth: int, block: int, lanes: int) -> int:
    key = block
    for member in walk.member[1 : depth + 1]:
        key = (key * 7919 + member * 104_729) % 1_000_003
    return key % lanes


@inline
def _report(walk: Walk) -> None:
    for block in range(walk.found.shape[1]):
        walk.found[walk.status[FOUND], block] = walk.is_member[block]
    walk.status[FOUND] += 1


@kernel
def search(dolls: Dolls, walk: Walk, quest: Quest, most_nodes: int) -> int:
    """Go on until the walk's depth is -1, `found` is full or the nodes are spent. Returns the nodes.

    Depth 0 is the empty set.
    """
    status, n, has_rows = walk.status, len(dolls.price), len(dolls.limit) > 0
    depth, best, lane, lanes, nodes = status[DEPTH], status[BEST], status[LANE], quest.lanes, 0
    threshold = min(best, quest.floor)
    while depth >= 0 and nodes < most_nodes and status[FOUND] < len(walk.found):
        block, surplus, promise = walk.following[depth], walk.surplus[depth], walk.promise[depth]
        room, is_bounded = surplus + dolls.doll[block] - threshold, block >= quest.known
        if block >= (n if depth else quest.end) or (is_bounded and room + dolls.scale * promise <= 0):
            walk.is_member[walk.member[depth]], depth = 0, depth - 1
            continue
        toward, size = int64(walk.toward[depth, block]), walk.size[depth] + dolls.size[block]
        walk.following[depth], own = block + 1, toward
        if len(dolls.shift):
            own, nodes = toward - dolls.shift[block, block], nodes + 1
            walk.promise[depth] = _excess(dolls, walk, depth, block + 1)
        else:
            walk.promise[depth] = promise - max(toward, 0)
        if is_bounded and room + dolls.scale * (promise + min(own, 0)) <= 0:
            continue
        is_common = _is_common(quest, depth + 1, block)
        splits = lanes > 1 and not is_common and _is_common(quest, depth, walk.member[depth])
        if splits and _lane_of(walk, depth, block, lanes) != lane:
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
            threshold, is_own = min(best, quest.floor), lane == 0 or not is_common
            if surplus > quest.floor and is_own and _is_wanted(dolls, walk, depth):
                _report(walk)
    status[DEPTH], status[BEST] = depth, best
    return nodes
