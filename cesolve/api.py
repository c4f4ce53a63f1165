"""The `Solver`, on which every question about a graph is built, and `solve`, the first of them."""

import time
from collections.abc import Callable, Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any, Unpack

from cesolve.base.errors import UnsupportedError
from cesolve.base.files import FilePath, require_writable
from cesolve.base.numbers import Number
from cesolve.base.parameter import taken
from cesolve.base.proofs import ProofLog
from cesolve.base.stopping import Stop, stop_on_signals
from cesolve.base.threads import Workers
from cesolve.io.keywords import Keywords
from cesolve.io.objects import instance as make_instance
from cesolve.io.start import Start
from cesolve.problem.instance import Instance
from cesolve.problem.stated import plain
from cesolve.proof.vipr.mode import is_vipr, settings_for_vipr
from cesolve.proof.writing import write_certificate
from cesolve.results.answers import progress_of, result_of
from cesolve.results.result import Progress, Result, amended
from cesolve.search.board import Board
from cesolve.search.cover_board import CoverBoard
from cesolve.search.gap import checked_gap, reaches_gap
from cesolve.search.settings import SOLVING, Plugin, Settings, make_settings
from cesolve.solver.pipeline import run_pipeline


def solve(
    graph: Any,
    *,
    scheduler: str | None = None,
    certificate: FilePath | None = None,
    progress: Callable[[Progress], object] | None = None,
    engine: Plugin | None = None,
    rules: Iterable[Plugin] = (),
    gap: Number | None = None,
    start: Any = None,
    truth: Any = None,
    **keywords: Unpack[Keywords],
) -> Result:
    """Turn a graph into disjoint cliques at the least cost, and prove it.

    Parameters
    ----------
    graph
        An undirected NetworkX graph, an `Instance`, or anything else that `cesolve.instance` takes.
    backend
        "auto", "cbc", "cpsat", "highs" or "branch".
    time_limit
        Seconds after which the best clustering and bound so far are returned. Ctrl-C does the same.
    threads, seed
        On one thread, a run that ends before its limit always gives the same clustering for a seed.
    scheduler
        The address of a Dask cluster, whose workers then take parts, subtrees and pricing.
    kernel
        Whether to apply the reduction rules first.
    disable
        Rules or techniques to switch off, to measure their worth, such as `["rule-7"]`.
    certificate
        A file to write a proof to, which `cesolve.check` can confirm. Needs the backend "auto".
        A name that ends in .vipr gives the VIPR format, for an outside checker.
    progress
        Called with a `Progress` whenever the cost or the bound improves, possibly from another thread.
    engine, rules
        Your own functions of a `Task`: one that solves in place of a backend, and some that decide pairs.
    gap
        Stop once `result.gap` would be at most this. The status is "feasible" unless the two meet.
    start
        A clustering to begin from: a `Result`, a mapping from vertices to clusters, a table with the
        columns vertex and cluster, or a list of sets. It may be stale: vertices that are gone are
        dropped, and what breaks a constraint is repaired. A cluster keeps the number or name of the old one
        that it overlaps most.
    truth
        The true clusters, in any of those forms. The result then has a `score`.
    weight
        The edge attribute that holds weights. Without it every edit costs 1.
    max_add, max_delete
        The most additions and deletions at a vertex: one number, or a mapping from vertices to numbers.
    max_changes
        Likewise, for additions and deletions together.
    min_size, outliers
        The least size of a cluster, and how many vertices may lie in smaller ones.
    max_size, min_clusters, max_clusters
        The greatest size of a cluster, and bounds on their number, singletons included.
    one_per_group
        A mapping from vertices to groups. No two vertices of a group share a cluster.
    max_edits
        The most that all edits together may cost.
    must_link, cannot_link
        Pairs of vertices that must, or must not, share a cluster.
    max_splits
        How many clusters beyond its first a vertex may be in: one number, or a mapping.
    objective, threshold, unlisted, distances, transform
        What the values mean. These and the other reading options are as for `cesolve.instance`.

    A pandas table or Series can stand for any of the mappings and lists of pairs.

    Raises
    ------
    InputError
        If the graph or an option is malformed.
    UnsupportedError
        If the options cannot be combined, or the backend's model would not fit in memory.
    """
    solver = Solver.of(graph, keywords)
    solver.settings = replace(solver.settings.with_plugins(engine, rules), scheduler=scheduler)
    begin = None if start is None else Start.of(solver.instance, start)
    with solver.interruptible():
        return solver.solve(certificate=certificate, progress=progress, gap=gap, start=begin, truth=truth)


