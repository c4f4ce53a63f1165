"""Each format is detected from its content and read exactly, or refused with the cause."""

import bz2
import gzip
import io
import lzma
import random
import subprocess
import sys
from itertools import combinations

import networkx as nx
import pytest

from cesolve.base.errors import CesolveError, InputError
from cesolve.io.reading import read
from tests.io.readers.reading_support import expected_weights, named, pair, weights_of, with_warnings
from tests.oracle import seeds

pytestmark = pytest.mark.filterwarnings("ignore::cesolve.base.errors.CesolveWarning")

NUMBERED = expected_weights({(1, 2): 1, (2, 3): 1, (1, 3): 1}, lone=[4, 5])
NAMED = expected_weights({("A", "B"): 1, ("A", "C"): 1, ("B", "C"): 1, ("C", "D"): 1}, lone=["E"])
SIGNED = expected_weights({(1, 2): 1.5, (1, 3): -2, (2, 3): 0})
SIGNED_NAMED = expected_weights({("A", "B b"): 1.5, ("A", "C"): -2, ("B b", "C"): 0})
SAMPLES = {
    "pace": ("c top\np cep 5 3\n1 2\nc between\n3 2\n1 3\n", NUMBERED),
    "metis-path": ("4 2\n2\n1 3\n2\n\n", expected_weights({(1, 2): 1, (2, 3): 1}, lone=[4])),
    "metis-vertex-weights": (
        "3 2 111 2\n9 7 7 2 5\n9 7 7 1 5 3 4\n9 7 7 2 4\n",
        expected_weights({(1, 2): 5, (2, 3): 4}),
    ),
    "spinner": ("3 3 1\n2 1.5 3 -2\n1 1.5 3 0\n1 -2 2 0\n", SIGNED),
    "spinner-upper": ("3 3 1\n2 1.5 3 -2\n3 0.0\n", SIGNED),
    "cplib": ("3\n3 -2\n0\n", SIGNED | {pair(1, 2): 3}),
    "cplib-one-line": ("3 3 -2 0\n", SIGNED | {pair(1, 2): 3}),
    "jena": ("3\nA\nB b\nC\n1.5\t-2\n0\n\n", SIGNED_NAMED),
    "jena-numeric-names": ("2\n007\n1e5\n4\n", expected_weights({("007", "1e5"): 4})),
    "sif": ("A pp B C\nB pp C\nC pd D\nE\n", NAMED),
    "sif-tabs": ("A\tbinds to\tB\tC\nB\tbinds to\tC\nC\tbinds to\tD\nE\n", NAMED),
    "edges": ("A B\nA C\nB C\nC D\nE E\n", NAMED),
    "table": ("source,target,weight\nA,B b,1.5\nA,C,-2\nC,B b,0\n", SIGNED_NAMED),
    "matrix": (",A,B b,C\nA,,1.5,-2\nB b,1.5,,0\nC,-2,0,\n", SIGNED_NAMED),
    "gml": ("\n".join(nx.generate_gml(nx.Graph({"A": "BC", "C": "BD", "E": ""}))), NAMED),
    "graphml": ("\n".join(nx.generate_graphml(nx.Graph({"A": "BC", "C": "BD", "E": ""}))), NAMED),
}
RESAVES = {
    "plain": str.encode,
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
    "utf-16-be": lambda text: f"\ufeff{text}".encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no-final-line-end": lambda text: text.rstrip("\n").encode(),
    "blank-lines-at-end": lambda text: (text + "\n \n\n").encode(),
    "trailing-spaces": lambda text: text.replace("\n", " \n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
}


@pytest.mark.parametrize("sample", SAMPLES)
def test_every_resaved_form_is_detected_and_read_alike(sample, saved, monkeypatch):
    text, weights = SAMPLES[sample]
    for name, resave in RESAVES.items():
        assert weights_of(read(saved(resave(text)), unlisted=-1)) == weights, name
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(resave(text))))
        assert weights_of(read("-", unlisted=-1)) == weights, name


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        ("p cep 3 2\n1 2\n2 x\n", "g", "line 3: expected two vertex numbers, not '2 x'"),
        ("p cep 3 2\n1 2\n2\n", "g", "line 3: expected two"),
        ("p cep 3 2\nc\n1 2\n\n2 4\n", "g", "line 5: vertex 4 is not between 1 and 3"),
        ("p cep 3 1\n0 1\n", "g", "vertex 0 is not between"),
        ("p cep 3 1\n2 2\n", "g", "joined to itself"),
        ("p cep 3 3\n1 2\n", "g", "announces 3 edges, but the file lists 1"),
        ("p td 3 1\n1 2\n", "g", "expected 'p cep"),
        ("1 2\n2 3\n", "g.gr", "expected 'p cep.*--format"),
        ("3\nA\nB\nC\n1 2\n", "g", "expected 3 names and 2 rows"),
        ("3\nA\nB\nC\n1\n2 3\n", "g.cm", "line 5: expected 2 weights for 'A'"),
        ("3\nA\nB\nA\n1 2\n3\n", "g", "line 4: two vertices are named 'A'"),
        ("3\nA\nB\nC\n1 2\nNaN\n", "g", r"line 6: the value of pair \('B', 'C'\) is 'NaN'"),
        ("4\n1 2 3\n4 5\n", "g", "expected 6 weights"),
        ("3\n1 2\nnan\n", "g", r"line 3: the value of pair \(2, 3\)"),
        ("4\n1 2\n2 3\n3 4\n", "g", "opens with one number"),
        ("3 2\n2\n3\n2\n", "g", "line 2: edge .* is missing from the line of its other end"),
        ("3 3\n2\n1 3\n2\n", "g", "announces 3 edges"),
        ("2 1 1\n2 5\n1\n", "g.graph", "line 3: expected a weight"),
        ("2 1\n2\n1\n1\n", "g.graph", "more lines"),
        ("4 3\n2 3\n1 3\n1 2\n\n", "g", "METIS file or an edge list"),
        ("A pp B\nC pp\n", "g.sif", "line 2: expected 'SOURCE TYPE"),
        ("<graphml><graph>", "g", "not valid GraphML"),
        ("graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "g", "not valid GML"),
        ("graph [ directed 1 node [ id 1 ] ]", "g", "directed"),
        ("%%MatrixMarket matrix coordinate real general\n3 4 1\n1 2 1\n", "g", "Matrix Market"),
        ('{"nodes": [1, 2]}', "g", "JSON"),
        ("", "g", "is empty"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "g", "NUL"),
        (gzip.compress(b"a b\n" * 99, mtime=0)[:-9], "g.gz", "cannot be unpacked"),
        (b"PK\x03\x04 damaged", "g.xlsx", "not a valid workbook"),
        ("// dataSetFormat = RowSimDataSetFormat\na\tb\t3\n", "g", "give --threshold"),
    ],
)
def test_malformed_files_are_refused_with_the_cause(text, name, message, saved):
    with pytest.raises(InputError, match=message):
        read(saved(text, name))


