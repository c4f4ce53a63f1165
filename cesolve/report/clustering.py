"""A result in vertex numbers, recounted, as every picture needs it."""

from collections.abc import Callable, Hashable
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from cesolve.base.arrays import BoolArray, IntArray, as_pairs, count_ends, find, offsets, pair_keys
from cesolve.base.errors import InputError
from cesolve.base.numbers import to_user
from cesolve.problem.constraints.base import Counts
from cesolve.problem.covers import edited_cover_pairs, recount_cover
from cesolve.problem.instance import Instance
from cesolve.problem.recount import recount
from cesolve.results.answers import assignment_of, vertices_of
from cesolve.results.edits import Edits, edited_pairs
from cesolve.results.result import ClusterId, Result, edit_count, edits_behind, numbered

MOST_EDITS = 200_000  # of a kind, in a picture or a page


@dataclass(frozen=True)
class Clustering:
    instance: Instance
    clusters: list[IntArray]  # in the result's order; they may overlap
    numbers: list[ClusterId]
    counts: Counts
    _edits: Callable[[], tuple[IntArray, IntArray]]  # listed only for a picture; additions may be a sample

    @cached_property
    def _pairs(self) -> tuple[IntArray, IntArray]:
        return self._edits()

    @property
    def added(self) -> IntArray:
        return self._pairs[0]

    @property
    def deleted(self) -> IntArray:
        return self._pairs[1]

    @property
    def edit_counts(self) -> tuple[int, int]:
        """How many pairs are added and deleted, whether or not all are listed."""
        return int(self.counts.additions.sum()) // 2, int(self.counts.deletions.sum()) // 2

    def inner_pairs(self, pairs: IntArray) -> tuple[IntArray, IntArray]:
        """Each time that one of these pairs lies in a cluster: its row, and the two memberships."""
        count, cluster = len(self.clusters), self.cluster_of_membership
        order = np.argsort(keys := self.members * count + cluster)
        repeats = (self.splits + 1)[pairs[:, 0]]
        rows = np.repeat(np.arange(len(pairs)), repeats)
        first = order[
            offsets(self.splits + 1)[pairs[rows, 0]] + np.arange(len(rows)) - offsets(repeats)[rows]
        ]
        place = find(keys[order], pairs[rows, 1] * count + cluster[first])
        return rows[place >= 0], np.column_stack((first, order[place]))[place >= 0]

    @cached_property
    def sizes(self) -> IntArray:
        return np.array([len(members) for members in self.clusters], np.int64)

    @cached_property
    def members(self) -> IntArray:
        """The clusters end to end. Each entry is a *membership*, which a picture draws as one dot."""
        return np.concatenate([np.empty(0, np.int64), *self.clusters])

    @cached_property
    def cluster_of_membership(self) -> IntArray:
        return np.repeat(np.arange(len(self.clusters)), self.sizes)

    @cached_property
    def first_membership(self) -> IntArray:
        return np.unique(self.members, return_index=True)[1]

    @cached_property
    def splits(self) -> IntArray:
        return np.bincount(self.members, minlength=self.instance.n) - 1

    @cached_property
    def is_small(self) -> BoolArray:
        """Which clusters hold outliers."""
        return self.sizes < self.instance.min_size

    @cached_property
    def outlier_count(self) -> int:
        return len(np.unique(self.members[self.is_small[self.cluster_of_membership]]))


def clustering_of(instance: Instance, result: Result) -> Clustering | None:
    """Refuses a result that belongs to another problem, whose picture would mislead."""
    if not isinstance(result, Result):
        raise InputError(f"expected a Result, not {type(result).__name__}")
    if result.clusters is None:
        return None
    clusters = [vertices_of(instance, members) for members in result.clusters if members]
    if instance.max_splits.any():
        tally, edits = recount_cover(instance, clusters), partial(edited_cover_pairs, instance, clusters)
    else:
        assignment = assignment_of(instance, result.clusters)
        tally, edits = recount(instance, assignment), partial(_edits_to_draw, instance, assignment)
    if tally.violation:
        raise InputError(f"the result does not fit this problem: {tally.violation}")
    if (cost := to_user(tally.cost, instance.unit)) != result.cost:
        raise InputError(f"the result does not fit this problem: it costs {cost} here, not {result.cost}")
    for kind, used in (("added", tally.additions), ("deleted", tally.deletions)):
        if edits_behind(result) is None and not result.omitted_additions:
            fits = (count_ends(_pairs(instance, getattr(result, kind)), instance.n) == used).all()
        else:
            fits = 2 * edit_count(result, kind) == used.sum()
        if not fits:
            raise InputError("the result does not fit this problem: its clusters need other edits here")
    numbers = [number for number, members in numbered(result) if members]
    return Clustering(instance, clusters, numbers, tally.counts, edits)


def _edits_to_draw(instance: Instance, assignment: IntArray) -> tuple[IntArray, IntArray]:
    """A few edges can imply billions of additions. Then a random sample of the inner pairs finds enough."""
    edits = Edits(instance, assignment)
    if instance.unlisted_free or edits.count("added") <= max(MOST_EDITS, len(instance.pairs)):
        return edited_pairs(instance, assignment)
    sizes, order = np.bincount(assignment), np.argsort(assignment, kind="stable")
    generator, counts = np.random.default_rng(0), sizes * (sizes - 1.0)
    cluster = generator.choice(len(sizes), (MOST_EDITS, 1), p=counts / counts.sum())
    pairs = as_pairs(order[offsets(sizes)[cluster] + generator.integers(0, sizes[cluster], (MOST_EDITS, 2))])
    is_edge = find(pair_keys(instance.edges, instance.n), pair_keys(pairs, instance.n)) >= 0
    added = np.unique(pairs[~is_edge & (pairs[:, 0] != pairs[:, 1])], axis=0)
    return added, next(edits.batches("deleted"))


def _pairs(instance: Instance, pairs: list[tuple[Hashable, Hashable]] | None) -> IntArray:
    try:
        return as_pairs([(instance.index[first], instance.index[second]) for first, second in pairs or []])
    except KeyError as error:
        raise InputError(f"an edit names vertex {error.args[0]!r}, which is not in the graph") from None


def thinned(pairs: IntArray, most: int) -> IntArray:
    """The pairs, or an even sample of them if there are too many to draw."""
    return pairs if len(pairs) <= most else pairs[np.linspace(0, len(pairs) - 1, most).astype(np.int64)]
