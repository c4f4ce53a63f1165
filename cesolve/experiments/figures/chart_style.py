"""Colours, markers and axes that stay legible in print and to colour-blind readers."""

from collections.abc import Sequence
from typing import Any

from cesolve.base.text import printable
from cesolve.problem.parameters import CONSTRAINTS
from cesolve.search.settings import BACKENDS

# Okabe and Ito's palette
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#D55E00", "#CC79A7", "#56B4E9", "#000000", "#999999")
_MARKERS = "os^Dv<>P"
_DASHES = ("-", "--", ":", "-.")
_AXIS_NAMES = {
    "seconds": "seconds",
    "cpu_seconds": "CPU seconds",
    "vertices": "vertices n",
    "cost": "edits k",
    "truth_cost": "planted edits",
    "kernel_vertices": "vertices in the kernel",
    "kernel_edges": "edges in the kernel",
    "adjusted_rand": "adjusted Rand index",
    "recovered": "share recovered exactly",
    "proved": "share proved",
    "peak_mb": "peak memory (MB)",
}


def literal(text: str) -> str:
    """Text that Matplotlib will not take for a formula."""
    return printable(text).replace("$", r"\$")


def axis_name(column: str) -> str:
    if (row := CONSTRAINTS.get(column)) is not None:
        return f"{row.title or column} {row.letter}".strip()
    return _AXIS_NAMES.get(column) or literal(column.removeprefix("parameters."))


def styles_for(names: Sequence[str]) -> dict[str, dict[str, Any]]:
    """Variants of one solver share its colour and differ in dashes. A backend's colour is fixed."""
    families = [name.partition("/")[0] for name in names]
    if len(set(families)) == 1 or max(map(families.count, families)) > len(_DASHES):
        families = list(names)
    order = list(dict.fromkeys([*(BACKENDS if set(families) & set(BACKENDS) else ()), *families]))
    styles = {}
    for position, (name, family) in enumerate(zip(names, families, strict=True)):
        lap, hue = divmod(order.index(family), len(COLOURS))
        dashes = _DASHES[(lap + families[:position].count(family)) % len(_DASHES)]
        styles[name] = {"color": COLOURS[hue], "marker": _MARKERS[hue], "linestyle": dashes}
    return styles


def tidy(axes: Any) -> None:
    """Plain numbers on the axes, a faint grid, and no box."""
    from matplotlib import ticker

    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="0.92", linewidth=0.6)
    axes.set_axisbelow(True)
    for axis in (axes.xaxis, axes.yaxis):
        if axis.get_scale() == "log":
            low, high = sorted(axis.get_view_interval())
            axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high < 50 * low else (1,)))
            axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
            axis.set_minor_formatter(ticker.NullFormatter())


def whole_ticks(axis: Any) -> None:
    from matplotlib import ticker

    axis.set_major_locator(ticker.MaxNLocator(6, integer=True, steps=[1, 2, 5, 10], min_n_ticks=1))
