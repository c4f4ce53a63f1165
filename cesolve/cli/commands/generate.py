"""`cesolve generate`: write a seeded random instance, and its planted truth."""

import sys
from argparse import SUPPRESS, ArgumentParser, Namespace
from pathlib import Path

from cesolve.base.errors import InputError
from cesolve.base.files import write_text
from cesolve.base.text import counted
from cesolve.cli.options.paths import require_outputs
from cesolve.cli.output.printing import Exit, note
from cesolve.experiments.generation.generators import GENERATORS, Generated, generate, parameters_of
from cesolve.experiments.generation.instance_files import jena_text, multicut_text, pace_text, truth_text
from cesolve.experiments.running.jobs import needs_of

_OPTIONS: dict[str, tuple[type, str]] = {
    "n": (int, "the number of vertices"),
    "min_cluster": (int, "the size of the smallest planted cluster"),
    "max_cluster": (int, "the size of the largest planted cluster"),
    "edits": (int, "the number of random edits"),
    "noise": (float, "the share of flipped signs; or of the cliques' edges, 0.1 without --edits"),
    "reach": (int, "how far apart, along a ring, the ends of a pair may lie (default: anywhere)"),
    "inside": (float, "the share of the edits that remove an edge from a clique"),
    "max_add": (int, "the most missing edges at a vertex, so that the truth meets this a"),
    "max_delete": (int, "the most extra edges at a vertex, so that the truth meets this d"),
    "max_per_vertex": (int, "the most edits of both kinds at a vertex"),
    "p": (float, "the probability of an edge"),
    "edges": (int, "the number of edges (default: 4n)"),
    "exponent": (float, "of the degree distribution, at least 2"),
    "spread": (float, "the standard deviation of the weights"),
    "variables": (int, "the number of variables in the formula"),
    "clauses": (int, "the number of clauses in the formula"),
    "satisfiable": (bool, "plant a satisfying assignment"),
}
_FORMATS = {"similarities": (".cm", jena_text), "signed": (".multicut", multicut_text)}
_SHORT = {"n": "-n", "p": "-p", "max_add": "-a", "max_delete": "-d"}


def configure(parser: ArgumentParser) -> None:
    kinds = parser.add_subparsers(dest="kind", metavar="KIND", required=True)
    for kind, generator in GENERATORS.items():
        options = kinds.add_parser(kind, help=generator.__doc__, description=generator.__doc__)
        for name, parameter in parameters_of(kind).items():
            convert, text = _OPTIONS[name]
            flags = [*([_SHORT[name]] if name in _SHORT else []), f"--{name.replace('_', '-')}"]
            if convert is bool:
                options.add_argument(*flags, action="store_true", help=text)
                continue
            required = parameter.default is parameter.empty
            text += "" if required or parameter.default is None else f" (default: {parameter.default})"
            metavar = "N" if convert is int else "X"
            options.add_argument(
                *flags, type=convert, metavar=metavar, required=required, default=SUPPRESS, help=text
            )
        options.add_argument("--seed", type=int, default=0, metavar="N", help="the random seed (default: 0)")
        options.add_argument("-o", "--output", metavar="FILE", help="the graph (default: standard output)")
        options.add_argument(
            "--truth", metavar="FILE", help="the planted clusters (default: beside the graph)"
        )


def run(args: Namespace) -> int:
    require_outputs(args, args.output, args.truth)
    parameters = {name: getattr(args, name) for name in parameters_of(args.kind) if hasattr(args, name)}
    generated = generate(args.kind, seed=args.seed, **parameters)
    instance, truth_path = generated.instance, _truth_path(args, generated)
    require_outputs(args, args.output, truth_path)
    suffix, as_text = _FORMATS.get(args.kind, (".gr", pace_text))
    if args.output is None:
        sys.stdout.write(as_text(instance))
    elif Path(args.output).suffix.lower() in (suffix, ""):
        write_text(args.output, as_text(instance))
    else:
        raise InputError(f"the name of a {args.kind} instance must end in {suffix}", args.output)
    if truth_path is not None and generated.assignment is not None:
        write_text(truth_path, truth_text(instance, generated.assignment))
    note(_description(generated, truth_path))
    return Exit.OK


def _truth_path(args: Namespace, generated: Generated) -> str | None:
    if generated.assignment is None:
        if args.truth is not None:
            raise InputError(f"--truth cannot be written: this {args.kind} instance has no planted clusters")
        return None
    if args.truth is None and args.output is not None and not Path(args.output).is_char_device():
        return str(Path(args.output).with_suffix(".truth.csv"))
    return args.truth


def _description(generated: Generated, truth_path: str | None) -> str:
    instance = generated.instance
    parts = [f"{counted(instance.n, 'vertex', 'vertices')}, {counted(len(instance.edges), 'edge')}"]
    if instance.has_budgets:
        parts.append(f"solve it with -a {instance.max_add[0]} -d {instance.max_delete[0]}")
    if generated.assignment is not None:
        needs = needs_of(instance, generated.assignment)
        a, d, s, cost = (needs[name] for name in ("max_add", "max_delete", "min_size", "max_edits"))
        place = "" if truth_path is None else f" ({truth_path})"
        parts.append(f"the planted clustering{place} costs {float(cost):.12g} and meets -a {a} -d {d} -s {s}")
    return "; ".join(parts)
