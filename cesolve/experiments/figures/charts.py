"""Figures from records. Each kind is one function that fills one panel."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from cesolve.base.errors import InputError
from cesolve.base.files import FilePath
from cesolve.experiments.figures.chart_style import COLOURS, axis_name, literal, styles_for, tidy, whole_ticks
from cesolve.experiments.figures.summary import SHORTEST_SECONDS, charged_seconds
from cesolve.experiments.figures.views import CASE, TIMES, View, solver_columns, split
from cesolve.report.figures import new_figure, save_figure

_MAX_PANELS = 36
_PANELS_PER_ROW = 3
_DEFAULT_SERIES = {"kernel": ["group"], "rules": []}


@dataclass(frozen=True)
class Panel:
    axes: Any
    series: dict[str, pd.DataFrame]
    styles: dict[str, dict[str, Any]]
    measure: str
    x: str


def draw(runs: pd.DataFrame, view: View, path: FilePath) -> None:
    panels = list(split(runs, [view.panels] if view.panels else []))
    if len(panels) > _MAX_PANELS:
        raise InputError(f"{view.panels} has {len(panels)} values, but only {_MAX_PANELS} panels fit")
    if len(view.x) not in (0, 1, len(panels)):
        raise InputError(f"x must name one column, or one for each of the {len(panels)} panels")
    series_columns = view.series or _DEFAULT_SERIES.get(view.kind, solver_columns(runs))
    styles = styles_for([", ".join(key) for key, _ in split(runs, series_columns)])
    columns = 2 if len(panels) == 4 else min(len(panels), _PANELS_PER_ROW)
    rows = math.ceil(len(panels) / columns)
    figure = new_figure(5.5, 4.2) if len(panels) == 1 else new_figure(3.3 * columns, 2.8 * rows + 0.5)
    measure = view.measure or ("kernel_vertices" if view.kind == "kernel" else "seconds")
    for number, (title, shown) in enumerate(panels):
        axes = figure.add_subplot(rows, columns, number + 1)
        series = {", ".join(key): part for key, part in split(shown, series_columns)}
        x = view.x[number % len(view.x)] if view.x else "cost"
        _KINDS[view.kind](Panel(axes, series, styles, measure, x))
        axes.set_title(literal("".join(title)), fontsize="medium")
        tidy(axes)
    _add_legend(figure, most_columns=max(3, 2 * columns - 2))
    save_figure(figure, path)


def cactus(panel: Panel) -> None:
    """How many runs are proved within each time."""
    limit = max(runs["time_limit"].max() for runs in panel.series.values())
    for name, runs in panel.series.items():
        times = np.sort(charged_seconds(runs[runs["proved"]], panel.measure))
        _staircase(panel, name, times, np.arange(1, len(times) + 1), limit)
    most = max(map(len, panel.series.values()))
    panel.axes.set(xlabel=axis_name(panel.measure), ylabel=f"runs proved, of {most}", ylim=(0, 1.03 * most))
    whole_ticks(panel.axes.yaxis)


def profile(panel: Panel) -> None:
    """Dolan and Moré's performance profile: the share of cases proved within a factor of the fastest."""
    times = _times_by_case(panel)
    ratios = times.div(times.min(axis=1), axis=0).fillna(math.inf)
    end = 2 * max(1, ratios.replace(math.inf, 1).max(axis=None))
    for name in ratios:
        finite = np.sort(ratios[name][ratios[name] < math.inf])
        _staircase(panel, name, finite, np.arange(1, len(finite) + 1) / len(ratios), end)
    panel.axes.set(xlabel="times slower than the fastest", xlim=(0.95, end))
    panel.axes.set(ylabel=f"share of {len(ratios)} cases proved", ylim=(0, 1.03))


def scatter(panel: Panel) -> None:
    """The times of two solvers on the same cases. A run that proved nothing lies on the dashed line."""
    if len(panel.series) != 2:
        found = ", ".join(panel.series)
        raise InputError(f"a scatter plot compares two series, not {found}; pick them with where")
    times, axes = _times_by_case(panel), panel.axes
    limit = max(runs["time_limit"].max() for runs in panel.series.values())
    shown = times.replace(math.inf, limit)
    proved = (times < math.inf).all(axis=1)
    for chosen, fill, name in ((proved, COLOURS[0], "both proved"), (~proved, "none", "not both proved")):
        if chosen.any():
            axes.scatter(*shown[chosen].to_numpy().T, s=18, c=fill, edgecolors=COLOURS[0], label=f" {name}")
    span = (shown.min(axis=None) / 2, 2 * shown.max(axis=None))
    axes.plot(span, span, color="0.5", linewidth=0.8)
    for line in (axes.axhline, axes.axvline):
        line(limit, color="0.5", linewidth=0.8, linestyle="--")
    first, second = (f"{literal(name)} ({axis_name(panel.measure)})" for name in times)
    axes.set(xscale="log", yscale="log", xlim=span, ylim=span, xlabel=first, ylabel=second, aspect="equal")


