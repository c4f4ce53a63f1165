"""What outside programs really write, and what libraries really return."""

import io

import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy import sparse

from cesolve import ClusterEditing, InputError, instance, read
from tests.io.readers.reading_support import (
    EDGES,
    clusters_of,
    expected_weights,
    load,
    named,
    pair,
    weights_of,
)

pytestmark = pytest.mark.filterwarnings("ignore::cesolve.base.errors.CesolveWarning")

PLACES = "200\t18\t0\t1\t200\t1\t200"


def hits(*rows, top=""):
    """From the query, the subject, the identity and the last columns of each."""
    return top + "".join("\t".join([*row.split()[:3], PLACES, *row.split()[3:]]) + "\n" for row in rows)


def test_phylip_writes_minus_one_for_a_pair_too_far_apart(saved):
    rows = ["a 0.0 0.1 0.1 -1.000000", "b 0.1 0.0 0.1 -1.000000", "c 0.1 0.1 0.0 -1.000000"]
    path = saved("\n".join(["    4", *rows, "d -1.000000 -1.000000 -1.000000 0.0"]))
    for options in ({}, {"distances": True}):
        assert clusters_of(read(path, threshold=0.3, **options)) == {frozenset("abc"), frozenset("d")}


@pytest.mark.parametrize(
    ("text", "names"),
    [
        ("Human 1   \nMouse 2    0.1\nRat 3      0.2 0.3\n", ["Human 1", "Mouse 2", "Rat 3"]),
        (
            "Strain 1   0.0 0.1 0.2\nStrain 2   0.1 0.0 0.3\nStrain 3   0.2 0.3 0.0\n",
            ["Strain 1", "Strain 2", "Strain 3"],
        ),
        (
            "Salmonella0.0 0.1 0.2\nShigella  0.1 0.0 0.3\nKlebsiella0.2 0.3 0.0\n",
            ["Salmonella", "Shigella", "Klebsiella"],
        ),
        (
            "1000       0.0 0.1\n 0.2\n1001       0.1 0.0\n 0.3\n1002       0.2 0.3\n 0.0\n",
            ["1000", "1001", "1002"],
        ),
        ("sequence_0001\nsequence_0002 0.1\nsequence_0003 0.2 0.3\n", [f"sequence_000{i}" for i in "123"]),
    ],
)
def test_phylip_names(text, names, saved):
    a, b, c = names
    found = weights_of(read(saved(f"    3\n{text}"), distances=True, threshold=1))
    assert found == expected_weights({(a, b): 0.9, (a, c): 0.8, (b, c): 0.7})


FIELDS = "# Fields: query acc.ver, subject acc.ver, % identity, alignment length, mismatches, gap opens, "
FIELDS += "q. start, q. end, s. start, s. end, bit score, evalue, % query coverage per subject\n"
HEADER = "query target fident alnlen mismatch gapopen qstart qend tstart tend evalue bits\n".replace(
    " ", "\t"
)


@pytest.mark.parametrize(
    ("text", "options", "weight"),
    [
        (hits("a b 91 310 1e-80 99", top=FIELDS), {"threshold": 1e-5}, 75),
        (hits("a b 91 310 1e-80"), {"threshold": 1e-5}, 75),
        (hits("a b 91 310 1e-80 99", top=FIELDS), {"weight": "qcovs", "threshold": 90}, 9),
        ("# Fields: subject id, evalue, query id\na\t1e-80\tb\n", {"threshold": 1e-5}, 75),
        (hits("a b 0.91 1e-80 310"), {"weight": "pident", "threshold": 50}, 41),
        (hits("a b 0.91 1e-80 310", top=HEADER), {"weight": "pident", "threshold": 50}, 41),
        (hits("a b 21 1e-80 310"), {"weight": "fident", "threshold": 0.5}, -0.29),
        (hits("a b 91 1e-80 310") + "\nSearch has CONVERGED!\n", {"threshold": 1e-5}, 75),
    ],
)
def test_the_columns_of_hits(text, options, weight, saved):
    assert weights_of(read(saved(text), format="blast", **options)) == expected_weights({"ab": weight})


@pytest.mark.parametrize("options", [{"threshold": 1e-5}, {"weight": "bitscore", "threshold": 50}])
def test_a_query_without_hits_is_a_vertex(options, saved):
    path = saved(hits("a b 91 1e-80 310") + "c\t*" + "\t-1" * 10 + "\n")
    assert clusters_of(read(path, format="blast", **options)) == {pair("a", "b"), frozenset("c")}


