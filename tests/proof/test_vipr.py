"""VIPR files: their models hold only true rows, and `viprchk`, if it is on the path, accepts them."""

import gzip
import re
import shutil
import subprocess
from collections import Counter

import networkx as nx
import numpy as np
import pytest

import cesolve
from tests.oracle import feasible_partitions, random_instance, seeds, varied_instance

needs_viprchk = pytest.mark.skipif(not shutil.which("viprchk"), reason="viprchk is not on the path")


def small_cases(path):
    for seed in seeds(120):
        instance = varied_instance(seed, 7) if seed % 2 else random_instance(seed, 7)
        if not instance.limits.counts_clusters and not instance.limits.outliers:
            yield seed, instance, cesolve.solve(instance, certificate=path)


def accepts(path):
    run = subprocess.run(["viprchk", path], capture_output=True, text=True)
    return run.returncode == 0 and "Successfully verified" in run.stdout


def values_of(entries, x):
    return sum(
        int(k) * x[int(variable)].astype(object) for variable, k in zip(*[iter(entries)] * 2, strict=True)
    )


def test_the_model_holds_at_every_feasible_clustering_and_has_its_cost(tmp_path):
    """That is what a reader must trust beside the verdict of viprchk."""
    kinds = Counter()
    for seed, instance, result in small_cases(path := tmp_path / "proof.vipr"):
        text, (table, costs) = path.read_text(), feasible_partitions(instance)
        pairs = [(int(u) - 1, int(v) - 1) for u, v in re.findall(r"(?m)^x_(\d+)_(\d+)$", text)]
        x = [np.ones(len(table), int), *(table[:, u] == table[:, v] for u, v in pairs)]
        assert (values_of(re.search(r"OBJ min\n(.*)", text)[1].split()[1:], x) == costs).all(), seed
        for line in text[text.index("\nCON ") : text.index("\nRTP ")].split("\n")[2:]:
            name, sense, limit, _, *entries = line.split()
            excess = values_of(entries, x) - int(limit) + np.zeros(len(table), int)
            assert (excess <= 0 if sense == "L" else excess >= 0).all(), (seed, name)
            kinds[re.sub(r"_?\d+", "", name)] += 1
        claim = f"range {costs.min()} {costs.min()}" if len(costs) else "infeas"
        assert f"\nRTP {claim}\n" in text and "{ sol" not in text and result.status != "feasible", seed
    assert kinds.keys() >= {
        "triangle",
        "add",
        "delete",
        "size",
        "must_link",
        "group",
        "forbidden",
        "max_edits",
    }


@needs_viprchk
def test_viprchk_accepts_the_bound_and_no_higher_one(tmp_path):
    for seed, _, result in small_cases(path := tmp_path / "proof.vipr"):
        assert accepts(path), seed
        if result.cost:
            path.write_text(
                re.sub(r"RTP range (\d+) \d+", lambda m: f"RTP range {int(m[1]) + 1} inf", path.read_text())
            )
            assert not accepts(path), seed


@needs_viprchk
@pytest.mark.parametrize("options", [{}, {"max_add": 3}, {"min_size": 8}, {"time_limit": 0}])
def test_viprchk_accepts_a_tree(tmp_path, options):
    instance, path = cesolve.generate("gnp", n=22, p=0.5, seed=2).instance, tmp_path / "proof.vipr"
    cesolve.solve(instance, certificate=path, **options)
    assert accepts(path)


def test_a_file_may_be_packed_and_is_not_ours_to_check(tmp_path):
    result = cesolve.solve(graph := nx.petersen_graph(), certificate=(path := tmp_path / "proof.vipr.gz"))
    assert "\nRTP range 10 10\n" in gzip.decompress(path.read_bytes()).decode()
    with pytest.raises(cesolve.InputError, match="viprchk"):
        cesolve.check(graph, result, certificate=path)


@pytest.mark.parametrize(
    ("n", "options"), [(5, {"max_clusters": 2}), (5, {"min_size": 2, "outliers": 1}), (2000, {})]
)
def test_what_the_format_cannot_express_is_refused_at_once(tmp_path, n, options):
    with pytest.raises(cesolve.UnsupportedError, match="VIPR"):
        cesolve.solve(nx.path_graph(n), certificate=tmp_path / "proof.vipr", **options)
    assert not list(tmp_path.iterdir())
