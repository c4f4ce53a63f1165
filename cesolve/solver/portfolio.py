"""The table of the engines that `auto` runs on a board, and the order in which they start."""

from collections.abc import Callable, Generator
from functools import partial
from pkgutil import resolve_name
from typing import Any, NamedTuple

from cesolve.engines.branch_and_cut.engine import BranchAndCut
from cesolve.engines.branch_and_cut.neighbourhoods import bound_by_neighbourhoods
from cesolve.engines.branch_and_cut.root import settle_by_probing
from cesolve.engines.relaxations import ByComponents, Unconstrained
from cesolve.heuristics.greedy import offer_quick_clusterings
from cesolve.problem.constraints.base import Fact
from cesolve.search.board import Board
from cesolve.search.engine import Engine, Group, Stage, Steps
from cesolve.search.settings import Settings
from cesolve.solver import few_clusters, shares
from cesolve.solver.situation import Situation

_HUB_SET_UP = 5  # work for each vertex and pair
_BEFORE_PROBING = 0.1  # of the relaxation's effort


class Entry(NamedTuple):
    engine: str  # under `cesolve.engines`. It is imported only once it is due.
    applies: Callable[[Situation], bool] = lambda now: True
    is_due: Callable[[Situation], bool] = lambda now: True
    share: Callable[[Situation], float] = lambda now: 1.0


def _may_relax(now: Situation) -> bool:
    return now.is_constrained and now.settings.uses("relaxation")


def _may_search_hubs(now: Situation) -> bool:
    return now.is_constrained and now.settings.uses("hubs") and not now.instance.allows(Fact.LEAVING)


def _may_fall_back(now: Situation) -> bool:
    return now.is_constrained and now.is_plain


PORTFOLIO = {
    "search": Entry(
        "local_search:LocalSearch",
        share=lambda now: max(
            shares.of_search(now), shares.beside_columns(now, now.of("search").wanted_share or 1.0)
        ),
    ),
    "labels": Entry(
        "labels.search:LabelSearch",
        few_clusters.has_labels,
        share=lambda now: now.of("labels").wanted_share or 1.0,
    ),
    "pairs": Entry("branch_and_cut.engine:BranchAndCut", share=shares.of_pairs),
    "relaxation": Entry("relaxations:Unconstrained", _may_relax, share=shares.of_relaxation),
    "components": Entry(
        "relaxations:ByComponents",
        lambda now: _may_relax(now) and ByComponents.supports(now.instance),
        shares.components_are_due,
        shares.of_components,
    ),
    "clusters": Entry(
        "branch_and_price.engine:BranchAndPrice",
        lambda now: now.may_price,
        shares.pricing_is_due,
        shares.of_pricing,
    ),
    "columns": Entry(
        "cluster_bound.engine:ClusterBound",
        shares.columns_apply,
        shares.columns_are_due,
        shares.of_columns,
    ),
    "hub columns": Entry(
        "cluster_bound.engine:ColumnSearch",
        lambda now: shares.may_use_columns(now) and (now.has_needs or len(now.instance.must_link) > 0),
        shares.hub_columns_are_due,
        lambda now: shares.beside_columns(now, now.of("hub columns").wanted_share or 1.0),
    ),
    "hubs": Entry("hubs.engine:HubSearch", _may_search_hubs, lambda now: now.board.cost is None),
    "cpsat": Entry(
        "fallbacks:RestartedCpSat",
        lambda now: _may_fall_back(now) and now.instance.n <= now.sizes.cpsat and now.board.proof_log is None,
        lambda now: now.work * shares.of_cpsat(now) > now.efforts.before_cpsat,
        shares.of_cpsat,
    ),
    "branch": Entry(
        "fallbacks:FirstClustering",
        _may_fall_back,
        lambda now: now.board.cost is None and now.work > 0,
        lambda now: shares.beside_columns(now, 0.3),
    ),
    "rounding": Entry(
        "fallbacks:CoarserWeights",
        lambda now: now.is_constrained and now.instance.is_declared and now.has_fine_weights,
        share=lambda now: 2.0,
    ),
}
"""By the names under which their snapshots are known."""


def portfolio_steps(board: Board, settings: Settings) -> Steps:
    """Cheap bounds come first, then local search by itself, and then all engines in turns."""
    now = Situation(board, settings)
    try:
        first = "labels" if few_clusters.is_only_about_labels(now) else "search"
        group = Group([_Seat(now, first)])
        if shares.columns_come_first(now) and not now.has_needs:
            offer_quick_clusterings(board)
        if now.has_needs and settings.uses("wide-rows") and (work := bound_by_neighbourhoods(board)):
            yield work
        if _may_relax(now) and first == "search":
            yield from _relax(now, group)
        if not now.is_constrained:
            now.engines["pairs"] = pairs = BranchAndCut(board, settings, now.of)
            yield from pairs.first_steps()
        if first == "labels" or not shares.columns_come_first(now):
            yield from _head_start(now, group, first)
        group.add([_Seat(now, row) for row in PORTFOLIO if row != first and PORTFOLIO[row].applies(now)])
        while True:
            yield group.allowed(now.efforts.turn)
            now.work += now.efforts.turn
    finally:  # the engines refer back to it, and their arrays should not wait for the garbage collector
        now.engines.clear()


def _relax(now: Situation, search: Group) -> Steps:
    board, instance, effort = now.board, now.instance, now.efforts.relaxation
    now.engines["relaxation"] = relaxed = Unconstrained(board, now.settings)
    yield from relaxed.steps(_BEFORE_PROBING * effort)
    if not instance.allows(Fact.LEAVING):
        if now.settings.uses("probing"):
            yield Group([Stage(board, now.settings, "probing", partial(settle_by_probing, board))])
        if board.cost is None and _may_search_hubs(now) and now.has_needs:
            size = instance.n + len(instance.pairs)
            yield Group([_Seat(now, "hubs")]).allowed(now.efforts.first_hubs + _HUB_SET_UP * size)
        if board.cost is None and relaxed.snapshot.projected_work and instance.n <= now.sizes.early_search:
            yield from _head_start(now, search)  # so that a short run ends with a clustering
        if not shares.columns_come_first(now):
            yield from relaxed.steps((1 - _BEFORE_PROBING) * effort)
    relaxed.suggest()


def _head_start(now: Situation, search: Group, row: str = "search") -> Generator[Any, None, None]:
    effort = min(now.efforts.head_start_per_vertex * now.instance.n, now.efforts.trial)
    yield search.allowed(effort * now.is_constrained + 1)
    while not now.of(row).has_started:
        yield search.allowed(1)


class _Seat(Engine):
    """A row of the table, as the scheduler sees it."""

    def __init__(self, now: Situation, row: str) -> None:
        super().__init__(now.board, now.settings)
        self._now, self._row, self.name = now, row, row
        self._has_few_clusters = few_clusters.is_only_about_labels(now)

    def steps(self) -> Steps:
        now, entry = self._now, PORTFOLIO[self._row]
        while not entry.is_due(now) or (self._has_few_clusters and not few_clusters.is_due(now, self._row)):
            yield 0
        if self._row not in now.engines:
            kind = resolve_name(f"cesolve.engines.{entry.engine}")
            if not kind.supports(now.instance):
                return
            now.engines[self._row] = kind(now.board, now.settings, now.of)
        self.name = now.engines[self._row].name
        yield from now.engines[self._row].steps()

    def share(self) -> float:
        usual = PORTFOLIO[self._row].share(self._now)
        return few_clusters.share(self._now, self._row, usual) if self._has_few_clusters else usual
