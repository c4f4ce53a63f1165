"""Tables as people save them."""

import unicodedata

import openpyxl
import pytest

from cesolve.base.errors import InputError
from cesolve.io.reading import read
from tests.io.readers.reading_support import expected_weights, weights_of, with_warnings

pytestmark = pytest.mark.filterwarnings("ignore::cesolve.base.errors.CesolveWarning")

ROWS = "Zoë,007,1.5\n007,NA,-2\nNA,1e5,1200.25\n"
WEIGHTED = expected_weights({("Zoë", "007"): 1.5, ("007", "NA"): -2, ("NA", "1e5"): 1200.25})
HEADER = "source,target,weight\n"
GERMAN = ROWS.replace(",", ";").replace(".", ",")


@pytest.mark.parametrize(
    "text",
    [
        ROWS,
        HEADER + ROWS,
        " Source , TARGET , Weight \n" + ROWS.replace(",", " , "),
        "Protein A,Protein B,Score (bits)\n" + ROWS,
        "von,nach,Gewicht\n" + ROWS,
        "u,v,w\n" + ROWS,
        "#node1,node2,combined_score\n" + ROWS,
        "# made today\n% by hand\n// really\n" + ROWS + "# the end\n",
        "My network\n\n" + ROWS,
        "My network,,\n,,\n" + HEADER + ROWS + ",,\n,,\n",
        "Exported,2024-01-02\nRows,3\n\n" + HEADER + ROWS,
        "Similarities of proteins, from BLAST\n" + (HEADER + ROWS).replace(",", "\t"),
        "Edges from here to there\n\n" + (HEADER + ROWS).replace(",", " "),
        "sep=;\n" + GERMAN,
        "```csv\n" + HEADER + ROWS + "```\n",
        GERMAN,
        GERMAN.replace(";", " "),
        GERMAN.replace("1200", "1.200"),
        GERMAN.replace("1200", "1\xa0200"),
        ROWS.replace("1200.25", '"1,200.25"'),
        ROWS.replace("-2", "\u22122").replace("1.5", "１.５"),
        ROWS.replace("1.5", "+15E-1").replace("-2", "-.2e1"),
        ROWS.replace(",", "|"),
        ROWS.replace(",", ",\t"),
        ROWS.replace(",", "   "),
        ROWS.replace(",", "\xa0, "),
        ROWS.replace("\n", ",\n\n  \n"),
        "Zoë 007\t1.5\n007 NA\t-2\nNA 1e5\t1200.25\n",
        "Zoë\t\t007\t1.5\n007\tNA\t-2\nNA  1e5 1200.25\n",
        "Zoë 007 {'weight': 1.5}\n007 NA {'weight': -2}\nNA 1e5 {'weight': 1200.25}\n",
        "Zoë 007 1.5 # sure\n007 NA -2\nNA 1e5 1200.25\n",
        '"Zoë" , "007","1.5"\n"007","NA","-2"\n"NA","1e5","1200.25"\n',
        '"from" "to" "weight"\n"1" "Zoë" "007" 1.5\n"2" "007" "NA" -2\n"3" "NA" "1e5" 1200.25\n',
        ",a,b,weight\n0,Zoë,007,1.5\n1,007,NA,-2\n2,NA,1e5,1200.25\n",
        'weight,note,target,source\n1.5,"x, ""y""\nz",007,Zoë\n-2,,NA,007\n1200.25,z,1e5,NA\n',
        HEADER + ROWS.replace("\n", "\n\ufeff" + HEADER, 1),
        HEADER + ROWS + "NA,NA,\n",
        unicodedata.normalize("NFD", ROWS),
        ROWS.encode("cp1252"),
    ],
)
def test_saved_forms_of_one_table(text, saved):
    assert weights_of(read(saved(text))) == WEIGHTED