class Solver:
    """An instance and its settings, with the best clustering and bound so far on its `board`.

    Each question goes on from what the earlier ones found, and all share one time limit.
    """

    def __init__(self, instance: Instance, settings: Settings) -> None:
        self.instance, self.settings = instance, settings
        self.board = CoverBoard(instance) if instance.max_splits.any() else Board(instance)
        self.stats: dict[str, Any] = {}  # of the latest run

    @classmethod
    def of(cls, graph: Any, keywords: Mapping[str, Any]) -> "Solver":
        """From the arguments of a public function. The time limit covers reading the graph."""
        rest = dict(keywords)
        settings = make_settings(**taken(rest, SOLVING))
        return cls(make_instance(graph, **rest), settings)

    def variant(self, instance: Instance, **settings: Any) -> "Solver":
        """For a related question, with the same settings but for those that are given."""
        return Solver(instance, replace(self.settings, **settings))

    def interruptible(self) -> AbstractContextManager[None]:
        """Inside it, Ctrl-C and SIGTERM act like the time limit."""
        return stop_on_signals(self.settings.stop)

    def run(
        self, is_enough: Callable[[Board], object] = lambda _: False, start: Start | None = None
    ) -> Board:
        """Search until the board is closed, time is up, or `is_enough` says so after an improvement."""
        board, stop = self.board, Stop(parent=self.settings.stop)
        board.on_change = lambda: stop.request() if is_enough(board) and not board.closed else None
        if start is not None:
            start.put_on(board)
        with _workers(self.settings.scheduler) as workers:
            self.stats = run_pipeline(board, replace(self.settings, stop=stop, workers=workers))
        board.on_change = None
        if start is not None:
            start.keep_ties(board)
        return board

    def result(self) -> Result:
        result = result_of(self.board, self.stats)
        return amended(result, options=result.options | self.settings.given)

    def solve(
        self,
        *,
        certificate: FilePath | None = None,
        progress: Callable[[Progress], object] | None = None,
        gap: Number | None = None,
        start: Start | None = None,
        truth: Any = None,
    ) -> Result:
        instance, settings, share, began = self.instance, self.settings, checked_gap(gap), time.monotonic()
        _require_supported(instance, settings, is_certifying=certificate is not None)
        if certificate is not None:
            require_writable(certificate)
            self.settings = settings_for_vipr(instance, settings) if is_vipr(certificate) else settings
            self.board = Board(instance, proof_log=ProofLog())  # a bound that is known so far has no proof
        if truth is not None:
            from cesolve.report.scoring import checked_truth, scored

            truth = checked_truth(instance, truth)

        def follow(board: Board) -> bool:
            if progress is not None:
                progress(progress_of(board, time.monotonic() - began))
            return reaches_gap(board, share)

        self.run(follow, start)
        result = self.result()
        if certificate is not None:
            write_certificate(certificate, self.board)
            result = amended(result, stats=result.stats | {"certificate": True})
        if start is not None and self.board.assignment is not None:
            result = start.with_ids(result, self.board.assignment)
        result = amended(result, options=result.options | ({"gap": plain(share)} if share else {}))
        return result if truth is None else scored(result, truth)


def _workers(address: str | None) -> AbstractContextManager[Workers | None]:
    if address is None:
        return nullcontext()
    from cesolve.solver.distributed import workers_at

    return workers_at(address)


def _require_supported(instance: Instance, settings: Settings, is_certifying: bool) -> None:
    if settings.has_plugins and (is_certifying or instance.max_splits.any()):
        raise UnsupportedError("your own engine or rule cannot be combined with a certificate or max_splits")
    if instance.max_splits.any():
        from cesolve.engines.overlap.engine import require_solvable

        require_solvable(instance, settings)
    if not is_certifying:
        return
    if settings.backend != "auto":
        raise UnsupportedError(f"the backend {settings.backend} cannot write a certificate; use auto")
    if not instance.is_declared:
        raise UnsupportedError("a certificate cannot be written under a constraint that declares no limits")
    if instance.max_splits.any():
        raise UnsupportedError("a certificate cannot be written for overlapping clusters")
