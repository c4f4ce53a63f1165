"""The report: one HTML file that needs nothing else, and fetches nothing."""

import base64
import hashlib
import json
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from cesolve.base.files import FilePath, write_text
from cesolve.base.text import printable
from cesolve.base.version import VERSION
from cesolve.problem.constraints.base import UNBOUNDED
from cesolve.problem.instance import Instance
from cesolve.report import sections
from cesolve.report.clustering import MOST_EDITS, Clustering, thinned
from cesolve.report.history import history_chart
from cesolve.report.layout import ADDED_COLOR, DELETED_COLOR, LARGEST_WITH_EDGES, drawn_pairs, lay_out
from cesolve.report.markup import text
from cesolve.report.profiles import Profile
from cesolve.results.result import Result

_SCRIPTS = ("model.js", "viewport.js", "graph.js", "matrix.js", "table.js", "page.js")


def write_page(
    instance: Instance,
    result: Result,
    clustering: Clustering | None,
    profiles: list[Profile],
    reasons: list[str],
    path: FilePath,
    title: str | None,
) -> None:
    script = "\n".join(map(_asset, _SCRIPTS))
    drawn = clustering if instance.n else None
    page = Template(_asset("page.html")).substitute(
        title=text(title or "Cluster editing report"),
        version=VERSION,
        style=_asset("page.css"),
        summary=sections.summary(instance, result),
        reasons=sections.reasons(reasons),
        pictures="" if drawn is None else _asset("pictures.html"),
        budgets="" if drawn is None else sections.budgets(drawn),
        options=sections.options(instance, result),
        rules=sections.rules(instance, result.stats),
        history=history_chart(instance, result),
        # With "<" escaped, no label can end the element that holds the data.
        data=json.dumps(drawn and _data(drawn, profiles), separators=(",", ":")).replace("<", "\\u003c"),
        script=script,
        script_hash=base64.b64encode(hashlib.sha256(script.encode()).digest()).decode(),
    )
    write_text(path, page)


def _asset(name: str) -> str:
    return files("cesolve.report").joinpath("assets", name).read_text(encoding="utf-8")


def _data(clustering: Clustering, profiles: list[Profile]) -> dict[str, Any]:
    """Where the kept edges are just the inner pairs that are not listed as added, they are left out."""
    instance, layout = clustering.instance, lay_out(clustering)
    is_sampled = max(clustering.edit_counts) > MOST_EDITS
    kept = thinned(drawn_pairs(clustering)[0], MOST_EDITS) if instance.unlisted_free or is_sampled else None
    return {
        "labels": [printable(label) for label in instance.labels],
        "members": clustering.members.tolist(),
        "numbers": list(map(printable, clustering.numbers)),
        "profiles": [_profile(instance, row) for row in profiles],
        "kept": None if kept is None else kept.tolist(),
        "sizes": clustering.sizes.tolist(),
        "small": clustering.is_small.astype(int).tolist(),
        "colors": layout.colors,
        "discs": np.column_stack((layout.centers, layout.radii)).round(2).tolist(),
        "dots": layout.dots.round(2).tolist(),
        "added": thinned(clustering.added, MOST_EDITS).tolist(),
        "deleted": thinned(clustering.deleted, MOST_EDITS).tolist(),
        "sampled": is_sampled,
        "additions": clustering.counts.additions.tolist(),
        "deletions": clustering.counts.deletions.tolist(),
        "maxAdd": np.where(instance.max_add < UNBOUNDED, instance.max_add, -1).tolist(),
        "maxDelete": np.where(instance.max_delete < UNBOUNDED, instance.max_delete, -1).tolist(),
        "addedColor": ADDED_COLOR,
        "deletedColor": DELETED_COLOR,
        "largestWithEdges": LARGEST_WITH_EDGES,
    }


def _profile(instance: Instance, row: Profile) -> list[Any]:
    """Numbers go as text, so that they read as in the table of clusters. `table.js` has the order."""
    numbers = (
        "" if value is None else str(value) for value in (row.mean_weight, row.margin, row.margin_lower)
    )
    pair = () if row.margin is None else (row.margin_u, row.margin_v)
    return [*numbers, *(instance.index[label] for label in (row.representative, row.weakest, *pair))]
