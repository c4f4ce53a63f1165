"""(a,d) = (1,1) with s = 1, by dynamic programming and a matching.

Gutin and Yeo, "(1,1)-Cluster Editing is Polynomial-time Solvable", decide feasibility. This finds
the least cost too. docs/rules.md has the argument.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import combinations
from typing import Any

import numpy as np

from cesolve.base.arrays import IntArray, components, count_ends
from cesolve.base.stopping import Stop
from cesolve.presolve.rules.state import State
from cesolve.presolve.rules.triangles import common_neighbours
from cesolve.problem.constraints.base import Fact
from cesolve.problem.constraints.budgets import MaxDelete
from cesolve.problem.instance import Instance, induced

Cluster = frozenset[int]
Cover = tuple[int, list[Cluster]]  # twice its cost, and its clusters

_MAX_MATCHED_NODES = 800  # in one component. The matching takes cubic time, and cannot be stopped.


def solve_one_one(instance: Instance, stop: Stop) -> IntArray | None:
    """The clustering that is optimal if any is feasible. None if stopped, or if a matching is too large."""
    triangles = instance.edges[common_neighbours(instance, instance.edges, stop) > 0]
    assignment, is_left = components(instance.n, triangles), count_ends(triangles, instance.n) == 0
    lost = count_ends(instance.edges[~is_left[instance.edges].all(axis=1)], instance.n)
    rest = induced(instance.relaxed(Fact.RULES).subject_to(MaxDelete(instance.max_delete - lost)), is_left)
    if (rest.degree > rest.max_delete + 2).any():
        return None if stop.reached() else assignment
    clusters = _Candidates(rest, stop).cheapest_cover()
    if clusters is None or stop.reached():
        return None
    vertices = np.flatnonzero(is_left).tolist()
    for number, cluster in enumerate(clusters, instance.n):
        assignment[[vertices[v] for v in cluster]] = number
    return assignment


class _Candidates:
    """The clusters that each vertex of a triangle-free graph may be in: paths of up to 3, and 4-cycles."""

    def __init__(self, instance: Instance, stop: Stop) -> None:
        self.state, self.stop = State(instance), stop
        self.near, self.impossible = self.state.neighbours, 2 * instance.total_weight + 1
        self.at: list[set[Cluster]] = [set() for _ in range(instance.n)]
        for v in self._until_stopped(range(instance.n)):
            for cluster in filter(self._meets_budgets, self._around(v)):
                for member in cluster:
                    self.at[member].add(cluster)

    def _until_stopped(self, items: Iterable[Any]) -> Iterator[Any]:
        return (item for item in items if not self.stop.reached())

    def _around(self, v: int) -> Iterator[Cluster]:
        yield frozenset({v})
        yield from (frozenset({v, u}) for u in self.near[v] if u < v)
        for u, w in combinations(self.near[v], 2):
            yield from (frozenset({u, v, w, opposite}) for opposite in self.near[u] & self.near[w])

    def _meets_budgets(self, cluster: Cluster) -> bool:
        add, delete, near = self.state.add, self.state.delete, self.near
        return all(
            len(cluster - near[v]) - 1 <= add[v] and len(near[v] - cluster) <= delete[v] for v in cluster
        )

    def _cost(self, cluster: Cluster) -> int:
        return sum(self.state.edit_cost(v, u) for v in cluster for u in (cluster ^ self.near[v]) - {v})

    def _prune(self) -> None:
        """Drop each cluster that meets all clusters of some vertex outside it."""
        waiting = set(range(len(self.at)))
        while waiting and not self.stop.reached():
            own = self.at[waiting.pop()]
            for rival in {other for cluster in own for u in cluster for other in self.at[u]} - own:
                if not any(map(rival.isdisjoint, own)):
                    for u in rival:
                        self.at[u].remove(rival)
                    waiting |= rival

    def cheapest_cover(self) -> list[Cluster] | None:
        """A hub has three neighbours, keeps two, and drops one. Between hubs lie chains."""
        self._prune()
        if not all(self.at):
            return []
        hubs = {
            v
            for v, own in enumerate(self.at)
            if len(own) > 1 and len(self.near[v]) == 3 == max(map(len, own))
        }
        chains, seen = [], set(hubs)
        for start in self._until_stopped(range(len(self.at))):
            if start not in seen:
                seen.add(start)
                for v in (chain := [start]):
                    fresh = {u for cluster in self.at[v] if hubs.isdisjoint(cluster) for u in cluster} - seen
                    seen |= fresh
                    chain += fresh
                ends = [(hub, v) for v in chain for hub in self.near[v] & hubs]
                if len(ends) > 2:  # which the pruning rules out
                    return None
                drops = [each for count in range(3) for each in combinations(ends, count)]
                chains.append({each: self._chain_cover(chain, ends, each, hubs) for each in drops})
        return _matched(chains, self.impossible * 8 * (len(chains) + 1), self.stop)

    def _chain_cover(
        self,
        chain: list[int],
        ends: list[tuple[int, int]],
        drops: tuple[tuple[int, int], ...],
        hubs: set[int],
    ) -> Cover:
        """Cover a chain less the vertices that its hubs keep, along with the hubs that drop theirs."""
        stars = [frozenset(self.near[hub] ^ {hub, v}) for hub, v in drops]
        kept = [v for hub, v in ends if (hub, v) not in drops]
        if len(set(kept)) < len(kept) or any(
            star not in self.at[hub] for star, (hub, _) in zip(stars, drops, strict=True)
        ):
            return self.impossible, []
        # For each set of later vertices that is covered already: the least cost, and a linked list.
        best: dict[Cluster, tuple[int, Any]] = {frozenset(kept): (sum(map(self._cost, stars)), None)}
        done = set[int]()
        for v in self._until_stopped(chain):
            options = [(c, self._cost(c)) for c in self.at[v] if hubs.isdisjoint(c) and done.isdisjoint(c)]
            reached = defaultdict(list)
            for covered, (cost, trail) in best.items():
                for cluster, more in [(frozenset[int](), 0)] if v in covered else options:
                    if covered.isdisjoint(cluster):
                        reached[(covered | cluster) - {v}].append((cost + more, (cluster, trail)))
            best = {covered: min(ways, key=lambda way: way[0]) for covered, ways in reached.items()}
            done.add(v)
        cost, trail = best.get(frozenset(), (self.impossible, None))
        while trail:
            stars.append(trail[0])
            trail = trail[1]
        return cost, stars


def _matched(chains: list[dict[Any, Cover]], reward: int, stop: Stop) -> list[Cluster] | None:
    """Have each hub drop one neighbour, at the least cost. `reward` outweighs all costs.

    Matching a hub with a chain drops that end alone, and matching the chain's two hubs drops both.
    """
    import networkx as nx  # slow to import

    graph, chosen = nx.Graph(), [covers[()] for covers in chains]
    for number, covers in enumerate(chains):
        for drops, cover in covers.items():
            nodes = [*(hub for hub, _ in drops), ~number][:2]
            weight = reward * len(drops) - cover[0] + covers[()][0]
            if len(set(nodes)) == 2 and weight > graph.get_edge_data(*nodes, {"weight": 0})["weight"]:
                graph.add_edge(*nodes, weight=weight, choice=(number, cover))
    for component in nx.connected_components(graph):
        if len(component) > _MAX_MATCHED_NODES or stop.reached():
            return None
        for edge in nx.max_weight_matching(graph.subgraph(component).copy()):
            number, cover = graph.edges[edge]["choice"]
            chosen[number] = cover
    return [cluster for _, clusters in chosen for cluster in clusters]
