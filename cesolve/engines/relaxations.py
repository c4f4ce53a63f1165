"""Looser problems, which give a bound and often a clustering that meets all constraints anyway."""

import math
from abc import abstractmethod
from dataclasses import replace
from functools import cached_property

import numpy as np

from cesolve.base.proofs import Step
from cesolve.engines.decomposition import Decomposition
from cesolve.problem.constraints.base import Fact
from cesolve.problem.constraints.listed_only import ListedOnly
from cesolve.problem.instance import Instance
from cesolve.search.engine import Engine, Steps
from cesolve.search.snapshot import Snapshot


class _Relaxed(Engine):
    name = "relaxation"

    @classmethod
    def supports(cls, instance: Instance) -> bool:
        return True

    @abstractmethod
    def _looser(self) -> tuple[Instance, Step]:
        """The problem, and the step that leads to it."""

    @cached_property
    def _solving(self) -> Decomposition:
        looser, step = self._looser()
        whole = [(np.arange(looser.n), looser)]
        return Decomposition(self.board, whole, lambda only: only[0], lambda: [step], name=self.name)

    @property
    def snapshot(self) -> Snapshot:
        board = self._solving.boards[0]
        return Snapshot(board.lower_bound, board.cutoff, 0 if self._solving.finished else math.inf)

    def steps(self, effort: float = math.inf) -> Steps:
        yield from self._solving.steps(effort)

    def suggest(self) -> None:
        if (assignment := self._solving.boards[0].assignment) is not None:
            self.board.suggestions.append(assignment)


class Unconstrained(_Relaxed):
    def _looser(self) -> tuple[Instance, Step]:
        instance = self.board.instance
        kept = tuple(each for each in instance.constraints if isinstance(each, ListedOnly))
        return replace(instance, constraints=kept), ["relax"]


class ByComponents(_Relaxed):
    """If the budgets cannot be met in one component, that is far easier to show there alone."""

    @classmethod
    def supports(cls, instance: Instance) -> bool:
        return not (instance.allows(Fact.SPLITTING) or instance.relaxed(Fact.SPLITTING).decides_only_pairs)

    def _looser(self) -> tuple[Instance, Step]:
        instance = self.board.instance
        return instance.relaxed(Fact.SPLITTING), ["parts", [np.arange(instance.n)], 1, []]
