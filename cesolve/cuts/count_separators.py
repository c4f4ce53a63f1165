"""The separators of the families that a small greatest number of clusters brings."""

from functools import partial

import numpy as np

from cesolve.compiled.randomness import seeded
from cesolve.cuts import labels
from cesolve.cuts.families import lower_clique, odd_clique, parity
from cesolve.cuts.program import PairProgram
from cesolve.cuts.schedule import Round
from cesolve.cuts.separators import Search, Separator

_ODD_CLIQUE_TRIES, _LARGEST_ODD_CLIQUE = 10, 11
_CYCLE_TRIES, _CYCLES_PER_SEARCH, _CLIQUE_TRIES = 3, 4, 3
_HORIZON_IN_DEGREES = 6  # a search sees at least so many typical blocks' pairs


class Parities(Separator):
    def allocate(self) -> parity.ParitySearch:
        nodes = 2 * self.graph.size
        (distance, length), (parent, visit) = np.zeros((2, nodes)), np.zeros((2, nodes + 1), np.int64)
        steps = np.empty(4 * nodes + 2, np.uint32)
        return parity.ParitySearch(
            distance, length, parent, visit, steps, self.heap(4 * nodes), seeded(self.generator)
        )

    def searches(self, round: Round, threads: int) -> list[Search]:
        pairs, effort = self.program.all_pairs(), self.effort(round, _CYCLE_TRIES)
        horizon = float(max(round.horizon, _HORIZON_IN_DEGREES * len(pairs.other) / self.graph.size))
        return [
            partial(parity.separate, pairs, each, effort, _CYCLES_PER_SEARCH, horizon)
            for each in self.memory(threads)
        ]


class LowerCliques(Separator):
    def allocate(self) -> lower_clique.SetSearch:
        size = 2 * self.graph.size
        return lower_clique.SetSearch(np.empty(size, np.uint32), np.empty(size), seeded(self.generator))

    def searches(self, round: Round, threads: int) -> list[Search]:
        clusters, effort = self.program.rows.most_clusters, self.effort(round, _CLIQUE_TRIES)
        largest = clusters * (3 if self.graph.is_complete else 1) + 1
        search = partial(lower_clique.separate, self.variables, self.program.all_pairs())
        return [partial(search, each, effort, clusters, largest) for each in self.memory(threads)]


class OddCliques(Separator):
    least_promise = 0.3

    def allocate(self) -> odd_clique.CliqueSearch:
        size, most = 2 * self.graph.size, _LARGEST_ODD_CLIQUE
        arrays = np.empty(size, np.uint32), np.empty(size), np.empty(most, np.uint32), np.empty(most)
        return odd_clique.CliqueSearch(*arrays, seeded(self.generator))

    def searches(self, round: Round, threads: int) -> list[Search]:
        search = partial(odd_clique.separate, self.variables, self.program.all_pairs())
        return [partial(search, each, self.effort(round, _ODD_CLIQUE_TRIES)) for each in self.memory(threads)]


class Labels(Separator):
    def allocate(self) -> tuple:
        """All searches share it."""
        anchors = np.array(labels.anchors_of(self.graph, self.program.rows.most_clusters), np.uint32)
        return anchors, np.empty((self.graph.size, len(anchors)))

    def searches(self, round: Round, threads: int) -> list[Search]:
        clusters, ((anchors, label),) = self.program.rows.most_clusters, self.memory(1)
        if len(anchors) < clusters - 1:
            return []
        labels.fill_labels(self.variables, anchors, label)
        pairs = self.program.all_pairs()
        return [partial(labels.separate, pairs, anchors, label, clusters, round.least_violation)] * threads


def kinds_for_count(program: PairProgram, others: list[type[Separator]]) -> list[type[Separator]]:
    """With those of the others that are still needed."""
    if not program.row_set.has_few_clusters:
        return others
    if program.rows.most_clusters > 2:
        return [*others, LowerCliques, Labels]
    if program.graph.is_multicut and not len(program.variables.group):
        return [Parities, OddCliques]  # they imply cycle cuts and odd walks
    return [*others, Parities, OddCliques]
