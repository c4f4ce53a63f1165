"""Crossing a suite's graphs, constraints, solvers and seeds into runs, and checking each in advance."""

import fnmatch
import hashlib
import itertools
import os
import shutil
import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from cesolve.base.errors import CesolveWarning, InputError
from cesolve.base.version import build
from cesolve.experiments.running.jobs import GROUPS, Contender, Job, Record, describe, needs_of
from cesolve.experiments.running.loading import load_plugin
from cesolve.experiments.sections import Section
from cesolve.experiments.suites.data import Download
from cesolve.experiments.suites.sources import Graph, GraphSource
from cesolve.experiments.suites.suite import Batch, Suite
from cesolve.io.keywords import constrained
from cesolve.problem.instance import Instance
from cesolve.problem.parameters import CONSTRAINTS

_FROM_TRUTH, _TIGHTER = "truth", "tighter"


@dataclass(frozen=True)
class PlannedRun:
    """A planned run. `heading` is the part of its record that is known beforehand."""

    heading: Record
    source: GraphSource
    bounds: dict[str, Any]
    tighten: tuple[str, ...]
    solver: Contender


def plan(suite: Suite, only: Sequence[str], solvers: Sequence[str], *, local: bool) -> list[PlannedRun]:
    """The runs whose instance or group matches `only`, and whose solver matches `solvers`.

    Every graph is loaded once here, so that a mistake shows before the first run.
    """
    _require_matches(suite, only, solvers)
    runs: dict[str, PlannedRun] = {}
    for batch in suite.batches:
        chosen = [solver for solver in batch.solvers if _matches([solver.name], solvers)]
        if local:
            chosen = [solver for solver in chosen if _can_run(suite, solver)]
        for source in batch.sources:
            if chosen and _matches([source.name, batch.group], only):
                for run in _runs_on(suite, batch, source, chosen):
                    if runs.setdefault(run.heading["run"], run) is not run:
                        raise batch.section.error("", f"lists {source.name} twice with the same constraints")
                    run.heading["position"] = len(runs)  # runs may finish in any order
    if not runs:
        raise InputError("no run is left after the filters and max_vertices", str(suite.path))
    return list(runs.values())


def to_fetch(suite: Suite, only: Sequence[str], solvers: Sequence[str]) -> list[Download]:
    """What planning would download, since neither the folder nor the cache has it."""
    _require_matches(suite, only, solvers)
    downloads = [
        source.download
        for batch in suite.batches
        if _matches([solver.name for solver in batch.solvers], solvers)
        for source in batch.sources
        if source.download is not None and _matches([source.name, batch.group], only)
    ]
    return [download for download in dict.fromkeys(downloads) if download.is_missing]


def jobs_for(suite: Suite, runs: Iterable[PlannedRun]) -> Iterator[tuple[Record, Job]]:
    folder = str(suite.path.parent.resolve())
    for source, neighbours in itertools.groupby(runs, lambda run: run.source):
        graph, truth = source.load()
        for run in neighbours:
            instance, seed = constrained(graph, **run.bounds), run.heading["seed"]
            yield run.heading, Job(instance, truth, run.tighten, run.solver, seed, suite.limits, folder)


def _matches(names: Iterable[str], patterns: Sequence[str]) -> bool:
    return not patterns or any(fnmatch.fnmatchcase(name, pattern) for name in names for pattern in patterns)


def _require_matches(suite: Suite, only: Sequence[str], solvers: Sequence[str]) -> None:
    graphs = [name for batch in suite.batches for name in (batch.group, *(s.name for s in batch.sources))]
    names = [solver.name for batch in suite.batches for solver in batch.solvers]
    for patterns, known, noun in ((only, graphs, "group or instance"), (solvers, names, "solver")):
        for pattern in patterns:
            if not _matches(known, [pattern]):
                examples = ", ".join(list(dict.fromkeys(known))[:8])
                raise InputError(f"no {noun} matches {pattern!r}; the suite has {examples}", str(suite.path))


def _can_run(suite: Suite, solver: Contender) -> bool:
    """False for an optional solver that lacks a package. Any other obstacle is an error."""
    for program in solver.command[:1]:
        if not shutil.which((suite.path.parent / program).absolute() if os.sep in program else program):
            raise InputError(f"{solver.place}.command: cannot find or run {program!r}", str(suite.path))
    for name in filter(None, (solver.engine, *solver.rules)):
        try:
            load_plugin(name, suite.path.parent)
        except InputError as error:
            if solver.optional and isinstance(error.__cause__, ModuleNotFoundError):
                warnings.warn(f"{solver.name} is left out: {error.__cause__}", CesolveWarning, stacklevel=1)
                return False
            key = "engine" if name == solver.engine else "rules"
            raise InputError(f"{solver.place}.{key}: {error}", str(suite.path)) from error
    return True


