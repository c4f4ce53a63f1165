import json
import os
from pathlib import Path

import pytest

import cesolve
from cesolve.cli.commands import solve as solve_command
from cesolve.cli.main import COMMANDS, main
from cesolve.search.settings import BACKENDS
from tests.oracle import optimum

STAR = "p cep 4 3\n1 2\n1 3\n1 4\n"


def test_the_example_has_binding_budgets(cli):
    for options, bounds in (("", {}), ("-a 1 -d 2", {"max_add": 1, "max_delete": 2})):
        cost = cli(f"solve example.gr {options} --json").json["cost"]
        assert cost == optimum(cesolve.read("example.gr", **bounds)) == (7 if bounds else 6)


def test_output_for_people(cli):
    status, out, err = cli("solve example.gr -a 1 -d 2")
    assert (status, err) == (0, "")
    for part in ("optimal", "7 (2 additions, 5 deletions)", "cluster 2: 5, 6\n", "3 -- 4", "recounted"):
        assert part in out


@pytest.mark.parametrize("backend", BACKENDS)
def test_json_follows_the_contract(cli, backend):
    result = cli(f"solve example.gr -a 1 -d 2 --json --backend {backend}").json
    assert (result["version"], result["status"], result["cost"], result["lower_bound"]) == (
        1,
        "optimal",
        7,
        7,
    )
    assert result["clusters"] == [[1, 2, 3, 4], [5, 6], [7, 8, 9, 10]]
    assert (result["added"], len(result["deleted"])) == ([[3, 4], [7, 10]], 5)
    assert result["stats"]["backend"] == backend


def test_infeasible(cli):
    outcome = cli("solve - -a 0 -d 0 --json -o clusters.csv --report page.html", STAR)
    assert (outcome.status, outcome.json["status"]) == (3, "infeasible")
    assert [outcome.json[key] for key in ("cost", "clusters", "added", "deleted")] == [None] * 4
    assert "no csv output was written" in outcome.err and not Path("clusters.csv").exists()
    assert "infeasible" in Path("page.html").read_text()


@pytest.mark.parametrize("graph", ["p cep 0 0\n", "p cep 1 0\n", "p cep 3 0\n"])
def test_graphs_without_edges(cli, graph):
    Path("g.gr").write_text(graph)
    assert cli("solve g.gr").status == 0
    assert cli("solve g.gr -o r.json --report page.html").status == 0
    assert cli("check g.gr r.json").status == 0
    assert cli("plot g.gr r.json -o p.svg").status == 0


def test_outliers_and_overlaps_are_named(cli):
    out = cli("solve - -s 2 --outliers 1", "p cep 3 1\n1 2\n").out
    assert "with 1 outlier" in out and "cluster 2 (outliers): 3" in out
    assert cli("solve - -s 2 --outliers 1 --output-format csv", "p cep 3 1\n1 2\n").out.endswith("3,2,1\n")
    bowtie = "p cep 5 6\n1 2\n1 3\n2 3\n3 4\n3 5\n4 5\n"
    out = cli("solve - --max-splits 1", bowtie).out
    assert "1 split)" in out and "in several clusters: 3\n" in out


def test_long_lists_are_cut_short_and_say_so(cli):
    out = cli("solve -", "p cep 500 0\n").out
    assert "460 more clusters" in out and "cut short" in out


