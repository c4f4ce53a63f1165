"""Lower bounds on the cost of finishing a part."""

from collections.abc import Generator, Iterable
from itertools import combinations

from cesolve.base.arrays import IntArray
from cesolve.presolve.rules.state import State

_MAX_LEAVES = 12  # the pairs of a star grow with the square of this
_SLICE = 5000  # microseconds


def lower_bound(state: State, part: list[int], packed: int) -> int:
    """The bound of a packing of stars, raised by what the minimum size must cost."""
    if state.min_size == 1:
        return packed
    # A star lies inside a component, so it shares no pair with additions that leave one.
    components = state.components(part)
    leaving = _additions_bound(state, [len(component) for component in components for _ in component])
    return max(leaving + packed, _additions_bound(state, [len(state.neighbours[v]) + 1 for v in part]))


def deletions_bound(state: State, part: list[int], most_others: IntArray) -> int:
    """The cost of the edges that vertices must lose if they have only so many others in their clusters."""
    excess = sum(max(len(state.neighbours[v]) - int(most_others[v]), 0) for v in part)
    return (excess + 1) // 2 * state.cheapest_edit


def _additions_bound(state: State, sizes: list[int]) -> int:
    """The cost of bringing each vertex from this size up to s. The worst off may be outliers."""
    missing = sorted((state.min_size - size for size in sizes if size < state.min_size), reverse=True)
    return (sum(missing[state.outliers :]) + 1) // 2 * state.cheapest_edit


class GreedyPacking:
    """Induced stars that share out the costs of their pairs.

    A star with r leaves needs r - 1 of its pairs edited; one with two leaves is a conflict triple.
    A pair that is marked is never edited, so any number of stars may use it.
    """

    def __init__(self, state: State, part: list[int]) -> None:
        self.state = state
        self.part = part
        self.used: dict[tuple[int, int], int] = {}
        self.exhausted: dict[int, set[int]] = {v: {v} for v in part}

    def fill(self, limit: int) -> Generator[float, None, int]:
        """Pack until nothing fits or the total has passed the limit, and return the total."""
        neighbours, exhausted, total, work = self.state.neighbours, self.exhausted, 0, 0
        for centre in self._busiest_first(self.part):
            ends = neighbours[centre] - exhausted[centre]
            for first in self._busiest_first(ends - self.state.block_of(centre)):
                if total > limit:
                    return total
                if (work := work + 2 + len(ends) // 8) > _SLICE:
                    yield work
                    work = 0
                while first in ends and len(leaves := self._leaves(first, ends)) > 1:
                    total += self._pack(centre, leaves)
                    ends -= exhausted[centre].intersection(leaves)
                    work += 2 * len(leaves) ** 2
        yield work
        return total

    def _busiest_first(self, vertices: Iterable[int]) -> list[int]:
        return sorted(vertices, key=lambda v: -len(self.state.neighbours[v]))

    def _leaves(self, first: int, ends: set[int]) -> list[int]:
        neighbours, leaves = self.state.neighbours, [first]
        while len(leaves) < _MAX_LEAVES and (
            ends := ends - neighbours[leaves[-1]] - self.exhausted[leaves[-1]]
        ):
            leaves.append(next(iter(ends)))
        return leaves

    def _pack(self, centre: int, leaves: list[int]) -> int:
        state = self.state
        pairs = [(centre, leaf) for leaf in leaves]
        pairs += [(u, v) for u, v in combinations(leaves, 2) if state.add[u] and state.add[v]]
        editable = [(u, v) if u < v else (v, u) for u, v in pairs if state.is_undecided(u, v)]
        left = [state.edit_cost(*pair) - self.used.get(pair, 0) for pair in editable]
        amount = min(left)
        for (u, v), capacity in zip(editable, left, strict=True):
            if capacity == amount:
                self.exhausted[u].add(v)
                self.exhausted[v].add(u)
            else:
                self.used[u, v] = self.used.get((u, v), 0) + amount
        return amount * (len(leaves) - 1)
