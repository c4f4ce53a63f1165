"""`cesolve kernel`: what each reduction rule did, and what is left."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from cesolve.analysis.kernel_report import KernelReport, kernelize
from cesolve.analysis.problem_text import problem_text
from cesolve.base.files import atomic_output
from cesolve.base.text import counted, in_order, printable
from cesolve.cli.options.paths import require_outputs
from cesolve.cli.options.problem import add_problem_options, load_problem
from cesolve.cli.output.printing import Exit, print_json, print_table
from cesolve.io.results import label_to_json

_JSON_VERSION = 1

_EFFECTS = {
    "rule_1": "NO: a budget is overdrawn or two marks clash",
    "rule_2": "joins at a vertex with no deletion left",
    "rule_3": "cuts at a vertex with no addition left",
    "rule_4": "edges added to complete a block",
    "rule_5": "edges deleted between blocks that are cut",
    "rule_6": "non-edges joined for their common neighbours",
    "rule_7": "edges joined for their common neighbours",
    "rule_8": "cuts for too many private neighbours",
    "rule_9": "NO: a vertex cannot reach the minimum size",
    "rule_10": "delete budgets lowered",
    "rule_11": "non-edges cut that cannot reach the minimum size",
    "rule_12": "edges cut that cannot reach the minimum size",
    "rule_13": "closed blocks output, or NO for a small one",
    "rule_13b": "isolated cliques output",
    "rule_14": "vertices joined to a block",
    "rule_15": "vertices cut from a block",
    "rule_16": "NO: too many vertices in small cliques for k",
    "rule_17": "spare copies of a clique output",
}
_FORMULAS = {"vertices": "5kM/2", "edges": "5kM(a+3d)/4", "degree": "a+3d"}


def configure(parser: ArgumentParser) -> None:
    add_problem_options(parser)
    parser.add_argument("-o", "--output", metavar="FILE", help="write the kernel as a .problem, for solve")
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(args: Namespace) -> int:
    require_outputs(args, args.output)
    report = kernelize(load_problem(args))
    if args.output is not None and report.instance is not None:
        with atomic_output(args.output) as stream:
            stream.write(problem_text(report.instance).encode("ascii"))
    if args.json:
        print_json(_as_json(report))
    else:
        _print_report(report)
        if args.output is not None:
            done = "There is no kernel to write to" if report.infeasible else "Wrote the kernel to"
            print(f"{done} {printable(args.output)}.")
    return Exit.INFEASIBLE if report.infeasible else Exit.OK


def _as_json(report: KernelReport) -> dict[str, object]:
    clusters = (
        None
        if report.clusters is None
        else [[label_to_json(v) for v in in_order(each)] for each in report.clusters]
    )
    return {
        "version": _JSON_VERSION,
        "infeasible": report.infeasible,
        "rule": report.rule,
        "vertex": None if report.vertex is None else label_to_json(report.vertex),
        "cost": report.cost,
        "rules": report.rules,
        "sizes": {name: asdict(size) for name, size in report.sizes.items()},
        "clusters": clusters,
        "remaining": None if report.instance is None else [label_to_json(v) for v in report.instance.labels],
    }


def _print_report(report: KernelReport) -> None:
    print(_headline(report), end="\n\n")
    fired = [
        (name.removeprefix("rule_"), count, _EFFECTS[name]) for name, count in report.rules.items() if count
    ]
    if fired:
        print_table(("rule", "times", "effect"), fired)
    else:
        print("No rule changed anything.")
    print()
    print_table(
        ("", "input", "kernel", "bound", "formula", "applies"),
        [
            (
                name,
                size.before,
                size.after,
                size.bound,
                _FORMULAS[name],
                ("no: ", "yes, ")[size.applies] + size.note,
            )
            for name, size in report.sizes.items()
        ],
    )
    print("The bounds are the paper's, with M = max(a, 2d).")


def _headline(report: KernelReport) -> str:
    if report.instance is None or report.clusters is None:
        rule = str(report.rule).replace("rule_", "Rule ")
        place = "" if report.vertex is None else f" at vertex {printable(repr(report.vertex))}"
        return f"The rules prove that no clustering meets the constraints: {rule} answers NO{place}."
    done = (
        f"The rules made edits of cost {report.cost} and output {counted(len(report.clusters), 'cluster')}."
    )
    if report.instance.n == 0:
        return f"{done} Nothing is left, so that is optimal."
    return f"{done} The kernel has {counted(report.instance.n, 'vertex', 'vertices')}."
