"""The checker as a program: it holds a JSON result against a problem and a proof."""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Iterable
from fractions import Fraction
from itertools import chain, combinations
from math import comb
from typing import Any

from cesolve.proof.checker.claims import confirm, confirm_min_max
from cesolve.proof.checker.graph import Graph
from cesolve.proof.checker.limits import MAX_BYTES, MAX_WORK, LimitExceeded, Meter, Rejected, require
from cesolve.proof.checker.problem import Pair, recount
from cesolve.proof.checker.reading import disjoint_sets
from cesolve.proof.checker.statement import PROBLEM, Statement, read_pace, read_problem


def _is_printed(figure: Any, value: Fraction) -> bool:
    """A result holds the nearest double, unless the value is whole or too large for one."""
    is_whole = value.denominator == 1 or abs(value) > sys.float_info.max
    return type(figure) in (int, float) and figure == (value // 1 if is_whole else float(value))


def _confirm_edits(statement: Statement, result: Any, cluster_of: list[int], vertex: dict[str, int]) -> None:
    problem = statement.problem
    edges = {(u, v) for u, near in enumerate(problem.neighbours) for v in near if u < v}
    deleted = {(u, v) for u, v in edges if cluster_of[u] != cluster_of[v]}
    members = Graph(cluster_of, {}, {}, set(), None, 0).members()
    mates: Iterable[Pair] = chain.from_iterable(combinations(cluster, 2) for cluster in members.values())
    count = sum(comb(len(cluster), 2) for cluster in members.values())
    if statement.unlisted_free:
        listed = ((u, v) for u, row in enumerate(problem.listed) for v in row if u < v)
        count = len(mates := [(u, v) for u, v in listed if cluster_of[u] == cluster_of[v]])
    added, edits = result.get("added"), {"deleted": deleted}
    stated = len(added) if type(added) is list else result.get("omitted_additions")
    require(stated == count - len(edges - deleted), "the recount: the added pairs do not fit the clusters")
    if added is not None:  # a result may give only the number of very many
        edits["added"] = set(mates) - edges
    for name, pairs in edits.items():
        claimed = sorted(tuple(sorted(pair)) for pair in _vertex_lists(result.get(name), vertex))
        require(claimed == sorted(pairs), f"the recount: the {name} pairs do not fit the clusters")


def _vertex_lists(rows: Any, vertex: dict[str, int]) -> list[list[int]]:
    require(type(rows) is list and all(type(row) is list for row in rows), "clusters or edits are missing")
    return [[vertex.get(json.dumps(label), -1) for label in row] for row in rows]


def _confirm_result(statement: Statement, result: Any, path: str, limits: Meter) -> str:
    require(type(result) is dict, "the result is not a JSON object")
    problem, vertex = statement.problem, {label: v for v, label in enumerate(statement.labels)}
    status, cost, bound, clusters = map(result.get, ("status", "cost", "lower_bound", "clusters"))
    require(status in ("optimal", "feasible", "infeasible", "unknown"), "the result has no known status")
    require(bound is None if status == "infeasible" else type(bound) in (int, float), "the bound is amiss")
    is_min_max, claim = statement.is_min_max and status != "infeasible", result.get("objective")
    require(not is_min_max or (type(claim) is dict and bound == 0), "the result is not one of min-max")
    value, least = (claim.get("value"), claim.get("bound")) if is_min_max else (cost, bound)
    require(status != "optimal" or least == value, "the result is called optimal, but has a gap")
    cluster_of, counted, needed = None, None, bound and -(-Fraction(repr(bound)) // statement.unit)
    if status in ("optimal", "feasible"):
        home = {v: own[0] for own in disjoint_sets(_vertex_lists(clusters, vertex), problem.n) for v in own}
        require(len(home) == problem.n, "the clusters do not hold every vertex")
        counted = recount(problem, cluster_of := [home[v] for v in range(problem.n)])[0]
        require(_is_printed(cost, counted * statement.unit), f"the recount: the cost is not {cost}")
        _confirm_edits(statement, result, cluster_of, vertex)
        needed = counted if status == "optimal" else needed
    else:
        require(not any(map(result.get, ("cost", "clusters", "added", "deleted"))), f"it is not {status}")
    if is_min_max:
        free, most = statement.unlisted_free, statement.max_edits
        confirm_min_max(problem, free, most, cluster_of, counted, (value, least), path, limits)
        having = "" if value is None else f", with at most {value} changes at a vertex"
        return f"{status}{having}; the lower bound on them is {least}"
    if claim is not None and not statement.is_min_max:
        _confirm_objective(statement, claim, counted, None if status == "optimal" else needed)
    confirm(problem, statement.max_edits, cluster_of, counted, needed and int(needed), path, limits)
    costing = "" if cluster_of is None else f", with cost {cost}"
    return f"{status}{costing}" + ("" if bound is None else f"; the lower bound is {bound}")


def _confirm_objective(statement: Statement, claim: Any, cost: int | None, least_cost: int | None) -> None:
    """Without a least cost, the bound is the value."""
    if type(claim) is not dict or statement.objective is None:
        raise Rejected("the result has an objective that the problem has not")
    (offset, slope), value, bound = statement.objective, claim.get("value"), claim.get("bound")
    require(value is None if cost is None else _is_printed(value, offset + slope * cost), "the value is off")
    if least_cost is None or type(bound) not in (int, float):
        require(least_cost is None and bound == value, "the objective's bound is amiss")
    else:
        require((offset + slope * least_cost - Fraction(repr(bound))) * slope >= 0, "its bound is too good")


def main() -> int:
    parser = argparse.ArgumentParser(description="Check a result and its certificate against a problem.")
    parser.add_argument("problem", help="a PACE graph, or a problem that 'cesolve export' has written")
    for name in ("result", "proof"):
        parser.add_argument(name)
    for flag in (flags := ("-a", "-d", "-s", "-k", "--outliers")):
        parser.add_argument(flag, type=int, metavar="N", help="for a PACE graph")
    parser.add_argument("--max-bytes", type=int, default=MAX_BYTES, metavar="N")
    parser.add_argument("--max-work", type=int, default=MAX_WORK, metavar="N")
    options = parser.parse_args()
    if any(type(value) is int and value < 0 for value in vars(options).values()):
        parser.error("no bound may be negative")
    try:
        with open(path := options.problem, encoding="utf-8-sig", errors="replace") as stream:
            text = stream.read().rstrip().split("\n")
        is_pace = text[0].strip() != PROBLEM
        if not is_pace and any(getattr(options, flag.strip("-")) is not None for flag in flags):
            parser.error("this problem states its own constraints")
        statement = read_pace(path, text, options) if is_pace else read_problem(path, text)
        with open(options.result, "rb") as saved:
            result = json.load(saved, object_pairs_hook=_without_repeats)
        limits = Meter(options.max_bytes, options.max_work)
        print("accepted:", _confirm_result(statement, result, options.proof, limits))
    except Rejected as error:
        print("rejected:", error)
        return 1
    except (OSError, ValueError, RecursionError, MemoryError, LimitExceeded) as error:
        place = f"{options.result}: " if isinstance(error, json.JSONDecodeError) else ""
        print(f"error: {place}{str(error) or 'cannot check: memory ran out'}", file=sys.stderr)
        return 2
    return 0


def _without_repeats(items: list[tuple[str, Any]]) -> dict[str, Any]:
    require(len(fields := dict(items)) == len(items), "the result has a key twice")
    return fields
