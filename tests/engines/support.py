"""Running engines by themselves, and checking what they prove."""

import json
import math
from functools import partial
from types import SimpleNamespace

from cesolve.base.proofs import ProofLog, as_line
from cesolve.engines.branch_and_price import enumeration
from cesolve.engines.branch_and_price.pricing import dolls, exact
from cesolve.engines.branch_and_price.pricing.combinatorial import CombinatorialBound
from cesolve.engines.branch_and_price.pricing.dolls import DollPricing
from cesolve.proof.checker.steps import prove
from cesolve.proof.confirming import problem_of
from cesolve.search.board import Board
from cesolve.search.engine import Group
from cesolve.search.settings import Settings
from cesolve.solver import pipeline, stages
from cesolve.solver.scheduler import Scheduler


def certifying(instance):
    return Board(instance, proof_log=ProofLog())


def run(board, *engines, effort=math.inf, disable=(), **settings):
    """Let just these kinds of engine work on a board. Any subproblem of theirs gets the whole portfolio."""
    settings = Settings(disabled=frozenset(disable), **settings)

    def steps():
        yield Group([engine(board, settings) for engine in engines]).allowed(effort)

    Scheduler(settings, partial(pipeline._solve, settings)).run(board, steps())
    return board


def drain(steps):
    """The outcome of steps that ask nothing of the scheduler."""
    while True:
        try:
            next(steps)
        except StopIteration as end:
            return end.value


def always_compiled(monkeypatch):
    """Plain branching would solve any instance that brute force can, before the other engines start."""
    monkeypatch.setattr(stages, "without_compiling", lambda *_: iter(()))


def stall_dolls(monkeypatch):
    """On small instances they would always end first, whether they price or list."""

    def endless(search):
        while True:
            search.work += 1e9
            yield 1

    monkeypatch.setattr(DollPricing, "steps", endless)


def shift_dolls(monkeypatch):
    """Let the shifted dolls win at once, wherever there are blocks enough."""
    steps = DollPricing.steps

    def unless_plain(search):
        while not search._first and len(search._order) >= 4:
            search.work += 1e9
            yield 1
        yield from steps(search)

    monkeypatch.setattr(DollPricing, "steps", unless_plain)
    monkeypatch.setattr(DollPricing, "projected_work", property(lambda search: search.work))
    monkeypatch.setattr(dolls, "_LEAST_CLUSTER_TO_SHIFT", 0)
    monkeypatch.setattr(dolls, "_NODES_PER_LANE", 300)
    monkeypatch.setattr(dolls, "_SPLIT", 5)
    monkeypatch.setattr(exact, "_HEAD_START", math.inf)
    monkeypatch.setattr(enumeration, "_MOST_WORK", math.inf)
    monkeypatch.setattr(enumeration, "_MOST_WORK_IF_CONSTRAINED", math.inf)


def choose_search(monkeypatch, kind):
    if kind != "dolls":
        {"shifted": shift_dolls, "semidefinite": stall_dolls, "counting": stall_dolls}[kind](monkeypatch)
    if kind == "semidefinite":
        monkeypatch.setattr(CombinatorialBound, "applies", staticmethod(lambda space: False))


def steps_of(board):
    return [json.loads(line) for line in b"".join(map(as_line, board.proof())).splitlines()]


def checked_bound(instance, steps):
    """What the checker makes of the steps, all of which it must need."""
    remaining = iter(steps)
    bound = prove(problem_of(instance), SimpleNamespace(step=partial(next, remaining, ["end"]), place=""))[0]
    assert next(remaining, None) is None
    return bound


def kinds_in(steps):
    """The kinds of the steps, of their rows and of their pricing searches."""
    kinds = {step[0] for step in steps}
    for step in steps:
        if step[0] in ("bound", "split", "split_vertices"):
            kinds |= {row[1] for row in step[2]}
        for entry in step[3] if step[0] == "prices" else ():
            if isinstance(entry, list) and entry[0] == "count":
                kinds.add("counting")
            elif isinstance(entry, list):
                kinds.add("semidefinite" if entry[0] != "dolls" else "shifted" if entry[2] else "dolls")
    return kinds


def assert_proved(board, best, name=None):
    """The board is closed at the optimum, and the checker agrees. Returns the kinds in its proof."""
    assert board.closed and board.cost == best, name
    if board.proof_log is None:
        return set()
    steps = steps_of(board)
    assert checked_bound(board.instance, steps) >= board.cutoff, name
    return kinds_in(steps)