def test_labels_cannot_steer_the_terminal(cli):
    Path("g.graphml").write_text(
        '<graphml xmlns="http://graphml.graphdrawing.org/xmlns"><graph edgedefault="undirected">'
        '<node id="a&#155;2J"/><node id="b, c"/></graph></graphml>'
    )
    out = cli("solve g.graphml").out
    assert r"'a\x9b2J'" in out and "'b, c'" in out


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve missing.gr", "missing.gr"),
        ("solve", "FILE"),
        ("frobnicate", "invalid choice"),
        ("solve example.gr -a -1", "at least 0"),
        ("solve example.gr -s 0", "at least 1"),
        ("solve example.gr --time-limit -1", "at least 0"),
        ("solve example.gr --time-limit nan", "at least 0"),
        ("solve example.gr --threads 0", "at least 1"),
        ("solve example.gr --time 1", "unrecognized"),
        ("solve example.gr --disable magic", "no technique 'magic'"),
        ("solve example.gr --disable twins --backend branch", "branch"),
        ("solve example.gr --budgets friends_budgets.csv", "cat"),
        ("solve example.gr --certificate p --backend cbc", "certificate"),
        ("solve example.gr --certificate p --cross-check", "certificate"),
        ("solve example.gr --json --output-format csv", "standard output"),
        ("solve example.gr --output-format xlsx", "needs -o"),
    ],
)
def test_bad_usage_gets_one_message(cli, line, cause):
    assert cli(line).is_refusal(cause)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("-o friends.csv", "is an input"),
        ("-o ./link.csv", "is an input"),
        ("-o hard.csv", "is an input"),
        ("--report friends.csv", "is an input"),
        ("--certificate friends.csv", "is an input"),
        ("--budgets friends_budgets.csv -o friends_budgets.csv", "is an input"),
        ("-o r.json --certificate ./r.json", "two different outputs"),
        ("-o nowhere/r.json", "directory does not exist"),
        ("--report .", "is a directory"),
        ("--report -", "needs a file name"),
        ("-o r.docx", "suffix"),
        ("-o r.sol --max-splits 1", "overlapping"),
        ("-o r.sol --vertices more.txt", "'guinea pig'"),
    ],
)
def test_outputs_are_refused_before_solving(cli, monkeypatch, options, cause):
    monkeypatch.setattr(solve_command.Solver, "solve", lambda *_, **__: pytest.fail("solved"))
    os.symlink("friends.csv", "link.csv")
    os.link("friends.csv", "hard.csv")
    Path("more.txt").write_text("guinea pig\n")
    assert cli(f"solve friends.csv {options}").is_refusal(cause)


def test_a_failed_write_keeps_the_earlier_file_and_prints_the_answer(cli, monkeypatch):
    def full_disk(_):
        raise OSError(28, "No space left on device")

    Path("r.json").write_text("earlier")
    before = sorted(os.listdir())
    monkeypatch.setattr(os, "fsync", full_disk)
    outcome = cli("solve example.gr -o r.json")
    assert outcome.status == 2 and "No space left" in outcome.err and "cluster 1:" in outcome.out
    assert Path("r.json").read_text() == "earlier" and sorted(os.listdir()) == before


def test_warnings_go_to_stderr(cli):
    outcome = cli("solve - --json", "source,target,weight\na,b,2\nb,a,3\nb,c,-1\na,c,-1\n")
    assert outcome.json["status"] == "optimal" and outcome.err.startswith("cesolve: warning: ")


@pytest.mark.parametrize(
    ("error", "status"), [(cesolve.SolverError("broken"), 5), (MemoryError(), 5), (KeyboardInterrupt(), 130)]
)
def test_failures_get_one_message(cli, monkeypatch, error, status):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr(solve_command.Solver, "solve", fail)
    outcome = cli("solve example.gr")
    assert (outcome.status, outcome.out, outcome.err.count("\n")) == (status, "", 1)


@pytest.mark.parametrize("command", COMMANDS)
def test_help(cli, command):
    outcome = cli(f"{command} --help")
    assert outcome.status == 0 and outcome.out.startswith(f"usage: cesolve {command}")


def test_version(cli):
    assert cli("--version") == (0, f"cesolve {cesolve.__version__}\n", "")


def test_cross_check(cli):
    outcome = cli("solve example.gr -a 1 -d 2 --cross-check")
    assert outcome.status == 0 and all(backend in outcome.out for backend in ("cbc", "cpsat", "branch"))
    assert cli("solve - -a 0 -d 0 --cross-check --json", STAR).json["status"] == "infeasible"


