"""Listing and counting every optimal clustering, or every one within a cost."""

from collections.abc import Iterator
from itertools import count
from typing import Any, Unpack

from cesolve.analysis.enumeration.catalog import NOTHING, Catalog, Choice, Usage, build_catalog, limited
from cesolve.analysis.questions import require_time
from cesolve.api import Solver
from cesolve.base.arrays import IntArray, renumbered
from cesolve.base.numbers import Number, whole
from cesolve.base.stopping import Stop, stop_on_signals
from cesolve.io.keywords import Keywords
from cesolve.problem.instance import Instance
from cesolve.results.answers import result_for
from cesolve.results.result import Result
from cesolve.search.settings import Settings


def enumerate_clusterings(
    graph: Any,
    *,
    max_cost: Number | None = None,
    limit: int | None = None,
    **keywords: Unpack[Keywords],
) -> Iterator[Result]:
    """Yield every optimal clustering exactly once, or every one that costs at most `max_cost`.

    The first is optimal; the others come in no order of cost. Those that cost more have the status
    `feasible` and the optimum as their lower bound. An infeasible instance yields nothing. At most
    `limit` are yielded. The other arguments are those of `solve`.

    Raises IncompleteError, after the clusterings found so far, if the time limit (counted from this
    call) or Ctrl-C cuts the list short.
    """
    solver = Solver.of(graph, keywords)
    return _interruptible(
        list_results(solver.instance, max_cost, limit, solver.settings), solver.settings.stop
    )


def count_clusterings(
    graph: Any,
    *,
    max_cost: Number | None = None,
    **keywords: Unpack[Keywords],
) -> int:
    """The number of clusterings that `enumerate_clusterings` would yield.

    Independent parts of the graph are counted separately, so the number may be far beyond what
    could be listed. Raises IncompleteError if the time limit or Ctrl-C comes first.
    """
    solver = Solver.of(graph, keywords)
    with solver.interruptible():
        catalog = build_catalog(solver.instance, max_cost, solver.settings)
        return 0 if catalog is None else catalog.count()


def list_results(
    instance: Instance, max_cost: Number | None, limit: int | None, settings: Settings
) -> Iterator[Result]:
    """The clusterings as results. Bad arguments are refused at once, not at the first step."""
    instance = limited(instance, max_cost)
    numbers = count(1) if limit is None else range(1, 1 + whole(limit, "limit", least=1))

    def results() -> Iterator[Result]:
        if (catalog := build_catalog(instance, max_cost, settings)) is not None:
            for number, assignment in zip(numbers, _assignments(catalog), strict=False):
                stats = {"backend": settings.backend, "number": number}
                yield result_for(instance, assignment, catalog.optimum, stats)

    return results()


def _interruptible(results: Iterator[Result], stop: Stop) -> Iterator[Result]:
    """Catch signals only while searching: between two results, Ctrl-C belongs to the caller."""
    while True:
        with stop_on_signals(stop):
            result = next(results, None)
        if result is None:
            return
        yield result


def _assignments(catalog: Catalog) -> Iterator[IntArray]:
    """Turn the parts like the wheels of an odometer. A stack replaces recursion, as there may be many."""
    parts, n = catalog.parts, catalog.instance.n
    if not parts:
        yield catalog.best
        return
    least = _least_usages(catalog)

    def wheel(position: int, used: Usage) -> Iterator[tuple[Choice, Usage]]:
        for choice in parts[position].choices():
            require_time(catalog.stop)
            total = used.plus(choice.usage)
            if any(total.plus(rest).fits(catalog.room) for rest in least[position + 1]):
                yield choice, total

    assignment, wheels = catalog.best.copy(), [wheel(0, NOTHING)]
    while wheels:
        if (turned := next(wheels[-1], None)) is None:
            wheels.pop()
            continue
        choice, used = turned
        assignment[parts[len(wheels) - 1].vertices] = choice.assignment + n * len(wheels)
        if len(wheels) == len(parts):
            yield renumbered(assignment)
        else:
            wheels.append(wheel(len(wheels), used))


def _least_usages(catalog: Catalog) -> list[list[Usage]]:
    """For each position, the least that the parts from there on can use. It rules out dead ends."""
    if not catalog.room.outliers:  # every part then has a choice that uses nothing
        return [[NOTHING]] * (len(catalog.parts) + 1)
    least = [[NOTHING]]
    for part in reversed(catalog.parts):
        require_time(catalog.stop)
        front: list[Usage] = []
        for usage in sorted({own.plus(rest) for own in part.tally for rest in least[-1]}):
            if usage.fits(catalog.room) and (not front or usage.outliers < front[-1].outliers):
                front.append(usage)
        least.append(front)
    return least[::-1]
