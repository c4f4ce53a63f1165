"""Reading a problem from its text, or from a PACE graph."""

from __future__ import annotations

import argparse
import json
from dataclasses import dataclass
from fractions import Fraction

from cesolve.proof.checker.limits import Rejected, require
from cesolve.proof.checker.problem import ADD, DELETE, Problem, Row
from cesolve.proof.checker.reading import disjoint_sets

PROBLEM = "cesolve-problem 1"  # the first line of a problem as text
UNNAMED = "objective"  # what a result calls the objective of such a problem, which has no name
GIVEN = ("must-link", "cannot-link")


@dataclass
class Statement:
    """A problem, with what turns its vertices and costs into those of a result."""

    problem: Problem
    labels: list[str]  # as JSON
    max_edits: int | None = None
    unit: Fraction = Fraction(1)
    unlisted_free: bool = False  # joining an unlisted pair is no addition
    objective: tuple[Fraction, Fraction] | None = None  # its offset and slope
    is_min_max: bool = False


def read_pace(path: str, text: list[str], options: argparse.Namespace) -> Statement:
    lines = [(number, line.split()) for number, line in enumerate(text, 1) if line.strip()[:1] not in "c"]
    counts = lines[0][1][2:] if lines and lines[0][1][:2] == ["p", "cep"] else []
    if len(counts) != 2 or not "".join(counts).isdecimal() or int(counts[1]) != len(lines) - 1:
        raise ValueError(f"{path}: expected '{PROBLEM}', or 'p cep VERTICES EDGES' and then that many edges")
    if (n := int(counts[0])) > 10_000_000:
        raise ValueError(f"{path}: more vertices than the limit of 10,000,000")
    neighbours: list[set[int]] = [set() for _ in range(n)]
    for number, words in lines[1:]:
        u, v = (int(word) - 1 for word in words) if len(words) == 2 and "".join(words).isdecimal() else (0, 0)
        if u == v or not (0 <= u < n and 0 <= v < n):
            raise ValueError(f"{path}, line {number}: expected two different vertices from 1 to {n}")
        neighbours[u].add(v)
        neighbours[v].add(u)
    add, delete = (n if budget is None else budget for budget in (options.a, options.d))
    rows = {"add": Row(*ADD, [add] * n), "delete": Row(*DELETE, [delete - len(near) for near in neighbours])}
    listed = [dict.fromkeys(near, 1) for near in neighbours]
    problem = Problem(listed, neighbours, -1, [1] * n, rows, options.s or 1, options.outliers or 0)
    return Statement(problem, [str(v + 1) for v in range(n)], options.k)


def read_problem(path: str, text: list[str]) -> Statement:
    if text[-1].split() != ["end"]:
        raise ValueError(f"{path}: the last line is not 'end', so the file may be cut short")
    statement, seen = Statement(Problem([], [], 0, []), []), set[str]()
    for number, line in enumerate(text[1:-1], 2):
        key, _, rest = line.strip().partition(" ")
        try:
            require(key not in seen or key in ("vertex", "edge", "non-edge", "row", *GIVEN), "it is repeated")
            require(key != "vertex" or seen <= {key}, "the vertices come first")
            _read_line(statement, key, rest)
        except (Rejected, ValueError, ZeroDivisionError, RecursionError) as error:
            raise ValueError(f"{path}, line {number}: {error}") from None
        seen.add(key)
    if len(set(statement.labels)) < len(statement.labels):
        raise ValueError(f"{path}: two vertices have the same label")
    return statement


def _read_line(statement: Statement, key: str, rest: str) -> None:
    problem, n, words = statement.problem, statement.problem.n, rest.split()
    numbers = [] if key in ("vertex", "unit", "objective") else list(map(int, words[key == "row" :]))
    match key, numbers:
        case "vertex", _:
            statement.labels.append(json.dumps(json.loads(rest)))
            problem.listed.append({})
            problem.neighbours.append(set())
            problem.mass.append(1)
        case "edge" | "non-edge", [u, v, w] if disjoint_sets([[u, v]], n) and v not in problem.listed[u]:
            for one, other in ((u, v), (v, u)):
                problem.listed[one][other] = w
                problem.neighbours[one].update([other] * (key == "edge"))
        case "must-link" | "cannot-link", [u, v] if disjoint_sets([[u, v]], n):
            (problem.must_link, problem.cannot_link)[GIVEN.index(key)].append((u, v))
        case "row", [a, b, c, *limits] if len(limits) == n and {a, b, c} <= {-1, 0, 1}:
            require(words[0] not in problem.rows, "two rows have the same name")
            problem.rows[words[0]] = Row(a, b, c, limits)
        case "unit", _ if len(words) == 1 and _fraction(words[0]) > 0:
            statement.unit = _fraction(words[0])
        case "objective", _ if len(words) == 2:
            statement.objective = _fraction(words[0]), _fraction(words[1])
        case "unlisted", [w] if w <= 0:
            problem.default = w
        case "min-max", []:
            statement.is_min_max = True
        case "unlisted-free", []:
            statement.unlisted_free = True
        case "unlisted-forbidden", []:
            problem.forbids_unlisted = True
        case "mass" | "group", _ if len(numbers) == n and (key == "group" or min(numbers, default=0) >= 0):
            setattr(problem, key, numbers)
        case "min-size", [size, outliers] if size >= 1 and outliers >= 0:
            problem.min_size, problem.outliers = size, outliers
        case "clusters", [fewest, most]:
            problem.clusters = fewest, most
        case "max-edits", [k] if k >= 0:
            statement.max_edits = k
        case _:
            raise Rejected("the line is unknown, has the wrong numbers, or repeats a pair")


def _fraction(word: str) -> Fraction:
    numerator, slash, denominator = word.partition("/")
    return Fraction(int(numerator), int(denominator) if slash else 1)
