"""Choosing the columns of a table of pairs, in a file or in pandas."""

import re
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

from cesolve.base.text import counted
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import Source, quoted
from cesolve.io.readers.tables.headers import end_choices, is_title, paired_columns, plain_name

_TIME = r"\d{9,}.*|(?:19|20)\d\d"


class Table(NamedTuple):
    """What the choice rests on."""

    source: Source
    names: Sequence[Hashable]  # the header, or none
    filled: Sequence[int]  # the columns that hold anything
    numbers: Callable[[int], list[str]]  # the first cells of a column if it holds numbers, and else none


class Columns(NamedTuple):
    ends: Any  # the two columns of vertices
    weight: int | None
    sources: tuple[int, int] | None  # which say from which data set each end comes
    like_distances: bool


def choose_columns(table: Table, options: Options, ends: Any = None) -> Columns:
    """`ends` are the columns of the vertices unless the user chooses others."""
    source, names, filled, _ = table
    titles = names or range(1, max(filled, default=-1) + 2)
    wanted = [*(options.columns or (None, None)), options.weight][:3]
    *chosen, weight = (None if x is None else find_column(x, names, len(titles), source) for x in wanted)
    first, second = chosen if options.columns else ends or _ends(table, [c for c in filled if c != weight])
    if len({first, second, weight}) < 3:
        raise source.error("the same column is chosen twice")
    stems, kind = paired_columns(names), "sure source" if options.columns else "source"
    sources = next((two for two in stems if is_title(stems[two], kind) and first not in two), None)
    others = [column for column in filled if column not in (first, second, weight, *(sources or ()))]
    if options.columns is None and others and weight is None:
        weight = _named_weights(table, others, options) if names else _third(table, others)
    unused = [titles[c] for c in others if c != weight and not is_title(titles[c], "row number")]
    if options.columns is None and unused:
        used = [titles[c] for c in (first, second, weight)[: 2 + (options.weight is None)] if c is not None]
        advice = f"--columns {quoted(','.join(map(str, used)))}" if source.name else f"columns={used}"
        has_distances = any(is_title(title, "distance") for title in unused)
        hint = "; they look like distances, which --distances takes" * has_distances
        source.warn(f"the cells under {quoted(*unused)} are ignored ({advice} confirms this{hint})")
    like_distances = weight is not None and is_title(titles[weight], "distance")
    return Columns((first, second), weight, sources, like_distances)


def find_column(wanted: Hashable, names: Sequence[Hashable], width: int, source: Source) -> int:
    """A column by its name, or else by its number from 1."""
    found = [column for column, name in enumerate(names) if name == wanted]
    found = found or [column for column, name in enumerate(names) if plain_name(name) == plain_name(wanted)]
    if len(found) > 1:
        raise source.error(f"{len(found)} columns are named {quoted(wanted)}")
    if not found and not (str(wanted).isdecimal() and 1 <= int(str(wanted)) <= width):
        present = quoted(*names) or f"{counted(width, 'column')} and no header"
        raise source.error(f"there is no column {quoted(wanted)}; the table has {present}")
    return found[0] if found else int(str(wanted)) - 1


def _ends(table: Table, filled: list[int]) -> Sequence[int]:
    if len(choices := end_choices(names := table.names)) == 1:
        return choices[0]
    if names:
        filled = [c for c in filled if not is_title(names[c], "row number")]
        filled = [c for c in filled if len(str(names[c])) <= 2 or not is_title(names[c], "weight")]
    if names and (choices or len(filled) > 3):
        either = " or ".join(quoted(f"{names[u]},{names[v]}") for u, v in choices)
        which = f"whether {either}" if choices else f"which of {quoted(*names)}"
        raise table.source.error(f"cannot tell {which} hold the vertices; give --columns, with any weights")
    if len(filled) < 2:
        raise table.source.error("expected two columns of vertices, but found only one")
    kinds = {plain_name(names[column]) for column in filled[:2] if names}
    if len(kinds) == 2 and all(re.fullmatch(r"\D{3,}id", kind) for kind in kinds):
        table.source.warn(f"{quoted(*sorted(kinds))} may number different things; equal ids are one vertex")
    return filled[:2]


def _third(table: Table, others: list[int]) -> int:
    """The weights of a table without a header."""
    likely = [c + 1 for c in others[:20] if not all(re.fullmatch(_TIME, cell) for cell in table.numbers(c))]
    if len(others) > 1:
        example = f"1,2,{likely[0]}" if len(likely) == 1 else "U,V or U,V,WEIGHT"
        formats = "blast" if len(others) == 10 else "matrix or adjlist"
        advice = f"choose them with --columns, as in {example}, or name the --format, such as {formats}"
        raise table.source.error(f"the table has {len(others) + 2} columns and no header; {advice}")
    if table.numbers(others[0]) and not likely:
        table.source.warn("the third column may hold times, but gives the weights (--columns 1,2 drops it)")
    return others[0]


def _named_weights(table: Table, others: list[int], options: Options) -> int | None:
    source, names, _, numbers = table
    distances, weights = ([c for c in others if is_title(names[c], kind)] for kind in ("distance", "weight"))
    weights = [column for column in weights if plain_name(names[column]) == "weight"] or weights
    if distances and (options.smaller_is_closer or (options.threshold is not None and not weights)):
        weights = distances
    if len(weights) > 1:
        candidates = quoted(*(names[column] for column in weights))
        raise source.error(f"each of {candidates} may hold the weights; choose one with --weight")
    numeric = [c for c in others if numbers(c) and not is_title(names[c], "row number")]
    numeric = [c for c in numeric if plain_name(names[c]) != "id"]
    if not weights and len(numeric) == 1 and not is_title(names[numeric[0]], "no weight"):
        advice = "--weight confirms this, and --columns can leave it out"
        source.warn(f"column {quoted(names[numeric[0]])} was taken as the weights ({advice})")
        return numeric[0]
    return weights[0] if weights else None
