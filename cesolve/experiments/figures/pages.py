"""Markdown pages whose tables are drawn from kept records.

A comment `<!-- table: KEYS -->` owns the table below it. Its keys are those of `[[figures]]`, with
`records` in place of `file`.
"""

import re
import tomllib
from pathlib import Path

from cesolve.base.errors import InputError
from cesolve.experiments.figures.rendering import table_text
from cesolve.experiments.figures.views import view_from
from cesolve.experiments.records import load_records
from cesolve.experiments.sections import Section

_CODE_OR_TABLE = re.compile(
    r"^```(?s:.*?)^```|^(?P<comment><!-- table:(?P<keys>(?s:.*?))-->)[ \t]*\n?(?:\|.*\n?)*", re.MULTILINE
)


def redrawn(text: str, page: Path) -> str:
    def replacement(match: re.Match[str]) -> str:
        if match["comment"] is None:
            return match[0]
        try:
            return f"{match['comment']}\n{_table(match['keys'], page)}"
        except InputError as error:
            cause = str(error).removeprefix(f"{page}: ")
            raise InputError(cause, str(page), text.count("\n", 0, match.start()) + 1) from error

    return _CODE_OR_TABLE.sub(replacement, text)


def _table(keys: str, page: Path) -> str:
    try:
        values = tomllib.loads("table = {" + keys.replace("\n", " ") + "}")["table"]
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            'expected keys in TOML, as in records = "pace.jsonl.gz", series = "solver"'
        ) from error
    if not (files := Section(values, page).choices("records", str, [])):
        raise InputError("the table names no records")
    view = view_from(Section({key: values[key] for key in values if key != "records"}, page), "table.md")
    return table_text(load_records(*(page.parent / name for name in files)), view, ".md")
