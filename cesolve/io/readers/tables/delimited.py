"""Tables in text files: finding the separator and the comment lines."""

import re
from statistics import mode

from cesolve.io.readers.decimals import is_number
from cesolve.io.readers.source import Source, quoted
from cesolve.io.readers.tables.grid import Grid, cut_rows, require_short_lines
from cesolve.io.readers.titles import is_title

_MAX_CELLS = 50_000  # a matrix this wide has billions of values
_MARKS = ("#", "%", "//")
_MARKED_LINE = re.compile(r"(?m)^ *(?:#|%|//).*")
_SURE_COMMENT = re.compile(r" *(?:[#%]+|//+)(?:\s|$|[-=*!])")
_QUOTED = re.compile(r'"[^"]*"')


def split_text(source: Source, separator: str | None = None, header: bool | None = None) -> Grid:
    require_short_lines(source, text := source.text)
    if declared := re.match(r'"?sep=(.)"?[,;\t ]*(?=\n)', text, re.IGNORECASE):  # a line meant for Excel
        separator, text = separator or declared[1], text[declared.end() :]
    sample = _sample(text)
    separator = separator or _detect_separator(sample)
    if sample and len(_fields(sample[-1], separator)) > _MAX_CELLS:
        raise source.error(f"has rows of more than {_MAX_CELLS:,} cells, which is the limit")
    if any(mark in text for mark in _MARKS):
        text = _without_comments(text, separator, source, header)
    return cut_rows(source, text, separator)


def usual_separator(text: str) -> str:
    """Whichever of tab, semicolon and comma is on the most lines, for files in which spaces never split."""
    return max("\t;,", key=lambda mark: sum(mark in line for line in _sample(text)))


def _sample(text: str) -> list[str]:
    """The first lines with content, with each quoted cell reduced to one letter."""
    head = text[: text.find("\n", 100_000) + 1 or None]
    lines = [line for line in _QUOTED.sub("q", head).split("\n") if line.strip(" \t,;")]
    unmarked = [line for line in lines if not _MARKED_LINE.match(line)]
    return (unmarked or [line for line in lines if not _SURE_COMMENT.match(line)])[:200]


def _fields(line: str, separator: str) -> list[str]:
    line = _QUOTED.sub("q", line)
    return line.split() if separator == " " else line.rstrip(f"{separator} ").split(separator)


def _detect_separator(sample: list[str]) -> str:
    lines_split = {mark: sum(len(_fields(line, mark)) > 1 for line in sample) for mark in "\t;, "}
    if not lines_split[best := max("\t;,", key=lines_split.__getitem__)]:
        forms = {",": r".*,", ";": r".*;", "|": r"[^|\s]+(\|[^|\s]+)+|[^|]+( \| [^|]+)+"}
        fitting = [mark for mark, form in forms.items() if all(re.fullmatch(form, x.strip()) for x in sample)]
        return fitting[0] if fitting and sample else " "
    for mark in ",;" if best == "\t" else ():
        if all(f"{mark}\t" in line for line in sample if "\t" in line.strip()):
            return mark
    ends_the_sample = best in sample[-1] and len(sample) <= 20  # a short table below a long title
    is_common = 2 * lines_split[best] >= min(len(sample), lines_split[" "]) or ends_the_sample
    return best if is_common and not _is_spaced(sample, best) else " "


def _is_spaced(sample: list[str], mark: str) -> bool:
    """Whether spaces separate the cells, although the mark splits lines too."""
    if mark == ",":  # as a decimal mark only
        form = r"\s*[^\s,]+ +[^\s,]+( +[+-]?\d+(,\d+)?([eE][+-]?\d+)?)+\s*"
        return all(re.fullmatch(form, line) for line in sample if "," in line)
    if mark != "\t" or len({len(line.split()) for line in sample}) > 1:
        return False
    mixed = any("\t" not in line.strip() for line in sample)
    aligned = all(line[-1] != "\t" for line in sample) and len({line.count("\t") for line in sample}) > 1
    return mixed or aligned or all(re.fullmatch(r"\S+ +\S+\t[+-]?[\d.]+\s*", line) for line in sample)


def _without_comments(text: str, separator: str, source: Source, header: bool | None) -> str:
    """Comment lines become empty, except that one which names the columns becomes the header."""
    first, *others = rows = [_fields(line, separator) for line in _sample(text)] or [[]]
    width, has_header = mode(map(len, rows)), any(is_title(cell, "known") for cell in first[:2])
    top = found.start() if (found := re.search(r"(?m)^ *(?!//)[^#%\s]", text)) else len(text)
    is_data = any(map(is_number, first)) or any(name in row for name in first[:2] for row in others)
    gap = r"[ \t]" if separator == " " else rf"{re.escape(separator)} *"
    bottom = text.index("\n", max(map(text.rfind, _MARKS)))  # most files have comments only at the top
    marks_in_names = tuple(mark for mark in _MARKS if re.search(rf"{gap}{mark}\w", text[:bottom]))

    def replacement(match: re.Match[str]) -> str:
        line, cells = match[0], _fields(bare := match[0].lstrip("#%/ "), separator)
        ends_top = match.end() <= top and not text[match.end() : top].strip()
        is_wanted = header and (is_data or not _SURE_COMMENT.match(line))
        can_be_header = ends_top and len(cells) == width > 1 and not has_header
        if can_be_header and (is_wanted or all(is_title(cell, "known") for cell in cells[:2])):
            return bare
        if ends_top and line.startswith(f"#{separator}") and separator != " ":
            return line  # the title of a column of row numbers
        if _SURE_COMMENT.match(line) or len(cells) != width:
            return ""
        if line.lstrip().startswith(marks_in_names):
            return line
        if match.end() <= top and separator == " " and not re.search(r"\d", line):
            return ""
        cause = f"{quoted(line)} may be a comment or a row; put a space after the mark, or quote the name"
        advice = "; --header takes it as the names of the columns" * ends_top
        raise source.error(cause + advice, text.count("\n", 0, match.start()) + 1)

    cleared = _MARKED_LINE.sub(replacement, text[:bottom])
    return (re.sub(r'(?m)[ \t]#[ \t][^"\n]*$', "", cleared) if separator == " " else cleared) + text[bottom:]
