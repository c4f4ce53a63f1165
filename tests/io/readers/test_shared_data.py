"""Published instances, read without a stated format, have their published optima."""

import csv

import pytest

import cesolve
from tests.oracle import SHARED, needs_shared

pytestmark = [needs_shared, pytest.mark.filterwarnings("ignore::cesolve.base.errors.CesolveWarning")]

DATA = SHARED / "data"
SIMILARITIES = "sfld/*_similarities_for_beh.txt"


@pytest.mark.parametrize(
    ("pattern", "options", "n", "edges", "optimum"),
    [
        ("yoshiko/trivial_multi_solution.sif", {}, 3, 2, 1),
        ("yoshiko/simple_sif_example.sif", {}, 7, 9, 2),
        ("yoshiko/SilhouetteTest.jena", {}, 4, 5, 2),
        ("yoshiko/fusarium.txt", {}, 223, 10909, 127770),
        ("cog-jena/c1.cm", {}, 9, 25, 12.100122),
        ("cog-jena/c2.cm", {}, 10, 39, 14.259007),
        ("cog-metis/bio-nr-3-size-16.graph", {}, 16, 89, 27.574240),
        ("cog-metis/bio-nr-4-size-39.graph", {}, 39, 349, 290.167146),
        ("sfld/*_threshold_100.cm", {}, 232, 5578, 124.772738),
        (SIMILARITIES, {"threshold": 100}, 232, 5578, 124.772756),
        (SIMILARITIES, {"threshold": 100, "repeated": "max"}, 232, 5589, 141.503624),
    ],
)
def test_optimum(pattern, options, n, edges, optimum, saved):
    (path,) = DATA.glob(pattern)
    instance = cesolve.read(saved(path.read_bytes()), **options)  # the content alone shows the format
    assert (instance.n, len(instance.edges)) == (n, edges)
    result = cesolve.solve(instance, time_limit=120)
    assert (result.status, result.cost) == ("optimal", pytest.approx(optimum, abs=1e-5))


def test_clique_partitioning_optima():
    rows = list(csv.DictReader((DATA / "cplib-abr/optima.csv").read_text().splitlines()))
    assert len(rows) == 13
    for row in rows:
        result = cesolve.solve(cesolve.read(DATA / f"cplib-abr/{row['name']}.txt"), time_limit=120)
        assert (result.status, result.cost) == ("optimal", int(row["min_editing_cost"])), row["name"]
