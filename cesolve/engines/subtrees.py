"""The nodes of a tree, worked off by this run's threads or by the workers of a cluster.

A worker takes a few nodes and searches below them for a second or two. It returns the nodes that are still
open, and the proof of the rest. Until then the nodes count as open, so a lost task loses no truth.
"""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from cesolve.base.errors import SolverError
from cesolve.base.proofs import Proof
from cesolve.base.threads import Pending, Workers
from cesolve.engines.remote import Findings, Request, as_text
from cesolve.search.board import Board
from cesolve.search.engine import Engine, Steps
from cesolve.search.settings import Settings
from cesolve.search.tree import Node, Tree

NodeWorker = Callable[[Board, Settings, Tree[Any], np.random.Generator], Steps]
"""Takes waiting nodes one after the other, and yields 0 when there is none. It can be pickled."""

_WORK_AT_HOME = 200_000  # a smaller tree is not worth sending
_WORK_OF_TASK, _WORK_OF_SHORT_TASK = 800_000, 60_000
_MOST_NODES_IN_TASK = 12


class _Outcome(NamedTuple):
    findings: Findings
    cutoff: int  # no closed node holds a cheaper clustering
    open_nodes: list[Node[Any]]
    proofs: list[list[bytes | Node[Any]]]  # for each node that was sent, in preorder


def process_nodes(
    engine: Engine, tree: Tree[Any], node_worker: NodeWorker, generator: np.random.Generator
) -> Steps:
    """Until no node is open."""
    board, settings = engine.board, engine.settings
    if settings.workers is None:
        generators = generator.spawn(settings.threads)
        yield engine.side_by_side([partial(node_worker, board, settings, tree, each) for each in generators])
        return
    yield from _for_a_while(tree, node_worker(board, settings, tree, generator), _WORK_AT_HOME)
    yield from _dispatch(engine, settings.workers, tree, node_worker, generator)


def _for_a_while(tree: Tree[Any], steps: Steps, effort: float) -> Iterator[float]:
    """The node at hand is always finished."""
    for work in steps:
        if tree.has_refused:  # a slice without work may also come in the middle of a node
            break
        assert isinstance(work, float | int | np.number)
        effort -= work
        tree.is_paused = effort < 0
        yield work
    tree.is_paused = False


def _dispatch(
    engine: Engine, workers: Workers, tree: Tree[Any], node_worker: NodeWorker, generator: np.random.Generator
) -> Iterator[float]:
    away: dict[Pending, list[Node[Any]]] = {}
    while not tree.is_exhausted:
        for pending in [pending for pending in away if pending.done()]:
            _graft(engine.board, tree, away.pop(pending), pending.result())
        if tree.waiting and (room := workers.room()):
            effort = _WORK_OF_TASK if len(tree.waiting) > 2 * room else _WORK_OF_SHORT_TASK
            nodes = tree.take_spread(min(_MOST_NODES_IN_TASK, max(1, len(tree.waiting) // (room + 1))))
            request, (own,) = Request.of(engine.board, engine.settings), generator.spawn(1)
            bare = [Node(node.state, node.bound, node.share) for node in nodes]
            away[workers.submit(partial(_search_below, request, bare, node_worker, own, effort))] = nodes
            tree.work += effort
            yield effort / workers.slots
        else:
            yield workers.wait()


def _search_below(
    request: Request,
    nodes: list[Node[Any]],
    node_worker: NodeWorker,
    generator: np.random.Generator,
    effort: float,
) -> _Outcome:
    """On a worker. Its tree's root never closes, since the nodes' bounds do not hold for the board."""
    board, settings = request.unpacked()
    tree = Tree(board, None)
    tree.adopt(nodes)
    for _ in _for_a_while(tree, node_worker(board, settings, tree, generator), effort):
        settings.stop.raise_if_reached()
    still_open = set(tree.waiting)
    proofs = [_pieces(tree.preorder(node, still_open)) for node in nodes if request.is_certifying]
    return _Outcome(Findings.of(board), board.cutoff, tree.waiting, proofs)


def _pieces(steps: Iterator[Any]) -> list[bytes | Node[Any]]:
    """The open nodes, and the text between them."""
    pieces: list[bytes | Node[Any]] = []
    for are_nodes, run in groupby(steps, lambda each: isinstance(each, Node)):
        entries = list(run)
        pieces += entries if are_nodes else [as_text(entries)]
    return pieces


def _graft(board: Board, tree: Tree[Any], nodes: list[Node[Any]], outcome: _Outcome) -> None:
    outcome.findings.hand_to(board)
    if outcome.cutoff < board.cutoff:
        raise SolverError("a worker pruned its nodes by a clustering that does not recount")
    for node, pieces in zip(nodes, outcome.proofs, strict=False):
        node.ending, node.children = b"", [_as_node(board, piece) for piece in pieces]
    tree.exchange(nodes, outcome.open_nodes)


def _as_node(board: Board, piece: bytes | Node[Any]) -> Node[Any]:
    if isinstance(piece, Node):
        return piece
    assert board.proof_log is not None
    steps: list[Proof] = [board.proof_log.keep(lambda: [piece])]
    return Node(None, steps=steps, ending=b"")
