"""Reading a suite file."""

import itertools
import math
import shlex
import tomllib
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from cesolve.base.errors import InputError
from cesolve.base.files import FilePath
from cesolve.base.numbers import whole
from cesolve.experiments.figures.views import View, view_from
from cesolve.experiments.running.jobs import (
    GROUPS,
    Contender,
    RunLimits,
    as_keywords,
    suite_bounds,
    suite_settings,
)
from cesolve.experiments.sections import Section, suggestion
from cesolve.experiments.suites.data import Catalogue, catalogue_of
from cesolve.experiments.suites.sources import SOURCE_KEYS, GraphSource, sources_of
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import load_source
from cesolve.search.settings import make_settings
from cesolve.search.tuning import Tuning

SUITE_VERSION = 1

_LIMIT_KEYS = ("time_limit", "memory_limit", "grace", "check_time_limit", "clock")
_BACKEND_KEYS = ("certificate", "tuning", "engine", "rules", "optional")


@dataclass(frozen=True)
class Batch:
    """One `[[instances]]` table, with the solvers that it is given to."""

    section: Section
    group: str
    sources: list[GraphSource]
    grids: list[tuple[Section, dict[str, Any]]]  # each set of constraints, and the table it comes from
    sizes: tuple[float, float]  # the least and the most vertices
    solvers: list[Contender]


@dataclass(frozen=True)
class Suite:
    path: Path
    limits: RunLimits
    seeds: list[int]
    batches: list[Batch]
    figures: dict[str, View]  # by file name


def load_suite(path: FilePath, time_limit: float | None = None, data: FilePath | None = None) -> Suite:
    """The suite, optionally with another time limit and folder of data. No graph is read yet."""
    top = Section(_parsed(Path(path)), Path(path))
    top.allow(["version", *_LIMIT_KEYS, "seeds", "data", "instances", "solvers", "figures"])
    if top.get("version", int, SUITE_VERSION) != SUITE_VERSION:
        raise top.error("version", f"this cesolve reads suites of version {SUITE_VERSION}")
    with_seeds = top.choices("seeds", int, [0])
    with top.blaming("seeds"):
        seeds = [whole(seed, "a seed") for seed in with_seeds]
    if not (blocks := top.tables("instances")):
        raise top.error("instances", "a suite needs at least one [[instances]] table")
    groups = [block.get("group", str, top.file.stem) for block in blocks]
    solvers = _solvers_by_group(top, groups)
    catalogue = catalogue_of(top, data)
    batches = [
        _batch(block, group, solvers[group], catalogue) for block, group in zip(blocks, groups, strict=True)
    ]
    return Suite(top.file, _limits(top, time_limit), seeds, batches, _figures(top))


