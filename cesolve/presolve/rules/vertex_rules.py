"""The rules that look at one vertex u and the pairs that it is in.

Each lists its pairs before it acts. What a rule deduces holds for every feasible clustering, so
the list stays right while the graph changes.
"""

from cesolve.presolve.rules.marks import cut, join
from cesolve.presolve.rules.state import Infeasible, State, is_bounded


def rule_2_no_deletions(state: State, u: int) -> None:
    """A vertex that may lose no edge stays with all its neighbours."""
    if state.delete[u] == 0:
        for v in state.neighbours[u] - state.block_of(u):
            join(state, u, v, "rule_2")


def rule_6_close_non_edge(state: State, u: int) -> None:
    """Join a non-edge whose ends cannot afford to give up their common neighbours."""
    delete, common = state.delete, state.common
    if len(state.neighbours[u]) > delete[u]:
        for v in [v for v in _rule_6_candidates(state, u) if common(u, v) > delete[u] + delete[v]]:
            join(state, u, v, "rule_6")


def rule_7_close_edge(state: State, u: int) -> None:
    """Join an edge whose ends cannot afford to give up both it and their common neighbours."""
    delete, common = state.delete, state.common
    most = len(state.neighbours[u]) - delete[u]  # no neighbour with a larger budget can qualify
    if most >= 0:
        candidates = [v for v in state.neighbours[u] - state.block_of(u) if delete[v] <= most]
        for v in [v for v in candidates if common(u, v) >= delete[u] + delete[v] - 1]:
            join(state, u, v, "rule_7")


def rule_8_distant_edge(state: State, u: int) -> None:
    """Cut an edge if one end has more private neighbours than it can drop and the other can adopt."""
    neighbours, add, delete, common = state.neighbours, state.add, state.delete, state.common
    surplus, room = len(neighbours[u]) - 1 - delete[u], add[u]
    distant = [
        v
        for v in neighbours[u]
        if (needed := max(surplus - add[v], len(neighbours[v]) - 1 - delete[v] - room)) > 0
        and common(u, v) < needed
    ]
    for v in distant:
        cut(state, u, v, "rule_8")


def rule_9_too_few_partners(state: State, u: int) -> None:
    """NO if a vertex cannot reach a cluster of size s."""
    if state.outliers == 0 and len(state.neighbours[u]) + state.add[u] < state.min_size - 1:
        state.record("lower", u)
        raise Infeasible("rule_9", u)


def rule_10_cap_deletions(state: State, u: int) -> None:
    """A vertex can lose only the edges that it does not need to reach a cluster of size s."""
    spare = len(state.neighbours[u]) + state.add[u] - (state.min_size - 1)
    if state.outliers == 0 and 0 <= spare < state.delete[u] and is_bounded(state.add[u]):
        state.counts["rule_10"] += 1
        state.record("lower", u)
        state.lower_delete(u, spare)


def rule_12_small_edge(state: State, u: int) -> None:
    """Cut an edge whose ends cannot gather a cluster of size s."""
    if state.outliers == 0:
        add, size = state.add, state.min_size
        for v in [v for v in state.neighbours[u] if state.common(u, v) + add[u] + add[v] + 2 < size]:
            cut(state, u, v, "rule_12")


def _rule_6_candidates(state: State, u: int) -> set[int]:
    """Non-neighbours of u, among them all that share more than delete[u] neighbours with it."""
    neighbours = state.neighbours
    enough = len(neighbours[u]) - state.delete[u]  # any so many neighbours include a shared one
    if enough * enough > state.n:
        near = set(range(state.n))
    else:
        near = set().union(*sorted((neighbours[w] for w in neighbours[u]), key=len)[:enough])
    return near - neighbours[u] - {u}