def kernel(panel: Panel) -> None:
    """The size of the kernel against the optimum, one point for each proved run."""
    drawn = 0
    for name, runs in panel.series.items():
        points = _numbers(runs[runs["status"] == "optimal"] if panel.x == "cost" else runs, panel).dropna()
        style = panel.styles[name] | {"linestyle": "none", "markersize": 4, "alpha": 0.75}
        panel.axes.plot(points["x"], points["y"], label=_entry(name), **style)
        drawn += len(points)
    if not drawn:
        raise InputError(f"no proved run has both {panel.x} and {panel.measure}")
    panel.axes.set(xlabel=axis_name(panel.x), ylabel=axis_name(panel.measure))


def trend(panel: Panel) -> None:
    """A mean for each x. Times take a geometric mean, drawn hollow where a timeout is counted in it."""
    is_time, xs = panel.measure in TIMES, set()
    for name, runs in panel.series.items():
        points = _numbers(runs, panel).assign(proved=runs["proved"])
        if is_time:
            points["y"] = np.log(charged_seconds(runs, panel.measure))
        means = points.dropna().groupby("x").mean()
        heights, style = np.exp(means["y"]) if is_time else means["y"], panel.styles[name]
        panel.axes.plot(heights.index, heights, label=_entry(name), markersize=4.5, linewidth=1.3, **style)
        unproved = heights[means["proved"] < 1]
        hollow = style | {"linestyle": "none", "markerfacecolor": "white", "markersize": 4.5}
        panel.axes.plot(unproved.index, unproved, **hollow)
        xs.update(heights.index)
    if not xs:
        raise InputError(f"no run has both {panel.x} and {panel.measure}")
    panel.axes.set(xlabel=axis_name(panel.x), ylabel=axis_name(panel.measure))
    panel.axes.set_yscale("log" if is_time else "linear")
    if 0 < 15 * min(xs) < max(xs):
        panel.axes.set_xscale("log")
    elif all(x == int(x) for x in xs):
        whole_ticks(panel.axes.xaxis)


def rules(panel: Panel) -> None:
    """How often each reduction rule applied, on average per run that had a kernel."""
    (runs,) = panel.series.values()
    counts = runs.filter(regex=r"^rules\.").dropna(how="all").astype(float).fillna(0).mean()
    counts = counts[counts > 0].sort_values(kind="stable")
    if counts.empty:
        panel.axes.text(0.5, 0.5, "no rule applied", ha="center", transform=panel.axes.transAxes)
        return
    names = [literal(name.removeprefix("rules.")) for name in counts.index]
    panel.axes.barh(names, counts, color=COLOURS[0], log=True)
    panel.axes.tick_params(axis="y", labelsize="x-small", length=0)
    panel.axes.set(xlabel="applications per run", xlim=(counts.min() / 3, None))


_KINDS: dict[str, Callable[[Panel], None]] = {
    kind.__name__: kind for kind in (cactus, profile, scatter, kernel, trend, rules)
}


def _staircase(panel: Panel, name: str, steps: Any, heights: Any, end: float) -> None:
    xs = [*steps[:1], *steps, max(end, steps.max(initial=0))] if len(steps) else [end / 2, end]
    ys = [0, *heights, heights[-1]] if len(steps) else [0, 0]
    panel.axes.step(xs, ys, where="post", label=_entry(name), **panel.styles[name] | {"marker": ""})
    panel.axes.set_xscale("log")


def _times_by_case(panel: Panel) -> pd.DataFrame:
    """One column per series and one row per case that all of them ran; infinite where unproved."""
    columns = {}
    for name, runs in panel.series.items():
        if runs.duplicated(CASE).any():
            raise InputError(f"{name} has several runs on one case; keep one with where, such as time_limit")
        cases = runs.set_index(CASE)
        columns[name] = cases[panel.measure].clip(lower=SHORTEST_SECONDS).where(cases["proved"], math.inf)
    if (times := pd.DataFrame(columns).dropna()).empty:
        raise InputError(f"no case was run by all of {', '.join(columns)}")
    return times


def _numbers(runs: pd.DataFrame, panel: Panel) -> pd.DataFrame:
    try:
        return pd.DataFrame({"x": runs[panel.x], "y": runs[panel.measure]}).astype(float)
    except (TypeError, ValueError) as error:
        raise InputError(f"the columns {panel.x} and {panel.measure} must both hold numbers") from error


def _entry(name: str) -> str:
    return f" {literal(name)}"  # Matplotlib leaves out a label that starts with an underscore


def _add_legend(figure: Any, most_columns: int) -> None:
    entries: dict[str, Any] = {}
    for axes in figure.axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    if entries:
        columns = most_columns if max(map(len, entries)) < 22 else most_columns // 2 + 1
        options = {"ncols": columns, "frameon": False, "fontsize": "small", "handletextpad": 0.3}
        figure.legend(entries.values(), entries.keys(), loc="outside lower center", **options)
