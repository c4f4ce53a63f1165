"""The choices that say how input is read, and the warning given where a default had to decide."""

import codecs
import inspect
import math
import warnings
from collections.abc import Hashable, Sequence
from dataclasses import dataclass

from cesolve.problem.errors import CesolveWarning, InputError
from cesolve.problem.numbers import Number, exact, whole

FORMATS = "pace edges triples matrix jena sif metis cplib graphml gml multicut blast mtx pajek adjlist dimacs"
CHOICES: dict[str, Sequence[object]] = {
    # The last five leave open whether the table lists pairs or is a matrix.
    "format": (*FORMATS.split(), "phylip", "csv", "tsv", "xlsx", "parquet", "arrow"),
    "objective": ("modularity", "consensus"),
    "transform": ("neglog10", "logit"),
    "zero": ("non-edge", "edge", "unlisted"),
    "repeated": ("min", "max", "mean", "sum", "error"),
    "one_way": ("listed", "unlisted", "lowest"),
    "decimal": (".", ","),
    "header": (True, False),
    "distances": (True, False),
}
UNLISTED_RULES = ("free", "forbidden")
MAX_VERTICES = 10_000_000
MAX_BYTES = 1 << 30


@dataclass(frozen=True)
class Options:
    """The keywords of `cesolve.read`. None leaves a choice to the documented default."""

    format: str | None = None
    threshold: Number | None = None
    distances: bool | None = None
    transform: str | None = None
    objective: str | None = None
    resolution: Number | None = None
    weight: Hashable | None = None
    columns: Sequence[Hashable] | None = None
    unlisted: Number | str | None = None
    zero: str | None = None
    repeated: str | None = None
    one_way: str | None = None
    header: bool | None = None
    separator: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    max_vertices: int = MAX_VERTICES
    max_bytes: int = MAX_BYTES

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if (value := getattr(self, name)) is not None and value not in choices:
                raise InputError(f"{name} must be one of {', '.join(map(repr, choices))}, not {value!r}")
        whole(self.max_vertices, "max_vertices")
        whole(self.max_bytes, "max_bytes")
        if self.unlisted == -math.inf:
            object.__setattr__(self, "unlisted", "forbidden")
        if self.unlisted not in (None, *UNLISTED_RULES):
            exact(self.unlisted, "unlisted, if not 'free' or 'forbidden',")
        if self.resolution is not None and self.objective != "modularity":
            raise InputError("a resolution applies only to the objective modularity")
        if self.columns is not None:
            if not isinstance(self.columns, list | tuple) or len(self.columns) not in (2, 3):
                raise InputError("columns must list the two vertex columns, and then at most a weight column")
            if len(self.columns) == 3 and self.weight is not None:
                raise InputError("the weight column is given twice, by columns and by weight")
        if self.separator is not None and (len(self.separator) != 1 or self.separator in '"\r\n'):
            raise InputError(f"separator must be one character other than a quote, not {self.separator!r}")
        try:
            "".encode(codecs.lookup(self.encoding or "ascii").name)
        except (LookupError, UnicodeError):
            raise InputError(f"unknown encoding {self.encoding!r}") from None

    @property
    def given(self) -> dict[str, object]:
        """The choices that were made. The limits say nothing of what the input means."""
        return {name: value for name, value in vars(self).items() if value is not None and "max_" not in name}

    @property
    def names_columns(self) -> bool:
        return self.columns is not None or self.weight is not None

    def refuse(self, names: str, kind: str, source: str | None = None) -> None:
        """Refuse those of these options that were given, since they mean nothing for this kind of input."""
        for name in names.split():
            if getattr(self, name) is not None and (name != "distances" or self.distances):
                raise InputError(f"{spelled(name, source)} does not apply to {kind}", source)

    def require_size(self, n: int, source: str | None, line: int | None = None) -> int:
        if n > self.max_vertices:
            cause = f"{n:,} vertices are more than the limit of {self.max_vertices:,}"
            raise InputError(f"{cause}; {spelled('max_vertices', source)} raises it", source, line)
        return n

    def require_bytes(self, size: int, source: str, state: str = "unpacks to a size") -> None:
        if size > self.max_bytes:
            cause = f"{state} larger than the limit of {self.max_bytes:,} bytes; --max-bytes raises it"
            raise InputError(cause, source)


def spelled(option: str, source: str | None) -> str:
    """An option as a message names it: a flag for files, and a keyword for Python objects."""
    return f"{option}=" if source is None else f"--{option.replace('_', '-')}"


def quoted(*values: object) -> str:
    """The user's texts as a message quotes them: escaped, short and few."""
    texts = [text if len(text) <= 60 else f"{text[:56]}...{text[-1]}" for text in map(repr, values[:12])]
    return ", ".join(texts) + (", ..." if len(values) > 12 else "")


def warn(message: str, source: str | None, line: int | None = None) -> None:
    """Issue a warning that points at the caller's own code."""
    level, frame = 1, inspect.currentframe()
    while frame is not None and frame.f_globals.get("__name__", "").startswith("cesolve."):
        level, frame = level + 1, frame.f_back
    warnings.warn(str(InputError(message, source, line)), CesolveWarning, stacklevel=level)
