import shutil

import pytest

import cesolve
from tests.report.support import SETTLE


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or pytest.skip("Chromium is not installed (apt-get install chromium)")
    with pytest.importorskip("playwright.sync_api").sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture
def visit(browser):
    """Opens a file. It must log nothing, raise nothing, open no dialog and fetch nothing."""
    pages, complaints = [], []

    def opened(path, **device):
        pages.append(page := browser.new_page(offline=True, **device))
        for event in ("console", "pageerror", "dialog"):
            page.on(event, lambda what: complaints.append(str(what)))
        page.on("request", lambda request: request.url == path.as_uri() or complaints.append(request.url))
        page.goto(path.as_uri())
        page.evaluate(SETTLE)
        return page

    yield opened
    for page in pages:
        page.evaluate(SETTLE)
        page.close()
    assert complaints == []


@pytest.fixture
def show(visit, tmp_path):
    def opened(graph, result=None, title=None, **constraints):
        result = result or cesolve.solve(graph, **constraints)
        cesolve.write_report(graph, result, tmp_path / "page.html", title=title, **constraints)
        return visit(tmp_path / "page.html")

    return opened
