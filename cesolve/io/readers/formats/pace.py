"""The PACE 2021 format: `p cep n m`, then one edge per line between vertices 1..n."""

import re

import numpy as np

from cesolve.base.text import counted
from cesolve.io.readers.listing import Listing
from cesolve.io.readers.options import Options
from cesolve.io.readers.source import Source, quoted

_COMMENTS = r"(?>(?:\s++|[cC#%].*+)*)"
PROBLEM_LINE = rf"(?i){_COMMENTS}p[^\S\n]+(?:cep\b|(?!edges? |col |sp |clq )[a-z]+ +\d+ +\d+ *\n)"
_BAD_LINE = r"\n(?![ \t]*+(?:[0-9]{1,18}+[ \t]++[0-9]{1,18}+[ \t]*+)?(?:\n|\Z))(.*)"


def read_pace(source: Source, options: Options) -> Listing:
    header, _, body = source.text[(start := _end_of(_COMMENTS, source.text)) :].partition("\n")
    top = source.line_at(start)
    if not (counts := re.fullmatch(r"(?i)p\s+cep\s+([0-9]{1,99})\s+([0-9]{1,99})\s*", header)):
        raise source.error(f"expected 'p cep VERTICES EDGES', not {quoted(header)}", top)
    n, m = source.require_size(int(counts[1]), options, top), int(counts[2])
    if any(mark in body for mark in "cC#%\xa0"):
        body = re.sub(r"(?m)^[ \t]*[cC#%].*", "", body).replace("\xa0", " ")
    if other := re.search(_BAD_LINE, f"\n{body}"):
        cause = f"expected two vertex numbers, not {quoted(other[1])}"
        raise source.error(cause, top + 1 + body.count("\n", 0, other.start()))
    pairs = np.fromstring(body.strip(), np.int64, sep=" ").reshape(-1, 2)
    if (bad := np.flatnonzero((pairs < 1) | (pairs > n) | (pairs == pairs[:, ::-1]))).size:
        lines = [line for line, text in enumerate(body.split("\n"), top + 1) if text.strip()]
        vertex, loop = pairs.flat[bad[0]], "joined to itself, which the PACE format does not allow"
        cause = f"vertex {vertex} is {loop if 1 <= vertex <= n else f'not between 1 and {n}'}"
        raise source.error(cause, lines[bad[0] // 2])
    if m != len(pairs) and m != len(np.unique(np.sort(pairs), axis=0)):
        raise source.error(miscounted(m, len(pairs)), top)
    return Listing(source, range(1, n + 1), pairs - 1)


def miscounted(announced: int, found: int) -> str:
    return f"the header announces {counted(announced, 'edge')}, but the file lists {found:,}"


def _end_of(pattern: str, text: str) -> int:
    return match.end() if (match := re.match(pattern, text)) else 0