def _parsed(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(load_source(path, Options()).text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"not a TOML file: {error}", str(path)) from error


def _limits(top: Section, time_limit: float | None) -> RunLimits:
    own = top.positive("time_limit", 60)
    seconds = float(own if time_limit is None else time_limit)
    if (clock := top.get("clock", str, "wall")) not in ("wall", "cpu"):
        raise top.error("clock", f"must be 'wall' or 'cpu', not {clock!r}")
    return RunLimits(
        time_limit=seconds,
        memory_limit=float(top.positive("memory_limit", 4096)),
        grace=top.positive("grace", max(5, seconds / 10)),
        check_time_limit=top.positive("check_time_limit", 600),
        clock=clock,
    )


def _batch(block: Section, group: str, solvers: list[Contender], catalogue: Catalogue | None) -> Batch:
    block.allow(["group", "constraints", "min_vertices", "max_vertices", *SOURCE_KEYS])
    if not solvers:
        raise block.error("group", f"no solver takes the group {group!r}")
    grids = []
    for grid in block.tables("constraints") or [block.table("constraints")]:
        grid.allow([*suite_bounds(), GROUPS])
        grids += [(grid, bounds) for bounds in grid.crossed()]
    sizes = block.positive("min_vertices", None) or 0, block.positive("max_vertices", None) or math.inf
    return Batch(block, group, sources_of(block, catalogue), grids, sizes, solvers)


def _solvers_by_group(top: Section, groups: list[str]) -> dict[str, list[Contender]]:
    by_group: dict[str, list[Contender]] = {group: [] for group in groups}
    by_name: dict[str, Contender] = {}
    for block in top.tables("solvers") or [Section({}, top.file)]:
        block.allow(["name", "groups", "command", "exact", *suite_settings(), *_BACKEND_KEYS])
        chosen = block.choices("groups", str, list(by_group))
        for group in set(chosen) - by_group.keys():
            raise block.error("groups", f"unknown group {group!r}; {suggestion(group, by_group)}")
        for solver in [_outside_solver(block)] if "command" in block else _backends(block):
            if by_name.setdefault(solver.name, solver) != solver or any(
                solver in by_group[g] for g in chosen
            ):
                raise block.error("name", f"there is already a solver called {solver.name!r}")
            for group in chosen:
                by_group[group].append(solver)
    return by_group


def _backends(block: Section) -> list[Contender]:
    block.forbid(["exact"], "needs a command")
    engine, rules = block.get("engine", str), tuple(block.choices("rules", str, []))
    if engine is not None:
        block.forbid(["backend", "kernel", "disable"], "cannot be combined with engine")
    if engine is None and not rules:
        block.forbid(["optional"], "needs an engine or rules")
    else:
        block.forbid(["certificate"], "cannot be combined with an engine or rules")
    plugins = {"engine": engine, "rules": rules, "optional": block.get("optional", bool, False)}
    solvers, rows = [], suite_settings()
    defaults = {name: "" if row.domain.is_list else row.default for name, row in rows.items()}
    lists = [block.choices(name, row.domain.type, [defaults[name]]) for name, row in rows.items()]
    lists += [block.choices("certificate", bool, [False]), _tunings(block)]
    for *values, certificate, tuning in itertools.product(*lists):
        settings = dict(zip(rows, values, strict=True))
        backend = settings["backend"]
        for key, value in settings.items():
            with block.blaming(key):
                make_settings(**as_keywords({"backend": backend, key: value}))
        if certificate and backend != "auto":
            raise block.error("certificate", f"the backend {backend} cannot write one; use auto")
        tags = [rows[key].tag.format(value) for key, value in settings.items() if value != defaults[key]]
        tags += ["certificate" * certificate, "+".join(rule.rpartition(":")[2] for rule in rules)]
        tags += [f"{key}={value}" for key, value in tuning.items()]
        family = block.get("name", str) or (engine or backend).rpartition(":")[2]
        name = "/".join(filter(None, (family, *tags)))
        solvers.append(Contender(name, settings, certificate, tuning, **plugins, place=block.place))
    return solvers


def _tunings(block: Section) -> list[dict[str, float]]:
    """TOML reads the key sizes.pricing as a table within a table, unless it is in quotes."""
    given, flat = block.table("tuning"), dict[str, Any]()
    for key, value in given.values.items():
        flat |= {f"{key}.{name}": value[name] for name in value} if isinstance(value, dict) else {key: value}
    tunings = replace(given, values=flat).crossed()
    with block.blaming("tuning"):
        for tuning in tunings:
            Tuning().changed(tuning)
    return tunings


def _outside_solver(block: Section) -> Contender:
    block.forbid([*suite_settings(), *_BACKEND_KEYS], "cannot be combined with command")
    words = block.values["command"]
    try:
        words = shlex.split(words) if isinstance(words, str) else words
    except ValueError as error:
        raise block.error("command", f"cannot be split into words: {error}") from error
    if not isinstance(words, list) or not words or not all(isinstance(word, str) for word in words):
        raise block.error("command", "must be a list of words, such as ['./solver', '--exact']")
    name = block.get("name", str) or Path(words[0]).name
    return Contender(name, command=tuple(words), exact=block.get("exact", bool, True), place=block.place)


def _figures(top: Section) -> dict[str, View]:
    figures = {}
    for block in top.tables("figures"):
        name = block.get("file", str, "")
        if not name or Path(name).name != name or name in figures:
            raise block.error("file", "each figure needs a file name of its own, without a folder")
        figures[name] = view_from(block, name)
    return figures
