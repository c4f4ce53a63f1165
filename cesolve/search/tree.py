"""A search tree with its bound and its proof, for branch-and-cut and branch-and-price alike."""

from __future__ import annotations

import threading
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from cesolve.base.proofs import LEAF, Proof, Step
from cesolve.search.board import Board

_State = TypeVar("_State")


@dataclass(eq=False)
class Node(Generic[_State]):
    state: _State  # the engine's own
    bound: int = 0
    share: float = 1.0  # of the tree, if each branching halves it
    steps: list[Proof] = field(default_factory=list)
    latest: Proof | None = None  # proves `bound`, and is only written down if no better one follows
    ending: Step = LEAF
    children: Sequence[Node[_State]] = ()  # only while certifying


class Tree(Generic[_State]):
    """Safe to share between threads. It keeps the board's bound up to date."""

    def __init__(self, board: Board, state: _State) -> None:
        self._board, self.root = board, Node(state)
        self.waiting = [self.root]
        self.done = self.work = 0.0  # the share that is closed, and the work below the root
        self.is_paused = False  # while it is, no node can be taken
        self.has_refused = False  # whether the latest `take` gave no node
        self._open, self._lock = {self.root}, threading.Lock()

    @property
    def bound(self) -> int:
        with self._lock:
            return max(self.root.bound, min((node.bound for node in self._open), default=self._board.cutoff))

    @property
    def is_exhausted(self) -> bool:
        return not self._open

    @property
    def root_has_branched(self) -> bool:
        return self.root not in self._open

    def take(self, rank: Callable[[Node[_State]], float] | None = None) -> Node[_State] | None:
        """The newest waiting node, or the newest of the least rank."""
        with self._lock:
            self.has_refused = self.is_paused or not self.waiting
            if self.has_refused:
                return None
            if rank is None:
                return self.waiting.pop()
            self.waiting.remove(node := min(reversed(self.waiting), key=rank))
            return node

    def take_spread(self, count: int) -> list[Node[_State]]:
        """Every other one of the newest waiting nodes, so that large and small ones stay behind too."""
        with self._lock:
            taken = self.waiting[: -2 * count - 1 : -2][::-1]
            del self.waiting[: -2 * count - 1 : -2]
            return taken

    def adopt(self, nodes: list[Node[_State]]) -> None:
        """Let these wait in place of the root, which stays open."""
        self.waiting = list(nodes)
        self._open.update(nodes)

    def exchange(self, searched: list[Node[_State]], left_open: list[Node[_State]]) -> None:
        """Below the searched nodes, only these may still hold a clustering under the cutoff."""
        self.done += sum(node.share for node in searched) - sum(node.share for node in left_open)
        for node in searched:
            self._retire(node, left_open if node is searched[0] else [])
        self._report()

    def put_back(self, node: Node[_State]) -> None:
        with self._lock:
            self.waiting.append(node)

    def raise_bound(self, node: Node[_State], bound: int, proof: Proof) -> None:
        if bound > node.bound:
            node.latest, node.bound = proof if self._board.proof_log else None, bound
            self._report()

    def record(self, node: Node[_State], proof: Proof | None = None, supersedes: bool = False) -> None:
        """Write down the node's latest bound, unless this step `supersedes` it, and then the step."""
        if (proof_log := self._board.proof_log) is not None:
            kept = (None if supersedes else node.latest, proof)
            node.steps, node.latest = node.steps + [proof_log.keep(each) for each in kept if each], None

    def record_step(self, node: Node[_State], step: Step) -> None:
        self.record(node, lambda: [step])

    def close(self, node: Node[_State]) -> None:
        """The node holds no clustering below the cutoff, and its steps show that."""
        self._retire(node, [])
        self.done += node.share
        self._report()

    def branch(self, node: Node[_State], step: Step, states: Sequence[_State], first: int = 0) -> None:
        """The states come in the proof's order. `first` is the one to be taken next."""
        children = [Node(state, node.bound, node.share / len(states)) for state in states]
        if self._board.proof_log is not None:
            node.ending, node.children = step, children
        self._retire(node, sorted(children, key=lambda child: child is children[first]))

    def _retire(self, node: Node[_State], children: list[Node[_State]]) -> None:
        self.record(node)
        if node is not self.root:
            del node.state
        with self._lock:
            self._open.remove(node)
            self._open.update(children)
            self.waiting += children

    def _report(self) -> None:
        self._board.raise_bound(self.bound, self.proof)

    def proof(self) -> Iterator[Step]:
        """The tree so far."""
        return self.preorder(self.root)

    def preorder(self, top: Node[_State], whole: Container[Node[_State]] = ()) -> Iterator[Any]:
        """The steps from a node down. The nodes in `whole` stand for themselves."""
        pending = [top]
        while pending:
            if (node := pending.pop()) in whole:
                yield node
                continue
            for steps in (*node.steps, *filter(None, [node.latest])):
                yield from steps()
            yield node.ending
            pending += reversed(node.children)
