"""The full integer program as an LP or MPS file, or the problem as text for the standalone checker."""

import itertools
import json
import math
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from cesolve.analysis.problem_text import problem_text
from cesolve.base.errors import InputError, UnsupportedError
from cesolve.base.files import FilePath, atomic_output, require_writable
from cesolve.base.numbers import to_user
from cesolve.engines.mip.formulation import Formulation, transitivity_rows
from cesolve.engines.mip.limit_rows import limit_families
from cesolve.engines.mip.model_files import NamedProgram, lp_lines, mps_lines
from cesolve.engines.mip.rows import ZERO, Rows, stacked, table_rows
from cesolve.io.keywords import Problem
from cesolve.problem.goals import require_cost_goal
from cesolve.problem.instance import MAX_TOTAL_WEIGHT, Instance, spelled_out, weight_matrix, without_surplus

FORMATS = ("lp", "mps", "problem")
MAX_ROWS = 5_000_000  # 216 vertices, and a file of a few hundred megabytes
_FILE_VERSION = 1
_LABEL_WIDTH = 160  # readers limit the length of comment lines too


def export(
    graph: Any,
    path: FilePath,
    *,
    format: str | None = None,
    weight: str | None = None,
    **constraints: Unpack[Problem],
) -> None:
    """Write the full integer program, whose optimum is the cost that `cesolve.solve` finds.

    `format` is "lp" or "mps", and by default the suffix of `path`. The other arguments are those of
    `cesolve.solve`. The column x_i_j is 1 when vertices i and j share a cluster; comments at the top
    of the file give each vertex's number. No reduction rule is applied. Each coefficient is the float
    nearest to its exact value.

    The format "problem" is instead the plain text that the standalone checker of certificates reads.
    """
    from cesolve.io.objects import instance as make_instance

    format = model_format(path, format)
    require_writable(path)
    write_model(exported(make_instance(graph, weight=weight, **constraints), format)[0], path)


def model_format(path: FilePath, format: str | None) -> str:
    if format is None and (format := Path(path).suffix[1:].lower()) not in FORMATS:
        raise InputError(
            "the name must end in .lp or .mps (or .problem), unless the format is given", str(path)
        )
    if format not in FORMATS:
        raise InputError(f"a model's format must be lp or mps (or problem), not {format!r}")
    return format


def exported(instance: Instance, format: str) -> tuple[Iterable[str], dict[str, int]]:
    """The pieces of the text, and how many of each thing it holds."""
    if format == "problem":
        instance = without_surplus(instance)
        return [problem_text(instance)], {"vertices": instance.n, "pairs": len(instance.pairs)}
    program = full_program(instance)
    pieces = (lp_lines if format == "lp" else mps_lines)(program)
    return pieces, {"columns": len(program.cost), "rows": len(program.rows)}


def write_model(pieces: Iterable[str], path: FilePath) -> None:
    with atomic_output(path) as stream:
        stream.writelines(piece.encode("ascii") for piece in pieces)


def full_program(instance: Instance) -> NamedProgram:
    require_cost_goal(instance, "the integer program")
    if instance.max_splits.any():
        raise UnsupportedError(
            "the model for overlapping clusters cannot be exported; leave out --max-splits"
        )
    if (count := 3 * math.comb(instance.n, 3)) > MAX_ROWS:
        raise UnsupportedError(
            f"the full model for {instance.n:,} vertices has up to {count:,} rows, and the limit is "
            f"{MAX_ROWS:,}; export a part of the graph, or use 'cesolve solve', which adds rows as needed"
        )
    instance = without_surplus(instance)
    model = Formulation(_with_small_weights(instance), complete=True)
    leaders = (np.unique(model.block, return_index=True)[1] + 1).tolist()
    columns = [f"x_{leaders[a]}_{leaders[b]}" for a, b in model.ends[model.pair_columns].tolist()]
    for letter, column in (("o", model.outlier_column), ("f", model.first_column)):
        columns += [f"{letter}_{leaders[block]}" for block in np.flatnonzero(column != ZERO)]
    names, batches = list[str](), []
    for family, rows in _families(model, leaders):
        binds = rows.can_bind()
        names += itertools.compress(family, binds)
        batches.append(rows[binds])
    # Some readers refuse a model without rows.
    names.append("constant")
    batches.append(table_rows(model.width + 1, np.array([[model.width]]), -1, -1))
    cost = [to_user(amount, instance.unit) for amount in _costs(instance, model)]
    rows = stacked(model.width + 1, batches)
    return NamedProgram(cost, rows, [*columns, "one"], names, list(_comments(model, leaders)), pinned="one")


def _families(model: Formulation, leaders: list[int]) -> Iterator[tuple[list[str], Rows]]:
    """Every row of the formulation with its name. A block is named after its first vertex."""
    column = model.complete(np.arange(model.blocks))
    for centre, rows in enumerate(transitivity_rows(model.width, column)):
        partners = itertools.compress(leaders, column[centre] != ZERO)
        yield [f"t_{leaders[centre]}_{u}_{v}" for u, v in itertools.combinations(partners, 2)], rows
    for name, vertices, rows in limit_families(model):
        yield ["_".join([name, *map(str, line)]) for line in (vertices + 1).tolist()], rows
    if (limit := model.instance.max_edits) is not None:
        limit = min(limit, model.instance.total_weight) - model.constant
        yield ["max_edits"], table_rows(model.width, np.arange(model.width)[None], model.cost, limit)
    if model.clash:
        yield ["given_pairs_clash"], table_rows(model.width, np.array([[ZERO]]), 0, -1)


def _comments(model: Formulation, leaders: list[int]) -> Iterator[str]:
    yield f"cesolve pair model, version {_FILE_VERSION}"
    yield "x_i_j = 1: vertices i and j share a cluster. A pair without a column is kept apart."
    if (model.outlier_column != ZERO).any():
        yield "o_i = 1: vertex i may lie in a cluster below the minimum size."
    if (model.first_column != ZERO).any():
        yield "f_i = 1: vertex i counts as the first of its cluster."
    for vertex, label in enumerate(model.instance.labels):
        # As a JSON string a label is one line of ASCII, so it cannot end its comment.
        text, leader = json.dumps(str(label)), leaders[model.block[vertex]]
        for start in range(0, len(text), _LABEL_WIDTH):
            yield f"vertex {vertex + 1}{' continued' if start else ''}: {text[start : start + _LABEL_WIDTH]}"
        if leader != vertex + 1:
            yield f"vertex {vertex + 1} is linked to vertex {leader}, and uses its columns"


def _with_small_weights(instance: Instance) -> Instance:
    """Weights that are too fine for the formulation give way to their signs, which make the same rows."""
    if instance.total_weight <= MAX_TOTAL_WEIGHT:
        return instance
    if instance.max_edits is not None:
        cause = "the weights have too many digits for an exact row that bounds the cost"
        raise UnsupportedError(f"{cause}; leave out --max-edits, and compare it with the model's optimum")
    instance = spelled_out(instance)
    signs = np.sign(instance.weights).astype(np.int64)
    return replace(instance, weights=signs, default_weight=max(instance.default_weight, -1))


def _costs(instance: Instance, model: Formulation) -> list[int]:
    """That of each column, and then the constant, from the weights with all their digits."""
    between, (first, second) = np.zeros((model.blocks, model.blocks), object), model.ends.T
    np.add.at(between, np.ix_(model.block, model.block), np.triu(weight_matrix(instance), 1).astype(object))
    costs = -(between + between.T)[first, second] * (first != second)
    return [*costs.tolist(), instance.positive_weight - int(between.trace())]
