"""The margins of the least sure pairs, of given pairs, and of each cluster."""

import math
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np

from cesolve.analysis.margins.bounds import MarginBounds
from cesolve.analysis.margins.search import MarginSearch, lowest
from cesolve.analysis.questions import refuse_overlap
from cesolve.api import Solver
from cesolve.base.arrays import IntArray, groups, renumbered
from cesolve.base.errors import SolverError
from cesolve.base.numbers import bound_to_user, to_user, whole
from cesolve.base.text import in_order
from cesolve.io.by_label import vertex_pairs
from cesolve.io.keywords import Keywords
from cesolve.io.start import Start
from cesolve.problem.comparison import forerunners
from cesolve.problem.goals import require_cost_goal
from cesolve.problem.instance import without_surplus
from cesolve.problem.recount import recount
from cesolve.results.result import Result

if TYPE_CHECKING:
    import pandas as pd

Amount = int | float | None
COLUMNS = ("u", "v", "together", "lower", "upper")

# Under a time limit the least sure come first: one pair in so many, and then each time so many times more.
_FIRST_SHARE, _LEAST_COUNT, _GROWTH = 1000, 20, 4


@dataclass(frozen=True)
class Margin:
    """The best clustering that decides a pair the other way costs from `lower` to `upper` more.

    `upper` is None if no such clustering is known, and both are if there is none. Only for a pair that was
    asked for, `moved` has the vertices that change clusters in it, and `clusters` those that are new.
    """

    u: Hashable
    v: Hashable
    together: bool
    lower: Amount
    upper: Amount
    moved: list[Hashable] | None = None
    clusters: list[set[Hashable]] | None = None


@dataclass(frozen=True)
class Margins:
    """A result and the margins of its `pairs`, least sure first. Without a clustering there are none."""

    result: Result
    pairs: list[Margin] = field(repr=False)

    def to_frame(self) -> "pd.DataFrame":
        """A table with the columns `u`, `v`, `together`, `lower` and `upper`."""
        import pandas as pd

        rows = [[getattr(pair, name) for name in COLUMNS] for pair in self.pairs]
        return pd.DataFrame(rows, columns=COLUMNS).astype({"together": bool, "lower": float, "upper": float})


def margins(
    graph: Any,
    *,
    pairs: Any = None,
    limit: int | None = None,
    start: Any = None,
    **keywords: Unpack[Keywords],
) -> Margins:
    """Solve, and say for each pair what it would cost to decide it the other way.

    `pairs` is a list or a table of any pairs of vertices, and by default those that the graph lists. `limit`
    keeps that many of the least sure, which is far quicker than all. Where optima tie, `start` makes the
    result an earlier one. The other arguments are those of `solve`.

    The time limit covers the whole call. If it or Ctrl-C comes first, `lower` may be below `upper`.
    """
    solver = Solver.of(graph, keywords)
    given = None if pairs is None else vertex_pairs(solver.instance, "pairs", pairs)
    begin = None if start is None else Start.of(solver.instance, start)
    with solver.interruptible():
        return margins_with(solver, given, None if limit is None else whole(limit, "limit"), begin)


def margins_with(solver: Solver, pairs: IntArray | None, limit: int | None, start: Start | None) -> Margins:
    refuse_overlap(solver.instance, "margins")
    require_cost_goal(solver.instance, "margins")
    solver.instance.require_no_doubt()
    if solver.instance.surplus is not None:
        solver = solver.variant(without_surplus(solver.instance))
    result = solver.solve(start=start)
    if (assignment := solver.board.assignment) is None or limit == 0:
        return Margins(result, [])
    bounds = MarginBounds(solver.instance, assignment, solver.board.lower_bound, solver.settings.stop)
    if pairs is not None:
        return Margins(result, _of_given(solver, bounds, pairs)[:limit])
    rows = np.flatnonzero(bounds.is_wanted)
    search, wanted = MarginSearch(solver, bounds), len(rows) if limit is None else min(limit, len(rows))

    def ceilings(count: int) -> tuple[int, None]:
        return _level(bounds, bounds.upper[rows[bounds.has_moves[rows]]], count), None

    search.try_moves(partial(ceilings, wanted))
    first = wanted if solver.settings.stop.remaining() == math.inf else len(rows) // _FIRST_SHARE
    for count in _counts(first, wanted):
        search.settle(partial(ceilings, count))
    rows = rows[bounds.upper[rows] <= ceilings(wanted)[0]]
    ranked = sorted(
        zip(bounds.upper[rows].tolist(), bounds.lower[rows].tolist(), rows.tolist(), strict=True), key=_rank
    )
    return Margins(
        result,
        [_margin(bounds, solver.instance.pairs[row], lower, upper) for upper, lower, row in ranked[:wanted]],
    )


