"""Turning records and a view into a file."""

from pathlib import Path

import pandas as pd

from cesolve.base.files import FilePath, write_text
from cesolve.experiments.figures.summary import runs_table, summary_table
from cesolve.experiments.figures.tables import FORMATS
from cesolve.experiments.figures.views import TABLE_KINDS, View, selected


def table_text(frame: pd.DataFrame, view: View, suffix: str) -> str:
    runs = selected(frame, view)
    if view.kind == "runs":
        return FORMATS[suffix.lower()](runs_table(runs, view.show))
    return FORMATS[suffix.lower()](summary_table(runs, view.series, view.measure, view.show))


def render(frame: pd.DataFrame, view: View, path: FilePath) -> None:
    if view.kind in TABLE_KINDS:
        write_text(path, table_text(frame, view, Path(path).suffix))
    else:
        from cesolve.experiments.figures.charts import draw

        draw(selected(frame, view), view, path)
