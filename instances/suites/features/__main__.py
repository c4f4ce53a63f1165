"""Times every feature through the command line and through Python, on inputs of three sizes.

Each run is forked from a warm process, as the bench's are, and first does its work on a tiny input. So
start-up is left out. Times are CPU seconds, and memory is what the run adds to the process's peak. A search
that reaches the time limit is stopped, and what surrounds it is measured all the same.
"""

import argparse
import csv
import fnmatch
import gc
import importlib
import os
import resource
import sys
import time
import tomllib
from collections.abc import Callable, Iterator
from functools import partial
from itertools import compress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from inputs import MAKERS, Data, made

import cesolve
from cesolve.cli.main import main
from cesolve.cli.output.printing import Exit, print_table
from cesolve.compiled import store
from cesolve.experiments.running.server import warm
from cesolve.experiments.running.supervision import Report, Supervisor
from cesolve.solver.scheduler import Scheduler

_TINY = 0.2
_MOST_GROWTH, _MOST_DIFFERENCE = 15, 1.2
_LEAST = {"seconds": 0.05, "outside_search": 0.02, "megabytes": 10}  # smaller figures are noise
_MEGABYTES, _GRACE_SECONDS = 4096, 10
_MODULES = {"np": "numpy", "pd": "pandas", "nx": "networkx", "scipy": "scipy"}
_INTERFACES = ("command", "python")
_FIGURES = ("seconds", "outside_search", "megabytes", "search_megabytes")
_FIELDS = ("feature", "interface", "size", *_FIGURES, "stopped", "problem")

Row = dict[str, Any]


def features(patterns: list[str]) -> Iterator[tuple[str, list[str]]]:
    for group, members in tomllib.loads(Path(__file__).with_name("features.toml").read_text()).items():
        for name, texts in members.items():
            if any(fnmatch.fnmatch(f"{group}/{name}", pattern) for pattern in patterns):
                yield f"{group}/{name}", texts


