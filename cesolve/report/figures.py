"""Making and saving Matplotlib figures, without pyplot's global state."""

from pathlib import Path
from typing import Any

from cesolve.base.errors import InputError, UnsupportedError
from cesolve.base.files import FilePath, atomic_output, require_writable

# Without a date, the same figure always gives the same bytes.
_METADATA: dict[str, dict[str, None]] = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}


def require_picture_path(path: FilePath) -> None:
    """Refuse now, rather than after a long run, a picture that could not be written."""
    _picture_format(path)
    require_writable(path)
    _matplotlib()


def new_figure(width: float, height: float) -> Any:
    """An empty figure of this size in inches."""
    return _matplotlib().figure.Figure(figsize=(width, height), layout="constrained")


def save_figure(figure: Any, path: FilePath) -> None:
    format = _picture_format(path)
    with _matplotlib().rc_context({"svg.hashsalt": "cesolve"}), atomic_output(path) as stream:
        figure.savefig(stream, format=format, dpi=160, metadata=_METADATA[format])


def _picture_format(path: FilePath) -> str:
    if (format := Path(path).suffix.lower()[1:]) not in _METADATA:
        raise InputError("the name of a picture must end in .png, .svg or .pdf", str(path))
    return format


def _matplotlib() -> Any:
    try:
        import matplotlib.figure
    except ImportError as error:
        raise UnsupportedError("pictures need Matplotlib: pip install 'cesolve[plot]'") from error
    return matplotlib
