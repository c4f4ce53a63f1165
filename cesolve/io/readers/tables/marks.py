"""Cells that are words with a fixed meaning: verdicts, signs, and the marks for "none"."""

import re
from collections.abc import Iterable
from typing import Any

_FOR = r"y(?:es)?|t(?:rue)?|1(?:\.0*)?|ja|wahr|oui|vrai|verdadero|[✓✔]"
_AGAINST = r"no?|f(?:alse)?|0(?:\.0*)?|nein|falsch|non|faux|falso|[✗✘]"
_ATTRACTS = r"""\+1?|pos(?:itive)?|plus|friends?|all(?:y|ies|iance)|trust|attract\w*|activat\w+|stimulat\w+
    |match(?:ed)?|same|dup(?:licate)?|accept(?:ed)?|confirm(?:ed)?|must(?:link)?|ml|together|likes?|agrees?
    |supports?|upregulat\w+|-+>|copresence|synonym|approved?|correct|merge"""
_REPELS = r"""[-−](?:1(?:\.0*)?)?|neg(?:ative)?|minus|foes?|enem(?:y|ies)|distrust|repel\w*|repuls\w+
    |inhibit\w+|repress\w+|(?:no[nt]?a?|mis|un)(?:match(?:ed)?|same|duplicate)|different|distinct
    |reject(?:ed)?|cann?o?t(?:link)?|cl|apart|dislikes?|disagrees?|opposes?|hostile|rivals?|conflict
    |down(?:regulat\w+)?|-+\||mutualexclusion|antonym|denied|incorrect|(?:keep)?separate"""
_NO_CLASS = re.compile(
    r"(?i:|#?n/?a|n\.a\.|#nv|nan|<na>|null|\\N|\?|[-−](?:1|99+)(?:[.,]0*)?|noise|outlier|singleton"
    r"|missing|unknown|un(?:assigned|clustered|classified|binned))|None|NaT"
)


def verdict_of(cell: object) -> int | None:
    """1 for a word in favour of a pair, 0 for a plain no, and -1 for a word that says that it repels."""
    word = re.sub(r"(?<=[a-z])[\W_]", "", str(cell).strip().casefold())
    patterns = {f"{_FOR}|{_ATTRACTS}": 1, _AGAINST: 0, _REPELS: -1}
    return next((value for own, value in patterns.items() if re.fullmatch(own, word, re.VERBOSE)), None)


def are_initials(cells: Iterable[Any]) -> bool:
    """Whether they may stand for positive and negative, or for matched and unmatched."""
    return {str(cell).casefold() for cell in cells} in ({"p", "n"}, {"m", "u"}, {"m", "n"})


def verdicts_of(cells: list[Any]) -> list[int] | None:
    """That of each cell, if all have one."""
    found = {}
    for cell in dict.fromkeys(cells):
        if (verdict := verdict_of(cell)) is None:
            return None
        found[cell] = verdict
    return [found[cell] for cell in cells]


def no_class_marks(cells: Iterable[Any], as_typed: bool | None) -> set[Any]:
    """Those of the cells of a column of clusters or groups that put a vertex in none."""
    distinct = set(cells)
    if as_typed:
        return distinct & {"", None}
    dashes = set() if "+" in distinct else distinct & {"-", "."}
    return dashes | {cell for cell in distinct if _NO_CLASS.fullmatch(str(cell))}
