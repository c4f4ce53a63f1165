"""From the steps of our proof to derivations.

Each bound is shown by contradiction. Assume that the joined pairs gain more than it allows. A step's rows,
the node's decisions and 0 ≤ x ≤ 1 then add up to 0 ≤ -1, and a branch is a split on one variable.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, combinations
from types import SimpleNamespace
from typing import Any, NamedTuple

from cesolve.base.errors import SolverError
from cesolve.proof.checker.graph import ordered
from cesolve.proof.checker.problem import Problem
from cesolve.proof.checker.steps import PROBLEM_STEPS, prove
from cesolve.proof.vipr.decisions import PairDecisions
from cesolve.proof.vipr.derivations import Derivations, Derived, Sum, Terms

_LINEAR_STEPS = ("parts", "relax", "cap", "round")  # whose subproblems bound the whole pair by pair
_TREE_STEPS = ("groups", "complete", "bound", "branch", "leaf")


class Scope(NamedTuple):
    """A problem whose bound is being shown."""

    problem: Problem
    vertices: Sequence[int]  # of the whole, for each of its own
    assumption: list[Derived]  # that the bound is false. There is none if it says that nothing is feasible.


def gains(problem: Problem, vertices: Sequence[int]) -> Terms:
    """The weights that are not 0."""
    listed = ((u, v) for u, row in enumerate(problem.listed) for v in row if u < v)
    pairs = combinations(range(problem.n), 2) if problem.default else listed
    return {ordered(vertices[u], vertices[v]): w for u, v in pairs if (w := problem.weight(u, v))}


def is_absurd(fact: Derived | Sum) -> bool:
    return not fact.terms and fact.limit < 0


def negated(terms: Terms) -> Terms:
    return {pair: -coefficient for pair, coefficient in terms.items()}


class Translation:
    def __init__(self, whole: Problem, steps: Iterator[list[Any]]) -> None:
        self.file, self._whole, self._steps = Derivations(), whole, steps
        self._rows = whole.rows_with_size()

    def gain_limit(self, problem: Problem, vertices: Sequence[int]) -> Derived:
        """Read a problem's proof. Returns the most that its joined pairs gain, or an absurdity."""
        step, limits = next(self._steps), list[Derived]()
        if step[0] in _LINEAR_STEPS:
            left = PROBLEM_STEPS[step[0]][0](problem, *step[1:])
            sets, bound = iter(step[1] if step[0] == "parts" else [range(problem.n)]), left.offset
            for part in left.problems:
                limits.append(self.gain_limit(part, [vertices[v] for v in next(sets)]))
                bound += left.factor * (part.positive_weight() - limits[-1].limit)
            if (absurdity := next(filter(is_absurd, limits), None)) is not None:
                return absurdity
        else:
            bound, tree = self._read_tree(problem, step)
        terms, limit = gains(problem, vertices), problem.positive_weight() - max(bound, 0)
        is_infeasible, decisions = bound >= problem.impossible(), self._given_pairs(problem, vertices)
        assumption = [] if is_infeasible else [self.file.assumed(negated(terms), -limit - 1, -1)]
        scope = Scope(problem, vertices, assumption)
        if step[0] in _LINEAR_STEPS:
            denominator, rows = step[2:] if step[0] == "parts" else (1, [])
            lemmas = [(fact, left.factor) for fact in limits]
            attempts = [self._sum(scope, denominator, rows, lemmas)] if rows else []
            absurdity = self._refuted(scope, decisions, [*attempts, self._sum(scope, 1, [], lemmas)])
        else:
            absurdity = self._refute_tree(scope, decisions, iter(tree))
        if is_infeasible:
            return absurdity
        holds = self.file.assumed(terms, limit, 1)
        return self.file.unsplit(terms, limit, (holds, holds), (absurdity, assumption[0]))

    def _read_tree(self, problem: Problem, first: list[Any]) -> tuple[int, list[list[Any]]]:
        """Its bound, as the checker finds it, and its steps."""
        tree, steps = list[list[Any]](), chain([first], self._steps)

        def take() -> list[Any]:
            tree.append(step := next(steps))
            if step[0] not in _TREE_STEPS:
                raise SolverError(f"the step {step[0]!r} has no form in VIPR")
            return step

        reader: Any = SimpleNamespace(step=take, place="")
        return prove(problem, reader)[0], tree

    def _given_pairs(self, problem: Problem, vertices: Sequence[int]) -> PairDecisions:
        decisions = PairDecisions(self._whole, self.file)
        for u, v in problem.must_link:
            pair = ordered(vertices[u], vertices[v])
            decisions.join(*pair, self.file.given("must_link", pair, {pair: -1}, -1))
        for u, v in problem.cannot_link:
            pair = ordered(vertices[u], vertices[v])
            decisions.part(*pair, self.file.given("cannot_link", pair, {pair: 1}, 0))
        return decisions

    def _refute_tree(self, scope: Scope, decisions: PairDecisions, steps: Iterator[list[Any]]) -> Derived:
        # For each branch above: its node, its pair, and its cases so far, each a result and an assumption.
        above: list[tuple[PairDecisions, tuple[int, int], list[Derived]]] = []
        while True:
            absurdity, step = None, next(steps)
            if step[0] == "bound":
                total = decisions.cancelled(self._sum(scope, step[1], step[2]))
                if is_absurd(total):
                    absurdity = self.file.summed(total)
                    _skip_subtree(steps)
            elif step[0] == "leaf":
                absurdity = self._refuted(scope, decisions, [self._sum(scope, 1, [])])
            elif step[0] == "branch":
                pair = ordered(scope.vertices[step[1]], scope.vertices[step[2]])
                above.append((decisions, pair, [joined := self.file.assumed({pair: -1}, -1, -1)]))
                (decisions := decisions.branched()).join(*pair, joined)
            while absurdity is not None:
                if not above:
                    return absurdity
                decisions, pair, facts = above[-1]
                if len(facts) == 1:
                    facts += [absurdity, self.file.assumed({pair: 1}, 0, 1)]
                    decisions.part(*pair, facts[2])
                    break
                absurdity = self.file.unsplit({}, -1, (absurdity, facts[2]), (facts[1], facts[0]))
                above.pop()

    def _refuted(self, scope: Scope, decisions: PairDecisions, attempts: list[Sum]) -> Derived:
        """By one of these sums, or else by the decisions with at most one row at a vertex."""
        names = scope.problem.rows_with_size().keys() & self._rows.keys()
        rows = (Sum(self._vertex_row(name, v)) for name in sorted(names) for v in scope.vertices)
        clash = (total for _ in range(1) if (total := decisions.clash()) is not None)
        for total in chain(map(decisions.cancelled, attempts), clash, map(decisions.cancelled, rows)):
            if is_absurd(total):
                return self.file.summed(total)
        raise SolverError("a step of the proof does not reach its bound in VIPR")

    def _sum(
        self, scope: Scope, denominator: int, rows: Any, lemmas: Iterable[tuple[Derived, int]] = ()
    ) -> Sum:
        total = Sum()
        for fact, times in chain(((fact, 1) for fact in scope.assumption), lemmas):
            total.add(fact, times * denominator)
        for multiplier, kind, *where in rows:
            if multiplier:
                total.add(self._row(scope.vertices, kind, where), multiplier)
        return total

    def _row(self, vertices: Sequence[int], kind: str, where: list[Any]) -> Derived:
        if kind == "cycle":
            return self.file.cycle([vertices[v] for v in where[0]])
        if kind == "partition" and min(map(len, where)) == 1:
            (centre,), leaves = sorted(where, key=len)
            return self.file.star(vertices[centre], [vertices[v] for v in leaves])
        if kind not in self._rows:
            raise SolverError(f"a row of the kind {kind!r} has no form in VIPR")
        return self._vertex_row(kind, vertices[where[0]])

    def _vertex_row(self, name: str, v: int) -> Derived:
        whole, row = self._whole, self._rows[name]
        others = range(whole.n) if row.unlisted else whole.listed[v]
        terms = {ordered(u, v): k for u in others if u != v and (k := whole.coefficient(row, v, u))}
        return self.file.given(name, (v,), terms, row.limits[v])


def _skip_subtree(steps: Iterator[list[Any]]) -> None:
    open_nodes = 1
    while open_nodes:
        open_nodes += {"branch": 1, "leaf": -1}.get(next(steps)[0], 0)
