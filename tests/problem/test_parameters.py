import json
from dataclasses import fields

import networkx as nx
import pytest

import cesolve
from cesolve.cli.main import main
from cesolve.io.keywords import PARAMETERS, Keywords
from cesolve.io.readers.options import Options
from cesolve.io.readers.parameters import READING
from cesolve.problem.parameters import CONSTRAINTS
from tests.oracle import ROOT
from tests.problem.max_mates import ROW

CLIQUE = nx.complete_graph(range(1, 7))
COST_BY_MATES = {1: 12, 2: 9, 3: 8, 5: 0}  # clusters of 2+2+2, 3+3, 4+2 and 6


@pytest.fixture
def clique_file(monkeypatch, tmp_path):
    """The table has the new row, and the folder a graph."""
    monkeypatch.setitem(CONSTRAINTS, ROW.name, ROW)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "k6.gr").write_text("p cep 6 15\n" + "".join(f"{u} {v}\n" for u, v in CLIQUE.edges))
    return tmp_path / "k6.gr"


def test_the_typed_keywords_are_those_of_the_tables():
    assert set(Keywords.__annotations__) == set(PARAMETERS)
    assert {field.name for field in fields(Options)} == set(READING)


@pytest.mark.parametrize("backend", ["auto", "cpsat", "highs"])
def test_a_new_row_is_a_keyword(clique_file, backend):
    result = cesolve.solve(CLIQUE, max_mates=2, backend=backend)
    assert (result.status, result.cost, result.options["max_mates"]) == ("optimal", 9, 2)
    assert cesolve.solve(CLIQUE, max_mates={1: 0}, backend=backend).cost == 5
    assert not cesolve.check(CLIQUE, result, max_mates=1)
    with pytest.raises(cesolve.InputError, match="max_mates must be a whole number"):
        cesolve.solve(CLIQUE, max_mates=-1)


def test_a_new_row_is_a_flag_and_shows_in_the_report(clique_file, capsys):
    assert main(["solve", "k6.gr", "--max-mates", "3", "--json", "--report", "page.html"]) == 0
    result = json.loads(capsys.readouterr().out)
    assert (result["cost"], result["options"]["max_mates"]) == (8, 3)
    assert "companions per vertex: 3" in clique_file.with_name("page.html").read_text()


def test_a_new_row_is_an_axis_of_a_sweep(clique_file, capsys):
    rows = cesolve.sweep(CLIQUE, over={"max_mates": list(COST_BY_MATES)}).rows()
    assert {row["max_mates"]: row["cost"] for row in rows} == COST_BY_MATES
    assert main(["sweep", "k6.gr", "--max-mates", "1..3,5", "--json"]) == 0
    assert [cell["cost"] for cell in json.loads(capsys.readouterr().out)["cells"]] == [12, 9, 8, 0]


def test_a_new_row_is_a_key_of_a_suite_and_a_column_of_its_records(clique_file, monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT))  # so that the process of a run finds the class
    suite = clique_file.with_name("suite.toml")
    suite.write_text(
        "[[instances]]\nfiles = 'k6.gr'\nconstraints = { max_mates = [1, 3] }\n"
        "[[solvers]]\ntuning = { sizes.pricing = 5 }\n"
    )
    found = cesolve.bench(suite)
    assert found.records[["max_mates", "cost"]].values.tolist() == [[1, 12], [3, 8]]
    assert set(found.records["solver"]) == {"auto/sizes.pricing=5"}
    assert found.contradictions == []


SOLVING_FUNCTIONS = {
    "solve": cesolve.solve,
    "explain": cesolve.explain,
    "bounds": cesolve.bounds,
    "cross_check": cesolve.cross_check,
    "count": cesolve.count_clusterings,
    "summarize": cesolve.summarize_clusterings,
    "enumerate": lambda graph, **options: list(cesolve.enumerate_clusterings(graph, **options)),
    "sweep": lambda graph, **options: cesolve.sweep(graph, over={"max_add": [0]}, **options),
}


@pytest.mark.parametrize("name", SOLVING_FUNCTIONS)
def test_all_that_solves_takes_disable(name):
    assert SOLVING_FUNCTIONS[name](nx.path_graph(3), disable=["rule_7"])
    with pytest.raises(cesolve.InputError, match="no technique 'rule-99'"):
        SOLVING_FUNCTIONS[name](nx.path_graph(3), disable=["rule-99"])


def test_a_new_row_is_certified_and_explained(clique_file):
    result = cesolve.solve(CLIQUE, max_mates=2, certificate="proof")
    assert result.cost == 9 and cesolve.check(CLIQUE, result, certificate="proof", max_mates=2).certified
    clash = cesolve.explain(CLIQUE, max_mates=0, must_link=[(1, 2)]).clash
    assert {requirement.kind for requirement in clash} == {"max_mates", "must_link"}