def prepare(size: float, folder: Path, text: str, report: Report) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    data = Data(size)
    for name in filter(text.__contains__, MAKERS):
        made(data, folder / name)
    k = int(data.cluster.max()) + 1
    report(n=data.n, k=k, fewer=k - 1 - k // 100, more=k + 1 + k // 100)
    report(dense=len(data.points), density=8 / data.n)


def as_call(interface: str, text: str, folder: Path, numbers: Row) -> Callable[[], object]:
    os.chdir(folder)
    text = text.format(**numbers)
    for earlier in folder.glob("out*"):  # or the bench would resume
        earlier.unlink()
    if interface == "command":
        command, _, piped = text.partition(" < ")
        os.dup2(os.open(piped or os.devnull, os.O_RDONLY), 0)
        return lambda: require_answer(main(command.split()))
    names = {name: getattr(cesolve, name) for name in dir(cesolve)} | {
        "ClusterEditing": cesolve.ClusterEditing
    }
    names |= {alias: importlib.import_module(name) for alias, name in _MODULES.items()}
    code, _, given = text.partition("#")
    names["given"] = eval(given or "None", names)
    return partial(eval, code, names)


def require_answer(status: int) -> None:
    if status not in (Exit.OK, Exit.INFEASIBLE, Exit.UNKNOWN):
        raise RuntimeError(f"exit status {status}")


def usage() -> np.ndarray:
    """The CPU seconds so far, and the peak of memory in megabytes."""
    own, children = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    peak = own.ru_maxrss / (1 << 20 if sys.platform == "darwin" else 1 << 10)
    return np.array([time.process_time() + children.ru_utime + children.ru_stime, peak])


def measure(calls: list[Callable[[], Callable[[], object]]], report: Report) -> None:
    """Only the figures of the last call stay."""
    for descriptor in (1, 2):
        os.dup2(os.open(os.devnull, os.O_WRONLY), descriptor)
    searches, run, known = list[np.ndarray](), Scheduler.run, store.in_use()

    def timed_search(*arguments: Any) -> None:
        began, earlier = usage(), len(searches)
        try:
            run(*arguments)
        finally:
            searches[earlier:] = [usage() - began]  # in place of those that it has started itself

    Scheduler.run = timed_search
    for make_call in calls:
        call = make_call()
        searches.clear()
        began = usage()
        call()
        seconds, megabytes = (usage() - began).tolist()
    search_seconds, search_megabytes = sum(searches, np.zeros(2)).tolist()
    report(
        seconds=round(seconds, 3),
        outside_search=round(seconds - search_seconds, 3),
        megabytes=round(megabytes),
        search_megabytes=round(search_megabytes),
    )
    if cold := sorted({key.kernel for key in store.in_use() - known}):
        report(problem=f"the warm-up misses {' '.join(cold)}")


def run_all(patterns: list[str], sizes: list[int], folder: Path, limit: float, repeats: int) -> Iterator[Row]:
    chosen, numbers = dict(features(patterns)), {}
    supervisor = Supervisor(folder, _MEGABYTES, lifeline=os.pipe()[0])
    for size in (_TINY, *sizes):
        done = supervisor.run(partial(prepare, size, folder / str(size), str(chosen)), 3600)
        if done.outcome != "finished":
            raise SystemExit(f"the inputs of size {size} could not be made: {done.message}")
        numbers[size] = done.reported

    def measured(feature: str, interface: str, size: int) -> Row:
        text = chosen[feature][_INTERFACES.index(interface)]
        calls = [partial(as_call, interface, text, folder / str(s), numbers[s]) for s in (_TINY, size)]
        done = supervisor.run(partial(measure, calls), limit + _GRACE_SECONDS, cpu_limit=limit)
        row = {"feature": feature, "interface": interface, "size": size, **done.reported}
        return (
            row | {"stopped": done.cpu_seconds > limit} | ({"problem": done.message} if done.message else {})
        )

    for feature, texts in chosen.items():
        rows = [measured(feature, own, size) for size in sizes for own in compress(_INTERFACES, texts)]
        for turn in range(1, repeats):  # noise only ever adds time, and a true gap stays
            # Backwards too, since memory is cheaper for a run that follows one as large.
            for row in rows[:: (-1) ** turn] if any(gaps(rows)) else ():
                if not (row["stopped"] or row.get("problem")):
                    again = measured(feature, row["interface"], row["size"])
                    row |= again | {name: min(row[name], again[name]) for name in again.keys() & _FIGURES}
        yield from rows


def gaps(rows: list[Row]) -> Iterator[tuple[float, str]]:
    """Each with the factor by which it misses its target."""
    by_run = {(row["feature"], row["interface"], row["size"]): row for row in rows}
    for (feature, interface, size), row in by_run.items():
        if row.get("problem"):
            yield float("inf"), f"{feature}, {interface}, size {size}: {row['problem']}"
            continue
        small = by_run.get((feature, interface, size // 10), {})
        for figure in small.keys() & {"outside_search", "megabytes"}:
            if (growth := row[figure] / max(small[figure], _LEAST[figure])) > _MOST_GROWTH:
                text = f"{figure} grows from {small[figure]} to {row[figure]} at size {size}"
                text += f", with {row['search_megabytes']} in the search" * (figure == "megabytes")
                yield growth / _MOST_GROWTH, f"{feature}, {interface}: {text}"
        other = by_run.get((feature, "command", size), {}).get("seconds")
        if interface == "python" and other is not None and not row["stopped"]:
            fast, slow = sorted((other, row["seconds"]))
            if (ratio := slow / max(fast, _LEAST["seconds"])) > _MOST_DIFFERENCE:
                text = f"{other} s as a command and {row['seconds']} s in Python at size {size}"
                yield ratio / _MOST_DIFFERENCE, f"{feature}: {text}"


def run_suite() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("patterns", nargs="*", default=["*"], help="only these features, as in 'read/*'")
    parser.add_argument("-o", "--output", help="write all figures to this CSV file")
    parser.add_argument("--sizes", type=int, nargs="+", default=[1, 10, 100], help="each ten times the last")
    parser.add_argument("--inputs", help="keep the inputs in this folder, for the next time")
    parser.add_argument("--time-limit", type=float, default=20, help="CPU seconds for each run")
    parser.add_argument("--repeats", type=int, default=3, help="the most runs of a feature that has a gap")
    args = parser.parse_args()
    warm()
    for name in ("matplotlib.figure", "openpyxl", "pyarrow.csv", "pyarrow.parquet", "cesolve.estimator"):
        importlib.import_module(name)
    gc.freeze()
    with TemporaryDirectory() as scratch:
        (folder := Path(args.inputs or scratch).resolve()).mkdir(exist_ok=True)
        rows = list(run_all(args.patterns, args.sizes, folder, args.time_limit, args.repeats))
    print_table(_FIELDS, [[row.get(field) for field in _FIELDS] for row in rows])
    print("\nGaps, worst first:", *(text for _, text in sorted(gaps(rows), reverse=True)), sep="\n")
    if args.output:
        with open(args.output, "w", newline="") as stream:
            (writer := csv.DictWriter(stream, _FIELDS, lineterminator="\n")).writeheader()
            writer.writerows(rows)


if __name__ == "__main__":
    run_suite()
