"""Finding one's way in the report with a mouse, a keyboard and fingers, in a real browser."""

import networkx as nx
import pytest

import cesolve
from tests.report.support import SETTLE, pixels, search

PHONE = {"viewport": {"width": 375, "height": 667}, "has_touch": True, "is_mobile": True}
LAPTOP = {"viewport": {"width": 1280, "height": 600}}
INK = [0x1D, 0x26, 0x33]
IS_IN_SIGHT = """(element) => {
  const { left, top, height } = element.getBoundingClientRect();
  return element.contains(document.elementFromPoint(left + 8, top + Math.min(height / 2, 12)));
}"""


def name(vertex):
    return f"Dr. Anna-Lena Record {vertex:04}"


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    """One cluster of 70 and 250 of 4. The last has an edge too many, and so the least margin."""
    graph = nx.disjoint_union_all([nx.complete_graph(70)] + [nx.complete_graph(4)] * 250)
    graph.add_edges_from([(1069, 1070), (1068, 1070)])
    graph, path = nx.relabel_nodes(graph, name), tmp_path_factory.mktemp("report") / "page.html"
    cesolve.write_report(graph, cesolve.solve(graph), path, time_limit=0)
    return path


def view(page, which):
    page.evaluate(SETTLE)
    return page.evaluate(f"[...page.{which}.middle(), page.{which}.scale]")


def focused(page):
    return page.locator(":focus")


@pytest.mark.parametrize("device", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_the_answer_to_a_search_is_on_the_screen(visit, report, device):
    page = visit(report, **device)
    for query, answer in (("nobody", "No vertex matches."), ("record 00", "Matches:"), ("0777", name(777))):
        assert search(page, query).startswith(answer) and page.locator("#details").evaluate(IS_IN_SIGHT)
    assert page.evaluate("""() => {
      const view = page.graph, [x, y] = view.scene.anchor();
      const { left, top } = view.canvas.getBoundingClientRect();
      return document.elementFromPoint(left + view.x(x), top + view.y(y)) === view.canvas;
    }""")
    assert page.evaluate("document.documentElement.scrollWidth") == device["viewport"]["width"]


def test_a_vertex_leads_to_its_row_even_beyond_the_first_page(visit, report):
    page = visit(report, **LAPTOP)
    search(page, name(1000))
    page.click("#details [data-cluster]")
    row = page.locator("#clusters tr[aria-current]")
    assert name(1000) in row.inner_text() and row.evaluate(IS_IN_SIGHT)
    assert focused(page).inner_text() == row.inner_text()
    for _ in range(2):
        page.click("#more")
    numbers = page.locator("#clusters td:first-child").all_text_contents()
    assert numbers == [str(number) for number in range(1, 253)]


def test_the_least_sure_clusters_can_come_first(visit, report):
    page = visit(report)
    page.click("#by-margin")
    cells = page.locator("#clusters tbody tr").first.locator("td").all_text_contents()
    assert cells[2].split(" to ")[-1] == "0" and name(1070) in cells[3]


@pytest.mark.parametrize("query", ["nobody", "record 00", "", None])
def test_an_old_highlight_goes(visit, report, query):
    page = visit(report)
    search(page, name(777))
    marked, pictures = pixels(page, "graph", INK), "[page.graph.scene.selected, page.matrix.scene.selected]"
    assert page.evaluate(pictures) == [777, 777]
    page.keyboard.press("Escape") if query is None else search(page, query)
    assert pixels(page, "graph", INK) < marked and page.evaluate(pictures) == [None, None]
    assert page.locator("[aria-current]").count() == 0 and "additions" not in page.inner_text("#details")


@pytest.mark.parametrize("device", [LAPTOP, PHONE], ids=["laptop", "phone"])
def test_no_name_is_broken(visit, report, device):
    lines = """(buttons) => buttons.map((button) => {
      const range = new Range();
      range.selectNodeContents(button);
      return range.getClientRects().length;
    })"""
    assert set(visit(report, **device).locator("table .vertex").evaluate_all(lines)) == {1}


def test_the_matrix_keeps_its_place_when_zoomed(visit, report):
    page = visit(report)
    search(page, name(1000))
    for _ in range(6):
        page.click("#matrix [title='Zoom in']")
    assert view(page, "matrix")[:2] == pytest.approx([1000.5, 1000.5])
    first, last = map(int, page.inner_text("#place").replace(",", "").split()[1].split("–"))
    assert 980 < first < 1001 < last < 1020
    written = page.evaluate("""() => new Promise((done) => {
      const texts = [], context = page.matrix.canvas.getContext("2d");
      context.fillText = (text) => texts.push(text);
      page.model.labels[1000] = "marked";
      page.matrix.redraw();
      requestAnimationFrame(() => done(texts));
    })""")
    assert written.count("marked") == 2 and "234" in written  # its row, its column and its cluster
    page.evaluate("page.matrix.canvas.scrollIntoView()")
    before = page.evaluate("scrollY"), view(page, "matrix")
    page.click("#matrix canvas", position={"x": 200, "y": 200})
    assert (page.evaluate("scrollY"), view(page, "matrix")) == before
    assert not page.inner_text("#details").startswith(name(1000))


def test_resizing_keeps_the_view(visit, report):
    page = visit(report)
    search(page, name(777))
    page.click("#matrix [title='Zoom in']")
    before = view(page, "graph") + view(page, "matrix")
    page.set_viewport_size({"width": 700, "height": 500})
    assert view(page, "graph") + view(page, "matrix") == pytest.approx(before)
    assert page.evaluate("page.graph.canvas.width") < 700 and pixels(page, "graph", INK)


def test_the_focus_is_never_lost(visit, report):
    page = visit(report)

    def press(selector):
        page.focus(selector)
        page.keyboard.press("Enter")
        assert focused(page).evaluate(IS_IN_SIGHT)
        return focused(page).inner_text().strip()

    assert press("#clusters button:text-is('10 more')") == name(60)
    assert press("#more").startswith("101") and press("#more").startswith("201")
    assert press(f"#budgets .vertex:text-is('{name(1070)}')").startswith(name(1070))
    assert press("#details .vertex").startswith(name(1068))
    page.keyboard.press("Escape")
    assert focused(page).inner_text() == name(1070)
    page.focus("#graph canvas")
    x, y, scale = view(page, "graph")
    for key in ("ArrowRight", "+"):
        page.keyboard.press(key)
    assert view(page, "graph") == pytest.approx([x + 60 / scale, y, 2 * scale])


def test_two_fingers_zoom(visit, report):
    page = visit(report, **PHONE)
    fingers = page.context.new_cdp_session(page)
    for which in ("graph", "matrix"):
        page.locator(f"#{which} canvas").scroll_into_view_if_needed()
        box, before = page.locator(f"#{which} canvas").bounding_box(), view(page, which)
        x, y = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
        for kind, reach in (("touchStart", 30), ("touchMove", 50), ("touchMove", 90), ("touchEnd", 0)):
            points = [{"x": x, "y": y + side * reach, "id": side + 1} for side in (-1, 1) if reach]
            fingers.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
        assert view(page, which) == pytest.approx([*before[:2], 3 * before[2]], rel=0.05)
    assert page.inner_text("#details") == "" and page.evaluate("visualViewport.scale") == 1
