"""Choosing the columns of a table of pairs, in a file or in a data frame."""

import re
from collections.abc import Callable, Hashable, Sequence
from typing import Any, NamedTuple

from cesolve.base.text import counted
from cesolve.io.readers.decimals import is_number, rough_value
from cesolve.io.readers.options import Options
from cesolve.io.readers.parameters import NO_WEIGHT
from cesolve.io.readers.source import Source, quoted
from cesolve.io.readers.tables.marks import are_initials, verdict_of, verdicts_of
from cesolve.io.readers.tables.names import are_fractions
from cesolve.io.readers.titles import end_choices, is_title, paired_columns, plain_name, value_kind

SAMPLE_ROWS = 100
_TIME = r"\d{9,}.*|(?:19|20)\d\d"
_USUAL_SIGNIFICANCE = 0.05


class Table(NamedTuple):
    """What the choice rests on."""

    source: Source
    names: Sequence[Hashable]  # the header, or none
    filled: Sequence[int]  # the columns that hold anything
    cells: Callable[[int, int | None], list[str]]  # those of a column as text, down to a row

    def sample(self, column: int) -> list[str]:
        return [cell for cell in self.cells(column, SAMPLE_ROWS) if cell]

    def has_numbers(self, column: int) -> bool:
        return 2 * sum(map(is_number, cells := self.sample(column))) > len(cells)


class Columns(NamedTuple):
    ends: Any  # the two columns of vertices
    weight: int | None
    sign: int | None  # of the weights, where those are given by their size
    sources: tuple[int, int] | None  # which say from which data set each end comes


def choose_columns(table: Table, options: Options, ends: Any = None) -> Columns:
    """`ends` are the columns of the vertices unless the user chooses others."""
    source, names, filled, _ = table
    titles, is_unweighted = names or range(1, max(filled, default=-1) + 2), options.weight == NO_WEIGHT
    wanted = [*(options.columns or (None, None)), None if is_unweighted else options.weight][:3]
    *chosen, weight = (None if x is None else find_column(x, names, len(titles), source) for x in wanted)
    ends = chosen if options.columns else ends or _ends(table, [c for c in filled if c != weight])
    first, second = ends
    if len({first, second, weight}) < 3:
        raise source.error("the same column is chosen twice")
    stems, kind = paired_columns(names), "sure source" if options.columns else "source"
    sources = next((two for two in stems if is_title(stems[two], kind) and first not in two), None)
    if options.columns is None and options.format is None:
        _require_names(table, first, second)
    others = [column for column in filled if column not in (first, second, weight, *(sources or ()))]
    others = [column for column in others if not is_title(titles[column], "row number")]
    if options.columns or is_unweighted or not others:
        return Columns((first, second), weight, None, sources)

    if weight is None:
        weight = _titled_weights(table, others, options) if names else _third(table, others)
    sign = sign_column(table, [c for c in others if c != weight], weight, options) if names else None
    if weight is None:
        weight = _untitled_weights(table, [c for c in others if c != sign], sign is not None, options)
    if unused := [titles[column] for column in others if column not in (weight, sign)]:
        used = [titles[c] for c in (first, second, weight)[: 2 + (options.weight is None)] if c is not None]
        advice = f"--columns {quoted(','.join(map(str, used)))}" if source.name else f"columns={used}"
        source.warn(
            f"the cells under {quoted(*unused)} are ignored" + f" ({advice} confirms this)" * (sign is None)
        )
    weight, sign = (sign, None) if weight is None else (weight, sign)
    return Columns((first, second), weight, sign, sources)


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
    return filled[:2]


def _require_names(table: Table, first: int, second: int) -> None:
    """Ids such as 1.1 or 0704.0001 fill both columns alike, and do not begin with a lone 0."""
    for own, other in ((second, first), (first, second)):
        cells, beside = table.sample(own), table.sample(other)
        are_shares = any(re.match(r"-?0?[.,]\d", cell) for cell in cells)
        is_doubtful = are_fractions(cells) and (are_shares or not are_fractions(beside))
        if (
            own == second and len(table.filled) == 2 and not end_choices(table.names)
        ):  # a number for each name
            are_keys = len(set(beside)) == len(beside) > 2 and not any(map(is_number, beside))
            is_doubtful |= are_keys and all(map(is_number, cells))
        if is_doubtful and cells:
            cause = f"column {own + 1} holds values such as {quoted(cells[0])} in place of vertices"
            raise table.source.error(f"{cause}, so a column may be missing; --columns names the vertices")


