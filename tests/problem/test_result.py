import copy
import dataclasses
import json
import pickle
import tracemalloc

import networkx as nx
import numpy as np
import pandas as pd
import pytest
from sklearn.metrics import adjusted_rand_score, pair_confusion_matrix

import cesolve
from cesolve.problem.instance import build_instance
from cesolve.results import edits
from cesolve.results.answers import result_for
from tests.oracle import seeds, varied_instance

TRIANGLES = [(u, v) for group in ("xyz", "abc") for u, v in nx.complete_graph(group).edges] + [("z", "a")]


def test_labels_and_the_table_follow_the_input():
    result = cesolve.solve(nx.Graph(TRIANGLES))
    assert list(result.labels.items()) == list(zip("xyzabc", [1, 1, 1, 2, 2, 2], strict=True))
    assert result.to_frame().to_dict("list") == {"vertex": list("xyzabc"), "cluster": [1, 1, 1, 2, 2, 2]}
    assert cesolve.solve(TRIANGLES, min_size=7).labels is None
    assert cesolve.solve([((0, 1), (2, 3))]).to_frame()["vertex"].tolist() == [(0, 1), (2, 3)]
    shared = cesolve.Result(cesolve.Status.FEASIBLE, 1, 0, [{1, 2}, {2, 3}], [], [])
    assert len(shared.to_frame()) == 4
    with pytest.raises(cesolve.UnsupportedError, match="several clusters"):
        _ = shared.labels


def test_the_edits_are_plain_lists_once_read():
    fresh = lambda: cesolve.solve(TRIANGLES, max_delete=0)  # noqa: E731
    result = fresh()
    assert type(result.added) is list and len(result.added) == 8 and result.added is result.added
    for way in (copy.deepcopy, dataclasses.replace, lambda each: pickle.loads(pickle.dumps(each))):
        assert way(other := fresh()) == other and way(fresh()).added == result.added
    assert dataclasses.asdict(fresh())["added"] == result.added
    with pytest.raises(dataclasses.FrozenInstanceError):
        result.added = []


def test_edits_come_in_order_whatever_the_batches(monkeypatch):
    monkeypatch.setattr(edits, "_BATCH", 3)
    for seed in seeds(100):
        instance = varied_instance(seed, 10)
        cluster = np.random.default_rng(seed).integers(5, 8, instance.n)
        pairs = (
            instance.pairs.tolist()
            if instance.unlisted_free
            else np.transpose(np.triu_indices(instance.n, 1)).tolist()
        )
        added = [
            (u, v) for u, v in pairs if cluster[u] == cluster[v] and [u, v] not in instance.edges.tolist()
        ]
        found = edits.Edits(instance, cluster)
        assert (list(found.labelled("added")), found.count("added")) == (added, len(added))


def test_free_additions_take_no_memory_until_they_are_read(tmp_path):
    path = build_instance(range(5000), [(v, v + 1) for v in range(4999)], default_weight=0)
    tracemalloc.start()
    cesolve.write(result := result_for(path, np.zeros(5000, np.int64), 0, {}), tmp_path / "clusters.csv")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert len(result.labels) == 5000 and peak < 20 << 20  # 12 million pairs would take 200 MB as an array


@pytest.mark.parametrize("backend", ["auto", "branch"])
def test_a_start_is_the_answer_if_there_is_no_time(backend):
    graph = nx.gnp_random_graph(12, 0.5, seed=1)
    best = cesolve.solve(graph, max_size=4)
    assert cesolve.solve(graph, max_size=4, backend=backend, time_limit=0).cost != best.cost
    assert cesolve.solve(graph, max_size=4, backend=backend, time_limit=0, start=best).labels == best.labels


def test_new_vertices_join_the_start_at_once():
    seen = []
    cesolve.solve(TRIANGLES, start=[set("xy"), set("bc")], progress=seen.append)
    assert [(state.cost, state.lower_bound) for state in seen[:2]] == [(5, 0), (1, 0)]


def test_a_gap_ends_a_run_that_would_take_hours():
    result = cesolve.solve(nx.gnp_random_graph(150, 0.5, seed=1), gap=0.5)
    assert result.status == "feasible" and result.cost / 2 <= result.lower_bound < result.cost
    for bad in (-0.1, 5, float("nan"), "1%"):
        with pytest.raises(cesolve.InputError, match="gap must be"):
            cesolve.solve(TRIANGLES, gap=bad)


def test_scores_agree_with_scikit_learn():
    for seed in seeds(30):
        found, true = np.random.default_rng(seed).integers(0, 4, (2, 12))
        score = cesolve.score(pd.Series([*found, 0]), dict(enumerate(true)))
        (_, wrong), (missed, right) = pair_confusion_matrix(true, found)
        shares = right / (right + wrong), right / (right + missed), right / (right + (wrong + missed) / 2)
        assert dataclasses.astuple(score) == pytest.approx((*shares, adjusted_rand_score(true, found)))
    assert dataclasses.astuple(cesolve.score([{1}, {2}], [{1, 2}])) == (1, 0, 0, 0)
    with pytest.raises(cesolve.InputError, match="truth names vertex '1'.*it has 1"):
        cesolve.score([{1}], {"1": 0})


def test_a_result_records_its_options(tmp_path):
    graph = cesolve.instance([("a", "b", 0.9), ("b", "c", 0.1)], threshold=np.float64(0.5), unlisted="free")
    result = cesolve.solve(graph, max_size=2, max_add={"a": 0}, seed=3, truth=[{"a", "b"}])
    expected = {"threshold": 0.5, "unlisted": "free", "max_size": 2, "max_add": "by vertex", "seed": 3}
    cesolve.write(result, path := tmp_path / "saved.json")
    assert json.loads(path.read_text())["options"] == cesolve.load_result(path).options == expected
    assert cesolve.load_result(path) == result and result.score.f1 == 1
