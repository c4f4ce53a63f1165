"""The report and the table of clusters, with what it takes further solving to say: margins, or a clash."""

import math
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

from cesolve.api import Solver
from cesolve.base.arrays import IntArray, renumbered
from cesolve.base.errors import InputError, UnsupportedError
from cesolve.base.files import FilePath, require_writable
from cesolve.base.numbers import exact
from cesolve.base.stopping import Stop
from cesolve.io.keywords import Statement
from cesolve.io.objects import instance as make_instance
from cesolve.problem.instance import MAX_UNBALANCED, Instance, without_surplus
from cesolve.report.clustering import clustering_of
from cesolve.report.page import write_page
from cesolve.report.profiles import Profile, profiles, write_profiles
from cesolve.results.answers import assignment_of
from cesolve.results.result import Result, Status, edits_behind
from cesolve.search.settings import Settings, make_settings

if TYPE_CHECKING:
    import pandas as pd

# Unless the caller sets a limit, further solving takes so long, so many times the first solve, and a second
# for so many listed pairs.
_FURTHER_SECONDS, _FURTHER_SOLVES, _PAIRS_PER_SECOND = 4, 2, 200_000


def write_report(
    graph: Any,
    result: Result,
    path: FilePath,
    *,
    title: str | None = None,
    time_limit: float | None = None,
    **problem: Unpack[Statement],
) -> None:
    """Write one self-contained HTML page about a result.

    The page shows the graph by cluster with its edits, the reordered matrix, each cluster's margin, budget
    use, what each rule did, and the bounds over time; or why there is no clustering. Give the graph and the
    constraints as they were given to `solve`. `time_limit` is as for `describe_clusters`.

    Raises InputError if the result does not fit them.
    """
    require_writable(path)
    reporter = Reporter(
        make_instance(graph, **problem), result, make_settings(time_limit=time_limit), time_limit
    )
    with reporter.solver.interruptible():
        reporter.write_page(path, title)


def describe_clusters(
    graph: Any, result: Result, *, time_limit: float | None = None, **problem: Unpack[Statement]
) -> "pd.DataFrame":
    """A table with a row for each cluster.

    Its columns are `cluster`, `size`, `mean_weight`, `representative`, `weakest`, `margin`, `margin_lower`,
    `margin_u` and `margin_v`. The mean is that of the signed weights of the pairs inside, leaving out free
    ones. The representative has the greatest total weight to the other members, and the weakest the least.

    The least sure of the cluster's listed pairs is (`margin_u`, `margin_v`). To reverse it costs `margin`.
    That is exact where `margin_lower` equals it. `time_limit` is for closing the two, least sure clusters
    first: by default 4 s, twice the solve's time, and 5 s for a million listed pairs.
    Give the graph and the constraints as for `solve`.
    """
    import pandas as pd

    reporter = Reporter(
        make_instance(graph, **problem), result, make_settings(time_limit=time_limit), time_limit
    )
    with reporter.solver.interruptible():
        frame = pd.DataFrame(reporter.profiles, columns=Profile._fields, dtype=object)
    pair = frame[["margin_u", "margin_v"]]  # left as they are, since a gap would turn a label 1 into 1.0
    numbers = dict.fromkeys(("mean_weight", "margin", "margin_lower"), float)
    return frame.drop(columns=pair.columns).infer_objects().astype(numbers).join(pair)


class Reporter:
    """Refuses a result that belongs to another problem. Further solving ends with `settings.stop` too."""

    def __init__(
        self, instance: Instance, result: Result, settings: Settings, seconds: float | None = None
    ) -> None:
        self._instance, self._result, self._clustering = instance, result, clustering_of(instance, result)
        if seconds is None:
            spent = result.stats.get("seconds")
            seconds = _FURTHER_SECONDS + _FURTHER_SOLVES * (spent if isinstance(spent, int | float) else 0)
            seconds += len(instance.pairs) / _PAIRS_PER_SECOND
        # Margins are those of the problem that was solved, even if the caller has left a constraint out.
        edits = edits_behind(result)
        self._is_as_solved = edits is not None and list(edits.instance.labels) == list(instance.labels)
        solved = edits.instance if edits is not None and self._is_as_solved else instance
        self.solver = Solver(solved, replace(settings, stop=Stop(seconds, settings.stop), scheduler=None))

    def write_page(self, path: FilePath, title: str | None) -> None:
        rows = [] if self._clustering is None else self.profiles
        write_page(self._instance, self._result, self._clustering, rows, self._reasons(), path, title)

    def write_table(self, path: FilePath) -> None:
        write_profiles(self.profiles, path)

    @cached_property
    def profiles(self) -> list[Profile]:
        from cesolve.analysis.margins.listing import cluster_margins

        if (clustering := self._clustering) is None:
            raise InputError(f"the result is {self._result.status} and has no clusters to describe")
        rows, instance = profiles(clustering), self.solver.instance
        if instance.max_splits.any() or (instance.objective and instance.objective.tightens) or not rows:
            return rows
        if instance.unbalanced > MAX_UNBALANCED:
            return rows
        self.solver = self.solver.variant(without_surplus(instance))
        assignment = renumbered(assignment_of(instance, self._result.clusters or []))
        margins = cluster_margins(self.solver, assignment, self._least_cost(assignment))
        for place, members in enumerate(clustering.clusters):
            if (least := margins[assignment[members[0]]]) is not None:
                pair = (None, None) if least.upper is None else (least.u, least.v)
                rows[place] = Profile(*rows[place][:5], least.upper, least.lower, *pair)
        return rows

    def _least_cost(self, assignment: IntArray) -> int:
        """A saved result's claim may be about other constraints, so it is proved anew."""
        result, solver = self._result, self.solver
        solver.board.offer(assignment)
        if result.status != Status.OPTIMAL:
            return (
                math.ceil(exact(result.lower_bound or 0, "the bound") / solver.instance.unit)
                * self._is_as_solved
            )
        if self._is_as_solved:
            solver.board.exhausted()
            solver.stats = result.stats
        else:
            with suppress(UnsupportedError):
                solver.run()
        return solver.board.lower_bound

    def _reasons(self) -> list[str]:
        """Why there is no clustering, in the words of `cesolve explain`."""
        if self._result.status != Status.INFEASIBLE or self._instance.max_splits.any():
            return []
        from cesolve.analysis.explanation.explain import explain_infeasible
        from cesolve.analysis.explanation.wording import infeasible_lines

        solver = self.solver.variant(self._instance, stop=self.solver.settings.stop.share(0.3))
        if solver.run().assignment is not None:
            raise InputError("the result does not fit this problem: it is infeasible, and the problem is not")
        return infeasible_lines(explain_infeasible(self.solver, self._result), self._instance)
