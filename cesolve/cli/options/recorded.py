"""The options that a saved result records, so that it can be drawn without repeating them."""

import os
import re
from argparse import Action, ArgumentError, ArgumentParser, BooleanOptionalAction, Namespace
from decimal import Context
from fractions import Fraction
from typing import Any

from cesolve.base.errors import InputError
from cesolve.cli.options.problem import INPUT_FILES, add_problem_options
from cesolve.cli.output.printing import note
from cesolve.io.keywords import PARAMETERS
from cesolve.io.readers.parameters import READING
from cesolve.problem.parameters import CONSTRAINTS
from cesolve.problem.stated import BY_VERTEX, plain
from cesolve.results.result import Result, amended

_LIMITS = ("max_vertices", "max_bytes")  # which only the user may lift, and no file


def with_options(result: Result, args: Namespace) -> Result:
    """The result with the problem as it was typed, which names the files too."""
    names = [name for name in (*INPUT_FILES, *CONSTRAINTS, *READING) if name not in _LIMITS]
    typed = {
        name: plain(value)
        for name in (*names, "start", "truth")
        if (value := getattr(args, name, None)) is not None
    }
    return amended(
        result, options=typed | {name: x for name, x in result.options.items() if name not in names}
    )


def apply_recorded(args: Namespace, options: dict[str, Any], source: str) -> None:
    """Take the problem from a result's options, unless the user has stated it. `file` may be None."""
    add_problem_options(parser := ArgumentParser(add_help=False, exit_on_error=False))
    flags = [option for option in parser._actions if option.option_strings and option.dest not in _LIMITS]
    if args.file is None:
        args.file = _found(options.get("file"), source)
        if args.file is None:
            raise InputError("names no input that can be found; give the graph before the result", source)
    if any(getattr(args, option.dest) is not None for option in flags):
        return
    words = []
    for option in flags:
        if (value := options.get(option.dest)) is not None and option.dest in INPUT_FILES:
            value = _found(value, source) or BY_VERTEX
        if value == BY_VERTEX:
            note(f"warning: {source}: the table for {option.option_strings[-1]} is missing, and left out")
        elif value is not None:
            words.append(_word(option, value))
    try:
        recorded = parser.parse_args([*words, "-"])
    except ArgumentError as error:
        raise InputError(f"records a bad option: {error}", source) from None
    vars(args).update({option.dest: getattr(recorded, option.dest) for option in flags})


def _found(path: object, source: str) -> str | None:
    """As it was typed, or else beside the result. Never a pipe or a device."""
    places = [path, os.path.join(os.path.dirname(source), path)] if isinstance(path, str) else []
    return next((place for place in places if place != "-" and os.path.isfile(place)), None)


def _word(option: Action, value: Any) -> str:
    if isinstance(option, BooleanOptionalAction):
        return option.option_strings[not value]
    if isinstance(value, list):
        value = ",".join(map(str, value))
    elif (
        option.dest in PARAMETERS
        and PARAMETERS[option.dest].domain.type is float
        and re.fullmatch(r"-?\d{1,400}/[1-9]\d{0,400}", str(value))
    ):
        value = Context(prec=999).divide(*Fraction(value).as_integer_ratio())
    return f"{option.option_strings[-1]}={value}"
