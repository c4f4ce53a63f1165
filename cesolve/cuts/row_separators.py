"""The separators of the families that vertex rows bring."""

from functools import partial

import numpy as np

from cesolve.base.arrays import components
from cesolve.compiled.randomness import seeded
from cesolve.cuts.families import product, square, tree, upper_clique
from cesolve.cuts.peeling import Peeling
from cesolve.cuts.program import PairProgram
from cesolve.cuts.rows import EDGE, UNLISTED
from cesolve.cuts.schedule import Round
from cesolve.cuts.separators import Search, Separator
from cesolve.cuts.support import blocks_of

_PRODUCT_TRIES, _CLIQUE_TRIES, _SQUARE_TRIES = 4, 2, 0.3
_TREE_TRIES, _CROWDED = 20, 0.5  # for each set that x joins, if it has this share of the greatest size
_FAINTER = 0.25  # the least violation of a set, for each of its pairs, against that of a product


class Products(Separator):
    is_wide = True
    least_promise = 0.15

    def allocate(self) -> product.ProductSearch:
        row_set, n = self.program.row_set, len(self.graph.block)
        binds = row_set.binds & (row_set.coefficient[:, UNLISTED, None] >= 0)
        with_u, with_v = np.zeros((2, self.graph.size))
        scratch = np.zeros(n, np.int64), np.empty(n + 1, np.uint32), seeded(self.generator)
        return product.ProductSearch(binds, blocks_of(self.graph.block), with_u, with_v, *scratch)

    def searches(self, round: Round, threads: int) -> list[Search]:
        support, effort = self.program.support(round.least_violation), self.effort(round, _PRODUCT_TRIES)
        return [
            partial(product.separate, self.program.rows, support, each, effort)
            for each in self.memory(threads)
        ]


class _BySets(Separator):
    is_wide = True

    def allocate(self) -> Peeling:
        size, blocks = self.graph.size, blocks_of(self.graph.block)
        scratch = np.empty(size, np.uint32), np.zeros(size), np.zeros(size), seeded(self.generator)
        return Peeling(blocks, self.program.rows.size, *scratch)


class UpperCliques(_BySets):
    def searches(self, round: Round, threads: int) -> list[Search]:
        support, effort = self.program.support(round.least_violation), self.effort(round, _CLIQUE_TRIES)
        effort = effort._replace(least_violation=_FAINTER * effort.least_violation)
        kind = self.program.row_set.size_row
        search = partial(upper_clique.separate, self.program.rows, kind, support)
        return [partial(search, each, effort) for each in self.memory(threads)]


class Squares(_BySets):
    def searches(self, round: Round, threads: int) -> list[Search]:
        row_set, graph = self.program.row_set, self.graph
        hubs = row_set.binds[row_set.coefficient[:, EDGE] < 0].any(axis=0)
        is_hub = np.bincount(graph.block, hubs) > 0
        support, effort = self.program.support(round.least_violation), self.effort(round, _SQUARE_TRIES)
        effort = effort._replace(least_violation=_FAINTER * effort.least_violation)
        return [partial(square.separate, is_hub, support, each, effort) for each in self.memory(threads)]


class Trees(Separator):
    is_wide = True

    def allocate(self) -> tree.TreeSearch:
        size = self.graph.size
        arrays = np.full(size, 1e30), np.empty(size), np.empty(size, np.int64), np.empty(size, np.int64)
        return tree.TreeSearch(
            blocks_of(self.graph.block), *arrays, self.heap(4 * size), seeded(self.generator)
        )

    def searches(self, round: Round, threads: int) -> list[Search]:
        rows, kind, values = self.program.rows, self.program.row_set.size_row, self.program.values
        group = components(self.graph.size, self.variables.ends[: len(values)][values > 0.5].astype(np.int64))
        is_crowded = np.bincount(group, rows.size)[group] > _CROWDED * (rows.limit[kind].min() + 1)
        chance = is_crowded * _TREE_TRIES / np.bincount(group)[group]
        search = partial(tree.separate, rows, kind, self.program.support(round.least_violation))
        return [
            partial(search, each, chance, _FAINTER * round.least_violation) for each in self.memory(threads)
        ]


def kinds_for_rows(program: PairProgram) -> list[type[Separator]]:
    row_set = program.row_set
    binding = row_set.coefficient[row_set.binds.any(axis=1)]
    binding = binding[binding[:, UNLISTED] >= 0]
    kinds: dict[type[Separator], bool] = {
        Products: len(binding) > 0,
        UpperCliques: row_set.size_row >= 0,
        Trees: row_set.size_row >= 0 and program.graph.is_multicut,
        Squares: (binding[:, EDGE] < 0).any(),
    }
    return [kind for kind, applies in kinds.items() if applies]
