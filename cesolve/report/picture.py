"""A still picture of a clustering, with its added and deleted edges."""

from typing import Any

import numpy as np

from cesolve.base.arrays import FloatArray
from cesolve.base.files import FilePath
from cesolve.base.text import counted
from cesolve.report.clustering import Clustering, thinned
from cesolve.report.figures import new_figure, save_figure
from cesolve.report.layout import (
    ADDED_COLOR,
    DELETED_COLOR,
    KEPT_COLOR,
    OUTLIER_COLOR,
    Layout,
    drawn_pairs,
    lay_out,
)
from cesolve.report.markup import shortened

_MOST_LINES = 20_000
_MOST_TEXTS = 600  # cluster numbers
_AROUND = np.array([(-1, -1), (1, -1), (0, -1), (-1, 1), (1, 1), (0, 1), (-1, 0), (1, 0)])
_LONGEST_LABEL = 14
_INCHES_PER_UNIT = 0.5
_LARGEST_INCHES = 14.0


def write_picture(clustering: Clustering, title: str, path: FilePath) -> None:
    layout = lay_out(clustering)
    low = (layout.centers - layout.radii[:, None]).min(axis=0, initial=0) - 0.4
    high = (layout.centers + layout.radii[:, None]).max(axis=0, initial=0) + 0.4
    zoom = min(1.0, _LARGEST_INCHES / _INCHES_PER_UNIT / (high - low).max())
    width, height = (high - low) * zoom * _INCHES_PER_UNIT
    figure = new_figure(max(width, 5.0), height + 0.8)
    axes = figure.add_subplot(xlim=(low[0], high[0]), ylim=(high[1], low[1]), aspect="equal")
    axes.set_axis_off()
    axes.set_title(title, fontsize=11, parse_math=False)
    _draw_discs(axes, clustering, layout)
    _draw_lines(axes, clustering, layout, zoom)
    colors = [layout.colors[cluster] for cluster in clustering.cluster_of_membership]
    axes.scatter(
        *layout.dots.T, s=max(1, 70 * zoom**2), c=colors, edgecolors="white", linewidths=zoom, zorder=3
    )
    if axes.get_legend_handles_labels()[0]:
        figure.legend(loc="outside lower center", ncols=3 if width < 7.5 else 5, frameon=False, fontsize=9)
    if left_out := _draw_texts(axes, clustering, layout, zoom):
        remark = f"{counted(left_out, 'label')} left out for lack of room"
        figure.text(0.995, 0.003, remark, ha="right", va="bottom", fontsize=7, color="#666666")
    save_figure(figure, path)


def _draw_discs(axes: Any, clustering: Clustering, layout: Layout) -> None:
    from matplotlib.collections import PatchCollection
    from matplotlib.patches import Circle

    discs = [Circle((x, y), radius) for (x, y), radius in zip(layout.centers, layout.radii, strict=True)]
    axes.add_collection(PatchCollection(discs, facecolors=layout.colors, alpha=0.13, linewidths=0))
    if clustering.outlier_count:
        axes.plot([], [], "o", color=OUTLIER_COLOR, label=f"outliers ({clustering.outlier_count:,})")


def _draw_lines(axes: Any, clustering: Clustering, layout: Layout, zoom: float) -> None:
    from matplotlib.collections import LineCollection

    kept, added, deleted = drawn_pairs(clustering)
    first = clustering.first_membership[clustering.members]
    copies = np.flatnonzero(first != np.arange(len(first)))
    for name, count, pairs, color, style, width in (
        ("kept", 0, kept, KEPT_COLOR, "solid", 0.8),
        ("added", clustering.edit_counts[0], added, ADDED_COLOR, "solid", 2.2),
        ("deleted", clustering.edit_counts[1], deleted, DELETED_COLOR, "dashed", 1.3),
        ("same vertex", len(copies), np.column_stack((first[copies], copies)), "#222222", "dotted", 1.6),
    ):
        if len(pairs):
            segments = list(layout.dots[thinned(pairs, _MOST_LINES)])
            alpha = min(1.0, 25 / len(segments) ** 0.5) if count else 1.0
            lines = LineCollection(
                segments, colors=color, linestyles=style, linewidths=width * max(zoom, 0.25)
            )
            lines.set_alpha(alpha)
            axes.add_collection(lines)
            sample = ", a sample drawn" if len(pairs) > _MOST_LINES else ""
            label = f"{name} ({count:,}{sample})" if count else name
            axes.plot([], [], color=color, linestyle=style, linewidth=width, label=label)


