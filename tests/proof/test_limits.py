"""Short proofs that ask for much are accepted, or refused as too costly, but never called wrong."""

import subprocess
import sys

import networkx as nx
import pytest

import cesolve
from cesolve.proof import checker
from tests.engines.support import checked_bound
from tests.proof.support import header, saved


def costly(kind, n):
    return {
        "list": [["list", 1, [0] * (n + 1), [["dolls", list(range(n)), []]], 10**6, False], ["leaf"]],
        "branch": [["complete"], *(["branch", 0, v] for v in range(1, n)), *[["leaf"]] * n],
        "round": [["round", 2, [list(range(n))]], ["leaf"]],
        "split": [["split", 1 << 5000, [], []]],
    }[kind]


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")
@pytest.mark.parametrize(
    ("kind", "n", "status"),
    [
        ("list", 30, 2),
        ("branch", 500, 0),
        ("round", 5000, 2),
        ("split", 6, 2),
        ("list", 6, 0),
        ("round", 6, 0),
    ],
)
def test_a_costly_proof_ends_within_512_mb(tmp_path, kind, n, status):
    (tmp_path / "graph").write_text(f"p cep {n} 0\n")
    (tmp_path / "result").write_text('{"status": "unknown", "lower_bound": 0}')
    saved([header(n), *costly(kind, n)], tmp_path / "proof")
    command = ["sh", "-c", 'ulimit -v 524288; exec "$@"', "", sys.executable, "-IS", checker.__file__]
    run = subprocess.run([*command, "graph", "result", "proof"], cwd=tmp_path, capture_output=True, text=True)
    assert run.returncode == status, run.stderr
    if status:
        assert run.stderr.startswith(f"error: cannot check step 1 ({kind}): the proof exceeds the limit of")


def test_the_work_of_a_step_is_limited_and_its_progress_is_reported(tmp_path):
    graph, seen = nx.empty_graph(12), []
    result, proof = cesolve.solve(graph), saved([header(12), *costly("list", 12)], tmp_path / "proof")
    assert cesolve.check(
        graph, result, certificate=proof, progress=lambda *state: seen.append(state)
    ).certified
    assert [place for _, place in seen] == ["step 1 (list)", "step 2 (leaf)"] and seen[0][0] < seen[1][
        0
    ] < 100
    with pytest.raises(cesolve.InputError, match="cannot check step 1 .* 50,000 operations.*--max-work"):
        cesolve.check(graph, result, certificate=proof, max_work=50_000)


def test_a_node_that_has_dropped_its_graph_finds_it_again(monkeypatch):
    def tree(pairs):
        if not pairs:
            return [["leaf"]]
        return [["bound", 1, [], None], ["branch", *pairs[0]], *tree(pairs[1:]), *tree(pairs[1:])]

    monkeypatch.setattr("cesolve.proof.checker.graph._MOST_WAITING_PAIRS", 0)
    every_pair = list(nx.complete_graph(4).edges)
    assert checked_bound(cesolve.instance(nx.cycle_graph(4)), tree(every_pair)) == 2
