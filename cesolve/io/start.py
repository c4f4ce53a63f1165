"""A clustering to begin from. It may be stale: lack vertices, name some that are gone, or break a rule."""

import re
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, replace
from itertools import count
from numbers import Real
from typing import Any

import numpy as np

from cesolve.base.arrays import IntArray, renumbered, summed
from cesolve.base.errors import InputError, UnsupportedError
from cesolve.base.text import counted
from cesolve.io.by_label import clustering_of
from cesolve.io.readers.source import Source
from cesolve.problem.comparison import differences, excess_weights, forerunners
from cesolve.problem.constraints.base import Fact
from cesolve.problem.constraints.cluster_count import ClusterCount
from cesolve.problem.graph import wide
from cesolve.problem.instance import Instance, induced
from cesolve.problem.recount import recount
from cesolve.problem.repair import offenders, repaired
from cesolve.results.result import ClusterId, Result, amended
from cesolve.search.board import Board

_NEW_NAME = "new-"  # and a number: the id of a new cluster among named ones
_LAST_SERIAL = "last_cluster_serial"  # in `stats`, so that an id stays retired after its cluster is gone


@dataclass(frozen=True, eq=False)
class Start:
    cluster: IntArray  # of each vertex, or -1 for one that the start lacks
    ids: list[ClusterId]  # of each cluster, even of one whose members are all gone
    last_serial: int  # the greatest number that any id has used

    @staticmethod
    def of(instance: Instance, given: Any) -> "Start":
        """From a result, a mapping, a table or a list of sets. Warns of what is stale in it."""
        if instance.max_splits.any():
            raise UnsupportedError("overlapping clusters cannot begin from a start")
        known, gone = clustering_of(instance, "start", given, keep_unknown=True)
        if not known:
            raise InputError("the start shares no vertex with the graph")
        place = {name: place for place, name in enumerate(dict.fromkeys([*known.values(), *gone]))}
        cluster = np.full(instance.n, -1)
        cluster[list(known)] = [place[name] for name in known.values()]
        _warn_if_stale(instance, cluster, len(gone))
        ids = _as_ids(list(place))
        recorded = given.stats.get(_LAST_SERIAL) if isinstance(given, Result) else None
        return Start(cluster, ids, max(0, recorded if type(recorded) is int else 0, *map(_serial, ids)))

    def put_on(self, board: Board) -> None:
        """New vertices join clusters that attract them, or stay alone. Local search ends any repair."""
        instance = board.instance
        guesses = [repaired(instance, guess) for guess in (self._completed(), self._joined(instance))]
        for guess in guesses:
            board.offer(guess)
        board.start = guesses[1] if board.assignment is None else board.assignment

    def keep_ties(self, board: Board) -> None:
        """Go back to the start wherever that costs no more, so that a tie changes no cluster."""
        instance, found = board.instance, board.assignment
        if found is None or board.cost is None:
            return
        for guess in (self._joined(instance), self._completed()):
            piece, dearer = differences(instance, found, guess)
            goes_back = dearer <= 0
            goes_back[piece[offenders(instance, guess)]] = False
            trial = Board(instance)
            trial.offer(np.where(goes_back[piece], renumbered(guess) + instance.n, found))
            if trial.assignment is not None and trial.cost is not None and trial.cost <= board.cost:
                board.offer(found := trial.assignment)
                board.assignment = found

    def with_ids(self, result: Result, assignment: IntArray) -> Result:
        """A cluster takes the id of the old one that it continues. Any other gets one that was never used."""
        serials: Iterator[int] = count(self.last_serial + 1)
        has_names = isinstance(self.ids[0], str)
        ids = [
            self.ids[old] if old >= 0 else f"{_NEW_NAME}{next(serials)}" if has_names else next(serials)
            for old in forerunners(self.cluster, renumbered(assignment)).tolist()
        ]
        return amended(result, cluster_numbers=ids, stats=result.stats | {_LAST_SERIAL: next(serials) - 1})

    def _completed(self) -> IntArray:
        """With each new vertex alone."""
        return np.where(self.cluster < 0, len(self.ids) + np.arange(len(self.cluster)), self.cluster)

    def _joined(self, instance: Instance) -> IntArray:
        """With each new vertex in the cluster that attracts it most, if any does."""
        is_new, size = self.cluster < 0, len(self.ids)
        rows = np.flatnonzero(is_new[instance.pairs[:, 0]] != is_new[instance.pairs[:, 1]])
        pairs = instance.pairs[rows]
        new, old = np.where(is_new[pairs[:, :1]], pairs, pairs[:, ::-1]).T
        keys, place = np.unique(new * size + self.cluster[old], return_inverse=True)
        new, target = np.divmod(keys, size)
        attraction = summed(place, excess_weights(instance, rows), len(keys))
        for factor, values in instance.products:
            own = wide(instance, values)
            attraction += factor * own[new] * summed(self.cluster[~is_new], own[~is_new], size)[target]
        order = np.argsort(-attraction, kind="stable")[: np.count_nonzero(attraction > 0)]
        best, joined = order[np.unique(new[order], return_index=True)[1]], self._completed()
        joined[new[best]] = target[best]
        return joined


def _as_ids(names: list[Hashable]) -> list[ClusterId]:
    """Numbers if all names are plain ones, since a file does not say whether its 7 is text. Else text."""
    texts = [str(name).removesuffix(".0") if isinstance(name, Real | str) else "" for name in names]
    are_plain = all(re.fullmatch(r"0|-?[1-9][0-9]{0,18}", text) for text in texts)
    if are_plain and len(set(texts)) == len(names) and max(abs(int(text)) for text in texts) < 2**63 - 2**32:
        return list(map(int, texts))
    return list(map(str if len(set(map(str, names))) == len(names) else repr, names))


def _serial(old: ClusterId) -> int:
    if isinstance(old, int):
        return old
    return int(found[1]) if (found := re.fullmatch(rf"{_NEW_NAME}([0-9]{{1,18}})", old)) else 0


def _warn_if_stale(instance: Instance, cluster: IntArray, gone: int) -> None:
    changes = [f"dropping {counted(gone, 'vertex', 'vertices')} that the graph lacks"] if gone else []
    if not (is_known := cluster >= 0).all():  # then only what no placing of the new vertices could mend
        most = (instance.constraint(ClusterCount) or ClusterCount()).most
        lasting = replace(instance.relaxed(Fact.SPLITTING), max_edits=None).subject_to(ClusterCount(0, most))
        instance, cluster = induced(lasting, is_known), cluster[is_known]
    if violation := recount(instance, cluster).violation:
        broken = len(np.unique(cluster[offenders(instance, cluster)]))
        changes.append(f"repairing {counted(broken, 'cluster') if broken else 'it'}, since {violation}")
    if changes:
        Source().warn(f"the start is stale: {'; '.join(changes)}")
