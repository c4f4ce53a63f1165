"""Running a suite: plan it, skip what is already recorded, record the rest, and compare the answers."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cesolve.base.errors import InputError
from cesolve.base.files import FilePath, require_writable
from cesolve.base.numbers import whole
from cesolve.experiments.contradictions import find_contradictions
from cesolve.experiments.records import as_frame, keep_records, open_records
from cesolve.experiments.running.local import run_locally
from cesolve.experiments.running.remote import LOST, run_remotely
from cesolve.experiments.suites.planning import jobs_for, plan
from cesolve.experiments.suites.suite import Suite, load_suite

if TYPE_CHECKING:
    import pandas as pd

OnRecord = Callable[[dict[str, Any], int, int], object]


@dataclass(frozen=True)
class BenchResult:
    """What a bench found. `records` has one row per run; each contradiction is one sentence."""

    records: pd.DataFrame = field(repr=False)
    contradictions: list[str]
    path: Path  # of the record file
    resumed: int  # how many of the runs were already in that file


def bench(
    suite: FilePath,
    *,
    output: FilePath | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    time_limit: float | None = None,
    only: str | Sequence[str] = (),
    solvers: str | Sequence[str] = (),
    progress: OnRecord | None = None,
    data: FilePath | None = None,
    keep: FilePath | None = None,
) -> BenchResult:
    """Carry out the runs of a suite file that are not yet recorded, each in its own process.

    Parameters
    ----------
    output
        The record file. By default it is the suite's name with `.jsonl`, in the current directory.
    jobs
        How many runs go on at once on this machine.
    scheduler
        The address of a Dask scheduler, whose workers then carry out the runs.
    time_limit
        Seconds per run, in place of the suite's own limit.
    only, solvers
        Shell patterns that select instances or groups, and solvers.
    progress
        Called with each new record, the number of runs recorded so far, and the number of all runs.
    data
        A folder with copies of the files that the suite would otherwise fetch.
    keep
        A `.jsonl.gz` file for a compact copy of these records, as for publishing.

    Raises
    ------
    InputError
        Before any run starts, if the suite, one of its graphs or the record file is malformed.
    """
    patterns = [[given] if isinstance(given, str) else list(given) for given in (only, solvers)]
    loaded = checked_suite(suite, time_limit, data)
    return run_suite(loaded, output, jobs, scheduler, *patterns, progress=progress, keep=keep)


def checked_suite(path: FilePath, time_limit: float | None, data: FilePath | None) -> Suite:
    if time_limit is not None and not (isinstance(time_limit, int | float) and 0 < time_limit < math.inf):
        raise InputError(f"time_limit must be a positive number of seconds, not {time_limit!r}")
    return load_suite(path, time_limit, data)


def run_suite(
    suite: Suite,
    output: FilePath | None,
    jobs: int,
    scheduler: str | None,
    only: Sequence[str],
    solvers: Sequence[str],
    *,
    progress: OnRecord | None,
    keep: FilePath | None,
) -> BenchResult:
    if (jobs := whole(jobs, "jobs", 1)) > 1 and scheduler is not None:
        raise InputError("jobs cannot be combined with a scheduler, where each worker thread takes one run")
    if keep is not None:
        if not str(keep).endswith(".jsonl.gz"):
            raise InputError("the name of kept records must end in .jsonl.gz", str(keep))
        require_writable(keep)
    runs = plan(suite, only, solvers, local=scheduler is None)
    path = Path(f"{suite.path.stem}.jsonl" if output is None else output)
    with open_records(path) as record_file:
        recorded = {name for name, record in record_file.by_run.items() if record.get("message") != LOST}
        missing = [run for run in runs if run.heading["run"] not in recorded]
        resumed, work = len(runs) - len(missing), jobs_for(suite, missing)
        if missing:
            with closing(
                run_locally(work, jobs) if scheduler is None else run_remotely(work, scheduler)
            ) as done:
                for count, fields in enumerate(done, resumed + 1):
                    record = record_file.append(fields)
                    if progress is not None:
                        progress(record, count, len(runs))
    # Known costs may have been corrected since a run was recorded, and other runs in the file count too.
    for run in runs:
        known = {
            name: value for name, value in run.heading.items() if name.startswith(("known_", "tolerance"))
        }
        record_file.by_run[run.heading["run"]] |= known
    records = [record_file.by_run[run.heading["run"]] for run in runs]
    if keep is not None:
        keep_records(records, keep)
    return BenchResult(as_frame(records), find_contradictions(record_file.by_run.values()), path, resumed)
