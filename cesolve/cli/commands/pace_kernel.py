"""The kernel track of PACE 2021: a smaller plain graph, and the way back from it."""

import re
from dataclasses import dataclass, replace

import numpy as np

from cesolve.base.arrays import IntArray, as_pairs, components, groups, pair_keys
from cesolve.base.errors import InputError
from cesolve.io.readers.dispatch import list_file
from cesolve.io.readers.meaning.interpret import interpret
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import Source
from cesolve.presolve.rules.reduction import reduce
from cesolve.problem.instance import Instance, build_instance, induced_parts
from cesolve.problem.recount import recount
from cesolve.results.edits import edited_pairs
from cesolve.search.board import Board
from cesolve.search.settings import Settings
from cesolve.solver.pipeline import run_pipeline

_VERSION_LINE = "c cesolve-kernel 1"
_NUMBER = re.compile("[0-9]{1,18}")


@dataclass(frozen=True)
class PlainKernel:
    """opt(G) = opt(graph) + cost."""

    cost: int
    graph: Instance  # on the unsettled vertices, in their original order
    settled: IntArray  # the cluster of each original vertex, or -1 if it is in `graph`


def plain_kernel(instance: Instance, settings: Settings) -> PlainKernel:
    """Apply the rules, then remove each connected component that is solved in time, smallest first."""
    stop = settings.stop
    kernel = reduce(instance, stop)
    # The format has no marked pairs. Dropping them loses nothing: a clustering of the edited graph
    # costs at most kernel.cost more in the original one, so none can undercut the marked optimum.
    rest = build_instance(range(kernel.instance.n), kernel.instance.edges)
    cost, assignment = kernel.cost, np.full(rest.n, -1)
    parts = sorted(induced_parts(rest, components(rest.n, rest.edges)), key=lambda part: part[1].n)
    for number, (vertices, part) in enumerate(parts, 1):
        if stop.reached():
            break
        board = Board(part)
        run_pipeline(board, replace(settings, stop=stop if number == len(parts) else stop.share(0.5)))
        if board.closed and board.assignment is not None and board.cost is not None:
            cost += board.cost
            assignment[vertices] = vertices[board.assignment]  # numbers that no other part uses
    left = assignment < 0
    settled = kernel.lift(np.where(left, rest.n, assignment))
    settled[kernel.vertices[left]] = -1
    edges = (np.cumsum(left) - 1)[rest.edges[left[rest.edges[:, 0]]]]
    return PlainKernel(cost, build_instance(range(1, int(left.sum()) + 1), edges), settled)


def kernel_text(kernel: PlainKernel) -> str:
    """The track's output. Its comments list the settled clusters, which is all that lifting needs."""
    clusters = [members + 1 for members in groups(kernel.settled) if kernel.settled[members[0]] >= 0]
    lines = [
        str(kernel.cost),
        f"p cep {kernel.graph.n} {len(kernel.graph.edges)}",
        *(f"{u} {v}" for u, v in (kernel.graph.edges + 1).tolist()),
        _VERSION_LINE,
        *(f"c cluster {' '.join(map(str, members.tolist()))}" for members in clusters),
    ]
    return "\n".join(lines) + "\n"


def lifted_edits(text: str) -> IntArray:
    """Edits of the original graph, at most d more of them than the solution of the kernel has."""
    sections = re.split(r"(?m)^#.*\n?", text)
    if len(sections) != 3:
        raise InputError("expected the graph, the kernel and its solution, with a # line between them")
    original = _parse_graph(sections[0], "the graph")
    kernel = _parse_kernel(sections[1], original.n)
    edits = _parse_edits(sections[2], kernel.graph.n)
    assignment = kernel.settled.copy()
    assignment[kernel.settled < 0] = original.n + _clusters_after(kernel.graph, edits)
    if recount(original, assignment).cost > len(edits) + kernel.cost:
        raise InputError("the kernel was not made from this graph")
    return np.concatenate(edited_pairs(original, assignment))


def _clusters_after(graph: Instance, edits: IntArray) -> IntArray:
    keys = np.setxor1d(pair_keys(graph.edges, graph.n), pair_keys(edits, graph.n))
    assignment = components(graph.n, np.column_stack(np.divmod(keys, max(graph.n, 1))))
    if recount(graph, assignment).cost != len(edits):
        raise InputError("these edits do not turn the kernel into disjoint cliques", "the solution")
    return assignment


def _parse_graph(text: str, name: str) -> Instance:
    options = Options(format="pace")
    return interpret(list_file(Source(name, text), options), options)


def _parse_edits(text: str, n: int) -> IntArray:
    pairs = []
    for number, line in enumerate(text.splitlines(), 1):
        if line.strip() and not line.startswith("c"):
            ends = _vertices(line.split(), n, "the solution", number)
            if len(ends) != 2 or ends[0] == ends[1]:
                raise InputError("expected two different vertices", "the solution", number)
            pairs.append(ends)
    edits = as_pairs(pairs)
    if len(np.unique(pair_keys(edits, n))) < len(edits):
        raise InputError("a pair is listed twice", "the solution")
    return edits


def _parse_kernel(text: str, n: int) -> PlainKernel:
    lines = [line.strip() for line in text.strip().splitlines()]
    if _VERSION_LINE not in lines or not _NUMBER.fullmatch(lines[0]):
        raise InputError(
            "expected the whole output of 'cesolve pace kernel', with its comments", "the kernel"
        )
    settled = np.full(n, -1)
    clusters = [(number, line) for number, line in enumerate(lines, 1) if line.startswith("c cluster ")]
    for number, line in clusters:
        members = _vertices(line.split()[2:], n, "the kernel", number)
        settled[members] = members[0]
    graph = _parse_graph("\n".join(["c", *lines[1:], ""]), "the kernel")
    if graph.n != (settled < 0).sum():
        raise InputError("the kernel was not made from this graph")
    return PlainKernel(int(lines[0]), graph, settled)


def _vertices(fields: list[str], n: int, source: str, line: int) -> list[int]:
    for field in fields:
        if not _NUMBER.fullmatch(field) or not 1 <= int(field) <= n:
            raise InputError(f"{field!r} is not a vertex from 1 to {n}", source, line)
    return [int(field) - 1 for field in fields]