def _draw_texts(axes: Any, clustering: Clustering, layout: Layout, zoom: float) -> int:
    """The numbers of the clusters, then the labels that fit. Returns how many labels do not."""
    axes.figure.draw_without_rendering()  # settles the layout, so that texts can be measured
    axes.figure.set_layout_engine("none")
    room = _Room(axes, layout.dots, 4 * zoom)
    for cluster in np.argsort(-clustering.sizes, kind="stable")[:_MOST_TEXTS].tolist():
        centre, radius = layout.centers[cluster], layout.radii[cluster]
        spots = [(centre + radius * way, way * (0, 0)) for way in _AROUND / np.hypot(*_AROUND.T)[:, None]]
        backing = {"facecolor": layout.colors[cluster], "linewidth": 0, "boxstyle": "round,pad=0.2"}
        style = {"fontsize": max(6.5, 9 * zoom), "color": "white", "fontweight": "bold", "bbox": backing}
        room.place(shortened(clustering.numbers[cluster], _LONGEST_LABEL), spots, 3, style)
    if zoom <= 0.6:
        return len(clustering.members)
    backing = {"facecolor": "white", "alpha": 0.7, "linewidth": 0, "boxstyle": "round,pad=0.08"}
    left_out = 0
    for dot in np.argsort(clustering.sizes[clustering.cluster_of_membership], kind="stable").tolist():
        text = shortened(clustering.instance.labels[clustering.members[dot]], _LONGEST_LABEL)
        outwards = layout.dots[dot] - layout.centers[clustering.cluster_of_membership[dot]] + (0, 1e-6)
        ways = _AROUND[np.argsort(-_AROUND @ (outwards * (0.2, 1)) / np.hypot(*_AROUND.T), kind="stable")]
        spots = [(layout.dots[dot], way) for way in ways]
        left_out += not room.place(text, spots, 1, {"fontsize": 8.5 * zoom, "bbox": backing})
    return left_out


class _Room:
    """Places texts so that none covers another, or a dot. Boxes are [left, bottom, right, top] in pixels."""

    def __init__(self, axes: Any, dots: FloatArray, dot_points: float) -> None:
        from matplotlib.backends.backend_agg import RendererAgg

        self._axes, self._pixels_per_point = axes, axes.figure.dpi / 72
        self._reach = dot_points * self._pixels_per_point
        centres = axes.transData.transform(dots).reshape(-1, 2)
        self._taken = np.hstack((centres - self._reach, centres + self._reach))
        self._renderer = RendererAgg(1, 1, axes.figure.dpi)  # or each text would start a whole picture

    def place(
        self, content: str, spots: list[tuple[Any, Any]], padding: float, style: dict[str, Any]
    ) -> bool:
        """At the first free spot, which is a point and the side of it to write on. `padding` is in points."""
        axes, bounds = self._axes, self._axes.figure.bbox
        text = axes.text(0, 0, content, ha="center", va="center", parse_math=False, zorder=4, **style)
        half = text.get_window_extent(self._renderer).size / 2 + padding * self._pixels_per_point
        for point, side in spots:
            centre = axes.transData.transform(point) + side * (1, -1) * (half + self._reach + 0.5)
            low, high = centre - half, centre + half
            beside = self._taken[(low[0] < self._taken[:, 2]) & (high[0] > self._taken[:, 0])]
            covers = ((low[1] < beside[:, 3]) & (high[1] > beside[:, 1])).any()
            if not covers and bounds.contains(*low) and bounds.contains(*high):
                text.set_position(axes.transData.inverted().transform(centre))
                self._taken = np.vstack((self._taken, [*low, *high]))
                return True
        text.remove()
        return False
