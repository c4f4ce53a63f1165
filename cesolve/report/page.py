"""The report: one HTML file that needs nothing else, and fetches nothing."""

import base64
import hashlib
import json
from decimal import Decimal
from importlib.resources import files
from string import Template
from typing import Any, Unpack

import numpy as np

from cesolve.base.files import FilePath, write_text
from cesolve.base.text import printable
from cesolve.base.version import VERSION
from cesolve.io.keywords import Problem
from cesolve.io.objects import instance as make_instance
from cesolve.problem.constraints.base import UNBOUNDED
from cesolve.report import sections
from cesolve.report.clustering import Clustering, clustering_of, thinned
from cesolve.report.history import history_chart
from cesolve.report.layout import ADDED_COLOR, DELETED_COLOR, LARGEST_WITH_EDGES, lay_out
from cesolve.report.markup import text
from cesolve.report.profiles import profiles
from cesolve.results.result import Result

_SCRIPTS = ("model.js", "viewport.js", "graph.js", "matrix.js", "page.js")
_MOST_EDITS = 200_000


def write_report(
    graph: Any,
    result: Result,
    path: FilePath,
    *,
    title: str | None = None,
    weight: str | None = None,
    **constraints: Unpack[Problem],
) -> None:
    """Write one self-contained HTML page about a result.

    The page shows the graph by cluster with its edits, the reordered matrix, budget use, what each
    rule did, and the bounds over time. Give the graph, `weight` and the constraints as they were
    given to `solve`. Raises InputError if the result does not fit them.
    """
    instance = make_instance(graph, weight=weight, **constraints)
    clustering = clustering_of(instance, result)
    script = "\n".join(map(_asset, _SCRIPTS))
    drawn = clustering if instance.n else None
    page = Template(_asset("page.html")).substitute(
        title=text(title or "Cluster editing report"),
        version=VERSION,
        style=_asset("page.css"),
        summary=sections.summary(instance, result, clustering),
        pictures="" if drawn is None else _asset("pictures.html"),
        budgets="" if drawn is None else sections.budgets(drawn),
        options=sections.options(instance, result),
        rules=sections.rules(instance, result.stats),
        history=history_chart(result),
        # With "<" escaped, no label can end the element that holds the data.
        data=json.dumps(drawn and _data(drawn), separators=(",", ":")).replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    write_text(path, page)


def _asset(name: str) -> str:
    return files("cesolve.report").joinpath("assets", name).read_text(encoding="utf-8")


def _data(clustering: Clustering) -> dict[str, Any]:
    """Without free pairs, kept edges are left out: they are the inner pairs that were not added."""
    instance, layout = clustering.instance, lay_out(clustering)
    kept = thinned(clustering.inner_pairs(instance.edges)[1], _MOST_EDITS) if instance.unlisted_free else None
    return {
        "labels": [printable(label) for label in instance.labels],
        "members": clustering.members.tolist(),
        "numbers": list(map(str, clustering.numbers)),
        "profiles": [
            ["" if mean is None else f"{Decimal(str(mean)):.4g}", instance.index[best], instance.index[worst]]
            for _, _, mean, best, worst in profiles(clustering)
        ],
        "kept": None if kept is None else kept.tolist(),
        "sizes": clustering.sizes.tolist(),
        "small": clustering.is_small.astype(int).tolist(),
        "colors": layout.colors,
        "discs": np.column_stack((layout.centers, layout.radii)).round(2).tolist(),
        "dots": layout.dots.round(2).tolist(),
        "added": thinned(clustering.added, _MOST_EDITS).tolist(),
        "deleted": thinned(clustering.deleted, _MOST_EDITS).tolist(),
        "sampled": max(len(clustering.added), len(clustering.deleted)) > _MOST_EDITS,
        "additions": clustering.additions.tolist(),
        "deletions": clustering.deletions.tolist(),
        "maxAdd": np.where(instance.max_add < UNBOUNDED, instance.max_add, -1).tolist(),
        "maxDelete": np.where(instance.max_delete < UNBOUNDED, instance.max_delete, -1).tolist(),
        "addedColor": ADDED_COLOR,
        "deletedColor": DELETED_COLOR,
        "largestWithEdges": LARGEST_WITH_EDGES,
    }
