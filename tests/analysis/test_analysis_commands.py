"""The commands enumerate, explain and sweep."""

import csv
import io
import json
from decimal import Decimal

import pytest

from cesolve.cli.main import main
from tests.oracle import ROOT

CONTRACT = {"status", "cost", "lower_bound", "clusters", "added", "deleted", "stats"}
SIMILARITIES = ROOT / "instances" / "similarities.tsv"


@pytest.fixture
def run(capsys):
    def command(*words):
        status = main([str(word) for word in words])
        return status, *capsys.readouterr()

    return command


@pytest.fixture
def graph(tmp_path):
    def write(n, edges):
        path = tmp_path / "graph.gr"
        path.write_text(f"p cep {n} {len(edges)}\n" + "".join(f"{u} {v}\n" for u, v in edges))
        return path

    return write


def paths(count):
    return 3 * count, [(3 * i + j, 3 * i + j + 1) for i in range(count) for j in (1, 2)]


STAR = 4, [(1, 2), (1, 3), (1, 4)]


def lines(out):
    return [json.loads(line) for line in out.splitlines()]


def test_enumerate_prints_one_result_a_line(run, graph):
    status, out, err = run("enumerate", graph(*paths(2)), "--json")
    assert (status, err) == (0, "")
    assert all(set(line) >= CONTRACT and line["status"] == "optimal" for line in lines(out))
    assert len({str(line["clusters"]) for line in lines(out)}) == len(lines(out)) == 9


def test_enumerate_says_whether_the_list_is_whole(run, graph):
    file = graph(*paths(1))
    assert run("enumerate", file, "--max-cost", 2)[1].endswith("That is all: 4 clusterings.\n")
    status, out, err = run("enumerate", file, "--limit", 2)
    assert (status, len(out.splitlines())) == (0, 2)
    assert "may be more" in err
    status, out, _ = run("enumerate", file, "-k", 0, "--json")
    assert (status, [line["status"] for line in lines(out)]) == (3, ["infeasible"])


@pytest.mark.parametrize("mode", [[], ["--count"], ["--summary"]])
def test_enumerate_marks_an_answer_that_was_cut_short(run, graph, mode):
    status, out, err = run("enumerate", graph(12, []), "--max-cost", 66, "--time-limit", 0.2, "--json", *mode)
    assert (status, lines(out)[-1]["status"]) == (4, "unknown")
    assert "count" not in lines(out)[-1] and "incomplete" in err


def test_enumerate_counts_and_summarises(run, graph):
    file = graph(*paths(30))
    assert run("enumerate", file, "--count")[:2] == (0, f"{3**30}\n")
    (summary,) = lines(run("enumerate", file, "--summary", "--json", "-d", 0)[1])
    assert (summary["count"], summary["always"][0]) == (1, [1, 2, 3])
    assert summary["pairs"] == {"always": 90, "sometimes": 0, "never": 3915}
    assert "66.7%" in run("enumerate", file, "--summary")[1]
    assert run("enumerate", file, "--count", "-k", 29)[:2] == (3, "0\n")


def test_a_count_may_have_thousands_of_digits(run, graph, monkeypatch):
    monkeypatch.setattr("cesolve.analysis.enumeration.catalog.Catalog.count", lambda _: 3**10_000)
    assert Decimal(run("enumerate", graph(*paths(1)), "--count")[1]) == 3**10_000


def test_explain_an_infeasible_instance(run, graph):
    status, out, _ = run("explain", graph(*STAR), "-a", 0, "-d", 1)
    assert status == 3
    assert "vertex 1 has at most 1 deletion\n" in out and "d: raise it from 1 to 2\n" in out
    (fields,) = lines(run("explain", graph(*STAR), "-s", 5, "--json")[1])
    assert set(fields) >= CONTRACT and fields["minimal"]
    assert fields["clash"] == [{"kind": "min_size", "vertices": [], "value": 5}]
    assert fields["remedies"] == [{"parameter": "min_size", "current": 5, "value": 4, "proved": True}]


def test_explain_given_pairs_that_no_parameter_can_mend(run, graph, tmp_path):
    (pairs := tmp_path / "pairs.csv").write_text("1,2\n")
    out = run("explain", graph(*STAR), "--must-link", pairs, "--cannot-link", pairs)[1]
    assert "vertices 1 and 2 do not share" in out and "No change to a bound" in out


