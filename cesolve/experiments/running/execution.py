"""The stages of one run (tighten, solve, check), each in a process of its own, and what they measure."""

import resource
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from cesolve.api import Solver
from cesolve.base.arrays import IntArray
from cesolve.base.errors import UnsupportedError
from cesolve.base.numbers import to_user
from cesolve.base.stopping import Stop, stop_on_signals
from cesolve.experiments.generation.instance_files import pace_text
from cesolve.experiments.running import outside
from cesolve.experiments.running.jobs import Job, Record, as_keywords, describe, one_step_tighter
from cesolve.experiments.running.loading import load_plugin
from cesolve.experiments.running.machine import environment
from cesolve.experiments.running.supervision import Report, Supervised, Supervisor
from cesolve.io.keywords import constrained
from cesolve.problem.constraints.base import Fact
from cesolve.problem.constraints.listed_only import ListedOnly
from cesolve.problem.goals import Threshold, goal_of
from cesolve.problem.recount import recount
from cesolve.report.scoring import agreement
from cesolve.results.answers import assignment_of
from cesolve.results.result import Progress, Result
from cesolve.search.settings import make_settings
from cesolve.search.tuning import Tuning

_REFERENCE_SECONDS = 10  # the same for every solver and limit, so that all of them get the same bounds


def execute(job: Job, lifeline: int) -> Record:
    with tempfile.TemporaryDirectory(prefix="cesolve-", ignore_cleanup_errors=True) as scratch:
        measured = _stages(job, Supervisor(Path(scratch), job.limits.memory_limit, lifeline))
    return measured | environment() | {"finished": datetime.now(UTC).isoformat(timespec="seconds")}


def _stages(job: Job, supervisor: Supervisor) -> Record:
    fields: Record = {}
    if job.tighten:
        reference = supervisor.run(partial(_tighten, job), _REFERENCE_SECONDS + job.limits.grace)
        fields = _ending(reference) | reference.reported
        if fields["outcome"] != "finished":
            return fields
        job = replace(job, instance=constrained(job.instance, **fields.pop("bounds")))
    is_outside, proof = bool(job.solver.command), supervisor.scratch / "proof"
    task = partial(_ask, job, supervisor.scratch / "graph.gr") if is_outside else partial(_solve, job, proof)
    limits = job.limits
    cpu_limit = limits.time_limit if limits.clock == "cpu" else None
    run = supervisor.run(task, limits.time_limit + limits.grace, cpu_limit=cpu_limit, wrapper=is_outside)
    result = run.reported.pop("result", None)
    fields |= describe(job.instance) | _planted_cost(job)
    fields |= {"seconds": run.seconds, "cpu_seconds": run.cpu_seconds, "peak_mb": run.peak_mb or None}
    fields |= _ending(run) | run.reported | {"process_seconds": run.seconds}
    if run.outcome != "finished":  # nothing is proved outside the limits, but the bounds still hold
        fields |= _ending(run) | {"status": "unknown" if fields.get("cost") is None else "feasible"}
    elif result is not None:
        fields |= _checked(job, result, proof, supervisor)
    return fields


def _ending(stage: Supervised) -> Record:
    return {"outcome": stage.outcome, "message": stage.message}


def _planted_cost(job: Job) -> Record:
    if job.truth is None or (tally := recount(job.instance, job.truth)).violation:
        return {}
    is_cost = not isinstance(goal := goal_of(job.instance), Threshold)
    return {
        "truth_cost": to_user(goal.value(job.instance, tally), job.instance.unit if is_cost else Fraction(1))
    }


def _tighten(job: Job, report: Report) -> None:
    meaning = job.instance.constraint(ListedOnly)
    free = job.instance.relaxed(Fact.MOVING).subject_to(*filter(None, [meaning]))
    result = Solver(free, make_settings(time_limit=_REFERENCE_SECONDS)).solve()
    if result.clusters is None:
        return report(outcome="skipped", message="there is no clustering to take the bounds from")
    assignment = assignment_of(free, result.clusters)
    bounds = {name: one_step_tighter(free, assignment, name) for name in job.tighten}
    if impossible := [name for name, bound in bounds.items() if bound is None]:
        return report(outcome="skipped", message=f"{impossible[0]} cannot be any tighter")
    report(bounds=bounds, reference_status=str(result.status))


