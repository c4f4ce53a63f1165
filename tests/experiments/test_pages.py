"""Kept records, and the tables of pages that are drawn from them."""

import gzip

import pytest

from cesolve.cli.main import main
from cesolve.experiments.records import keep_records
from tests.experiments.support import record
from tests.oracle import ROOT

COMMENT = '<!-- table: records = "kept.jsonl.gz",\n  show = ["proved", "cheapest", "max excess %"] -->\n'


@pytest.fixture
def page(tmp_path):
    known = {"known_upper": 5, "machine": {"host": "private", "cores": 2}}
    runs = [record() | known, record(solver="peer", status="feasible", cost=6, lower_bound=0) | known]
    keep_records(runs, tmp_path / "kept.jsonl.gz")
    assert b"private" not in gzip.decompress((tmp_path / "kept.jsonl.gz").read_bytes())
    return tmp_path / "page.md"


def test_only_the_marked_table_is_redrawn(page):
    rest = f"\n| by | hand |\n\n```text\n{COMMENT}```\n"
    page.write_text(stale := f"Before\n{COMMENT}| old |\n| --- |\n{rest}")
    assert main(["redraw", "--check", str(page)]) == 1 and page.read_text() == stale
    assert main(["redraw", str(page)]) == main(["redraw", "--check", str(page)]) == 0
    table = "| solver | proved | cheapest | max excess % |\n| --- | ---: | ---: | ---: |\n"
    assert page.read_text() == f"Before\n{COMMENT}{table}| auto | 1 | 1 | 0 |\n| peer | 0 | 0 | 20 |\n{rest}"


@pytest.mark.parametrize(
    "keys", ["", "records", 'records = "absent.jsonl"', 'records = "kept.jsonl.gz", where = { solver = "x" }']
)
def test_a_bad_comment_is_reported_with_its_line(keys, page, capsys):
    page.write_text(text := f"{COMMENT}\n<!-- table: {keys} -->\n")
    assert main(["redraw", str(page)]) == 2
    assert "page.md, line 4" in capsys.readouterr().err and page.read_text() == text


def test_the_tables_of_the_manual_match_their_records():
    assert main(["redraw", "--check", str(ROOT / "README.md"), *map(str, ROOT.glob("docs/*.md"))]) == 0