@pytest.mark.parametrize(("column", "threshold"), [(12, 100), (11, 1e-5)])
def test_the_best_hit_counts_when_columns_are_chosen_by_number(column, threshold, saved):
    path = saved(hits("p1 p2 88 1e-95 355", "p1 p2 31 0.7 21", "p2 p3 28 0.04 26"), "hits.m8")
    found = clusters_of(read(path, columns=[1, 2, column], threshold=threshold))
    assert found == {pair("p1", "p2"), frozenset(["p3"])}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("%%MatrixMarket matrix array real symmetric\n4 4\n0\n9.0\n9.0\n9.0\n0\n", "fewer entries"),
        ("p cep 4 1\n3\n4\n", "line 2: expected two vertex numbers"),
        ("a b 1e\nb c 2\n", "not a number"),
    ],
)
def test_what_is_cut_short_is_refused(text, message, saved):
    with pytest.raises(InputError, match=message):
        read(saved(text))


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("#comment here\na b c # hub\nb\nc #leaf\n", "t.adjlist"),
        ("a b {} # one\na c {'k': '#1'} #two\n", "t"),
    ],
)
def test_a_comment_runs_to_the_end_of_its_line(text, name, saved):
    assert weights_of(read(saved(text, name))) == expected_weights({"ab": 1, "ac": 1})


def test_the_zeros_that_fill_blocks_are_no_pairs():
    matrix = sparse.csr_array(([0.1, 0.1, 0.1, 0.1], ([0, 2, 1, 3], [2, 0, 3, 1])), shape=(4, 4)).tobsr(
        (2, 2)
    )
    assert clusters_of(matrix, distances=True, threshold=1) == {pair(0, 2), pair(1, 3)}
    assert ClusterEditing(1, metric="precomputed").fit_predict(matrix).tolist() == [0, 1, 0, 1]


def test_a_stray_return_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["source", "target"], ["a_x000D_", "b"], ["a", "c"]):
        book.active.append(row)
    book.save(path := tmp_path / "book.xlsx")
    assert read(path).labels == ["a", "b", "c"]


def test_columns_that_arrow_backs():
    text = "animal,whole,real,truth\nant,1,0.0,true\nbee,1,0.0,true\ncat,2,,false\n"
    runs = pd.read_csv(io.StringIO(text), dtype_backend="pyarrow")
    assert weights_of(instance(runs, objective="consensus")) == expected_weights(
        {("ant", "bee"): 3, ("ant", "cat"): -2, ("bee", "cat"): -2}
    )
    lists = pa.table({"source": [[1], [2]], "target": [[3], [4]]}).to_pandas(types_mapper=pd.ArrowDtype)
    with pytest.raises(InputError, match="cannot be the label"):
        instance(lists)


def test_a_dictionary_counts_once_towards_the_size(tmp_path):
    names = pa.array([f"name {number:030}" for number in range(2000)])
    columns = [pa.DictionaryArray.from_arrays(np.arange(start, start + 1999), names) for start in (0, 1)]
    table = pa.table(columns, ["source", "target"])
    with pa.ipc.new_file(path := tmp_path / "pairs.arrow", table.schema) as writer:
        writer.write_table(table, max_chunksize=50)
    assert read(path, max_bytes=500_000).n == 2000


def test_parquet_side_tables_keep_long_ids_and_their_index(saved, tmp_path):
    graph, path = saved("a b\nb c\na c\n"), tmp_path / "table.parquet"
    pq.write_table(pa.table({"vertex": list("abc"), "group": [2**60, 2**60 + 1, None]}), path)
    assert load(graph, "--one-per-group", path).limits.group is None
    pd.DataFrame({"p": ["a"], "q": ["b"], "why": ["x"]}).set_index(["p", "q"]).to_parquet(path)
    built = load(graph, "--cannot-link", path)
    assert named(built, built.cannot_link) == {pair("a", "b")}


@pytest.mark.parametrize("is_partitioned", [False, True])
def test_a_folder_of_parquet_parts(is_partitioned, tmp_path):
    table, folder = pd.DataFrame(EDGES, columns=["source", "target"]), tmp_path / "pairs.parquet"
    folder.mkdir()
    (folder / "_SUCCESS").touch()
    if is_partitioned:
        table.to_parquet(folder, partition_cols=["source"])
    for number, part in enumerate(() if is_partitioned else (table[:3], table[3:])):
        part.to_parquet(folder / f"part-{number}.parquet")
    assert weights_of(read(folder)) == expected_weights(dict.fromkeys(EDGES, 1))
    (folder / "notes.txt").write_text("not a part")
    with pytest.raises(InputError, match="not a valid folder of Parquet parts"):
        read(folder)
