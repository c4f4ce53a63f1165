"""The formats of other tools, with the traps that each has."""

import pytest

from cesolve import InputError, read
from tests.io.readers.reading_support import expected_weights, named, pair, weights_of, with_warnings

pytestmark = pytest.mark.filterwarnings("ignore::cesolve.base.errors.CesolveWarning")

PATH = expected_weights({(1, 2): 1, (2, 3): 1}, lone=[4])
SIGNED = expected_weights({(1, 2): 0.1, (2, 3): -2})
NAMED = expected_weights({("ant", "bee"): 0.1, ("ant", "cat"): 2, ("bee", "cat"): 3})
GRAPHML = """<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
<key id="n" for="node" attr.name="name" attr.type="string"/>
<key id="w" {scope} attr.name="{attribute}" attr.type="double"><default>-2</default></key>
<graph edgedefault="undirected">
<node id="{0}"><data key="n">ant</data></node><node id="{1}"><data key="n">bee</data></node>
<edge source="{0}" target="{1}"/></graph></graphml>"""


@pytest.mark.parametrize(
    ("text", "weights"),
    [
        ("c a path\np edge 4 2\ne 1 2\ne 3 2\n", PATH),
        ("p col 4 4\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n", PATH),
        ("p edge 4 2\ne 1 2\ne 2 1\ne 2 3\ne 3 2\n", PATH),
        ("p edge 3 2\ne 1 2 0.1\ne 2 3 -2\n", SIGNED),
        ("%MatrixMarket matrix coordinate pattern symmetric\n4 4 2\n2 1\n3 2\n", PATH),
        ("%%MatrixMarket matrix coordinate real general\n% x\n\n3 3 3\n1 2 .1\n2 3 -2E0\n3 3 7\n", SIGNED),
        ("%%MatrixMarket matrix array integer symmetric\n4 4\n0\n1\n0\n0\n0\n1\n0\n0\n0\n0\n", PATH),
        ("% made by hand\n*Vertices 4\n*Arcs\n*Edges\n1 2\n2 3 c Red\n", PATH),
        ("*Network n\n*Vertices 3\n*Arcs\n1 2 0.1\n*Edges\n2 3 -2\n", SIGNED),
        ('*vertices 2\n2 "b b" 0.1 0.2\n1 a\n*edges\n1 2 5\n', expected_weights({("a", "b b"): 5})),
        ("3\nant\nbee 0.1\ncat 2 3\n", NAMED),
        ("  3\nant 0 0.1 2\nbee 0.1 0 3\ncat 2 3 0\n", NAMED),
        ("3\nant 0 0.1\n  2\nbee 0.1 0\n  3\ncat 2 3\n  0\n", NAMED),
        ("3\nant\t0.1\t2\nbee\t3\ncat\n", NAMED),
        ("3\nant 0\nbee 0.1 0\ncat 2 3 0\n", NAMED),
        ("2\nH sapiens 0 4\nP paniscus4 0\n", expected_weights({("H sapiens", "P paniscus"): 4})),
        (
            "ant bee {'weight': 0.1, 'k': 'x, y'}\nant cat {'weight': np.int64(2)}\nbee cat {'weight': 3}\n",
            NAMED,
        ),
        ("#from to\na b {'colour': 'red'}\nb c {}\n", expected_weights({("a", "b"): 1, ("b", "c"): 1})),
        ("C# b c\nb c\nc\n", expected_weights({("C#", "b"): 1, ("C#", "c"): 1, ("b", "c"): 1})),
        ("% bip\n1 1\n2 1\n", expected_weights({("left:1", "right:1"): 1, ("left:2", "right:1"): 1})),
        ("4 2 10 0\n7 2\n7 1 3\n7 2\n7\n", PATH),
        ("4 1\n3\n\n1\n\n", expected_weights({(1, 3): 1}, lone=[2, 4])),
    ],
)
def test_detected_and_read(text, weights, saved):
    options = {"threshold": 0, "distances": False} if weights is NAMED or "sapiens" in text else {}
    assert weights_of(read(saved(text, "input.phy" if "sapiens" in text else "input"), **options)) == weights


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p edge 3 1\ne 1 4\n", "line 2: expected a vertex number from 1 to 3, not '4'"),
        ("p edge 3 3\ne 1 2\n", "announces 3 edges"),
        ("p edge 3 1\nx 1 2\n", "line 2: expected 'e VERTEX VERTEX'"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 2 0,5\n", "line 3: '1 2 0,5' is no entry"),
        ("%%MatrixMarket matrix coordinate integer general\n2 2 1\n1 2 1.5\n", "line 3"),
        ("%%MatrixMarket matrix coordinate pattern general\n2 2 1\n1 2 5\n", "line 3"),
        ("%%MatrixMarket matrix coordinate real general\n%\n2 2 1\n1 3 5\n", "Line 4"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 2\n1 2 5\n", "not valid Matrix Market"),
        ("%%MatrixMarket matrix coordinate real general\n2 2 99999999999\n1 2 5\n", "fewer entries"),
        ("%%MatrixMarket matrix coordinate complex general\n2 2 1\n1 2 5 1\n", "real square"),
        ("*Vertices 3\n*Edgeslist\n1 2 3\n", "line 2: expected .Edges or .Arcs"),
        ("*Vertices 2\n*Edges\n1 2 heavy\n", "line 3: .* not a number"),
        ("*Vertices 2\n1 a\n2 a\n*Edges\n1 2\n", "two vertices are named 'a'"),
        ("3\nant 1\nbee 0.1\ncat 2\n", "a square or a triangle"),
        ("a b {'weight': 1}\nb c {'weight': f(2), 'k': 1}\n", "line 2: .* no dictionary"),
        ("a b {'weight': 1}\nb c {}\n", "line 2: .* is missing"),
        ("a 1 2 {}\n", "line 1: expected two names"),
        ("#x.py\n# GMT now\n# \nNew York Rome\nRome\n", "names may hold spaces"),
        ("# a\nb 1\n# b\nc 2\n", "LGL"),
        ("3\n1 2\n2\n", "--format adjlist or cplib"),
        ("3\n5\n8\n10\n", "--format adjlist or cplib"),
        ("0 1 2\n1 1 2\n2 2\n", "--format adjlist or edges"),
        ("1 2 4\n2 1 3\n3 2 4\n4 1 3\n", "--format adjlist or edges"),
        ("0 1 2 3\n1 0 3 2\n2 3 0 1\n3 2 1 0\n", "--format adjlist or matrix"),
    ],
)
def test_refusals(text, message, saved):
    with pytest.raises(InputError, match=message):
        read(saved(text))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a x a\na x b\n", "1 loop, such as at 'a'"),
        ("a pp b\na pd c\n", "types 'pd', 'pp' are ignored"),
    ],
)
def test_what_sif_leaves_out_is_reported(text, message, saved):
    with pytest.warns(UserWarning, match=message):
        read(saved(text, "input.sif"))


