"""The heat map of a sweep: costs, cluster counts, and any scores or stability."""

import math
from collections.abc import Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np

from cesolve.base.errors import UnsupportedError
from cesolve.base.files import FilePath
from cesolve.io.keywords import PARAMETERS
from cesolve.problem.objectives.table import kind_of
from cesolve.report.curves import write_curves
from cesolve.report.figures import new_figure, save_figure
from cesolve.results.result import Status

Axes = Mapping[str, Sequence[Any]]
Row = Mapping[str, Any]

MAX_PANEL_ROWS = 12
_MAX_LABELLED = 16  # cells along a side, beyond which their numbers no longer fit
_MEASURES = (
    ("cluster_count", "Clusters", "Blues"),
    ("f1", "F1", "Greens"),
    ("stability", "Stability", "Purples"),
)
_MARKS = {
    Status.INFEASIBLE: ("×", "infeasible"),
    Status.FEASIBLE: ("*", "not proved optimal"),
    Status.UNKNOWN: ("?", "stopped with no answer"),
}


def layout(over: Axes) -> tuple[str, str | None, list[str]]:
    """The parameter across, the one upwards, and those that get a row of panels for each value."""
    longest = sorted(over, key=lambda name: -len(over[name]))[:2]
    across, *upwards = [name for name in over if name in longest]
    others = [name for name in over if name not in longest]
    if (panel_rows := math.prod(len(over[name]) for name in others)) > MAX_PANEL_ROWS:
        raise UnsupportedError(
            f"this heat map would need {panel_rows} rows of panels, and at most {MAX_PANEL_ROWS} are drawn"
        )
    return across, upwards[0] if upwards else None, others


def write_heat_map(over: Axes, rows: Sequence[Row], path: FilePath, objective: str | None = None) -> None:
    across, upwards, others = layout(over)
    name = kind_of(objective).title
    value = ("objective_value" if objective else "cost", name[0].upper() + name[1:], "YlOrBr")
    measures = [entry for entry in (value, *_MEASURES) if entry[0] in rows[0]]
    varied = [name for name, values in over.items() if len(values) > 1]
    if len(measures) > 2 and len(varied) == 1 and None not in over[varied[0]]:
        return write_curves(varied[0], _title(varied[0]), rows, path)
    slices = list(product(*(over[name] for name in others)))
    columns, lines = over[across], over[upwards] if upwards else [None]
    width = 2.0 + 0.6 * min(max(len(columns), 4), _MAX_LABELLED)
    height = 1.3 + 0.42 * min(max(len(lines), 2), _MAX_LABELLED)
    figure = new_figure(len(measures) * width, len(slices) * height + 0.3)
    figure.set_layout_engine("constrained")
    row_at = {
        (tuple(row[name] for name in others), row[upwards] if upwards else None, row[across]): row
        for row in rows
    }
    for fixed, panels in zip(slices, figure.subplots(len(slices), len(measures), squeeze=False), strict=True):
        table = [[row_at[fixed, y, x] for x in columns] for y in lines]
        setting = "".join(
            f", {PARAMETERS[name].symbol} = {_tick(v)}" for name, v in zip(others, fixed, strict=True)
        )
        for panel, (measure, title, colours) in zip(panels, measures, strict=True):
            _draw_cells(panel, table, measure, colours, [row[measure] for row in rows])
            panel.set_title(title + setting)
            _label_axis(panel.xaxis, across, columns)
            _label_axis(panel.yaxis, upwards, lines)
    present = {row["status"] for row in rows}
    if key := [f"{mark} {meaning}" for status, (mark, meaning) in _MARKS.items() if status in present]:
        figure.supxlabel("      ".join(key), fontsize=9)
    save_figure(figure, path)


def _draw_cells(panel: Any, table: list[list[Row]], measure: str, colours: str, scale: list[Any]) -> None:
    """`scale` holds the values of all panels, so that a colour means the same in each."""
    from matplotlib.ticker import MaxNLocator

    values = np.array([[row[measure] for row in line] for line in table], float)
    known = [float(value) for value in scale if value is not None]
    low, high = min(known, default=0.0), max(known, default=0.0)
    high = high if high > low else low + max(1.0, abs(low) / 100)
    panel.set_facecolor("#d9d9d9")
    image = panel.imshow(
        values, cmap=colours, vmin=low, vmax=high, origin="lower", aspect="auto", interpolation="nearest"
    )
    if known:
        panel.figure.colorbar(image, ticks=MaxNLocator(5, integer=all(v.is_integer() for v in known)))
    digits = ".2f" if measure in ("f1", "stability") else ".4g" if high - low < 1 else ".6g"
    labelled = max(values.shape) <= _MAX_LABELLED
    for y, line in enumerate(table):
        for x, row in enumerate(line):
            value, mark = row[measure], _MARKS.get(row["status"], ("", ""))[0]
            text = (f"{value:{digits}}" if labelled and value is not None else "") + mark
            if text:
                dark = value is not None and value - low > 0.6 * (high - low)
                colour = "white" if dark else "black"
                panel.text(x, y, text, ha="center", va="center", color=colour, fontsize=9 if labelled else 6)


def _label_axis(axis: Any, name: str | None, values: Sequence[Any]) -> None:
    if name is None:
        axis.set_ticks([])
        return
    places = range(0, len(values), math.ceil(len(values) / _MAX_LABELLED))
    axis.set_ticks(places, [_tick(values[place]) for place in places])
    axis.set_label_text(_title(name))


def _title(name: str) -> str:
    row = PARAMETERS[name]
    return f"{row.title}, {row.letter}" if row.letter else row.title


def _tick(value: object) -> str:
    return "none" if value is None else str(value)
