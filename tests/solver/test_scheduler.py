"""How the scheduler keeps its accounts."""

import networkx as nx

import cesolve
from cesolve.search.board import Board
from cesolve.search.engine import Group, Stage
from cesolve.search.settings import Settings
from cesolve.solver import scheduler


def test_an_idle_engine_does_not_inherit_the_debt_of_one_that_ran_ahead_on_a_spare_thread():
    board = Board(cesolve.instance(nx.path_graph(3)))
    engine = Stage(board, Settings(), "any", lambda: iter(()))
    major, waiting, minor = (scheduler._Task(engine.steps(), board, engine, work) for work in (50, 10, 9000))
    (group := Group([])).tasks = [waiting, major, minor]
    scheduler._charge([(group, minor)], 100, {waiting}, 2)
    assert waiting.work == major.work


def test_a_minor_engine_gets_its_share_of_one_thread_only():
    board = Board(cesolve.instance(nx.path_graph(3)))
    for share, threads, charged in ((1.0, 4, 100), (0.1, 1, 1000), (0.1, 4, 4000)):
        engine = Stage(board, Settings(), "any", lambda: iter(()))
        engine.share = lambda share=share: share
        (group := Group([])).tasks = [task := scheduler._Task(engine.steps(), board, engine)]
        scheduler._charge([(group, task)], 100, set(), threads)
        assert task.work == charged


def test_time_on_a_spare_thread_is_no_debt():
    board = Board(cesolve.instance(nx.path_graph(3)))
    engine = Stage(board, Settings(), "any", lambda: iter(()))
    behind, ahead = (scheduler._Task(engine.steps(), board, engine, work) for work in (50, 9000))
    (group := Group([])).tasks = [behind, ahead]
    scheduler._charge([(group, ahead)], 100, set(), 2)
    assert ahead.work == 50 + 100 / engine.share()
