"""The report, opened in a real browser."""

import shutil
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

import cesolve
from cesolve.report.clustering import clustering_of
from cesolve.report.layout import lay_out
from cesolve.results.answers import result_for

LABELS = ["<script>", "=1+1", 'a"b,c', "</script><img src=x onerror=alert(1)>", "<!--", "$data &amp;"]
BOWTIE = nx.Graph([(1, 2), (1, 3), (2, 3), (3, 4), (3, 5), (4, 5)])
SETTLE = "new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"
PIXELS = """([selector, color]) => {
  const canvas = document.querySelector(selector);
  const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
  copy.drawImage(canvas, 0, 0);
  const { data } = copy.getImageData(0, 0, canvas.width, canvas.height);
  let count = 0;
  for (let i = 0; i < data.length; i += 4) count += color.every((c, k) => Math.abs(data[i + k] - c) < 12);
  return count;
}"""
GREEN, RED = [0x0A, 0x8F, 0x5B], [0xD6, 0x40, 0x2F]


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or pytest.skip("Chromium is not installed (apt-get install chromium)")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def show(browser, tmp_path):
    """Opens a report. It must log nothing, raise nothing, open no dialog and fetch nothing."""
    page, complaints, requests = browser.new_page(offline=True), [], []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda what: complaints.append(str(what)))
    page.on("request", lambda request: requests.append(request.url))
    path = tmp_path / "page.html"

    def opened(graph, result=None, title=None, **constraints):
        result = result or cesolve.solve(graph, **constraints)
        cesolve.write_report(graph, result, path, title=title, **constraints)
        page.goto(path.as_uri())
        page.evaluate(SETTLE)
        return page

    yield opened
    page.evaluate(SETTLE)
    page.close()
    assert (complaints, requests) == ([], [path.as_uri()])


def pixels(page, section, color):
    page.evaluate(SETTLE)
    return page.evaluate(PIXELS, [f"#{section} canvas", color])


def search(page, label):
    page.fill("#search input", label)
    page.keyboard.press("Enter")
    return page.inner_text("#details")


def test_labels_stay_text(show):
    graph = nx.path_graph(LABELS)
    page = show(graph, title="</title><b>x", max_add=1, max_delete=1)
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
    assert "splits\n1" in page.inner_text("dl") and "outliers\n1" in page.inner_text("dl")


def test_infeasible(show):
    page = show(BOWTIE, max_add=0, max_delete=0)
    assert page.inner_text(".status") == "infeasible" and page.locator("canvas").count() == 0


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
