"""The flags that a table of parameters stands for."""

from argparse import ArgumentParser, ArgumentTypeError, BooleanOptionalAction, Namespace
from collections.abc import Callable, Iterable
from functools import wraps
from typing import Any

from cesolve.base.errors import InputError
from cesolve.base.parameter import SWITCH, Parameter


def add_flags(parser: ArgumentParser, rows: Iterable[Parameter], heading: str) -> None:
    """A row with a heading of its own goes under that one."""
    for row in rows:
        domain, title = row.domain, row.heading or heading
        known = (group for group in parser._action_groups if group.title == title)
        add = (next(known, None) or parser.add_argument_group(title)).add_argument
        if domain is SWITCH:
            add(*row.flags, action=BooleanOptionalAction, default=row.default, help=row.help)
        else:
            add(
                *row.flags,
                action="append" if domain.is_list else "store",
                type=_explaining(domain.parse),
                choices=domain.choices,
                metavar=domain.metavar,
                default=row.default,
                help=row.help,
            )


def typed(args: Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Those of the options that have a value."""
    return {name: value for name in names if (value := getattr(args, name, None)) is not None}


def _explaining(parse: Callable[[str], Any]) -> Callable[[str], Any]:
    """Argparse prints the cause only for its own kind of error."""

    @wraps(parse)
    def parsed(text: str) -> Any:
        try:
            return parse(text)
        except InputError as error:
            raise ArgumentTypeError(str(error)) from None

    return parsed