def test_explain_a_solved_instance(run, graph):
    status, out, _ = run("explain", graph(*STAR), "-d", 0, "-a", 2)
    assert status == 0
    assert "vertex 2: 2 additions" in out and "vertex 1: 2 additions" not in out


def test_sweep_prints_the_same_table_in_each_form(run, graph):
    words = "sweep", graph(*STAR), "-a", "0", "-d", "0..2:2,none"
    (table,) = lines(run(*words, "--json")[1])
    assert table["over"] == {"max_add": [0], "max_delete": [0, 2, None]}
    assert [(cell["cost"], cell["cluster_count"]) for cell in table["cells"]] == [
        (None, None),
        (2, 3),
        (2, 3),
    ]
    assert [row["cost"] for row in csv.DictReader(run(*words, "--csv")[1].splitlines())] == ["", "2", "2"]
    assert run(*words)[1].splitlines()[2].split() == ["0", "2", "optimal", "2", "2", "3"]
    assert run("sweep", graph(*STAR), "-s", "5..6")[0] == 3


def test_sweep_keeps_the_budgets_of_a_table(run, graph, tmp_path):
    (budgets := tmp_path / "budgets.csv").write_text("vertex,add,delete\n1,,0\n2,2,\n")
    (table,) = lines(run("sweep", graph(*STAR), "-a", "1..2", "-d", 3, "--budgets", budgets, "--json")[1])
    assert [cell["cost"] for cell in table["cells"]] == [None, 3]


def test_sweep_over_thresholds_agrees_with_solve(run):
    (table,) = lines(run("sweep", SIMILARITIES, "--threshold", "0.3..0.7:0.2", "--json")[1])
    assert table["over"] == {"threshold": [0.3, 0.5, 0.7]}
    for cell in table["cells"]:
        (alone,) = lines(run("solve", SIMILARITIES, "--threshold", cell["threshold"], "--json")[1])
        assert cell["cost"] == alone["cost"]


@pytest.mark.parametrize("ranges", [["-d", "0..3"], ["-a", "0..1", "-d", "0..3", "-s", "1..2"]])
def test_sweep_draws_a_heat_map(run, graph, tmp_path, ranges):
    pytest.importorskip("matplotlib")
    assert run("sweep", graph(*STAR), "-a", 0, *ranges, "--heat-map", tmp_path / "map.svg")[0] == 0
    picture = (tmp_path / "map.svg").read_text()
    assert "infeasible" in picture and "deletions per vertex" in picture


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("enumerate --max-splits 1", "max_splits"),
        ("enumerate --count --limit 3", "not allowed"),
        ("enumerate --max-cost x", "--max-cost"),
        ("explain --max-splits 1", "max_splits"),
        ("sweep -a 0..1 --max-splits 1", "max_splits"),
        ("sweep", "nothing to sweep"),
        ("sweep -a 3..1", "upwards"),
        ("sweep -a 0...5", "not a number or a range"),
        ("sweep -a 0:5", "not a number or a range"),
        ("sweep -a 0..1:0.5", "whole number"),
        ("sweep -a 0..1e99", "more than"),
        ("sweep -s none", "whole number"),
        ("sweep --threshold 0.1..0.9", "needs a step"),
        ("sweep -a 0..1 --heat-map map.txt", "png"),
        ("sweep -a 0..12 -d 0..12 -s 1..13 --heat-map map.png", "rows of panels"),
    ],
)
def test_what_cannot_be_done_is_refused(run, graph, words, message):
    command, *options = words.split()
    status, out, err = run(command, graph(*STAR), *options)
    assert (status, out) == (2, "")
    assert message.lower() in err.lower()


def test_thresholds_are_swept_over_standard_input_as_over_a_file(run, monkeypatch):
    monkeypatch.setattr("sys.stdin", io.StringIO(SIMILARITIES.read_text()))
    piped, read = (run("sweep", name, "--threshold", "0.3,0.7", "--csv") for name in ("-", SIMILARITIES))
    assert piped[:2] == read[:2] and len({row["cost"] for row in csv.DictReader(piped[1].splitlines())}) == 2


def test_a_later_threshold_that_fits_another_column_is_refused(run, tmp_path):
    (path := tmp_path / "hits.csv").write_text("source,target,score,distance\na,b,80,0.2\nb,c,20,0.9\n")
    assert run("sweep", path, "--threshold", "50,60")[0] == 0
    status, _, err = run("sweep", path, "--threshold", "50,0.5")
    assert status == 2 and "may hold the weights" in err
