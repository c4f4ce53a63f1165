"""An instance as the text that the standalone checker reads. docs/certificates.md defines it."""

import json
from collections.abc import Iterator, Sequence

from cesolve.base.errors import UnsupportedError
from cesolve.io.results import label_to_json
from cesolve.problem.instance import Instance, without_surplus
from cesolve.proof.checker.statement import GIVEN, PROBLEM
from cesolve.proof.confirming import problem_of


def problem_text(instance: Instance) -> str:
    if instance.max_splits.any() or not instance.is_declared:
        kind = "overlapping clusters" if instance.is_declared else "a constraint that declares no limits"
        raise UnsupportedError(f"there are no certificates for {kind}, so the checker has no form for it")
    return "".join(" ".join(map(str, words)) + "\n" for words in _lines(without_surplus(instance)))


def _lines(instance: Instance) -> Iterator[Sequence[object]]:
    problem, objective = problem_of(instance), instance.objective
    yield [PROBLEM]
    yield from (["vertex", json.dumps(label_to_json(label))] for label in instance.labels)
    settings: dict[str, list[object] | None] = {
        "unit": [instance.unit],
        "objective": None if objective is None or objective.tightens else [objective.offset, objective.slope],
        "min-max": [] if objective and objective.tightens else None,
        "unlisted": [problem.default],
        "unlisted-free": [] if instance.unlisted_free else None,
        "unlisted-forbidden": [] if problem.forbids_unlisted else None,
        "mass": [*problem.mass] if instance.has_masses else None,
        "min-size": [problem.min_size, problem.outliers] if problem.min_size > 1 else None,
        "clusters": None if problem.clusters is None else [*problem.clusters],
        "group": None if problem.group is None else [*problem.group],
        "max-edits": None if instance.max_edits is None else [instance.max_edits],
    }
    yield from ([key, *values] for key, values in settings.items() if values is not None)
    yield from (["row", name, *row[:3], *row.limits] for name, row in problem.rows.items())
    for key, pairs in zip(GIVEN, (problem.must_link, problem.cannot_link), strict=True):
        yield from ([key, *pair] for pair in pairs)
    for u, v in instance.pairs.tolist():
        yield ["edge" if v in problem.neighbours[u] else "non-edge", u, v, problem.listed[u][v]]
    yield ["end"]
