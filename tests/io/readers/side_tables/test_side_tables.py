"""The tables and flags that state a problem on the command line."""

import io
import sys
from fractions import Fraction

import pytest

from cesolve import Result, Status, write
from cesolve.base.errors import InputError
from cesolve.cli.options.problem import load_problem
from cesolve.io.readers.options import Options
from cesolve.io.readers.side_tables.clusterings import read_classes
from cesolve.io.readers.source import load_source
from cesolve.problem.constraints.base import UNBOUNDED
from cesolve.problem.constraints.cluster_count import ClusterCount
from cesolve.problem.constraints.max_changes import MaxChanges
from cesolve.problem.constraints.max_size import MaxSize
from tests.io.readers.reading_support import load, named, pair, parse, weights_of

pytestmark = pytest.mark.filterwarnings("ignore::cesolve.base.errors.CesolveWarning")


@pytest.fixture
def graph(saved):
    return saved("source,target\n007,Dan Roe\nDan Roe,a\na,d\n", "graph.csv")


@pytest.mark.parametrize(
    "text",
    [
        "vertex,add,delete\na,0,\nDan Roe,,2\n007,1,inf\n",
        "a,0,\nDan Roe,,2\n007,1,inf\n",
        "a\t0\t\nDan Roe\t\t2\n007\t1\tinf\n",
        "Our budgets\n\n" + "a,0,\nDan Roe,,2\n007,1,inf\n",
        "Budgets;;\r\n;;\r\n Delete ;VERTEX;Add;Note\r\n;a;0,0;\r\n2;Dan Roe;;x\r\n\r\nInf;007;1;\r\n".encode(
            "utf-16"
        ),
        '"","node","max_add","max_delete"\n"1","a",0,NA\n"2","Dan Roe",NA,2.0\n"3","007",1,Inf\n',
        "# vertex,add,delete\na,0\nDan Roe,,2\n007,1,inf\na,0,\n",
    ],
)
def test_budget_cells_fall_back_to_the_flags(text, graph, saved):
    instance = load(graph, "--budgets", saved(text), "-a", 5, "-d", 6)
    assert list(instance.labels) == ["007", "Dan Roe", "a", "d"]
    assert instance.max_add.tolist() == [1, 5, 0, 5]
    assert instance.max_delete.tolist() == [UNBOUNDED, 2, 6, 6]


def test_tables_name_the_numbered_vertices_of_a_pace_file(saved):
    instance = load(
        saved("p cep 3 1\n1 2\n"),
        *("--budgets", saved("vertex,add,split\n3,1,2\n", "budgets")),
        *("--must-link", saved("u v\n1 3\n", "joined")),
        *("--cannot-link", saved("2,1\n", "parted")),
    )
    assert (instance.max_add.tolist(), instance.max_splits.tolist()) == ([UNBOUNDED, UNBOUNDED, 1], [0, 0, 2])
    assert (instance.must_link.tolist(), instance.cannot_link.tolist()) == ([[0, 2]], [[0, 1]])


@pytest.mark.parametrize(
    "text",
    [
        "a,d\n007,Dan Roe\n",
        "u;v\na;d\nDan Roe;007\nd;a\n",
        'a d\n007 "Dan Roe"\n',
        "why,from,to\nx,a,d\n,007,Dan Roe\n",
    ],
)
def test_pair_tables(text, graph, saved):
    instance = load(graph, "--cannot-link", saved(text))
    assert named(instance, instance.cannot_link) == {pair("a", "d"), pair("007", "Dan Roe")}


@pytest.mark.parametrize(
    "text",
    [
        "a\nLee, Ann\nz\n",
        "Name\nz\nLee, Ann\n",
        '"Lee, Ann"\n"z"\n',
        'colour,vertex\nred,"Lee, Ann"\nblue,z\n',
    ],
)
def test_a_vertex_list_adds_vertices_that_other_tables_may_name(text, graph, saved):
    instance = load(graph, "--vertices", saved(text), "--must-link", saved("a,z\n", "joined"))
    assert set(instance.labels) == {"007", "Dan Roe", "a", "d", "Lee, Ann", "z"}
    assert named(instance, instance.must_link) == {pair("a", "z")}


