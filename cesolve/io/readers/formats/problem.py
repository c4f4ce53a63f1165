"""A `.problem`, which states a whole instance. The checker's reader parses it, so the two cannot differ."""

import json
from dataclasses import replace
from fractions import Fraction
from typing import Any

import numpy as np

from cesolve.base.arrays import as_pairs
from cesolve.base.errors import InputError
from cesolve.io.readers.listing import Listing, require_distinct
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import Source, quoted
from cesolve.problem.constraints.base import UNBOUNDED, Constraint
from cesolve.problem.constraints.cluster_count import ClusterCount
from cesolve.problem.constraints.listed_only import ListedOnly
from cesolve.problem.constraints.min_size import MinSize
from cesolve.problem.constraints.one_per_group import OnePerGroup
from cesolve.problem.instance import Instance, build_instance, integer_weights
from cesolve.problem.objective import Objective
from cesolve.problem.objectives.table import kind_of
from cesolve.problem.parameters import CONSTRAINTS
from cesolve.proof.checker import statement as stated
from cesolve.proof.checker.problem import Problem, Row


def read_problem(source: Source, options: Options) -> Listing:
    meaning = " ".join(name for name in options.given if name not in ("format", "encoding", "decimal"))
    source.refuse(options, meaning, "a problem, which states its own weights")
    lines = source.text.rstrip().split("\n")
    if lines[0].strip() != stated.PROBLEM:
        raise source.error(f"expected {quoted(stated.PROBLEM)}, the only version that this release reads", 1)
    try:
        statement = stated.read_problem(str(source.name), lines)
    except ValueError as error:
        raise InputError(str(error)) from None
    labels = [_label(json.loads(text), source) for text in statement.labels]
    require_distinct(labels, source)
    instance = _instance(statement, labels, source)
    return Listing(source, labels, instance.pairs, instance=instance)


def _label(value: Any, source: Source) -> Any:
    if value is None or isinstance(value, dict) or value != value:
        raise source.error(f"{json.dumps(value)[:60]} is not a label")
    return tuple(_label(part, source) for part in value) if isinstance(value, list) else value


def _instance(statement: stated.Statement, labels: list[Any], source: Source) -> Instance:
    problem = statement.problem
    if statement.unlisted_free and problem.default:
        raise source.error("its unlisted pairs are free, and yet have a weight")
    pairs = [(u, v) for u, row in enumerate(problem.listed) for v in row if u < v]
    try:
        graph = build_instance(
            labels,
            pairs,
            [problem.listed[u][v] for u, v in pairs],
            is_edge=[v in problem.neighbours[u] for u, v in pairs],
            default_weight=problem.default,
            unit=statement.unit,
            mass=integer_weights(problem.mass),
            unlisted_free=statement.unlisted_free,
            any_signs=True,
        )
    except InputError:
        raise source.error("a non-edge has a positive weight") from None
    rows = [_row_constraint(graph, name, row, source) for name, row in problem.rows.items()]
    objective = statement.objective and Objective(stated.UNNAMED, *statement.objective)
    if objective and not objective.slope:
        raise source.error("its objective has the slope 0")
    if statement.is_min_max:
        if objective:
            raise source.error("it has two objectives")
        objective = Objective("min-max", Fraction(0), Fraction(1), tightens=kind_of("min-max").tightens)
    graph = replace(graph, max_edits=statement.max_edits, objective=objective)
    for kind in ("must_link", "cannot_link"):
        graph = graph.with_pairs(kind, as_pairs(getattr(problem, kind)))
    return graph.subject_to(*rows, *_other_constraints(problem))


def _row_constraint(graph: Instance, name: str, row: Row, source: Source) -> Constraint:
    """The constraint that declares this row. Its limit rises by 1 with its value."""
    for condition in CONSTRAINTS.values():
        if condition.holder in (None, MinSize) or not condition.is_number:
            continue
        holder: Any = condition.holder
        at_one = holder(**{condition.field: np.ones(graph.n, np.int64) if condition.column else 1}).limits(
            graph
        )
        for own in at_one.rows if at_one else ():
            if own[:4] == (name, *row[:3]):
                differences = zip(row.limits, own.limit.tolist(), strict=True)
                values = np.array([min(max(1 + a - b, -1), UNBOUNDED) for a, b in differences], np.int64)
                if condition.column and (values >= 0).all():
                    return holder(**{condition.field: values})
                if not condition.column and len(set(values)) < 2 and (values > 0).all():
                    return holder(**{condition.field: int(values.max(initial=1))})
    raise source.error(f"the row {quoted(name)} is no constraint that cesolve can solve with")


def _other_constraints(problem: Problem) -> list[Constraint]:
    def bounded(*numbers: int) -> list[int]:
        return [min(max(number, 0), UNBOUNDED) for number in numbers]

    constraints: list[Constraint] = [MinSize(*bounded(problem.min_size, problem.outliers))]
    constraints += [ListedOnly()] if problem.forbids_unlisted else []
    constraints += [ClusterCount(*bounded(*problem.clusters))] if problem.clusters else []
    if problem.group is not None:
        numbers = dict[int, int]()
        group = [numbers.setdefault(own, len(numbers)) if own >= 0 else -1 for own in problem.group]
        constraints.append(OnePerGroup(np.array(group, np.int64)))
    return constraints
