"""Constraints given in Python, as mappings, lists and pandas tables."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import cesolve
from cesolve.problem.constraints.base import UNBOUNDED

GRAPH = nx.path_graph(["a", "b", "c", "d"])
BUDGETS = pd.DataFrame({"vertex": ["c", "a", "b"], "add": [2, 0, None], "delete": [7, 7, 7]})
GROUPS = pd.DataFrame({"record": ["d", "a", "b", "c"], "source": ["web", "crm", "web", None]})


@pytest.mark.parametrize(
    "given",
    [
        {"a": 0, "b": None, "c": 2},
        BUDGETS,
        BUDGETS.convert_dtypes(),
        BUDGETS.set_index("vertex"),
        BUDGETS.set_index("vertex").rename_axis(None),
        BUDGETS.set_index("vertex")["add"],
        BUDGETS[["vertex", "add"]].set_axis(["id", "limit"], axis=1),
    ],
)
def test_forms_of_budgets(given):
    assert cesolve.instance(GRAPH, max_add=given).max_add.tolist() == [0, UNBOUNDED, 2, UNBOUNDED]


@pytest.mark.parametrize(
    "given",
    [
        dict(zip(GROUPS.record, GROUPS.source, strict=True)),
        GROUPS,
        GROUPS.astype("category"),
        GROUPS.set_index("record"),
        GROUPS.set_index("record").source,
        GROUPS.set_axis(["vertex", "group"], axis=1).assign(note=1)[["note", "group", "vertex"]],
    ],
)
def test_forms_of_groups(given):
    assert cesolve.instance(GRAPH, one_per_group=given).limits.group.tolist() == [0, 1, -1, 1]


@pytest.mark.parametrize(
    "form",
    [list, np.array, pd.Series, pd.MultiIndex.from_tuples, lambda p: pd.DataFrame(p, columns=["a", "b"])],
)
def test_forms_of_pairs(form):
    built = cesolve.instance(GRAPH, cannot_link=form([("d", "a"), ("b", "c")]))
    assert built.cannot_link.tolist() == [[0, 3], [1, 2]]


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"min_size": 3, "max_size": 2}, "min_size 3 is above max_size 2"),
        ({"max_clusters": 2, "min_clusters": 3}, "min_clusters 3 is above max_clusters 2"),
        ({"one_per_group": pd.Series({"z": 1})}, "one_per_group names vertex 'z', which is not in the graph"),
        ({"one_per_group": pd.Series([1, 2], ["a", "a"])}, "gives vertex 'a' both 1 and 2"),
        ({"one_per_group": GROUPS.assign(town=1)}, "needs the columns vertex and group"),
        ({"one_per_group": ["a"]}, "must be a mapping"),
        ({"max_changes": BUDGETS}, "needs the columns vertex and changes"),
        ({"max_add": BUDGETS[["vertex", "delete"]]}, "needs the columns vertex and add"),
        ({"must_link": BUDGETS}, "needs two columns"),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(cesolve.InputError, match=message):
        cesolve.instance(GRAPH, **keywords)


def test_a_label_of_the_wrong_type_is_pointed_out():
    with pytest.raises(cesolve.InputError, match="vertex '1', which is not in the graph; the graph has 1"):
        cesolve.instance(nx.path_graph(2), max_add={"1": 0})
