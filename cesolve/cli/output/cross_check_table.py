"""The runs of a cross-check, side by side."""

from cesolve.analysis.cross_check import CrossCheck, Run
from cesolve.base.text import printable
from cesolve.cli.output.printing import print_table


def print_cross_check(check: CrossCheck) -> None:
    print_table(
        ("backend", "kernel", "outcome", "cost", "bound", "seconds"),
        [
            (
                run.backend,
                "yes" if run.kernel else "no",
                _outcome(run),
                run.cost,
                run.lower_bound,
                round(run.seconds, 2),
            )
            for run in check.runs
        ],
    )
    for run in check.runs:
        if run.status == "refused":
            print(printable(f"{run.name} was refused: {run.message}"))
    for disagreement in check.disagreements:
        print(printable(f"DISAGREEMENT: {disagreement}"))
    print(_conclusion(check))


def _outcome(run: Run) -> str:
    return run.status if run.finished or run.message else "stopped, no proof"


def _conclusion(check: CrossCheck) -> str:
    if check.disagreements:
        return "THE RUNS DISAGREE. This is a bug in cesolve: trust no bound above, and please report it."
    if check.agreed:
        return f"All {len(check.runs)} runs agree."
    finished = sum(run.finished for run in check.runs)
    return f"Incomplete: {finished} of {len(check.runs)} runs finished. No run contradicts another."