def test_format_overrides_detection(saved):
    path = saved("% top\n5 3\n2 3\n1 3\n% between\n1 2\n\n\n")
    assert weights_of(read(path, format="metis")) == NUMBERED
    assert sorted(read(path, format="edges").labels) == ["1", "2", "3", "5"]


@pytest.mark.parametrize(
    ("text", "format", "n"),
    [("p cep 0 0", None, 0), ("p cep 1 0\n", None, 1), ("p cep 4 0\n\n", None, 4), ("1\nA\n", None, 1)]
    + [("0\n", None, 0), ("3 0\n\n\n\n", None, 3), ("", "edges", 0), ("source,target\n", None, 0)],
)
def test_graphs_without_edges(text, format, n, saved):
    instance = read(saved(text), format=format)
    assert (instance.n, len(instance.pairs)) == (n, 0)


def test_a_zero_is_an_edge_only_in_metis(saved):
    metis, cplib = (read(saved(SAMPLES[name][0])) for name in ("spinner", "cplib"))
    assert pair(2, 3) in named(metis, metis.edges) and pair(2, 3) not in named(cplib, cplib.edges)


def test_jena_takes_huge_weights_as_given_pairs(saved):
    instance = read(saved("4\nA\nB\nC\nD\n1e20 -inf 9.9e19\n-1E+21 0.5\nInfinity\n"))
    assert named(instance, instance.must_link) == {pair("A", "B"), pair("C", "D")}
    assert named(instance, instance.cannot_link) == {pair("A", "C"), pair("B", "C")}
    assert weights_of(instance)[pair("A", "D")] == 99 * 10**18


