"""The rules that look at all isolated cliques among some vertices, which no cluster leaves."""

from collections import Counter, defaultdict
from functools import cache

from cesolve.presolve.rules.reach import Reach, may_meet, reach_of
from cesolve.presolve.rules.state import Infeasible, State, is_bounded
from cesolve.problem.constraints.base import UNBOUNDED

Cliques = list[list[int]]


def isolated_cliques(state: State, vertices: list[int]) -> Cliques:
    return [component for component in state.components(vertices) if state.is_clique(component)]


def rule_13_closed_block(state: State, vertices: list[int], cliques: Cliques) -> None:
    """Output a block that is cut from everything else. NO if it is too small."""
    closed = _closed_blocks(state, vertices, cliques)
    _record(state, closed, "output")
    for clique in closed:
        if state.outliers < len(clique) < state.min_size:
            raise Infeasible("rule_13", clique[0])
        _output(state, clique, "rule_13")


def rule_13b_isolated_clique(state: State, vertices: list[int], cliques: Cliques) -> None:
    """Without a minimum size, output every isolated clique."""
    if state.may_output_cliques:
        _record(state, cliques, "output")
        for clique in cliques:
            _output(state, clique, "rule_13b")


def rule_16_too_many_small(state: State, vertices: list[int], cliques: Cliques) -> None:
    """NO if the k edits and the outlier allowance cannot serve all vertices of small cliques."""
    if state.cost_left is not None and state.cheapest_edit > 0:
        small = [clique for clique in cliques if len(clique) < state.min_size]
        if sum(map(len, small)) > 2 * state.cost_left + state.outliers:
            raise Infeasible("rule_16", small[0][0] if small else None)


def rule_17_spare_copies(state: State, vertices: list[int], cliques: Cliques) -> None:
    """Of large cliques with equal budgets, keep as many as k edits can touch, and output the rest."""
    if state.cost_left is None or state.min_size == 1 or not state.may_drop_copies:
        return
    needed, spare = 2 * state.cost_left // state.min_size, []
    seen: Counter[tuple[tuple[int, int], ...]] = Counter()
    for clique in cliques:
        if len(clique) >= state.min_size and state.pinned.isdisjoint(clique):
            kind = budget_type(state, clique)
            seen[kind] += 1
            if seen[kind] > needed:
                spare.append(clique)
                _output(state, clique, "rule_17")
    _record(state, spare, "spare", state.cost + state.cost_left)


def budget_type(state: State, vertices: list[int] | set[int]) -> tuple[tuple[int, int], ...]:
    """The multiset of remaining budgets."""

    def shown(budget: int) -> int:
        return budget if is_bounded(budget) else UNBOUNDED

    return tuple(sorted((shown(state.add[v]), shown(state.delete[v])) for v in vertices))


def _closed_blocks(state: State, vertices: list[int], cliques: Cliques) -> Cliques:
    candidates = [clique for clique in cliques if len(state.block_of(clique[0])) == len(clique)]
    if not candidates:
        return []
    blocks_with: defaultdict[Reach, list[int]] = defaultdict(list)
    for v in vertices:
        if state.block[v] == v:
            blocks_with[reach_of(state, v)].append(v)

    @cache
    def within(reach: Reach) -> list[list[int]]:
        size, outliers = state.min_size, state.outliers
        return [blocks for other, blocks in blocks_with.items() if may_meet(reach, other, size, outliers)]

    def is_open(block: int) -> bool:
        return any(state.is_undecided(block, v) for blocks in within(reach_of(state, block)) for v in blocks)

    return [clique for clique in candidates if not is_open(state.block[clique[0]])]


def _record(state: State, cliques: Cliques, kind: str, *arguments: int) -> None:
    if cliques:
        state.record(kind, *arguments, *(clique[0] for clique in cliques))


def _output(state: State, clique: list[int], rule: str) -> None:
    state.counts[rule] += 1
    state.output(clique)
