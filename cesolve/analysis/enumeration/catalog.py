"""All clusterings within a cost, held as independent choices instead of as a list."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from cesolve.analysis.enumeration import small_search
from cesolve.analysis.enumeration.separation import separate_parts, sizes_keep_components_apart
from cesolve.analysis.questions import proved, refuse_overlap, require_time
from cesolve.base.arrays import IntArray, renumbered
from cesolve.base.errors import InputError, SolverError, UnsupportedError
from cesolve.base.numbers import Number, exact
from cesolve.base.stopping import Stop
from cesolve.presolve.rules.reduction import reduce
from cesolve.problem.constraints.base import Fact
from cesolve.problem.constraints.min_size import MinSize
from cesolve.problem.goals import require_cost_goal
from cesolve.problem.instance import Instance, induced_parts, linked_components, without_surplus
from cesolve.problem.recount import recount
from cesolve.search.settings import Settings

MAX_PART_VERTICES = 1500
_MAX_REMEMBERED = 100_000  # choices of one part; any more are searched for again, to bound the memory


class Usage(NamedTuple):
    """What a choice takes of the two things that the parts share."""

    excess: int  # the cost above the part's floor
    outliers: int

    def plus(self, other: "Usage") -> "Usage":
        return Usage(self.excess + other.excess, self.outliers + other.outliers)

    def fits(self, room: "Usage") -> bool:
        return self.excess <= room.excess and self.outliers <= room.outliers


NOTHING = Usage(0, 0)


class Choice(NamedTuple):
    """One clustering of one part."""

    assignment: IntArray
    usage: Usage


@dataclass
class Factor:
    vertices: IntArray  # in the whole instance
    instance: Instance
    known: IntArray  # its share of the optimum that the pipeline found
    floor: int  # no clustering of the part costs less
    room: Usage  # for all parts together; no room for outliers means that they need not be counted
    stop: Stop
    _remembered: list[Choice] | None = None

    def choices(self) -> Iterator[Choice]:
        """Every choice that fits the room by itself. The known one is first, and needs no search."""
        if self._remembered is not None:
            yield from self._remembered
            return
        found: list[Choice] = []
        for choice in self._search():
            if len(found) <= _MAX_REMEMBERED:
                found.append(choice)
            yield choice
        if len(found) <= _MAX_REMEMBERED:
            self._remembered = found

    @cached_property
    def tally(self) -> Counter[Usage]:
        """How many choices there are of each usage."""
        return Counter(choice.usage for choice in self.choices())

    def _search(self) -> Iterator[Choice]:
        yield self._recounted(self.known)
        known_met = 0
        for assignment in _candidates(self.instance, self.floor + self.room.excess, self.stop):
            if np.array_equal(assignment, self.known):
                known_met += 1
            elif (choice := self._recounted(assignment)).usage.fits(self.room):
                yield choice
        require_time(self.stop)
        if known_met != 1:
            raise SolverError(f"the search for all clusterings met the solver's own {known_met} times")

    def _recounted(self, assignment: IntArray) -> Choice:
        tally = recount(self.instance, assignment)
        if tally.violation or tally.cost < self.floor:
            raise SolverError(f"a listed clustering is wrong: {tally.violation or 'it beats the optimum'}")
        outliers = 0
        if self.room.outliers:
            sizes = np.bincount(assignment)
            outliers = int(sizes[sizes < self.instance.min_size].sum())
        return Choice(assignment, Usage(tally.cost - self.floor, outliers))


def _candidates(instance: Instance, limit: int, stop: Stop) -> Iterator[IntArray]:
    """Every feasible partition within the limit, renumbered."""
    if instance.n <= small_search.MAX_VERTICES:
        return small_search.small_clusterings_within(instance, limit, stop)
    from cesolve.engines.branch_and_cut.listing import clusterings_within

    return map(renumbered, clusterings_within(instance, limit, stop))


@dataclass(frozen=True)
class Catalog:
    """One choice for each part makes a clustering, if together they fit the room.

    Vertices outside the parts are clustered as in `best` every time.
    """

    instance: Instance
    best: IntArray
    optimum: int
    parts: list[Factor]
    room: Usage
    stop: Stop

    def combined(self, first: Counter[Usage], second: Counter[Usage]) -> Counter[Usage]:
        """The tally of two disjoint sets of parts taken together."""
        both: Counter[Usage] = Counter()
        for usage, count in first.items():
            require_time(self.stop)
            for other, other_count in second.items():
                if (total := usage.plus(other)).fits(self.room):
                    both[total] += count * other_count
        return both

    def count(self) -> int:
        tally = Counter([NOTHING])
        for part in self.parts:
            tally = self.combined(tally, part.tally)
        return tally.total()


def build_catalog(instance: Instance, max_cost: Number | None, settings: Settings) -> Catalog | None:
    """The optimal clusterings, or those that cost at most `max_cost`. None if there are none."""
    instance = limited(instance, max_cost)
    board = proved(instance, settings)
    if board.assignment is None or board.cost is None:
        return None
    slack = 0 if max_cost is None or instance.max_edits is None else instance.max_edits - board.cost
    rest, vertices = _undecided(instance, slack, settings)
    parts = _parts(replace(rest, max_edits=None), vertices, board.assignment[vertices], slack, settings)
    room = parts[0].room if parts else NOTHING
    return Catalog(instance, board.assignment, board.cost, parts, room, settings.stop)


def limited(instance: Instance, max_cost: Number | None) -> Instance:
    """The instance with `max_cost` as its k, unless its own is smaller. Refuses what cannot be listed."""
    refuse_overlap(instance, "listing clusterings")
    require_cost_goal(instance, "listing clusterings")
    instance = without_surplus(instance)
    if max_cost is None:
        return instance
    instance.require_no_doubt()
    if (cost := exact(max_cost, "max_cost")) < 0:
        raise InputError(f"max_cost must be at least 0, not {max_cost}")
    own = instance.total_weight if instance.max_edits is None else instance.max_edits
    return replace(instance, max_edits=min(own, cost // instance.unit))


def _undecided(instance: Instance, slack: int, settings: Settings) -> tuple[Instance, IntArray]:
    """What the rules leave open, and its vertices."""
    # Without a minimum size the rules output isolated cliques, which a dearer clustering may break up.
    if not settings.kernel or (slack > 0 and instance.min_size == 1):
        return instance, np.arange(instance.n)
    kernel = reduce(instance, settings.stop, keep_all_optima=True)
    if kernel.infeasible:
        raise SolverError("the rules reject an instance that has a clustering")
    return kernel.instance, kernel.vertices


def _parts(
    instance: Instance, vertices: IntArray, best: IntArray, slack: int, settings: Settings
) -> list[Factor]:
    part_of, cheapest, room = _separated(instance, best, slack, settings)
    if (largest := np.bincount(part_of).max(initial=0)) > MAX_PART_VERTICES:
        raise UnsupportedError(
            f"the clusterings of {largest} vertices depend on each other, "
            f"and at most {MAX_PART_VERTICES} can be listed together"
        )
    parts = []
    for members, part in induced_parts(instance, part_of):
        require_time(settings.stop)
        floor = recount(part, cheapest[members]).cost
        parts.append(Factor(vertices[members], part, renumbered(best[members]), floor, room, settings.stop))
    # The last part changes fastest in a listing, so the dear searches are put off the longest.
    return sorted(parts, key=lambda part: -part.instance.n)


def _separated(
    instance: Instance, best: IntArray, slack: int, settings: Settings
) -> tuple[IntArray, IntArray, Usage]:
    """Each vertex's part, a partition that gives each part its floor, and the room above the floors."""
    part_of, room = linked_components(instance), Usage(slack, 0)
    if not instance.without(MinSize).allows(Fact.SPLITTING):
        return np.zeros_like(part_of), best, room
    if not part_of.any() or sizes_keep_components_apart(instance):
        return part_of, best, room
    if instance.min_size == 1:
        return separate_parts(instance, slack), best, room
    sizeless = proved(instance.without(MinSize), settings)
    if sizeless.assignment is None or sizeless.cost is None:
        raise SolverError("dropping the minimum size made an instance infeasible")
    spare = recount(instance, best).cost + slack - sizeless.cost
    part_of = separate_parts(instance, spare)
    if instance.outliers and part_of.any():  # a part may then pay less than it does in `best`
        return part_of, sizeless.assignment, Usage(spare, instance.outliers)
    return part_of, best, room