@pytest.mark.parametrize("generate", [nx.generate_gml, nx.generate_graphml])
def test_graph_files_use_positive_weights_on_request(generate, saved):
    path = saved("\n".join(generate(nx.Graph([("a", "b", {"weight": 1e-5}), ("b", "é", {"weight": 2.0})]))))
    instance, warned = with_warnings(read, path)
    assert instance.is_unweighted and "--weight weight" in warned
    assert weights_of(read(path, weight="weight", unlisted=-1)) == expected_weights({"ab": 1e-5, "bé": 2})


def test_gml_exponents_without_a_point(saved):
    path = saved("graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 w 3e-2 ] ]")
    assert weights_of(read(path, weight="w")) == expected_weights({("1", "2"): 0.03})


@pytest.mark.parametrize("text", ["p cep {} 0\n", "{}\nA\nB\n", "{}\n1 2 3\n", "{} 1\n2\n1\n"])
def test_a_header_that_claims_too_many_vertices_is_refused(text, saved):
    with pytest.raises(InputError, match="1,000,000,000,000 vertices .* --max-vertices"):
        read(saved(text.format(10**12)))


def test_limits_can_be_raised(saved):
    text = "a b\nb c\n" + "\n" * 5000
    for content, message in ((text, "is larger"), (gzip.compress(text.encode()), "unpacks to")):
        with pytest.raises(InputError, match=f"{message}.*--max-bytes"):
            read(saved(content), max_bytes=1000)
        assert read(saved(content), max_bytes=len(text)).n == 3
    with pytest.raises(InputError, match="--max-vertices"):
        read(saved(text), max_vertices=2)
    assert read(saved("p cep 10000001 0"), max_vertices=10**8).n == 10_000_001


def test_missing_files_and_directories(tmp_path):
    for path in (tmp_path / "absent", tmp_path):
        with pytest.raises(InputError, match="cannot be read"):
            read(path)


def test_text_files_need_no_heavy_library(saved):
    paths = [str(saved(text, name)) for name, (text, _) in SAMPLES.items() if not name.startswith("g")]
    script = "import sys, cesolve; [cesolve.read(x, unlisted=-1) for x in sys.argv[1:]]; print(*sys.modules)"
    run = subprocess.run([sys.executable, "-c", script, *paths], capture_output=True, text=True, check=True)
    assert not {"pandas", "scipy", "networkx", "openpyxl", "numba"} & set(run.stdout.split())


def test_random_edge_lists_are_never_taken_for_something_else(saved):
    """Small lists of short names are the ones that resemble other formats, headers and matrices."""
    styles = [list("12345"), list("01234"), list("abcpu"), list("uvwxy"), [f"node{i}" for i in range(1, 6)]]
    refused = 0
    for seed in seeds(1500):
        rng = random.Random(seed)
        edges = rng.sample(list(combinations(rng.choice(styles), 2)), rng.randint(1, 6))
        weighted, separator = rng.random() < 0.5, rng.choice(" ,\t;")
        listed = {tuple(rng.sample(edge, 2)): rng.randint(1, 4) if weighted else 1 for edge in edges}
        text = "".join(separator.join([*ends, str(w)][: 2 + weighted]) + "\n" for ends, w in listed.items())
        if list(listed) in ([("node1", "node2")], [("node2", "node1")]) and not weighted:
            continue  # the usual header with nothing below it, which gets a warning
        try:
            assert weights_of(read(saved(text), unlisted=-1)) == expected_weights(listed), text
        except InputError as error:
            assert "may be" in str(error), text
            refused += 1
    assert refused <= len(seeds(1500)) // 100


def test_damaged_files_raise_only_our_errors(saved):
    pieces = [*' \t\n\n,;"#%-.e019AC[]<>', "inf", "nan", "\xa0", "²", "٣", "9" * 30, "", "", ""]
    outcomes = set()
    for seed in seeds(3000):
        rng = random.Random(seed)
        text = rng.choice(list(SAMPLES.values()))[0]
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(pieces) + text[at + rng.choice((0, 0, 1, 1, 3, 30)) :]
        format = rng.choice([None] * 9 + ["edges", "matrix", "metis", "jena", "cplib", "pace", "sif"])
        try:
            outcomes.add(type(read(saved(text), format=format)).__name__)
        except CesolveError:
            outcomes.add("refused")
    assert outcomes == {"Instance", "refused"}