def _runs_on(
    suite: Suite, batch: Batch, source: GraphSource, solvers: list[Contender]
) -> Iterator[PlannedRun]:
    with batch.section.blaming(source.key):
        graph, truth = source.load()
    if not batch.sizes[0] <= graph.n <= batch.sizes[1]:
        return
    with batch.section.blaming("table"):
        graph = constrained(graph, **source.bounds)
        known = _as_costs(source.facts, graph)
    for grid, wanted in batch.grids:
        grid.forbid(source.bounds, "is also a column of the table")
        tighten = tuple(name for name in wanted if wanted[name] == _TIGHTER and _follows_clustering(name))
        fixed = {
            name: _resolved(grid, name, wanted[name], (graph, truth))
            for name in wanted
            if name not in tighten
        }
        instance = constrained(graph, **fixed)
        heading = {
            "suite": suite.path.stem,
            "group": batch.group,
            "instance": source.name,
            "variant": " ".join(
                f"{CONSTRAINTS[name].symbol}={value}" for name, value in (source.bounds | wanted).items()
            ),
            **describe(instance),
        }
        facts = _facts_under(known, graph, wanted)
        for solver, seed in itertools.product(solvers, suite.seeds):
            if solver.command and (tighten or not _is_plain(instance)):
                cause = f"the PACE protocol has no weights or constraints, but {batch.section.place} has"
                raise InputError(f"{solver.place}.command: {cause}; set groups", str(suite.path))
            # A run is repeated only if something that could change its answer has changed.
            limits = {name: getattr(suite.limits, name) for name in ("time_limit", "clock", "memory_limit")}
            identity = repr((heading, _settings(solver), seed, limits))
            name = hashlib.sha256(identity.encode()).hexdigest()[:16]
            fields = {"run": name, **heading, **facts, **_settings(solver), "seed": seed, **limits}
            yield PlannedRun(fields, source, source.bounds | fixed, tighten, solver)


def _follows_clustering(name: str) -> bool:
    return name in (GROUPS, "max_edits") or CONSTRAINTS[name].needed is not None


def _resolved(grid: Section, name: str, value: Any, graph: Graph) -> Any:
    instance, truth = graph
    if value == _FROM_TRUTH and _follows_clustering(name):
        if truth is None:
            raise grid.error(name, "these instances have no true clustering")
        return needs_of(instance, truth)[name]
    if name == GROUPS:
        raise grid.error(name, f"must be {_FROM_TRUTH!r} or {_TIGHTER!r}; a table goes beside files instead")
    if type(value) not in (int, float):
        words = f", {_FROM_TRUTH!r} or {_TIGHTER!r}" if _follows_clustering(name) else ""
        raise grid.error(name, f"must be a number{words}, not {value!r}")
    with grid.blaming(name):
        constrained(instance, **{name: value})
    return value


def _as_costs(facts: Record, graph: Instance) -> Record:
    """A known value of the objective, and its tolerance, in terms of editing."""
    if (value := facts.get("known_value")) is None:
        return facts
    if (objective := graph.objective) is None:
        raise InputError(
            "a column objective_value needs an objective, as in read = { objective = 'modularity' }"
        )
    scale = (1 if objective.tightens else graph.unit) / objective.slope
    cost, tolerance = float((value - objective.offset) * scale), abs(float(scale)) * (facts["tolerance"] or 0)
    return facts | {"known_upper": cost, "tolerance": tolerance}


def _facts_under(facts: Record, graph: Instance, added: dict[str, Any]) -> Record:
    """More constraints void a known clustering. A known bound survives unless they could be looser."""
    if not added:
        return facts
    only_tighter = not (graph.binding or graph.min_size > 1 or graph.max_edits is not None)
    void = ("known_upper",) if only_tighter else ("known_upper", "known_lower", "known_infeasible")
    return {name: value for name, value in facts.items() if name not in void}


def _is_plain(instance: Instance) -> bool:
    constrains = instance.binding or instance.has_given_pairs or instance.min_size > 1
    return instance.is_unweighted and not constrains and instance.max_edits is None


def _settings(solver: Contender) -> Record:
    if solver.command:
        return {"solver": solver.name, "command": list(solver.command), "exact": solver.exact}
    tuning = "+".join(f"{name}={value}" for name, value in solver.tuning.items())
    extras = {"engine": solver.engine, "own_rules": "+".join(solver.rules), "tuning": tuning}
    own = {"solver": solver.name, "build": build(), **solver.settings, "certificate": solver.certificate}
    return own | {name: value for name, value in extras.items() if value}