@pytest.mark.parametrize(
    ("text", "edges"),
    [
        ("u,v\n1,2\n2,3\n", "1-2 2-3"),
        ("u v\nv w\n", "u-v v-w"),
        ("u,v\nann,bob\n", "ann-bob"),
        ("left,right\nann,bob\n", "ann-bob"),
        ("gene1 gene2\ngene3 gene4\n", "gene1-gene2 gene3-gene4"),
        ("gene1 gene2\nTP53 MDM2\n", "TP53-MDM2"),
        ("source a\na target\n", "source-a a-target"),
        ("# FromNodeId\tToNodeId\n0\t1\n", "0-1"),
        ("c d\np c\n", "c-d p-c"),
        ("#a,#b\n#b,c\n", "#a-#b #b-c"),
        ("a b {}\nb c {}\n", "a-b b-c"),
        ("gi|1 gi|2\n", "gi|1-gi|2"),
        ('"a""b,c",=1+1\n', 'a"b,c-=1+1'),
        ("Lee,A\tRay,B\n", "Lee,A-Ray,B"),
        ("source,interaction,target\na,pp,b\n", "a-b"),
        ("source,target,year\na,b,2020\n", "a-b"),
    ],
)
def test_headers_and_names_are_told_apart(text, edges, saved):
    assert weights_of(read(saved(text))) == expected_weights({tuple(e.split("-")): 1 for e in edges.split()})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a b\nc\nd e\n", "line 2: expected two vertices"),
        ("c\na b\n", "line 1: expected two vertices"),
        ("a b\nb c d\nd e\n", "line 2: expected 2 cells"),
        ("a b 1\nb c\nc d 2\n", r"line 2: the value of pair \('b', 'c'\) is missing"),
        ("a,b,oops\nb,c,1\n", "line 1: .* 'oops', which is not a number"),
        ("x,y,NaN\nb,c,1\n", r"line 1: the value of pair \('x', 'y'\) is 'NaN'"),
        (HEADER + "a,b,10²\n", "not a number"),
        (HEADER + "a,b,1_0\n", "not a number"),
        (HEADER + "a,b,1e999\n", "out of range"),
        (HEADER + "1,2,0,5\n2,3,0,7\n", "line 2: expected 3 cells, but found 4"),
        (HEADER + ROWS + "Total,,1199.75\n", "line 5: expected two vertices"),
        (ROWS + HEADER + "a,b,1\n", "line 1: this looks like data"),
        ("a;b;1,234\nb;c;5\n", "decimals or thousands.*--decimal"),
        ("a;b;1.234\nb;c;5\n", "decimals or thousands.*--decimal"),
        ("a;b;1,5\nb;c;2.5\n", "line 2: .* decimal mark of this file is ','"),
        ('a,b\n"c,d\ne,f\n', "line 2: a quoted cell is not closed"),
        ("a b\n#b c\nc d\n", "line 2: .* comment or a row"),
        ("a\tb\t99\t3\t1e-9\n", "5 columns and no header; choose them with --columns"),
        ("source,target,score,similarity\na,b,1,2\n", "choose one with --weight"),
        ("0 1 1\n1 0 1\n1 1 0\n", "3 x 3 matrix or three weighted pairs"),
        (",a,b,c\na,0,1,2\nb,1,0,3\nd,2,3,0\n", "line 4: no column of the matrix is named 'd'"),
        (",a,b,c\na,0,1,2\nb,1,0,3\n", "2 rows but 3 columns"),
        (",a,b,c\na,0,1\nb,1,0,3\nc,2,3,0\n", "line 2: expected 3 values"),
        (",a,b,c\na,0,1,2\nb,1,0,nan\nc,2,3,0\n", r"line 3: the value of pair \('b', 'c'\)"),
    ],
)
def test_doubtful_tables_are_refused_with_the_cause(text, message, saved):
    with pytest.raises(InputError, match=message):
        read(saved(text))


def test_a_row_with_one_name_is_announced(saved):
    assert "one name only" in with_warnings(read, saved("a,b\nc,\n"))[1]


