"""Finding claims that cannot all be true."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator

from cesolve.experiments.running.jobs import Record, minimised, suite_bounds
from cesolve.problem.constraints.base import UNBOUNDED
from cesolve.problem.parameters import Condition

_ROUNDING = 1e-12  # real costs are recorded as the nearest float


def find_contradictions(records: Iterable[Record]) -> list[str]:
    """Conflicts with known costs, rejected certificates, and conflicts between runs on one graph.

    A clustering also counts under looser bounds, so the two runs need not have the same ones.
    """
    found: list[str] = []
    by_graph = defaultdict(list)
    for record in map(minimised, records):
        found += (f"{title(record)} {complaint}" for complaint in _against_what_is_known(record))
        if record.get("graph"):
            by_graph[record["graph"]].append(record)
    for runs in by_graph.values():
        cheapest_first = sorted((run for run in runs if run.get("cost") is not None), key=lambda r: r["cost"])
        for claim in runs:
            for witness in cheapest_first:
                if not _below(witness["cost"], _floor(claim)):
                    break
                if _at_least_as_tight(witness, claim):
                    found.append(f"{title(claim)} {_claim(claim)}, but {title(witness)} {_finding(witness)}")
                    break
    return found


def title(record: Record) -> str:
    case = " ".join(filter(None, (record["instance"], record["variant"])))
    return f"{record['solver']} on {case} (seed {record['seed']})"


def _against_what_is_known(record: Record) -> Iterator[str]:
    cost, slack = record.get("cost"), record.get("tolerance") or 0
    lower, upper, planted = record.get("known_lower"), record.get("known_upper"), record.get("truth_cost")
    if record.get("check") == "rejected":
        yield f"has a certificate that was rejected: {record.get('message')}"
    if cost is not None and record.get("known_infeasible"):
        yield f"{_finding(record)}, but the case is listed as infeasible"
    if cost is not None and lower is not None and _below(cost, lower - slack):
        yield f"{_finding(record)}, below the listed lower bound {lower}"
    if upper is not None and _below(upper + slack, _floor(record)):
        yield f"{_claim(record)}, but a clustering of cost {upper} is listed"
    if planted is not None and _below(planted, _floor(record)):
        yield f"{_claim(record)}, but the true clustering costs {planted}"


def _floor(record: Record) -> float:
    return math.inf if record["status"] == "infeasible" else record.get("lower_bound") or 0


def _below(cost: float, bound: float) -> bool:
    margin = 0 if isinstance(cost, int) and isinstance(bound, int) else _ROUNDING * abs(cost)
    return cost + margin < bound


def _at_least_as_tight(witness: Record, claim: Record) -> bool:
    def looseness(record: Record, row: Condition) -> float:
        if (value := record.get(row.name)) is None:
            value = math.inf if row.absent in (None, UNBOUNDED) else row.absent
        return value if row.is_upper else -value

    met = witness | {"max_edits": witness.get("editing_cost", witness["cost"])}
    return all(looseness(met, row) <= looseness(claim, row) for row in suite_bounds().values())


def _claim(record: Record) -> str:
    if record["status"] == "infeasible":
        return "claims that there is no clustering"
    return f"claims a lower bound of {record['lower_bound']}"


def _finding(record: Record) -> str:
    return f"found a clustering of cost {record['cost']}"
