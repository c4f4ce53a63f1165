"""The step `rules`: a trace of Rules 1-17, each entry of which is tested on the graph as it then is."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from itertools import chain, product
from typing import Any

from cesolve.proof.checker.editing import EditedGraph, NoClustering
from cesolve.proof.checker.limits import PLAIN, Rejected, require, spend
from cesolve.proof.checker.problem import Problem, Subproblems
from cesolve.proof.checker.reading import integers


def rules_step(problem: Problem, trace: Any) -> Subproblems:
    require(type(trace) is list, "expected a list of entries")
    graph, caps = EditedGraph(problem), list[int]()
    for number, entry in enumerate(trace, 1):
        try:
            require(type(entry) is list and entry and type(entry[0]) is str, "it must start with its kind")
            kind, numbers = entry[0], integers(entry[1:], "arguments")
            if entry == ["stop"]:
                return Subproblems(offset=graph.cost + _stranded_cost(graph), cap=min(caps, default=None))
            require(kind in _ENTRIES and len(numbers) in _ENTRIES[kind][1], "there is no such entry")
            caps += [numbers[0] + 1] if kind == "spare" else []
            for v in numbers[kind == "spare" :]:
                require(0 <= v < problem.n and graph.is_left(v), "a vertex is not in the graph")
            _ENTRIES[kind][0](graph, *numbers)
        except NoClustering:
            return Subproblems(offset=problem.impossible(), cap=min(caps, default=None))
        except Rejected as error:
            raise Rejected(f"entry {number}: {error}") from None
    return Subproblems([graph.kernel()], graph.cost, cap=min(caps, default=None))


def _mark_given_pairs(graph: EditedGraph) -> None:
    require(not graph.holds_given_pairs, "the given pairs are marked already")
    graph.holds_given_pairs = True
    for u, v in graph.problem.must_link:
        graph.join(u, v)
    for u, v in graph.problem.cannot_link:
        graph.cut(u, v)


def _forced_join(graph: EditedGraph, u: int, v: int) -> None:
    """Rules 6 and 7 on the pair, or Rules 2 and 14 on its blocks."""
    near, delete = graph.neighbours, graph.delete
    own, other = graph.members[graph.block[u]], graph.members[graph.block[v]]
    spend(PLAIN + len(near[u]))
    if own is not other and len(near[u] & near[v]) + 2 * (v in near[u]) <= delete[u] + delete[v]:
        facing = chain(product(own, [other]), product(other, [own]))
        require(any(len(near[x] & block) > delete[x] for x, block in facing), "the two may be parted")
    graph.join(u, v)


def _forced_cut(graph: EditedGraph, u: int, v: int) -> None:
    """Rules 8, 11 and 12 on some pair between the blocks, or Rules 3 and 15 on the blocks."""
    own, other = graph.members[graph.block[u]], graph.members[graph.block[v]]
    if not _are_distant(graph, u, v):
        require(own is not other, "the two are joined")
        spend((len(own) + len(other)) * (PLAIN + min(len(own), len(other))))
        facing = chain(product(own, [other]), product(other, [own]))
        is_foreign = any(len(block) - len(block & graph.neighbours[x]) > graph.add[x] for x, block in facing)
        is_forced = is_foreign or any(_are_distant(graph, x, y) for x, y in product(own, other))
        require(is_forced, "the two may be joined")
    graph.cut(u, v)


def _are_distant(graph: EditedGraph, u: int, v: int) -> bool:
    """Whether a cluster with both would overdraw a budget, or be too small."""
    near, add, delete = graph.neighbours, graph.add, graph.delete
    spend(PLAIN + min(len(near[u]), len(near[v])))
    common, is_edge = len(near[u] & near[v]), v in near[u]
    private = max(len(near[u]) - delete[u] - add[v], len(near[v]) - delete[v] - add[u]) - common - is_edge
    is_small = graph.outliers == 0 and common + add[u] + add[v] + 2 * is_edge < graph.size
    return u != v and (private + (not is_edge) > 0 or is_small)


def _lower_budget(graph: EditedGraph, v: int) -> None:
    """Rules 9 and 10."""
    require(graph.outliers == 0, "the vertex may be an outlier")
    graph.delete[v] = min(graph.delete[v], len(graph.neighbours[v]) + graph.add[v] - (graph.size - 1))
    if graph.delete[v] < 0:
        raise NoClustering


def _output_cliques(graph: EditedGraph, *vertices: int) -> None:
    """Rule 13b, or with a minimum size Rule 13."""
    spend(PLAIN * graph.problem.n * (graph.size > 1))
    reach = {block: graph.reach(block) for block in graph.members} if graph.size > 1 else {}
    blocks_with = Counter(reach.values())
    for v in vertices:
        clique, block = _clique_at(graph, v), graph.block[v]
        if graph.size > 1:
            require(clique == graph.members[block], "the clique is not one block")
            own, size = reach[block], 0 if graph.outliers else graph.size
            blocks_with[own] -= 1
            spend(PLAIN * len(blocks_with))
            candidates = sum(count for other, count in blocks_with.items() if own.may_meet(other, size))
            parted = sum(own.may_meet(reach[other], size) for other in graph.apart[block])
            require(candidates == parted, "the block is not closed")
        graph.output(clique)


def _output_spare_copies(graph: EditedGraph, k: int, *vertices: int) -> None:
    """Rule 17: edits of cost k touch few cliques, and those with equal budgets can stand for each other."""
    problem = graph.problem
    require(_edit_costs(problem) <= {1} and graph.size > 1, "this needs a minimum size, and no weights")

    def kind(clique: set[int]) -> tuple[tuple[int, int], ...]:
        return tuple(sorted((min(graph.add[v], problem.n), min(graph.delete[v], problem.n)) for v in clique))

    copies = Counter(kind(clique) for clique in graph.isolated_cliques() if not clique & graph.pinned)
    for v in vertices:
        clique = _clique_at(graph, v)
        require(
            len(clique) >= graph.size and not clique & graph.pinned,
            "the clique is small, or has a given pair",
        )
        copies[kind(clique)] -= 1
        require(copies[kind(clique)] >= 2 * (k - graph.cost) // graph.size, "too few copies are left")
        graph.output(clique)


def _clique_at(graph: EditedGraph, v: int) -> set[int]:
    if not graph.is_left(v) or (clique := graph.clique_at(v)) is None:
        raise Rejected(f"vertex {v} is in no isolated clique")
    return clique


def _edit_costs(problem: Problem) -> set[int]:
    """Among them the least and the greatest."""
    costs = {abs(w) for weights in problem.listed for w in weights.values()}
    if 2 * problem.pair_count < problem.n * (problem.n - 1):
        costs |= {-problem.default * mass**2 for mass in problem.mass}
    return costs


def _stranded_cost(graph: EditedGraph) -> int:
    """Rule 16: a vertex of a small isolated clique is an outlier, or one end of a further edit."""
    stranded = sum(len(clique) for clique in graph.isolated_cliques() if len(clique) < graph.size)
    return max(0, (stranded - graph.outliers + 1) // 2) * min(_edit_costs(graph.problem), default=1)


_ANY = range(1, 1 << 62)

# Each kind of entry but "stop", with the numbers of arguments that it may have.
_ENTRIES: dict[str, tuple[Callable[..., None], range]] = {
    "given": (_mark_given_pairs, range(1)),
    "join": (_forced_join, range(2, 3)),
    "cut": (_forced_cut, range(2, 3)),
    "lower": (_lower_budget, range(1, 2)),
    "output": (_output_cliques, _ANY),
    "spare": (_output_spare_copies, _ANY),
}