def _third(table: Table, others: list[int]) -> int:
    """The weights of a table without a header."""
    if len(others) > 1:
        numeric = filter(table.has_numbers, others[:20])
        likely = [c + 1 for c in numeric if not all(re.fullmatch(_TIME, cell) for cell in table.sample(c))]
        example = f"1,2,{likely[0]}" if len(likely) == 1 else "U,V or U,V,WEIGHT"
        formats = "blast" if len(others) == 10 else "matrix or adjlist"
        advice = f"choose them with --columns, as in {example}, or name the --format, such as {formats}"
        raise table.source.error(f"the table has {len(others) + 2} columns and no header; {advice}")
    return others[0]


def _titled_weights(table: Table, others: list[int], options: Options) -> int | None:
    kinds, threshold = {column: value_kind(table.names[column]) for column in others}, options.threshold
    weights = [c for c in others if kinds[c] == "weight"]
    weights = [c for c in weights if plain_name(table.names[c]) == "weight"] or weights
    weights = weights or [c for c in others if kinds[c] == "amount" and table.has_numbers(c)]
    distances = [c for c in others if kinds[c] in ("distance", "significance")]
    if distances and (options.smaller_is_closer or (threshold is not None and not weights)):
        weights = distances
    elif threshold is not None and options.distances is None and options.transform is None:
        is_small = 0 < float(threshold) <= _USUAL_SIGNIFICANCE
        is_meant = any(_spans(table.sample(column), float(threshold)) for column in weights)
        rivals = [] if is_meant else [c for c in distances if _spans(table.sample(c), float(threshold))]
        weights += rivals or [c for c in distances if is_small and kinds[c] == "significance"]
    return _the_only(table, weights)


def _spans(cells: list[str], threshold: float) -> bool:
    """Whether there are numbers on both sides of it."""
    return len({rough_value(cell) > threshold for cell in cells}) > 1


def _untitled_weights(table: Table, others: list[int], has_signs: bool, options: Options) -> int | None:
    """Where no title names the weights, no column that could hold them is passed over."""
    names, source = table.names, table.source
    others = [column for column in others if not is_title(names[column], "no weight")]
    numeric = [column for column in others if table.has_numbers(column)]
    distances = [column for column in numeric if value_kind(names[column]) in ("distance", "significance")]
    weight = _the_only(table, [column for column in numeric if column not in distances])
    if weight is not None and (has_signs or options.kind.reads == "network"):
        raise _undecided(source, names[weight], "may hold the weights")
    if weight is not None or has_signs:
        return weight
    for column in others:
        are_verdicts = not is_title(names[column], "no sign") and verdicts_of(table.sample(column))
        if are_verdicts and set(verdicts_of(table.cells(column, None)) or ()) == {0, 1}:
            raise _undecided(source, names[column], "may say which pairs belong together")
    return _the_only(table, distances)


def _the_only(table: Table, columns: list[int]) -> int | None:
    if len(columns) > 1:
        candidates = quoted(*(table.names[column] for column in columns))
        raise table.source.error(
            f"each of {candidates} may hold the weights; choose one with --weight, or 'none'"
        )
    return columns[0] if columns else None


def _undecided(source: Source, title: Hashable, doubt: str) -> Exception:
    return source.error(
        f"column {quoted(title)} {doubt}; give it as --weight, or ignore it with --weight none"
    )


def sign_column(table: Table, others: Sequence[int], weight: int | None, options: Options) -> int | None:
    """The column that speaks against some pairs, by its title or by words such as `inhibits`."""
    if weight is not None and value_kind(table.names[weight]) in ("distance", "significance"):
        return None
    has_scores = weight is not None and (options.threshold is not None or options.transform is not None)
    for column in others:
        title = table.names[column]
        is_titled, has_numbers = value_kind(title) == "verdict", table.has_numbers(column)
        if is_title(title, "no sign") or (has_numbers and not is_titled):
            continue
        if has_scores and is_title(title, "judgement"):  # what the scores are judged by
            continue
        may_be_signs = not has_scores and are_initials(table.sample(column))
        if may_be_signs or all(verdict_of(cell) is None for cell in table.sample(column)):
            is_named = is_titled and plain_name(title) != "label"
            if may_be_signs or (is_named and len(set(table.cells(column, None))) == 2):
                cause = f"{quoted(title)} may hold verdicts; write them as yes and no"
                raise table.source.error(f"{cause}, or leave it out with --weight none or --columns")
            continue
        verdicts = {cell: verdict_of(cell) for cell in set(table.cells(column, None)) - {""}}
        unknown = sorted(cell for cell, own in verdicts.items() if own is None)
        against = {cell for cell, own in verdicts.items() if own == -1 or (own == 0 and is_titled)}
        if not is_titled and "+" not in verdicts:
            against.discard("-")  # it stands for an empty cell
        if not against or (unknown and has_scores and not is_titled) or any(map(is_number, unknown)):
            continue
        if unknown:
            cause = f"{quoted(title)} speaks against some pairs, but {quoted(unknown[0])} has no sign"
            raise table.source.error(f"{cause}; leave it out with --weight none or --columns")
        return column
    return None
