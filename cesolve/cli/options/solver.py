"""The options that say how to solve, shared by every command that solves."""

from argparse import ArgumentParser, Namespace

from cesolve.cli.options.flags import add_flags, typed
from cesolve.search.gap import GAP
from cesolve.search.settings import SOLVING, Settings, make_settings


def add_solver_options(parser: ArgumentParser) -> None:
    add_flags(parser, SOLVING.values(), "how to solve")


def add_gap_option(parser: ArgumentParser) -> None:
    add_flags(parser, [GAP], "how to solve")


def load_settings(args: Namespace) -> Settings:
    """The time limit starts now, so call this before reading. Signals request the settings' stop."""
    return make_settings(args.signals.stop, **typed(args, SOLVING))