def test_a_disagreement_is_loud(cli, monkeypatch):
    from cesolve.engines.fpt import search

    monkeypatch.setattr(search, "branching_steps", lambda board, *_, **__: iter([board.exhausted() or 1]))
    outcome = cli("solve example.gr -a 1 -d 2 --cross-check --json")
    assert outcome.status == 1 and "DISAGREE" in outcome.err
    assert outcome.json["status"] in ("feasible", "unknown")


def test_check_accepts_and_rejects(cli):
    assert cli("solve example.gr -o r.json").status == 0
    assert cli("check example.gr r.json").out.startswith("accepted")
    assert cli("check example.gr r.json --json").json["certified"] is False
    outcome = cli("check example.gr r.json -a 1 -d 2")
    assert outcome.status == 1 and outcome.out.startswith("rejected")
    result = json.loads(Path("r.json").read_text())
    first, *others = result["clusters"]
    for change in (
        {"cost": 5, "lower_bound": 5},
        {"clusters": others},
        {"clusters": [[*first, first[0]], *others]},
        {"clusters": [[*first, str(first[0])], *others]},
        {"clusters": [[*first, 99], *others]},
        {"deleted": []},
    ):
        assert cli("check example.gr -", json.dumps(result | change)).status == 1, change


def test_check_takes_the_bare_object_with_labels_as_text(cli):
    result = cli("solve example.gr --json").json
    bare = {key: result[key] for key in ("status", "cost", "lower_bound", "stats")}
    for key in ("clusters", "added", "deleted"):
        bare[key] = [[str(label) for label in row] for row in result[key]]
    assert cli("check example.gr -", json.dumps(bare)).status == 0
    assert cli("check example.gr -", json.dumps(bare)[:-1]).is_refusal("JSON")
    assert cli("check example.gr missing.json").is_refusal("missing.json")
    assert cli("check - -").is_refusal("standard input")


@pytest.mark.parametrize("problem", ["example.gr -a 1 -d 2", "similarities.tsv --threshold 0.5"])
def test_a_certificate_is_written_and_checked(cli, problem):
    assert cli(f"solve {problem} -o r.json --certificate proof").status == 0
    verdict = cli(f"check {problem} r.json --certificate proof --json").json
    assert verdict["accepted"] and verdict["certified"]


@pytest.mark.parametrize(("suffix", "magic"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")])
def test_plot(cli, suffix, magic):
    Path("g.csv").write_text("source,target\n$\\oops{$,<script>\n<script>,c\n")
    assert cli(f"plot g.csv -o p.{suffix}").status == 0
    assert Path(f"p.{suffix}").read_bytes().startswith(magic)


def test_plot_refuses_what_it_would_ignore(cli):
    cli("solve example.gr -o r.json")
    Path("runs.jsonl").touch()
    assert cli("plot example.gr").is_refusal("-o")
    assert cli("plot example.gr -o p.gif").is_refusal(".png")
    assert cli("plot example.gr -o p.png --kind cactus").is_refusal("--kind")
    assert cli("plot example.gr r.json -o p.png --seed 3").is_refusal("--seed")
    assert cli("plot runs.jsonl -o p.png -a 1").is_refusal("--max-add")
    assert cli("plot friends.csv r.json -o p.png").is_refusal("not in the graph")
    assert cli("plot example.gr -a 0 -d 0 -o p.png").status == 3 and not Path("p.png").exists()


def test_a_cost_beyond_floats_is_an_integer(tmp_path):
    path, saved = tmp_path / "huge.txt", tmp_path / "result.json"
    rows = [f"{x}1 {x}2 1.7e308\n{x}2 {x}3 1.7e308\n{x}1 {x}3 -1.7e308\n" for x in "ab"]
    path.write_text("".join(rows) + "x y 0.5\ny z 0.5\n")
    outputs = ["-o", str(saved), "--report", str(tmp_path / "page.html")]
    assert main(["solve", str(path), "--unlisted=-1", *outputs]) == 0
    assert json.loads(saved.read_text())["cost"] == 34 * 10**307
