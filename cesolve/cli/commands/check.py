"""`cesolve check`: test a saved result, or any table of clusters, against its input."""

from argparse import ArgumentParser, Namespace
from dataclasses import asdict

from cesolve.analysis.verification import check
from cesolve.base.errors import InputError
from cesolve.base.text import printable
from cesolve.cli.options.clusterings import load_clustering
from cesolve.cli.options.problem import add_problem_options, load_problem
from cesolve.cli.output.printing import Exit, print_json
from cesolve.cli.output.progress_bar import progress_bar
from cesolve.io.results import RESULT_VERSION, RepeatedMemberError
from cesolve.proof.checker.limits import MAX_WORK
from cesolve.results.result import Verdict


def configure(parser: ArgumentParser) -> None:
    add_problem_options(parser)
    parser.add_argument(
        "result", metavar="RESULT", help="a JSON result, or a table vertex,cluster; - reads standard input"
    )
    parser.add_argument("--certificate", metavar="PROOF", help="also confirm the status and the lower bound")
    parser.add_argument(
        "--max-work",
        type=int,
        default=MAX_WORK,
        metavar="N",
        help="the most operations for one step of a proof",
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object and nothing else")


def run(args: Namespace) -> int:
    if args.file == args.result == "-":
        raise InputError("the graph and the result cannot both come from standard input")
    instance = load_problem(args)
    try:
        result = load_clustering(args, args.result, instance)
        limits = {"max_bytes": args.max_bytes, "max_work": args.max_work}
        with progress_bar() as progress:
            verdict = check(instance, result, certificate=args.certificate, progress=progress, **limits)
    except RepeatedMemberError as error:
        verdict = Verdict(accepted=False, certified=False, message=str(error))
    if args.json:
        print_json(
            {"version": RESULT_VERSION, **{name: x for name, x in asdict(verdict).items() if x is not None}}
        )
    else:
        print(f"{'accepted' if verdict else 'rejected'}: {printable(verdict.message)}")
    return Exit.OK if verdict else Exit.REJECTED
