"""A result in a notebook: its summary and a picture, with no script and no style sheet."""

from collections.abc import Hashable
from itertools import islice

import numpy as np

from cesolve.base.arrays import NO_PAIRS, IntArray, as_pairs
from cesolve.base.text import counted, in_order
from cesolve.problem.constraints.base import Counts
from cesolve.problem.instance import build_instance
from cesolve.report.clustering import Clustering, thinned
from cesolve.report.layout import ADDED_COLOR, DELETED_COLOR, KEPT_COLOR, Layout, drawn_pairs, lay_out
from cesolve.report.markup import Markup, joined, shortened, tag
from cesolve.report.summary import summary_rows
from cesolve.results.result import Result, edits_behind, numbered, streamed

_MOST_CLUSTERS, _MOST_DOTS, _MOST_LABELS, _MOST_LINES = 60, 1000, 120, 800
_LARGEST_LABELLED = 8  # in a larger cluster, names show under the pointer
_MOST_EDITS_SEEN = 100_000
_PIXELS_PER_UNIT, _WIDEST, _HIGHEST = 44, 720, 480


def result_html(result: Result) -> str:
    edits = edits_behind(result)
    rows = [("status", str(result.status), ""), *summary_rows(result, edits.instance if edits else None)]
    left = "text-align:left;padding-right:1em"
    cells = (
        tag("tr", tag("th", name, style=left), tag("td", value + rest, style=left))
        for name, value, rest in rows
    )
    picture = _picture(result) if result.clusters else ""
    return str(tag("div", tag("table", *cells), picture, tag("p", result.assurance), class_="tex2jax_ignore"))


def _picture(result: Result) -> Markup:
    clustering = _largest_clusters(result)
    layout = lay_out(clustering)
    low = (layout.centers - layout.radii[:, None]).min(axis=0) - 0.3
    size = (layout.centers + layout.radii[:, None]).max(axis=0) + 0.3 - low
    zoom = min(_PIXELS_PER_UNIT, _WIDEST / size[0], _HIGHEST / size[1])
    layout = layout._replace(
        centers=(layout.centers - low) * zoom, radii=layout.radii * zoom, dots=(layout.dots - low) * zoom
    )
    discs = (
        _circle(
            centre,
            radius,
            f"cluster {number}: {counted(count, 'vertex', 'vertices')}",
            fill=color,
            opacity=0.2,
        )
        for centre, radius, color, number, count in zip(
            layout.centers,
            layout.radii,
            layout.colors,
            clustering.numbers,
            clustering.sizes.tolist(),
            strict=True,
        )
    )
    has_dots, (width, height) = len(clustering.members) <= _MOST_DOTS, np.ceil(size * zoom).astype(int)
    shown, count = len(clustering.clusters), len(result.clusters or [])
    caption = f"The {shown} largest of {count:,} clusters. " * (shown < count)
    caption += "Added edges are green, and deleted ones red and dashed." * has_dots
    members = _members(clustering, layout, zoom) if has_dots else ""
    frame = {"viewBox": f"0 0 {width} {height}", "width": width, "style": "max-width:100%"}
    return joined(
        tag("svg", *discs, members, role="img", aria_label="The clusters", **frame), tag("p", caption)
    )


def _members(clustering: Clustering, layout: Layout, zoom: float) -> Markup:
    styles = ((KEPT_COLOR, 0.7, "none"), (ADDED_COLOR, 2, "none"), (DELETED_COLOR, 1.2, "5 3"))
    parts = []
    for pairs, (color, width, dashes) in zip(drawn_pairs(clustering), styles, strict=True):
        ends = layout.dots[thinned(pairs, _MOST_LINES)].reshape(-1, 4).round(1).tolist()
        path = "".join("M{} {}L{} {}".format(*line) for line in ends)
        parts.append(tag("path", d=path, stroke=color, stroke_width=width, stroke_dasharray=dashes))
    has_labels = len(clustering.members) <= _MOST_LABELS and zoom >= _PIXELS_PER_UNIT / 2
    for point, vertex, cluster in zip(
        layout.dots, clustering.members, clustering.cluster_of_membership, strict=True
    ):
        label = clustering.instance.labels[vertex]
        parts.append(_circle(point, max(1.2, zoom / 8), label, fill=layout.colors[cluster]))
        if has_labels and clustering.sizes[cluster] <= _LARGEST_LABELLED:
            x, y = point.round(1).tolist()
            style = {"font_size": 11, "text_anchor": "middle", "fill": "currentColor"}
            parts.append(tag("text", shortened(label, 10), x=x, y=y - 8, **style))
    return joined(*parts)


def _circle(centre: np.ndarray, radius: float, title: object, **style: object) -> Markup:
    x, y = centre.round(1).tolist()
    return tag("circle", tag("title", title), cx=x, cy=y, r=round(float(radius), 1), **style)


def _largest_clusters(result: Result) -> Clustering:
    """From the result alone, since a saved one has no graph. Then its kept edges are unknown."""
    chosen = sorted((entry for entry in numbered(result) if entry[1]), key=lambda entry: -len(entry[1]))
    members = [in_order(own) for _, own in chosen[:_MOST_CLUSTERS]]
    index: dict[Hashable, int] = {}
    clusters = [np.array([index.setdefault(label, len(index)) for label in own]) for own in members]

    def listed(kind: str) -> IntArray:
        pairs = () if kind == "added" and result.omitted_additions else streamed(result, kind)
        inside = ((u, v) for u, v in islice(pairs, _MOST_EDITS_SEEN) if u in index and v in index)
        return as_pairs([(index[u], index[v]) for u, v in inside])

    edges = NO_PAIRS
    if (edits := edits_behind(result)) is not None:
        local = np.array([index.get(label, -1) for label in edits.instance.labels])[edits.instance.edges]
        edges = local[(local >= 0).all(axis=1)]
    graph, numbers = build_instance(list(index), edges), [number for number, _ in chosen[:_MOST_CLUSTERS]]
    counts = Counts(*np.zeros((len(Counts._fields), len(index)), np.int64))  # the picture reads none
    return Clustering(graph, clusters, numbers, counts, lambda: (listed("added"), listed("deleted")))