def cluster_margins(solver: Solver, assignment: IntArray, least_cost: int) -> list[Margin | None]:
    """The least sure listed pair with an end in each cluster, in the order of their first vertices.

    `lower` holds for all the cluster's pairs.
    """
    bounds = MarginBounds(solver.instance, assignment, least_cost, solver.settings.stop)
    rows = np.flatnonzero(bounds.is_wanted)
    search = MarginSearch(solver, bounds)

    def ceilings(count: int) -> tuple[int, IntArray]:
        return _level(bounds, bounds.cluster_upper, count), bounds.cluster_upper

    total = int(bounds.cluster.max(initial=-1)) + 1
    search.try_moves(partial(ceilings, total))
    if bounds.is_optimal and not solver.settings.stop.reached():
        bounds.infer(rows, bounds.never)
    for count in _counts(total // _GROWTH**2, total):
        search.settle(partial(ceilings, count))
    lower, upper = bounds.least_by_cluster(bounds.lower, rows), bounds.cluster_upper
    least = np.full(total, -1)
    for end in bounds.ends[rows].T:
        is_least = bounds.upper[rows] == upper[end]
        least[end[is_least]] = rows[is_least]
    found = zip(least.tolist(), lower.tolist(), upper.tolist(), strict=True)
    return [None if row < 0 else _margin(bounds, solver.instance.pairs[row], *both) for row, *both in found]


def _level(bounds: MarginBounds, upper: IntArray, count: int) -> int:
    """A margin that at least so many do not exceed."""
    return int(upper[lowest(upper, count)].max(initial=0)) if count <= len(upper) else bounds.never


def _counts(first: int, last: int) -> Iterator[int]:
    count = max(first, _LEAST_COUNT)
    while 2 * count < last:
        yield count
        count *= _GROWTH
    yield last


def _rank(entry: tuple[int, int, Any]) -> tuple[int, int]:
    return entry[0], -entry[1]


def _of_given(solver: Solver, bounds: MarginBounds, pairs: IntArray) -> list[Margin]:
    instance, region, found = solver.instance, bounds.regions(bounds.never), []
    search, least = MarginSearch(solver, bounds), solver.board.lower_bound - bounds.cost
    pairs = np.unique(pairs, axis=0)
    for left, pair in zip(range(len(pairs), 0, -1), pairs, strict=True):
        lower, other = search.reverse(pair, region, least, bounds.never, solver.settings.stop.share(1 / left))
        if other is None:
            found.append((bounds.never, lower, _margin(bounds, pair, lower, bounds.never)))
            continue
        if (tally := recount(instance, other)).violation:
            raise SolverError(f"the other clustering fails its recount: {tally.violation}")
        upper = tally.cost - bounds.cost
        found.append(
            (upper, lower, _margin(bounds, pair, lower, upper, *_changes(bounds, renumbered(other))))
        )
    return [margin for _, _, margin in sorted(found, key=_rank)]


def _changes(bounds: MarginBounds, other: IntArray) -> tuple[list[Hashable], list[set[Hashable]]]:
    """A vertex has moved unless its new cluster continues its old one."""
    labels, old = bounds.instance.labels, bounds.cluster
    moved = np.flatnonzero(forerunners(old, other)[other] != old)
    touched = np.flatnonzero(np.isin(other, other[np.isin(old, old[moved]) | np.isin(other, other[moved])]))
    clusters = [{labels[v] for v in touched[own].tolist()} for own in groups(other[touched])]
    return in_order(labels[v] for v in moved.tolist()), clusters


def _margin(bounds: MarginBounds, pair: IntArray, lower: int, upper: int, *changes: Any) -> Margin:
    (u, v), labels = pair.tolist(), bounds.instance.labels
    is_together = bool(bounds.cluster[u] == bounds.cluster[v])
    return Margin(labels[u], labels[v], is_together, *_in_users_scale(bounds, lower, upper), *changes)


def _in_users_scale(bounds: MarginBounds, lower: int, upper: int) -> tuple[Amount, Amount]:
    unit = bounds.instance.unit
    if lower >= bounds.never:
        return None, None
    if lower == upper:
        return (margin := to_user(lower, unit)), margin
    return bound_to_user(lower, unit), None if upper >= bounds.never else -bound_to_user(-upper, unit)
