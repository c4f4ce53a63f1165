"""The scores or the stability of a sweep over one parameter, above its cluster counts."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from cesolve.base.files import FilePath
from cesolve.report.figures import new_figure, save_figure
from cesolve.report.layout import COLORS
from cesolve.results.result import Status

_CURVES = {
    "f1": "F1",
    "precision": "precision",
    "recall": "recall",
    "adjusted_rand": "adjusted Rand index",
    "stability": "stability",
}


def write_curves(name: str, title: str, rows: Sequence[Mapping[str, Any]], path: FilePath) -> None:
    from matplotlib.ticker import MaxNLocator

    rows = sorted(rows, key=lambda row: row[name])
    places = np.array([row[name] for row in rows], float)
    is_unproved = np.array([row["status"] == Status.FEASIBLE for row in rows])
    figure = new_figure(7.5, 5.5)
    scores, counts = figure.subplots(2, sharex=True, height_ratios=(2, 1))

    def draw(panel: Any, measure: str, **style: Any) -> None:
        values = np.array([row[measure] for row in rows], float)
        panel.plot(places, values, marker="o", markersize=4, **style)
        panel.plot(places[is_unproved], values[is_unproved], "o", color="white", markersize=2, zorder=4)

    for (measure, label), color in zip(_CURVES.items(), COLORS, strict=False):
        if measure in rows[0]:
            leads = measure in ("f1", "stability")
            draw(scores, measure, color=color, label=label, linewidth=2.2 if leads else 1, zorder=2 + leads)
    draw(counts, "cluster_count", color="#444444")
    scores.legend(frameon=False)
    scores.set_ylabel("agreement with the truth" if "f1" in rows[0] else "agreement with the neighbours")
    counts.set(xlabel=title + "   (hollow: not proved optimal)" * bool(is_unproved.any()), ylabel="clusters")
    counts.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    if 0 < 1000 * places[0] < places[-1]:  # as for e-values
        counts.set_xscale("log")
    save_figure(figure, path)
