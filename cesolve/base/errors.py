"""The exceptions and warnings that cesolve raises on purpose."""


class CesolveError(Exception):
    """Base class of every cesolve error."""


class InputError(CesolveError, ValueError):
    """A file, graph or option is malformed. The message names the place and the cause."""

    def __init__(self, cause: str, source: str | None = None, line: int | None = None) -> None:
        place = [text for text in (source, None if line is None else f"line {line}") if text]
        super().__init__(f"{', '.join(place)}: {cause}" if place else cause)


class UnsupportedError(CesolveError):
    """The request is well formed, but this combination of options or this size cannot be served."""


class SolverError(CesolveError):
    """An engine failed, or contradicted a recount. This is a bug, never a property of the input."""


class CesolveWarning(UserWarning):
    """The input was read by a documented rule that the user may not expect."""
