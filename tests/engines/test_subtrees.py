"""What a worker reports about the nodes that it was sent."""

import numpy as np

from cesolve.engines.remote import Request
from cesolve.engines.subtrees import _search_below
from cesolve.problem.instance import build_instance
from cesolve.search.board import Board
from cesolve.search.settings import Settings
from cesolve.search.tree import Node


def test_a_slice_without_work_does_not_close_the_node_at_hand():
    def lane(board, settings, tree, generator):
        while True:
            if (node := tree.take()) is not None:
                yield 0  # as a round does that finds no cut after a long separation
                tree.branch(node, ["branch", 0, 1], ["joined", "apart"])
                yield 10
            else:
                yield 0

    request = Request.of(Board(build_instance(range(3), [(0, 1), (1, 2)])), Settings())
    outcome = _search_below(request, [Node("sent")], lane, np.random.default_rng(0), 1)
    assert sorted(node.state for node in outcome.open_nodes) == ["apart", "joined"]