def test_a_weighted_cycle_stays_a_list_of_pairs(saved):
    """As an adjacency list its graph would be directed."""
    path = saved("1 2 3\n2 3 1\n3 4 2\n4 1 2\n")
    assert weights_of(read(path, unlisted=-1)) == expected_weights({"12": 3, "23": 1, "34": 2, "14": 2})
    with pytest.raises(InputError, match="--format adjlist or edges"):
        read(path, objective="modularity")


@pytest.mark.parametrize("scope", ['for="edge"', 'for="all"', ""])
@pytest.mark.parametrize(("ids", "labels"), [("n0 n1", "ant bee"), ("52 53", "ant bee"), ("x y", "x y")])
def test_graphml_names_and_defaults(scope, ids, labels, saved):
    path = saved(GRAPHML.format(*ids.split(), scope=scope, attribute="w"))
    assert weights_of(read(path, weight="w")) == {pair(*labels.split()): -2}


def test_an_ignored_attribute_is_named(saved):
    path = saved(GRAPHML.format("a", "b", scope='for="edge"', attribute="age").replace("-2", "2"))
    assert "'age' are ignored" in with_warnings(read, path)[1]


def test_infinite_weights_in_gml(saved):
    edges = "edge [ source 1 target 2 w Inf ] edge [ source 2 target 3 w -Inf ]"
    instance = read(
        saved(f'graph [ node [ id 1 label " Inf" ] node [ id 2 ] node [ id 3 ] {edges} ]'), weight="w"
    )
    assert named(instance, instance.must_link) == {pair(" Inf", "2")}
    assert named(instance, instance.cannot_link) == {pair("2", "3")}


HITS = "# BLASTP 2\n" + "".join(
    f"{query}\t{subject}\t90.5\t99\t1\t0\t1\t99\t1\t99\t{evalue}\t{bits}\n"
    for query, subject, evalue, bits in map(
        str.split,
        ["a a 0.0 500", "a b 1e-50 200", "a b 0.1 20", "b a 1E-40 180", "b c 0.01 30", "d d 0.0 500"],
    )
)


@pytest.mark.parametrize(
    ("options", "listed", "unlisted"),
    [
        ({"threshold": 1e-5}, (35, -3), -5),
        ({"threshold": 1e-5, "repeated": "max"}, (45, -3), -5),
        ({"threshold": 1e-5, "one_way": "unlisted"}, (35, -5), -5),
        ({"threshold": 100, "weight": "bitscore"}, (80, -70), -100),
    ],
)
def test_the_best_hit_in_each_direction_counts(options, listed, unlisted, saved):
    expected = expected_weights(dict(zip(("ab", "bc"), listed, strict=True)), "d", unlisted)
    assert weights_of(read(saved(HITS), format="blast", **options)) == expected


def test_hits_are_never_read_by_a_guess(saved):
    for options in ({}, {"format": "blast"}, {"format": "blast", "threshold": 50}):
        with pytest.raises(InputError, match="blast|e-value"):
            read(saved(HITS), **options)
