"""Solving, for callers in Python."""

import time
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager, nullcontext
from dataclasses import replace
from typing import Any, Unpack

from cesolve.base.errors import UnsupportedError
from cesolve.base.files import FilePath, require_writable
from cesolve.base.numbers import Number
from cesolve.base.proofs import Spool
from cesolve.base.stopping import Stop, stop_on_signals
from cesolve.base.threads import Workers
from cesolve.io.keywords import Problem
from cesolve.io.objects import instance as make_instance
from cesolve.io.start import Start
from cesolve.problem.instance import Instance
from cesolve.problem.stated import plain, stated_options
from cesolve.proof.writing import write_certificate
from cesolve.results.answers import result_of
from cesolve.results.result import Progress, Result, amended
from cesolve.search.board import Board
from cesolve.search.gap import checked_gap, is_within
from cesolve.search.settings import Plugin, Settings, make_settings
from cesolve.solver.pipeline import run_pipeline
from cesolve.solver.statistics import snapshot


def solve(
    graph: Any,
    *,
    backend: str = "auto",
    time_limit: float | None = None,
    threads: int = 1,
    scheduler: str | None = None,
    seed: int = 0,
    kernel: bool = True,
    disable: Iterable[str] = (),
    certificate: FilePath | None = None,
    progress: Callable[[Progress], object] | None = None,
    engine: Plugin | None = None,
    rules: Iterable[Plugin] = (),
    gap: Number | None = None,
    start: Any = None,
    truth: Any = None,
    weight: str | None = None,
    **constraints: Unpack[Problem],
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
    progress
        Called with a `Progress` whenever the cost or the bound improves, possibly from another thread.
    engine, rules
        Your own functions of a `Task`: one that solves in place of a backend, and some that decide pairs.
    gap
        Stop once cost - lower_bound <= gap * cost. The status is "feasible" unless the two meet.
    start
        A clustering to begin from: a `Result`, a mapping from vertices to clusters, a table with the
        columns vertex and cluster, or a list of sets. It may lack vertices, but not break a constraint.
        Unchanged clusters keep their numbers.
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
    objective, resolution
        "modularity" or "consensus", for which the result also has an `objective`; see `cesolve.read`.
    threshold, unlisted, distances, transform
        What the values mean, as for `cesolve.read`.

    A pandas table or Series can stand for any of the mappings and lists of pairs.

    Raises
    ------
    InputError
        If the graph or an option is malformed.
    UnsupportedError
        If the options cannot be combined, or the backend's model would not fit in memory.
    """
    settings = make_settings(
        backend=backend, time_limit=time_limit, threads=threads, seed=seed, kernel=kernel, disable=disable
    )
    settings = replace(settings.with_plugins(engine, rules), scheduler=scheduler)
    instance = make_instance(graph, weight=weight, **constraints)
    begin = None if start is None else Start.of(instance, start)
    with stop_on_signals(settings.stop):
        return solve_with(
            instance, settings, certificate=certificate, progress=progress, gap=gap, start=begin, truth=truth
        )


def solve_with(
    instance: Instance,
    settings: Settings,
    *,
    certificate: FilePath | None = None,
    progress: Callable[[Progress], object] | None = None,
    gap: Number | None = None,
    start: Start | None = None,
    truth: Any = None,
) -> Result:
    if settings.has_plugins and (certificate is not None or instance.max_splits.any()):
        raise UnsupportedError("your own engine or rule cannot be combined with a certificate or max_splits")
    if certificate is not None:
        _require_certifiable(instance, settings)
        require_writable(certificate)
    if truth is not None:
        from cesolve.analysis.scoring import checked_truth, scored

        truth = checked_truth(instance, truth)
    share, stop = checked_gap(gap), Stop(parent=settings.stop)

    def follow(state: Progress) -> None:
        if is_within(share, state.cost, state.lower_bound):
            stop.request()
        if progress is not None:
            progress(state)

    with _workers(settings.scheduler) as workers:
        running = replace(settings, stop=stop, workers=workers)
        if instance.max_splits.any():
            from cesolve.analysis.overlap.solving import solve_overlapping

            result = solve_overlapping(instance, running, follow)
        else:
            result = _solve_partition(instance, running, certificate, follow, start)
    options = stated_options(instance) | settings.given | ({"gap": plain(share)} if share else {})
    return amended(result if truth is None else scored(result, truth), options=options)


def _workers(address: str | None) -> AbstractContextManager[Workers | None]:
    if address is None:
        return nullcontext()
    from cesolve.solver.distributed import workers_at

    return workers_at(address)


def _solve_partition(
    instance: Instance,
    settings: Settings,
    certificate: FilePath | None,
    progress: Callable[[Progress], object],
    start: Start | None,
) -> Result:
    board, began = Board(instance, spool=None if certificate is None else Spool()), time.monotonic()
    board.on_change = lambda: progress(snapshot(board, time.monotonic() - began))
    if start is not None:
        start.put_on(board)
    result = result_of(board, run_pipeline(board, settings))
    if certificate is not None:
        write_certificate(certificate, board)
    if start is None or board.assignment is None:
        return result
    return amended(result, cluster_numbers=start.numbers_for(board.assignment))


def _require_certifiable(instance: Instance, settings: Settings) -> None:
    if settings.backend != "auto":
        raise UnsupportedError(f"the backend {settings.backend} cannot write a certificate; use auto")
    if not instance.is_declared:
        raise UnsupportedError("a certificate cannot be written under a constraint that declares no limits")
    if instance.max_splits.any():
        raise UnsupportedError("a certificate cannot be written for overlapping clusters")
