"""The colouring bound of exact k-plex search, for every number of further members at once."""

from cesolve.base.arrays import IntArray
from cesolve.compiled.bits import discard, lowest_bit
from cesolve.compiled.jit import inline, subroutine
from cesolve.engines.cluster_bound.neighbourhood import STEPS, WORDS, Neighbourhood
from cesolve.engines.cluster_bound.partial_set import NEVER, PartialSet, insert_descending, pair_extremes


@subroutine
def bound_by_colours(near: Neighbourhood, node: PartialSet, bits: IntArray, count: int) -> None:
    """Each further member of one colour is not adjacent to those before it."""
    words, gains, kept = near.facts[WORDS], node.last_by_colour[1:], 0
    heaviest, loss = pair_extremes(near, node, count)
    for word in range(words):
        node.uncoloured[word] = bits[word]
    left = count
    while left:
        members, room = _next_colour(near, node)
        for rank in range(min(members, room + 1)):
            insert_descending(gains, kept, node.scratch[rank] - rank * loss)
            kept += 1
        left -= members
    for added in range(1, count + 1):
        total = node.by_colour[added - 1] + gains[added - 1] + (added - 1) * heaviest
        node.by_colour[added] = total if added <= kept else NEVER
    near.facts[STEPS] += count * (12 + 2 * words) + kept * kept // 8


@inline
def _next_colour(near: Neighbourhood, node: PartialSet) -> tuple[int, int]:
    """Put the gains of a greedy independent set into `scratch`. Returns its size and its greatest room."""
    words, members, room = near.facts[WORDS], 0, 0
    for word in range(words):
        node.colourable[word] = node.uncoloured[word]
    for word in range(words):
        while node.colourable[word]:
            vertex = 64 * word + lowest_bit(node.colourable[word])
            discard(node.uncoloured, vertex)
            discard(node.colourable, vertex)
            for further in range(word, words):
                node.colourable[further] &= ~near.adjacent[vertex, further]
            insert_descending(node.scratch, members, node.gain[vertex])
            members, room = members + 1, max(room, node.room[vertex])
    return members, room
