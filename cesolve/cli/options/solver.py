"""The options that say how to solve, shared by every command that solves."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from dataclasses import replace
from fractions import Fraction

from cesolve.base.stopping import Stop
from cesolve.search.gap import checked_gap
from cesolve.search.settings import BACKENDS, RULES, TECHNIQUES, Settings, make_settings


def add_solver_options(parser: ArgumentParser) -> None:
    group = parser.add_argument_group("how to solve")
    group.add_argument("--backend", choices=BACKENDS, default="auto", help="the engine (default: auto)")
    group.add_argument(
        "--time-limit", type=float, metavar="SECONDS", help="stop then, with the best clustering and bound"
    )
    group.add_argument("--threads", type=int, default=1, metavar="N", help="threads to use (default: 1)")
    group.add_argument("--seed", type=int, default=0, metavar="N", help="for random choices (default: 0)")
    group.add_argument("--no-kernel", action="store_true", help="skip the reduction rules")
    group.add_argument(
        "--disable",
        action="append",
        default=[],
        type=lambda name: name.replace("rule_", "rule-"),
        choices=[*sorted(TECHNIQUES), "row-generation", *RULES],
        metavar="NAME",
        help="switch something off, to measure its worth; may be repeated: rule-1 to rule-17, rule-13b, "
        f"row-generation (cbc, cpsat, highs), or a technique of auto ({', '.join(sorted(TECHNIQUES))})",
    )


def add_gap_option(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--gap", type=_gap, metavar="G", help="stop once cost - bound <= G * cost, as in 0.01"
    )


def _gap(text: str) -> Fraction:
    try:
        return checked_gap(float(text))
    except ValueError:
        raise ArgumentTypeError(f"must be a share from 0 to 1, such as 0.01 for 1%, not {text!r}") from None


def load_settings(args: Namespace) -> Settings:
    """The time limit starts now, so call this before reading. Signals request the settings' stop."""
    settings = make_settings(
        backend=args.backend,
        time_limit=args.time_limit,
        threads=args.threads,
        seed=args.seed,
        kernel=not args.no_kernel,
        disable=args.disable,
    )
    return replace(settings, stop=Stop(args.time_limit, parent=args.signals.stop))
