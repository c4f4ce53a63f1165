"""Long texts are cut with Arrow and short ones with the csv module, to the same cells."""

import random

import pytest

from cesolve import InputError, read
from cesolve.io.readers.source import Source
from cesolve.io.readers.tables import grid as cutting
from tests.io.readers.reading_support import expected_weights, weights_of
from tests.oracle import seeds

pytestmark = pytest.mark.filterwarnings("ignore::cesolve.base.errors.CesolveWarning")


def described(grid):
    return [grid.row(row) for row in range(len(grid))], grid.lines.tolist(), grid.widths.tolist()


def test_both_ways_give_the_same_cells():
    cells, compared = (
        ["a", "bc", "1.5", "é", "", "", " ", " x", "y\xa0", '"q"', '""', '" r"', '"s,t"', "\t"],
        0,
    )
    for seed in seeds(600):
        rng = random.Random(seed)
        separator, some = rng.choice(" ,\t;"), rng.sample(cells, 5)
        text = "".join(separator.join(rng.choices(some, k=rng.randint(0, 4))) + "\n" for _ in range(4))
        if (grid := cutting.cut_with_arrow(Source(), text, separator)) is not None:
            assert described(grid) == described(cutting.cut_rows(Source(), text, separator)), repr(text)
            compared += 1
    assert compared > len(seeds(600)) // 2


def test_a_long_table_is_read_like_a_short_one(saved, monkeypatch):
    monkeypatch.setattr(cutting, "LONG_TEXT", 0)
    text = 'A title\n\n"from","to","weight"\n"a","b",1.5\n\nfrom,to,weight\n"b","c",{}\n'
    assert weights_of(read(saved(text.format(-2)))) == expected_weights({"ab": 1.5, "bc": -2})
    with pytest.raises(InputError, match="line 7: the value of pair"):
        read(saved(text.format("x")))


def test_a_line_has_a_limit(saved):
    with pytest.raises(InputError, match="line 2: is longer than 1,000,000 characters"):
        read(saved("a,b\n" + "a," * 600_000))
    with pytest.raises(InputError, match="more than 50,000 cells"):
        read(saved("a," * 60_000))
