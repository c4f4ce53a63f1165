"""A small proof that reaches each of the checker's hot loops."""

from types import SimpleNamespace
from typing import Any

from cesolve.analysis.checking.compiling import compiled_loops
from cesolve.problem.instance import build_instance
from cesolve.proof.checker.steps import prove
from cesolve.proof.confirming import problem_of

_STEPS = [
    ["near", 1],
    ["bound", 1, [[1, "cycle", [0, 1, 2]]] * 100, None],
    ["list", 1, [1, 1, 1, 0], [["dolls", [0, 1, 2], []]], 3, False],
    ["leaf"],
]


def warm_up() -> None:
    steps: Any = SimpleNamespace(step=iter(_STEPS).__next__, place="")
    with compiled_loops(at_once=True):
        prove(problem_of(build_instance(range(3), [(0, 1), (1, 2)])), steps)
