"""The runs of a cross-check, side by side."""

from cesolve.analysis.cross_check import CrossCheck, Run
from cesolve.base.text import printable
from cesolve.cli.output.printing import print_table
from cesolve.report.summary import cross_check_verdict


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
    print(cross_check_verdict(check.result.stats["cross_check"]))


def _outcome(run: Run) -> str:
    return run.status if run.finished or run.message else "stopped, no proof"
