"""The best cost and the lower bound over time, as an SVG chart."""

import math
from collections.abc import Callable

from cesolve.report.markup import Markup, joined, remark, tag
from cesolve.results.result import Result

_WIDTH, _HEIGHT = 520, 260
_LEFT, _RIGHT, _TOP, _BOTTOM = 64, 500, 12, 220

_Series = list[tuple[float, float]]


def history_chart(result: Result) -> Markup:
    history = result.stats.get("history") or []
    if not history or result.lower_bound is None:
        return remark("This run recorded no bounds.")
    end = max(result.stats.get("seconds", 0), history[-1][0], 1e-3)
    states = [*history, (end, result.cost, result.lower_bound)]
    costs = [(seconds, cost) for seconds, cost, _ in states if cost is not None]
    bounds = [(0.0, 0.0)] + [(seconds, bound) for seconds, _, bound in states]
    if (highest := max(value for _, value in costs + bounds)) > 1e300:
        return remark("The costs are too large to draw.")
    top = 1.05 * highest or 1

    def x(seconds: float) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * seconds / end, 1)

    def y(value: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * value / top, 1)

    chart = tag(
        "svg",
        *(tag("path", d=f"M{_LEFT} {y(value)}H{_RIGHT}", class_="grid") for value in _ticks(top)),
        *(
            tag("text", f"{value:,.6g}", x=_LEFT - 8, y=y(value) + 4, text_anchor="end")
            for value in _ticks(top)
        ),
        *(
            tag("text", f"{value:g}", x=x(value), y=_BOTTOM + 18, text_anchor="middle")
            for value in _ticks(end)
        ),
        tag("text", "seconds", x=(_LEFT + _RIGHT) / 2, y=_HEIGHT - 4, text_anchor="middle"),
        _steps(bounds, x, y, "bound"),
        _steps(costs, x, y, "cost"),
        viewBox=f"0 0 {_WIDTH} {_HEIGHT}",
        role="img",
        aria_label="The best cost and the lower bound over time",
    )
    keys = (tag("span", "best cost", class_="key cost"), tag("span", "lower bound", class_="key bound"))
    return joined(remark(*keys), chart)


def _ticks(top: float) -> list[float]:
    power = 10.0 ** math.floor(math.log10(top / 5))
    step = next(power * factor for factor in (1, 2, 5, 10) if top / (power * factor) <= 6)
    return [step * i for i in range(int(top / step) + 1)]


def _steps(series: _Series, x: Callable[[float], float], y: Callable[[float], float], kind: str) -> Markup:
    if not series:
        return joined()
    path = f"M{x(series[0][0])} {y(series[0][1])}" + "".join(f"H{x(t)}V{y(value)}" for t, value in series[1:])
    last = tag("circle", cx=x(series[-1][0]), cy=y(series[-1][1]), r=3)
    return tag("g", tag("path", d=path), last, class_=kind)
