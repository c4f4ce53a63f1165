"""A small proof that reaches each of the checker's hot loops."""

from types import SimpleNamespace
from typing import Any

from cesolve.analysis.checking.compiling import compiled_loops
from cesolve.problem.instance import build_instance
from cesolve.proof.checker.steps import prove
from cesolve.proof.confirming import problem_of

_CYCLES = ["bound", 1, [[1, "cycle", [0, 1, 2]]] * 100, None]
_PROOFS = (
    [["near", 1], _CYCLES, ["list", 1, [1, 1, 1, 0], [["dolls", [0, 1, 2], []]], 3, False], ["leaf"]],
    [["prices", 1, [1, 1, 1, 0], [["count", [0, 1, 2]], None], []], ["leaf"]],
    [["clusters", 2, [0, 1, 2], [1, 1, 1], [0], 0, 0, []]],
)


def warm_up() -> None:
    for proof in _PROOFS:
        steps: Any = SimpleNamespace(step=iter(proof).__next__, place="")
        with compiled_loops(at_once=True):
            prove(problem_of(build_instance(range(3), [(0, 1), (1, 2)])), steps)
