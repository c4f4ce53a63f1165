"""The best cost and the lower bound over time, as an SVG chart."""

import math
from collections.abc import Callable
from fractions import Fraction

from cesolve.problem.instance import Instance
from cesolve.report.markup import Markup, joined, remark, tag
from cesolve.report.summary import kind_for
from cesolve.results.result import Result

_WIDTH, _HEIGHT = 520, 260
_LEFT, _RIGHT, _TOP, _BOTTOM = 64, 500, 12, 220

_Series = list[tuple[float, float]]


def history_chart(instance: Instance, result: Result) -> Markup:
    """In the terms of the objective, if there is one."""
    history, objective = result.stats.get("history") or [], instance.objective
    if not history or result.lower_bound is None:
        return remark("This run recorded no bounds.")
    end = max(result.stats.get("seconds", 0), history[-1][0], 1e-3)
    states = [(0.0, None, 0), *history, (end, *history[-1][1:])]
    if max(abs(value or 0) for state in states for value in state[1:]) > 1e300:
        return remark("The costs are too large to draw.")

    def valued(cost: float) -> float:
        if objective is None or objective.tightens:
            return cost
        return float(objective.offset + objective.slope / instance.unit * Fraction(cost))

    costs = [(seconds, valued(cost)) for seconds, cost, _ in states if cost is not None]
    bounds = [(seconds, valued(bound)) for seconds, _, bound in states]
    values = [0, *(value for _, value in costs + bounds)]
    bottom, top = 1.05 * min(values), 1.05 * max(values) or 1

    def x(seconds: float) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * seconds / end, 1)

    def y(value: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * (value - bottom) / (top - bottom), 1)

    title = kind_for(result.objective).title if result.objective and objective else "cost"
    names = f"best {title}", "bound" if objective else "lower bound"
    chart = tag(
        "svg",
        *(tag("path", d=f"M{_LEFT} {y(value)}H{_RIGHT}", class_="grid") for value in _ticks(bottom, top)),
        *(
            tag("text", f"{value:.6g}", x=_LEFT - 8, y=y(value) + 4, text_anchor="end")
            for value in _ticks(bottom, top)
        ),
        *(
            tag("text", f"{value:g}", x=x(value), y=_BOTTOM + 18, text_anchor="middle")
            for value in _ticks(0, end)
        ),
        tag("text", "seconds", x=(_LEFT + _RIGHT) / 2, y=_HEIGHT - 4, text_anchor="middle"),
        _steps(bounds, x, y, "bound"),
        _steps(costs, x, y, "cost"),
        viewBox=f"0 0 {_WIDTH} {_HEIGHT}",
        role="img",
        aria_label=f"The {names[0]} and the {names[1]} over time",
    )
    keys = (tag("span", names[0], class_="key cost"), tag("span", names[1], class_="key bound"))
    return joined(remark(*keys), chart)


def _ticks(bottom: float, top: float) -> list[float]:
    power = 10.0 ** math.floor(math.log10((span := top - bottom) / 5))
    step = next(power * factor for factor in (1, 2, 5, 10) if span / (power * factor) <= 6)
    return [step * i for i in range(int(bottom / step), int(top / step) + 1)]


def _steps(series: _Series, x: Callable[[float], float], y: Callable[[float], float], kind: str) -> Markup:
    if not series:
        return joined()
    path = f"M{x(series[0][0])} {y(series[0][1])}" + "".join(f"H{x(t)}V{y(value)}" for t, value in series[1:])
    last = tag("circle", cx=x(series[-1][0]), cy=y(series[-1][1]), r=3)
    return tag("g", tag("path", d=path), last, class_=kind)
