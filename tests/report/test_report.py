"""The report, opened in a real browser."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import cesolve
from cesolve.cli.main import main
from cesolve.report.clustering import clustering_of
from cesolve.report.layout import lay_out
from cesolve.results.answers import result_for
from tests.report.support import pixels, search

LABELS = ["<script>", "=1+1", 'a"b,c', "</script><img src=x onerror=alert(1)>", "<!--", "$data &amp;"]
BOWTIE = nx.Graph([(1, 2), (1, 3), (2, 3), (3, 4), (3, 5), (4, 5)])
GREEN, RED = [0x0A, 0x8F, 0x5B], [0xD6, 0x40, 0x2F]


def test_labels_stay_text(show):
    graph = nx.path_graph(LABELS)
    result = cesolve.solve(
        graph, max_add=1, max_delete=1, start=dict(zip(LABELS, sorted(LABELS[:3] * 2), strict=True))
    )
    page = show(graph, result, title="</title><b>x", max_add=1, max_delete=1)
    assert sorted(page.locator("#clusters td:first-child").all_text_contents()) == sorted(LABELS[:3])
    assert page.title() == page.inner_text("h1") == "</title><b>x"
    assert sorted(page.locator("#clusters td:last-child .vertex").all_text_contents()) == sorted(LABELS)
    assert {*page.locator("#budgets .vertex").all_text_contents()} == {*LABELS[1:5]}
    assert all(search(page, label).startswith(label) for label in LABELS)
    assert (page.locator("script").count(), page.locator("img").count()) == (2, 0)


def test_edits_budgets_rules_and_bounds_are_shown(show):
    graph = nx.barbell_graph(5, 0)
    graph.remove_edge(0, 1)
    page = show(
        graph, cesolve.solve(graph, max_add=1, max_delete=1, backend="branch"), max_add=1, max_delete=1
    )
    assert all(pixels(page, section, color) for section in ("graph", "matrix") for color in (GREEN, RED))
    page.uncheck("input[name=added]")
    assert pixels(page, "graph", GREEN) == 0
    assert "2 vertices at the limit for additions" in page.inner_text("#budgets")
    assert "removed" in page.inner_text("#rules")
    assert page.locator("#history svg .cost, #history svg .bound").count() == 2
    page.click("#budgets .vertex:text-is('4')")
    assert "deletions: 1 of 1" in page.inner_text("#details")
    page.locator("#matrix canvas").hover()
    assert " – " in page.inner_text("#matrix .tip") or "cluster" in page.inner_text("#matrix .tip")


def test_overlaps_and_outliers(show):
    graph = BOWTIE.copy()
    graph.add_node(6)
    result = cesolve.Result(cesolve.Status.FEASIBLE, 1, 0, [{1, 2, 3}, {3, 4, 5}, {6}], [], [])
    page = show(graph, result, max_splits=1, min_size=2, outliers=1)
    assert "clusters 1, 2" in search(page, "3") and "outlier" in search(page, "6")
    assert page.is_visible(".key.copy") and page.is_visible(".key.outlier")
    assert "1 split" in page.inner_text("dl") and "with 1 outlier" in page.inner_text("dl")
    assert not page.is_visible("#by-margin")


def test_an_infeasible_instance_has_the_clash_and_the_remedies_of_explain(visit, tmp_path, capsys):
    (graph := tmp_path / "star.csv").write_text("source,target\nhub,<b>\nhub,<img>\nhub,c\n")
    problem = [str(graph), "-a", "0", "-d", "1"]
    main(["explain", *problem])
    lines = [line.strip() for line in capsys.readouterr().out.splitlines() if line]
    main(["solve", *problem, "--report", str(path := tmp_path / "page.html")])
    page = visit(path)
    assert page.locator("#reasons p, #reasons li").all_inner_texts() == lines
    assert "d: raise it from 1 to 2" in lines and any("<img>" in line for line in lines)
    assert page.inner_text(".status") == "infeasible" and page.locator("canvas, img").count() == 0


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "No certificate and no cross-check"),
        (["--certificate", "proof"], "A certificate was written"),
        (["--cross-check", "--time-limit", "0"], "cross-checked. Incomplete: 0 of"),
    ],
)
def test_the_page_says_what_stands_behind_a_saved_result(options, words, visit, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    nx.write_edgelist(BOWTIE, "graph.txt", data=False)
    main(["solve", "graph.txt", "-o", "result.json", *options])
    main(["plot", "result.json", "-o", "page.html"])
    assert words in visit(tmp_path / "page.html").inner_text("#evidence")


@pytest.mark.parametrize(
    "options",
    [
        "--threshold 2000 --truth truth.csv --max-size 3",
        "--objective modularity --time-limit 0",
        "--objective cpm --resolution 2000",
    ],
)
def test_numbers_and_words_are_those_of_the_command_line(options, visit, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    nx.write_edgelist(
        nx.Graph((u, v, {"w": 9000 / (u + 1)}) for u, v in BOWTIE.edges), "graph.txt", data=["w"]
    )
    (tmp_path / "truth.csv").write_text("vertex,cluster\n1,a\n2,a\n3,b\n")
    main(f"solve graph.txt {options} --report page.html --cluster-table table.csv".split())
    printed = [" ".join(line.split()) for line in capsys.readouterr().out.split("\n\n")[0].splitlines()]
    page = visit(tmp_path / "page.html")
    names, values = (page.locator(name).all_text_contents() for name in ("dt", "dd"))
    assert [f"status: {page.inner_text('.status')}", *map("{}: {}".format, names, values)] == printed
    assert options.split()[0] in page.locator("#options td").all_text_contents()
    table = pd.read_csv("table.csv", dtype=str).fillna("").set_index("cluster")
    for row in page.locator("#clusters tbody tr").all():
        cluster, size, margin, _, mean = row.locator("td").all_text_contents()[:5]
        assert [size, margin.split(" to ")[-1], mean] == table.loc[
            cluster, ["size", "margin", "mean_weight"]
        ].tolist()


def test_billions_of_additions_are_sampled():
    instance = cesolve.instance(nx.path_graph(50_000))
    clustering = clustering_of(instance, result_for(instance, np.zeros(50_000, int), 0, {}))
    assert clustering.edit_counts == (49_999 * 49_998 // 2, 0)
    assert 100_000 < len(clustering.added) <= 200_000 and (np.diff(clustering.added) > 1).all()


def test_a_result_shows_itself_in_a_notebook(visit, tmp_path):
    result = cesolve.solve(nx.path_graph(LABELS), objective="modularity")
    cesolve.write(result, tmp_path / "result.json")
    others = [cesolve.solve(BOWTIE, max_add=0, max_delete=0), cesolve.solve(nx.empty_graph(5000))]
    results = [result, cesolve.load_result(tmp_path / "result.json"), *others, cesolve.solve(nx.Graph())]
    (path := tmp_path / "cells.html").write_text(
        "<meta charset=utf-8>" + "".join(r._repr_html_() for r in results)
    )
    page = visit(path)
    cells = page.locator("body > div").all()
    for cell in cells[:2]:
        assert f"modularity\t{result.objective.value}" in cell.inner_text()
        assert {*LABELS} < {*cell.locator("circle title").all_text_contents()}
    assert (
        "infeasible" in cells[2].inner_text() and "The 60 largest of 5,000 clusters" in cells[3].inner_text()
    )
    assert (page.locator("svg").count(), page.locator("script, img").count()) == (3, 0)


def test_5000_vertices(show, tmp_path):
    planted = cesolve.generate("planted", n=5000, edits=3000)
    page = show(planted.instance, result_for(planted.instance, planted.assignment, 0, {}))
    assert (tmp_path / "page.html").stat().st_size < 1_000_000 and page.locator("*").count() < 10_000
    assert search(page, "4321").startswith("4321 · cluster")
    for title in ("Zoom in", "Zoom out", "Show all"):
        page.click(f"#graph [title='{title}']")
    page.click("#more")
    assert page.locator("#clusters tbody tr").count() == 200


@pytest.mark.parametrize("n", [1, 30, 400, 3000])
def test_discs_keep_apart_and_hold_their_members(n):
    instance = cesolve.instance(nx.gnm_random_graph(n, 2 * n, seed=n))
    assignment = np.random.default_rng(n).geometric(min(1, 12 / n), n)
    clustering = clustering_of(instance, result_for(instance, assignment, 0, {}))
    centers, radii, dots, _ = lay_out(clustering)
    distances = np.linalg.norm(centers[:, None] - centers, axis=2) + np.diag(2 * radii)
    assert (distances >= radii[:, None] + radii).all()
    own = clustering.cluster_of_membership
    assert (np.linalg.norm(dots - centers[own], axis=1) < radii[own]).all()
    assert len(np.unique(dots.round(2), axis=0)) == n


def test_a_result_of_another_problem_is_refused(tmp_path):
    result = cesolve.solve(BOWTIE)
    for graph, claimed, constraints in (
        (nx.path_graph(3), result, {}),
        (nx.complete_graph(BOWTIE), result, {}),
        (BOWTIE, result, {"max_delete": 0}),
        (BOWTIE, replace(result, deleted=[]), {}),
    ):
        with pytest.raises(cesolve.InputError):
            cesolve.write_report(graph, claimed, tmp_path / "page.html", **constraints)
