"""`cesolve export`: write the full integer program, or the problem for the standalone checker."""

import sys
from argparse import ArgumentParser, Namespace

from cesolve.base.text import counted, printable
from cesolve.cli.options.paths import require_outputs
from cesolve.cli.options.problem import add_problem_options, load_problem
from cesolve.cli.output.printing import Exit, print_json

_SINGULAR = {"columns": "column", "rows": "row", "vertices": "vertex", "pairs": "pair"}


def configure(parser: ArgumentParser) -> None:
    add_problem_options(parser)
    group = parser.add_argument_group("what to produce")
    group.add_argument(
        "-o",
        "--output",
        metavar="FILE",
        help="a .lp or .mps file, or a .problem file for the checker (default: standard output)",
    )
    group.add_argument(
        "--output-format", choices=("lp", "mps", "problem"), help="overrides the suffix (default: lp)"
    )
    group.add_argument(
        "--json",
        action="store_true",
        help="print the model's size, and without -o its text, as one JSON object",
    )


def run(args: Namespace) -> int:
    from cesolve.analysis.export import exported, model_format, write_model

    path = None if args.output == "-" else args.output
    require_outputs(args, path)
    format = (args.output_format or "lp") if path is None else model_format(path, args.output_format)
    pieces, sizes = exported(load_problem(args), format)
    if path is not None:
        write_model(pieces, path)
    if args.json:
        text = "".join(pieces) if path is None else None
        print_json({"version": 1, "format": format, **sizes, "file": path, "model": text})
    elif path is None:
        sys.stdout.writelines(pieces)
    else:
        amounts = " and ".join(counted(count, _SINGULAR[name], name) for name, count in sizes.items())
        print(f"Wrote {amounts} to {printable(path)}.")
    return Exit.OK
