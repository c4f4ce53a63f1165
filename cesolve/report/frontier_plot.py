"""The picture of a frontier: a staircase, above which all budgets are feasible."""

from collections.abc import Sequence

from cesolve.base.files import FilePath
from cesolve.problem.parameters import CONSTRAINTS
from cesolve.report.figures import new_figure, save_figure

_LINE, _AREA = "#1f5fa8", "#dbe8f6"
_MOST_LABELLED = 12  # points


def write_frontier(points: Sequence[tuple[int, int, bool]], path: FilePath) -> None:
    """Each point has its a, its d, and whether it is proved. They come in order of a."""
    from matplotlib.ticker import MaxNLocator

    figure = new_figure(6.5, 5)
    panel = figure.subplots()
    right, top = (1 + 1.08 * max((point[side] for point in points), default=0) for side in (0, 1))
    if points:
        across, upwards, _ = zip(*points, strict=True)
        stairs = (across[0], *across, right), (top, *upwards, upwards[-1])
        panel.fill_between(*stairs, top, step="post", color=_AREA, label="feasible")
        panel.step(*stairs, where="post", color=_LINE, linewidth=1)
        for is_proved, label, face in ((True, "proved least", _LINE), (False, "not proved least", "white")):
            if marked := [(a, d) for a, d, proved in points if proved == is_proved]:
                panel.plot(*zip(*marked, strict=True), "o", color=_LINE, markerfacecolor=face, label=label)
        panel.legend(loc="upper right")
    else:
        panel.text(0.5, 0.5, "no clustering was found", ha="center", transform=panel.transAxes)
    for a, d, _ in points if len(points) <= _MOST_LABELLED else ():
        panel.annotate(f"({a}, {d})", (a, d), xytext=(6, 6), textcoords="offset points", fontsize=9)
    for axis, name in ((panel.xaxis, "max_add"), (panel.yaxis, "max_delete")):
        axis.set_major_locator(MaxNLocator(integer=True))
        axis.set_label_text(f"{CONSTRAINTS[name].title}, {CONSTRAINTS[name].letter}")
    panel.set(xlim=(-0.03 * right, right), ylim=(-0.03 * top, top))
    save_figure(figure, path)
