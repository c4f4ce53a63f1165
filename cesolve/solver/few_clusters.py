"""The portfolio's rules under a small greatest number of clusters."""

from cesolve.cuts.rows import has_few_clusters
from cesolve.engines.labels.search import LabelSearch
from cesolve.solver.situation import Situation
from cesolve.solver.stages import lets_vertices_join

_LEADING, _IDLE = ("labels", "pairs"), ("search", "branch")
_MOST_TO_PRICE = 100  # vertices; larger clusters are beyond pricing


def has_labels(now: Situation) -> bool:
    return LabelSearch.supports(now.instance)


def is_only_about_labels(now: Situation) -> bool:
    """If nothing else binds, the label search takes the place of local search, and the pair bound leads."""
    instance = now.instance
    return has_few_clusters(instance) and has_labels(now) and lets_vertices_join(instance)


def is_due(now: Situation, row: str) -> bool:
    """The relaxation settles a count that does not bind. The others wait for the pair bound to stall."""
    if row in _LEADING or row in _IDLE:
        return row in _LEADING
    return now.of("pairs").has_stalled or (row == "relaxation" and now.instance.limits.max_clusters > 2)


def share(now: Situation, row: str, usual: float) -> float:
    if row == "relaxation":
        is_ahead = now.of(row).estimate > now.of("pairs").bound
        return now.shares.minor if is_ahead else now.shares.least
    if row in _LEADING:
        return 1.0 if row == "pairs" else usual
    return usual if now.instance.n <= _MOST_TO_PRICE else min(usual, now.shares.least)