def _solve(job: Job, proof: Path, report: Report) -> None:
    solver = job.solver
    engine = None if solver.engine is None else load_plugin(solver.engine, job.folder)
    rules = [load_plugin(name, job.folder) for name in solver.rules]
    settings = make_settings(time_limit=job.limits.wall_limit, seed=job.seed, **as_keywords(solver.settings))
    settings = replace(settings.with_plugins(engine, rules), tuning=Tuning().changed(solver.tuning))
    try:
        with _timed(report), stop_on_signals(settings.stop):
            result = Solver(job.instance, settings).solve(
                certificate=proof if solver.certificate else None,
                progress=lambda now: report(**_figures(now)),
            )
    except UnsupportedError as error:
        return report(outcome="refused", message=str(error))
    report(status=str(result.status), **_figures(result))
    report(**_effort(result.stats), claimed_by=" and ".join(result.stats.get("claimed_by", ())) or None)
    if job.truth is not None and result.clusters is not None:
        report(**_agreement(assignment_of(job.instance, result.clusters), job.truth))
    if solver.certificate:
        report(result=result)


def _figures(state: Result | Progress) -> Record:
    figures = {"cost": state.cost, "lower_bound": state.lower_bound}
    if (own := state.objective) is None:
        return figures
    return figures | {"objective_value": own.value, "objective_bound": own.bound}


def _ask(job: Job, graph: Path, report: Report) -> None:
    graph.write_text(pace_text(job.instance))
    in_time, stop = True, Stop(job.limits.wall_limit)
    try:
        with _timed(report), stop_on_signals(stop):
            output, in_time = outside.ask_command(job, graph, stop)
        if output is None:
            return
        assignment = outside.clustering_after(job.instance, output)
    except outside.Crash as error:
        return report(outcome="crashed", message=str(error))
    except outside.BadAnswer as error:  # after SIGTERM, half an answer is merely no answer
        return report(outcome="invalid" if in_time else "finished", message=str(error))
    cost = to_user(recount(job.instance, assignment).cost, job.instance.unit)
    claimed = in_time and job.solver.exact
    report(status="optimal" if claimed else "feasible", cost=cost, lower_bound=cost if claimed else 0)
    if job.truth is not None:
        report(**_agreement(assignment, job.truth))


def _checked(job: Job, result: Result, proof: Path, supervisor: Supervisor) -> Record:
    def task(report: Report) -> None:
        from cesolve.analysis.verification import check

        with _timed(report):
            verdict = check(job.instance, result, certificate=proof)
        report(verdict=verdict)

    if not proof.exists():
        return {"check": "missing"}
    run = supervisor.run(task, job.limits.check_time_limit)
    check_outcome, message = run.outcome, run.message
    if run.outcome == "finished":
        verdict = run.reported["verdict"]
        check_outcome = "certified" if verdict.certified else "uncertified" if verdict else "rejected"
        message = None if verdict.certified else verdict.message
    return {
        "check": check_outcome,
        "message": message,
        "check_seconds": run.reported.get("seconds", run.seconds),
        "check_mb": run.peak_mb,
        "certificate_bytes": proof.stat().st_size,
    }


def _effort(stats: dict[str, Any]) -> Record:
    kernel = stats.get("kernel") or {}
    fields = {f"kernel_{name}": kernel.get(name) for name in ("vertices", "edges", "cost")}
    return fields | {name: stats.get(name) for name in ("nodes", "rules", "engines", "counters")}


def _agreement(found: IntArray, truth: IntArray) -> Record:
    index = agreement(found.tolist(), truth.tolist()).adjusted_rand
    return {"adjusted_rand": index, "recovered": index == 1}


@contextmanager
def _timed(report: Report) -> Iterator[None]:
    wall, cpu = time.perf_counter(), _cpu_seconds()
    try:
        yield
    finally:
        report(seconds=time.perf_counter() - wall, cpu_seconds=_cpu_seconds() - cpu)


def _cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)  # CBC and outside solvers
    return time.process_time() + children.ru_utime + children.ru_stime
