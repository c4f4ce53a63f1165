"""What the pairs that are not adjacent cost a set on a near-clique, as a toll for each candidate.

Twice their cost is at least the tolls of the further members, less a refund that all sets get.
"""

from cesolve.base.arrays import IntArray
from cesolve.compiled.bits import lowest_bit
from cesolve.compiled.jit import inline, subroutine
from cesolve.engines.cluster_bound.neighbourhood import STEPS, WORDS, Neighbourhood
from cesolve.engines.cluster_bound.partial_set import NEVER, PartialSet, pair_extremes, top_sum


@subroutine
def tolls_by_degrees(near: Neighbourhood, node: PartialSet, count: int, added: int) -> int:
    """Returns the refund. A missing pair stays unless one end is left out, which takes `added` at most."""
    loss, refund = pair_extremes(near, node, count)[1], 0
    for place, vertex in enumerate(node.candidate[:count]):
        missing = count - 1 - node.degree[place]
        node.toll[vertex] = loss * (missing + min(missing, added))
        refund += loss * min(missing, added)
    near.facts[STEPS] += 2 * count
    return refund


@subroutine
def tolls_by_stars(
    near: Neighbourhood, node: PartialSet, size: int, count: int, added: int, step: int
) -> int:
    """A greedy packing of stars of missing pairs, as in the partition bound of k-plex search.

    Returns the refund. It holds for any number of further members, and is tightest for `added`, the last
    of whom raises the charge by `step`.
    """
    heaviest, loss = pair_extremes(near, node, count)
    bits, refund = node.open[size], 0
    for place, vertex in enumerate(node.candidate[:count]):
        node.residual[vertex] = node.gain[vertex] + (added - 1) * heaviest - step
        node.toll[vertex], node.looseness[vertex] = 0, (count - 1 - node.degree[place]) * count - place
    for member in node.member[:size]:
        if 0 < node.room[member] < added:
            refund += _star_of_member(near, node, bits, member)
    for vertex in node.candidate[:count]:
        if node.residual[vertex] > 0 and node.looseness[vertex] > 0:
            refund += _star_of_candidate(near, node, bits, vertex, loss)
    near.facts[STEPS] += 10 * count
    return 2 * refund


@inline
def _star_of_member(near: Neighbourhood, node: PartialSet, bits: IntArray, member: int) -> int:
    """Only as many leaves as it has room for can pay."""
    leaves, room = _list_leaves(near, node, bits, member, -NEVER), node.room[member]
    if leaves <= room:
        return 0
    for place in range(leaves):
        node.scratch[place] = node.residual[node.leaves[place]]
    amount = top_sum(node.scratch, leaves, room)[1]
    _charge_leaves(node, leaves, amount)
    return room * amount


@inline
def _star_of_candidate(near: Neighbourhood, node: PartialSet, bits: IntArray, centre: int, loss: int) -> int:
    """Without the centre all leaves can pay. With it only those in its room can, and each costs `loss`."""
    leaves = _list_leaves(near, node, bits, centre, node.looseness[centre])
    if leaves == 0:
        return 0
    own, room = node.residual[centre], node.room[centre]
    amount = min(own // leaves + 1, loss)  # about what uses up the centre's residual
    if leaves > room:
        amount = max(amount, (own - room * loss) // (leaves - room) + 1)
    total, highest = _charge_leaves(node, leaves, amount)
    _charge(node, centre, total - room * max(highest - loss, 0))
    return total


@inline
def _list_leaves(near: Neighbourhood, node: PartialSet, bits: IntArray, centre: int, looseness: int) -> int:
    """The candidates that can still pay, and are less loose, so that no pair is in two stars."""
    leaves = 0
    for word in range(near.facts[WORDS]):
        left = bits[word] & ~near.adjacent[centre, word]
        while left:
            other, left = 64 * word + lowest_bit(left), left & (left - 1)
            node.leaves[leaves] = other
            leaves += (node.residual[other] > 0) & (node.looseness[other] < looseness)
            near.facts[STEPS] += 2
    return leaves


@inline
def _charge_leaves(node: PartialSet, leaves: int, most: int) -> tuple[int, int]:
    """Returns the sum of the amounts, and the highest."""
    total = highest = 0
    for leaf in node.leaves[:leaves]:
        amount = min(node.residual[leaf], most)
        _charge(node, leaf, amount)
        total, highest = total + amount, max(highest, amount)
    return total, highest


@inline
def _charge(node: PartialSet, vertex: int, amount: int) -> None:
    node.residual[vertex] -= amount
    node.toll[vertex] += 2 * amount
