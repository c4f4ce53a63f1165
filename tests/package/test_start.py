"""A run loads only what it needs."""

import gc
import subprocess
import sys

import networkx as nx
import pytest

from cesolve.base.imports import import_quickly

COMMAND = """
import sys
from cesolve.cli.main import main
assert main(["solve", sys.argv[1]]) == 0
print(*sys.modules, file=sys.stderr)
"""
LARGE = {
    "networkx",
    "pandas",
    "pyarrow",
    "narwhals",
    "ortools",
    "pulp",
    "rich",
    "scipy.sparse",
    "scipy.linalg",
}


@pytest.mark.parametrize(("n", "unneeded"), [(12, "numba"), (30, "numba.np.arraymath")])
def test_an_easy_graph_loads_no_large_library_and_no_compiler(tmp_path, n, unneeded):
    graph = nx.gnp_random_graph(n, 0.8, 1)
    lines = [f"p cep {n} {graph.size()}", *(f"{u + 1} {v + 1}" for u, v in graph.edges)]
    (path := tmp_path / "graph.gr").write_text("\n".join(lines))
    for _ in range(2):  # in a checkout that was never installed, the first run compiles
        run = subprocess.run(
            [sys.executable, "-c", COMMAND, path], capture_output=True, text=True, check=True
        )
    assert not set(run.stderr.split()) & {*LARGE, unneeded}


@pytest.mark.parametrize("is_frozen", [False, True])
def test_a_quick_import_leaves_the_collector_as_it_was(monkeypatch, is_frozen):
    monkeypatch.delitem(sys.modules, "colorsys", raising=False)
    try:
        gc.freeze() if is_frozen else gc.unfreeze()
        assert import_quickly("colorsys").__name__ == "colorsys"
        assert gc.isenabled() and bool(gc.get_freeze_count()) == is_frozen
    finally:
        gc.unfreeze()