@pytest.mark.parametrize(
    ("flag", "text", "message"),
    [
        ("--budgets", "vertex,add,delete\nzed,1,1\n", "line 2: vertex 'zed' is not in the graph"),
        ("--budgets", "zed,1,1\na,1,1\n", "line 1: vertex 'zed'"),
        ("--budgets", "vertex,add\n7,1\n", "the graph has '007'"),
        ("--budgets", "vertex,add\na,-1\n", "line 2: the budget of vertex 'a' must be a whole number"),
        ("--budgets", "vertex,add\na,1.5\n", "whole number"),
        ("--budgets", "vertex;add\na;1.000\n", "decimals or thousands"),
        ("--budgets", "vertex,add\na,many\n", "not a number"),
        ("--budgets", "vertex,add\na,1\na,2\n", "line 3: .* is 2 here, but 1"),
        ("--budgets", "vertex,add,delte\na,1,2\n", "'delte' is none of"),
        ("--budgets", "a,1\n", "expected the columns"),
        ("--budgets", "a\nd\n", "expected the columns"),
        ("--must-link", "a,zed\n", "vertex 'zed'"),
        ("--must-link", "zed,yan\n", "vertex 'zed'"),
        ("--must-link", "a,a\n", "with itself"),
        ("--must-link", "a,d,007\n", "expected two vertices"),
        ("--one-per-group", "vertex,group\na,x\nzed,x\n", "line 3: vertex 'zed' is not in the graph"),
        ("--one-per-group", "zed,x\na,x\n", "line 1: vertex 'zed'"),
        ("--one-per-group", "a,x\na,y\n", "line 2: vertex 'a' is in group 'y' here, but in 'x'"),
        ("--one-per-group", "a\nd\n", "expected the columns vertex and group"),
        ("--one-per-group", "id,town,source\na,x,y\n", "expected the columns vertex and group"),
        ("--vertices", "@r1\nACGT\n+\nIIII\n", "holds sequences"),
        ("--vertices", "a,d,z\n", "one name to a line"),
    ],
)
def test_bad_tables_are_refused_with_the_cause(flag, text, message, graph, saved):
    with pytest.raises(InputError, match=message):
        load(graph, flag, saved(text))


@pytest.mark.parametrize(
    "text",
    [
        "vertex,group\na,x\nDan Roe,x\n007,y\n",
        "a\tfirst kind\nDan Roe\tfirst kind\n007\tother\nd\t\n",
        "Our sources\n\nGroup;note;Name\n1;;a\n1;z;Dan Roe\n2;;007\n",
        "rec,origin\n007,crm\na,web\nDan Roe,web\n",
    ],
)
def test_group_tables(text, graph, saved):
    assert load(graph, "--one-per-group", saved(text)).limits.group.tolist() == [0, 1, 1, -1]


def test_bounds_on_sizes_counts_and_changes(graph, saved):
    flags = ["--max-size", "3", "--min-clusters", "2", "--max-clusters", "3", "--max-changes", "1"]
    instance = load(graph, *flags, "--budgets", saved("vertex,changes\na,2\n"))
    assert (instance.constraint(MaxSize), instance.constraint(ClusterCount)) == (
        MaxSize(3),
        ClusterCount(2, 3),
    )
    assert instance.constraint(MaxChanges).budget.tolist() == [1, 1, 2, 1]
    with pytest.raises(InputError, match="--min-size 4 is above --max-size 3"):
        load(graph, *flags, "-s", 4)


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "parquet", "arrow"])
def test_a_written_clustering_is_read_back(suffix, tmp_path):
    clusters = [{"=1+1", "'=1+1", "#x", "-3"}, {"Lee, Ann", 'q"', "007"}, {"NA"}]
    path, vertices = tmp_path / f"out.{suffix}", [*set().union(*clusters), "absent"]
    write(Result(Status.OPTIMAL, 0, 0, clusters, [], []), path, min_size=2)
    found = read_classes(load_source(path, Options()), vertices, Options(), "cluster")
    assert found == {name: str(number) for number, names in enumerate(clusters, 1) for name in names}


def test_a_fasta_file_lists_its_ids(graph, saved):
    instance = load(graph, "--vertices", saved(">a the first\nMKV\nLLA\n\n>sp|P1|X\nMKV\n"))
    assert set(instance.labels) == {"007", "Dan Roe", "a", "d", "sp|P1|X"}


def test_millions_of_lone_vertices_need_consent(saved):
    path = saved("p cep 2000000 1\n1 2\n")
    with pytest.raises(InputError, match="1,999,998 of its vertices are in no pair.*--max-vertices 2000000"):
        load(path)
    assert load(path, "--max-vertices", 2_000_000).n == 2_000_000


def test_standard_input_can_be_thresholded_again(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("a\tb\t0.7\n"))
    args = parse("-", "--threshold", "0.1", "-k", "1.5")
    assert weights_of(load_problem(args)) == {pair("a", "b"): Fraction("0.6")}
    args.threshold = 0.9
    instance = load_problem(args)
    assert weights_of(instance) == {pair("a", "b"): Fraction("-0.2")} and instance.max_edits == 7
    with pytest.raises(InputError, match="only one file"):
        load("-", "--budgets", "-")


@pytest.mark.parametrize(
    "flags", ["-a -1", "-d 1.5", "-k nan", "--threshold 1e999999999", "--max-bytes lots"]
)
def test_bad_flags_are_usage_errors(flags, graph, capsys):
    with pytest.raises(SystemExit) as stop:
        load(graph, *flags.split())
    assert stop.value.code == 2 and "must be" in capsys.readouterr().err
