"""Records condensed into rows: proved counts, times and memory for each group and solver."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from cesolve.experiments.figures.views import CASE, SUMMARY_COLUMNS, solver_columns, split

Cell = str | int | float | None
Table = tuple[list[str], list[list[Cell]]]  # the header and the rows

SHORTEST_SECONDS = 0.001  # anything shorter is noise, and would swamp a geometric mean or a ratio

_RUN_COLUMNS = ("group", "instance", "variant", "solver", "seed", "outcome", "status", "cost", "lower_bound")
_SHOWN_ONLY_IF_NOT_ZERO = ("failed",)


def charged_seconds(runs: pd.DataFrame, measure: str) -> pd.Series:
    """The time of each run, with the time limit for a run that proved nothing."""
    return runs[measure].where(runs["proved"], runs["time_limit"]).clip(lower=SHORTEST_SECONDS)


def summary_table(
    frame: pd.DataFrame, by: Sequence[str] = (), measure: str | None = None, show: Sequence[str] = ()
) -> Table:
    if not by:
        by = [column for column in ("group", "time_limit") if frame[column].nunique() > 1] + solver_columns(
            frame
        )
    frame = frame.assign(least_cost=frame.groupby(CASE)["cost"].transform("min"))
    rows = [
        dict(zip(by, key, strict=True)) | _figures(runs, measure or "seconds")
        for key, runs in split(frame, by)
    ]
    if not show:
        show = [name for name in SUMMARY_COLUMNS if any(row[name] is not None for row in rows)]
        show = [
            name for name in show if name not in _SHOWN_ONLY_IF_NOT_ZERO or any(row[name] for row in rows)
        ]
    header = [*by, *show]
    return header, [[row[name] for name in header] for row in rows]


def runs_table(frame: pd.DataFrame, show: Sequence[str] = ()) -> Table:
    """Columns that are asked for by name are meant for reading, so their measurements are rounded."""
    header = list(show or (*_RUN_COLUMNS, "seconds", "cpu_seconds", "peak_mb", "nodes"))
    rounded = {name: frame[name].map(_rounded) for name in show if name.endswith(("seconds", "_mb", "gap"))}
    return header, [
        [_plain(cell) for cell in row] for row in frame.assign(**rounded)[header].to_numpy(object)
    ]


def _figures(runs: pd.DataFrame, measure: str) -> dict[str, Cell]:
    proved, charged = runs[runs["proved"]], charged_seconds(runs, measure)
    listed = runs[runs["known_upper"].notna()]
    reached = listed["cost"] <= listed["known_upper"] + listed["tolerance"].fillna(0)
    beaten = listed["cost"] < listed["known_upper"] - listed["tolerance"].fillna(0)
    excess = (listed["cost"].fillna(np.inf) / listed["known_upper"] - 1).mask(reached, 0.0)
    checked = runs[runs["check"].notna()]
    figures = {
        "runs": len(runs),
        "proved": len(proved),
        "in 1 s": (proved[measure] <= 1).sum(),
        "in 10 s": (proved[measure] <= 10).sum(),
        "best known": reached.sum() if len(listed) else None,
        "failed": (runs["outcome"] != "finished").sum(),
        "total s": _rounded(runs[measure].sum()),
        "geomean s": _rounded(np.exp(np.log(charged).mean())),
        "max gap %": _rounded(100 * runs["gap"].max()),
        "max MB": np.ceil(runs["peak_mb"].max()),
        "mean Rand": _rounded(runs["adjusted_rand"].mean()),
        "certified": (checked["proved"] & (checked["check"] == "certified")).sum() if len(checked) else None,
        "median check s": _rounded(checked["check_seconds"].dropna().median()),
        "max check s": _rounded(checked["check_seconds"].max()),
        "max check MB": np.ceil(checked["check_mb"].max()),
        "max s": _rounded(runs[measure].max()),
        "mean gap %": _rounded(100 * runs["gap"].mean()),
        "below known": beaten.sum() if len(listed) else None,
        "max excess %": _rounded(100 * excess.max()),
        "cheapest": (runs["cost"] <= runs["least_cost"]).sum(),
        "recovered": runs["recovered"].eq(True).sum(),
        "max proof MB": _rounded(checked["certificate_bytes"].max() / 1e6),
    }
    return {name: _plain(value) for name, value in figures.items()}


def _rounded(value: float) -> float:
    return float(f"{value:.3g}") if value < 1000 else float(np.round(value))


def _plain(value: object) -> Cell:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, float):
        return None if np.isnan(value) else int(value) if value.is_integer() else value
    return value if value is None or isinstance(value, int) else str(value)
