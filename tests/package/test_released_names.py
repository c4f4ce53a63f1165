"""Every flag, keyword, attribute and column that release 1.0.0 showed its users still exists."""

import inspect
import json
import re
from pathlib import Path
from typing import get_args

import networkx as nx
import pytest

import cesolve
from cesolve.cli.main import main

STORED = Path(__file__).parent / "release_1"
RELEASED = json.loads((STORED / "interface.json").read_text())
PATH = nx.path_graph(3)


@pytest.mark.parametrize(("command", "flags"), RELEASED["flags"].items())
def test_flags(command, flags, capsys):
    assert main([*command.split(), "--help"]) == 0
    assert set(flags.split()) - set(re.findall(r"-[\w-]+", capsys.readouterr().out)) == set()


@pytest.mark.parametrize(("name", "keywords"), RELEASED["keywords"].items())
def test_names_and_their_keywords(name, keywords):
    member, accepted = getattr(cesolve, name), set()
    for parameter in inspect.signature(member).parameters.values() if keywords else ():
        is_table = parameter.kind is parameter.VAR_KEYWORD and get_args(parameter.annotation)
        accepted |= set(is_table[0].__annotations__) if is_table else {parameter.name}
    assert set(keywords.split()) - accepted == set()
    assert name in cesolve.__all__ or name == "ClusterEditing"


def test_attributes():
    result, seen = cesolve.solve(PATH, objective="modularity", truth={0: 1, 1: 1, 2: 2}), []
    cesolve.solve(PATH, progress=seen.append, engine=lambda task: (seen.append(task), task.offer([0, 0, 0])))
    explanation, compared = cesolve.explain(PATH, max_add=0, max_delete=0), cesolve.cross_check(PATH)
    sweep = cesolve.sweep(PATH, over={"max_add": [0]})
    answers = {
        "result": result,
        "objective": result.objective,
        "score": result.score,
        "verdict": cesolve.check(PATH, cesolve.solve(PATH)),
        "explanation": explanation,
        "requirement": explanation.clash[0],
        "remedy": explanation.remedies[0],
        "bounds": cesolve.bounds(PATH),
        "cross_check": compared,
        "run": compared.runs[0],
        "sweep": sweep,
        "cell": sweep.cells[0],
        "kernel": cesolve.kernelize(PATH),
        "summary": cesolve.summarize_clusterings(PATH),
        "generated": cesolve.generate("gnp", n=3, p=0.5),
        "task": seen[0],
        "progress": seen[1],
    }
    for kind, names in RELEASED["attributes"].items():
        assert [name for name in names.split() if not hasattr(answers[kind], name)] == [], kind


def test_columns_of_records():
    assert set(RELEASED["columns"].split()) - set(cesolve.load_records(STORED / "records.jsonl")) == set()


def test_the_keys_of_stats_that_examples_use():
    assert {"rules", "engines", "nodes"} <= set(cesolve.solve(PATH).stats)
    assert cesolve.solve(PATH, max_splits=1, max_add=0, max_delete=0).stats["splits"] == 1
