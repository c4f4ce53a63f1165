"""Every line and column of a table is used or reported, and no advice leads astray."""

import openpyxl
import pandas as pd
import pytest

from cesolve import InputError, read
from tests.io.readers.reading_support import expected_weights, weights_of, with_warnings

pytestmark = pytest.mark.filterwarnings("ignore::cesolve.base.errors.CesolveWarning")

SIGNED = expected_weights({"ab": 1, "bc": -1})
MATRIX = expected_weights({("s-1", "2 b"): 1.5, ("s-1", "s+1"): -2, ("2 b", "s+1"): 3})


@pytest.mark.parametrize(
    "text",
    [
        '"from" "to" "weight"\n"3" "a" "b" 1\n"5" "b" "c" -1\n',
        '"p","q","z"\n"first","a","b",1\n"second","b","c",-1\n',
        "from\tto\tweight\nr9\ta\tb\t1\nr2\tb\tc\t-1\n",
        "source,target,sign\na,b,+\nb,c,-\n",
        "a b +\nb c -\n",
        "name_l,name_r,customer_id_l,customer_id_r,score\nAnn,Ann,a,b,1\nAnn,Bo,b,c,-1\n",
        "name_l,name_r,id_l,id_r,score\nAnn,Ann,a,b,1\nAnn,Bo,b,c,-1\n",
        "l_name,l_id,r_name,r_id,score\nAnn,a,Ann,b,1\nAnn,b,Bo,c,-1\n",
        "score,source_dataset_l,source_dataset_r,unique_id_l,unique_id_r\n1,x,y,a,b\n-1,y,x,b,c\n",
        ",0,1,2\n0,a,b,1\n1,b,c,-1\n",
    ],
)
def test_the_right_columns_are_found(text, saved):
    assert weights_of(read(saved(text))) == SIGNED


def test_an_id_belongs_to_its_source(saved):
    text = "score,source_dataset_l,source_dataset_r,unique_id_l,unique_id_r\n2,crm,web,1,2\n3,crm,web,2,2\n"
    assert weights_of(read(saved(text), unlisted=-1)) == expected_weights(
        {("crm:1", "web:2"): 2, ("crm:2", "web:2"): 3}
    )


@pytest.mark.parametrize(
    "text",
    [
        '"","s.1","X2.b","s.1.1"\n"s-1",9,1.5,-2\n"2 b",1.5,9,3\n"s+1",-2,3,9\n',
        '"V1" "V2" "V3"\n"s-1" 9 1.5 -2\n"2 b" 1.5 9 3\n"s+1" -2 3 9\n',
        "s+1,2 b,s-1,\n-2,1.5,9,s-1\n3,9,1.5,2 b\n9,3,-2,s+1\n",
    ],
)
def test_the_names_of_a_matrix(text, saved):
    assert weights_of(read(saved(text))) == MATRIX


def test_the_first_row_of_a_symmetric_matrix_is_no_header(saved):
    text = "1 .9 .8 .7\n.9 1 .1 .2\n.8 .1 1 .3\n.7 .2 .3 1\n"
    assert list(read(saved(text), threshold=0.5).labels) == [1, 2, 3, 4]
    assert read(saved(text.replace(".", "")), format="matrix", header=True, threshold=5).labels == [
        "9",
        "8",
        "7",
    ]


def test_a_marked_line_can_be_the_header(saved):
    for text in ("#representative \tmember\na\tb\nb\tc\n", "# one two\na b\nb c\n"):
        assert weights_of(read(saved(text), header=True)) == expected_weights({"ab": 1, "bc": 1})
    assert read(saved("# my graph\none two\na b\n"), header=True).n == 2


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1,2,5,1300000001\n2,3,-1,1300000002\n", "as in 1,2,3,"),
        ("1,2,1300000001,5\n2,3,1300000002,-1\n", "as in 1,2,4,"),
        ("1,2,4,5\n2,3,6,-1\n", "as in U,V"),
        ("town_l,town_r,name_l,name_r\nx,y,a,b\n", "whether 'town_l,town_r' or 'name_l,name_r'"),
        ("from to\n7 1 2\n9 2 3\n", "--columns 2,3"),
        ("0,1\nant,bee\n", "--header or --no-header"),
        ("0 7 8 9\n7 0 1 2\n8 1 0 3\n9 2 3 0\n", "names or values"),
        ("0 5\n5 0\n", "2 x 2 matrix"),
    ],
)
def test_advice(text, message, saved):
    with pytest.raises(InputError, match=message):
        read(saved(text))


def test_row_names_can_be_skipped_by_number(saved):
    found = read(saved("from to\n7 1 2\n9 2 3\n"), columns=[2, 3])
    assert weights_of(found) == expected_weights({"12": 1, "23": 1})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("source,target,kind,weight\na,b,x,1\n", "'kind' are ignored (--columns 'source,target,weight' "),
        ("Made today\nsource,target\na,b\n", "'Made today' was skipped"),
        ("Scores\n,a,b\na,1,2\nb,2,1\n", "'Scores' was skipped"),
        ("a b\nb b\n", "1 loop"),
    ],
)
def test_what_is_left_out_or_doubtful_is_reported(text, message, saved):
    assert message in with_warnings(read, saved(text))[1]


def test_a_formula_that_was_never_computed_is_refused(tmp_path):
    book = openpyxl.Workbook()
    for row in ([None, "a", "b"], ["a", 1, "=1/2"], ["b", None, 1]):
        book.active.append(row)
    book.save(path := tmp_path / "book.xlsx")
    with pytest.raises(InputError, match="cell C2 holds a formula that was never computed"):
        read(path)


@pytest.mark.parametrize("save", ["to_parquet", "to_feather"])
def test_columnar_files(save, tmp_path):
    table = pd.DataFrame({"p": ["a", "b"], "q": ["b", "c"], "r": [1, -1], "s": 0})
    getattr(table, save)(path := tmp_path / "table")
    assert weights_of(read(path, columns=["p", "q", "r"])) == SIGNED
    getattr(table.iloc[[0] * 9999].reset_index(drop=True), save)(path, compression="zstd")
    with pytest.raises(InputError, match="unpacks to"):
        read(path, max_bytes=path.stat().st_size)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="is not a valid"):
        read(path)