def test_a_clean_table_gives_no_warning(saved):
    assert with_warnings(read, saved("source,target\nann,bob\nbob,cy\n"))[1] == ""


def test_layout_options(saved):
    one_pair = expected_weights({("a", "b"): 7})
    assert weights_of(read(saved("x\ta\t5\tb\t7\n"), columns=[2, 4, 5])) == one_pair
    assert weights_of(read(saved("p,q,r,s\n7,a,5,b\n"), columns=["Q", "s"], weight="p")) == one_pair
    assert weights_of(read(saved("1:2:3\na:b:7\n"), header=True, separator=":")) == one_pair
    assert read(saved(HEADER + "a,b,7\n"), columns=[1, 2]).is_unweighted
    assert read(saved("source,target\na,b\n"), header=False).n == 4
    assert list(read(saved("Юля,Ян\n".encode("cp1251")), encoding="cp1251").labels) == ["Юля", "Ян"]
    for mark, value in ((",", 1.234), (".", 1234)):
        assert weights_of(read(saved("a;b;1,234\n"), decimal=mark)) == expected_weights({("a", "b"): value})
    with pytest.raises(InputError, match="no column 'z'"):
        read(saved(HEADER + ROWS), weight="z")
    with pytest.raises(InputError, match="--columns does not apply to a PACE file"):
        read(saved("p cep 2 1\n1 2\n"), columns=[1, 2])


@pytest.mark.parametrize(
    "text",
    [
        ",a,b,c\na,9,1.5,-2\nb,1.5,9,3\nc,-2,3,9\n",
        "gene;A;B;C\na;-;1,5;-2\nb;1,5;-;3\nc;-2;3;-\n",
        "A title\n\n,c,a,b\na,-2,,1.5\nb,3,1.5,\nc,,-2,3\n",
        '"a" "b" "c"\n"a" 0 1.5 -2\n"b" 1.5 0 3\n"c" -2 3 0\n',
        "\ta\tb\tc\na\nb\t1.5\nc\t-2\t3\n",
        ",a,b,c\na,,1.5,-2\nb,,,3\nc,,,\n",
        ",a,b,c\na,NA,1.5,-2\nb,NA,NA,3\nc,NA,NA,NA\n",
        ",a,b,c\na,0,1.5,-2\nb,0,0,3\nc,0,0,0\n",
        "a,b,c\n0,1.5,-2\n1.5,0,3\n-2,3,0\n",
    ],
)
def test_saved_forms_of_one_matrix(text, saved):
    assert weights_of(read(saved(text))) == expected_weights({("a", "b"): 1.5, ("a", "c"): -2, ("b", "c"): 3})


def test_a_matrix_without_labels_is_numbered(saved):
    path = saved("0 1 0 0\n1 0 1 0\n0 1 0 0\n0 0 0 0\n")
    assert weights_of(read(path)) == expected_weights({(1, 2): 1, (2, 3): 1}, lone=[4])


def test_workbooks(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["A cover sheet"])
    sheet, matrix = book.create_sheet("pairs"), book.create_sheet("matrix")
    for row in (
        ["Title"],
        [],
        HEADER.strip().split(","),
        ["Zoë", 7, 1.5],
        ["007", "NA", -2],
        ["NA", "1e5", 1200.25],
    ):
        sheet.append([None, *row])
    sheet["C4"].number_format = "000"
    for row in ([None, 1, 2], [1, None, 0.1], [2, 0.1]):
        matrix.append(row)
    book.save(path := tmp_path / "book.xlsx")
    instance, warned = with_warnings(read, path)
    assert weights_of(instance) == WEIGHTED and "'pairs' was read" in warned
    assert weights_of(read(path, sheet="matrix")) == expected_weights({("1", "2"): 0.1})
    with pytest.raises(InputError, match="no sheet 'other'"):
        read(path, sheet="other")
    with pytest.raises(InputError, match="unpacks to"):
        read(path, max_bytes=path.stat().st_size)
