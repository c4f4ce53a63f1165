"""One input: its way from a path to clean text, and the messages about it."""

import importlib
import inspect
import io
import os
import re
import sys
import unicodedata
import warnings
from dataclasses import dataclass
from pathlib import PurePath
from typing import BinaryIO

from charset_normalizer import from_bytes

from cesolve.base.errors import CesolveWarning, InputError
from cesolve.base.files import FilePath
from cesolve.io.readers.options import Options

_COMPRESSIONS = {rb"\x1f\x8b": "gzip", rb"BZh[1-9]1AY&SY": "bz2", rb"\xfd7zXZ\x00": "lzma"}
_CONTAINERS = {b"PK\3\4": "xlsx", b"PAR1\x15": "parquet", b"ARROW1\0": "arrow", b"\xff" * 4: "arrow"}
_USUAL_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252"]
_FRAME_METHODS = ("__arrow_c_stream__", "__arrow_c_array__", "collect_schema", "iloc", "get_level_values")
_FLAG = rf"(?<![\w'-])--({'|'.join(vars(Options())).replace('_', '-')})\b"
_SWITCH = r"--(no-)?(distances|directed|as-typed)\b(?! does)"


@dataclass(frozen=True)
class Source:
    """A file as text with \\n line ends, or as the bytes of a `container` such as a workbook, or a folder."""

    name: str | None = None  # None for a Python object
    text: str = ""
    container: str | None = None
    content: bytes = b""

    @property
    def extension(self) -> str:
        return PurePath(re.sub(r"\.(gz|bz2|xz)$", "", str(self.name).lower())).suffix

    @property
    def is_columnar(self) -> bool:
        """Whether it is Parquet or Arrow, whose columns always have titles."""
        return self.container not in (None, "xlsx")

    @property
    def head(self) -> str:
        """The first lines, which are enough to tell the format."""
        return self.text[: self.text.rfind("\n", 0, 100_000) + 1 or 100_000].lstrip()

    def line_at(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    def error(self, cause: str, line: int | None = None) -> InputError:
        """Messages name options as flags, which become keywords for a Python object."""
        if self.name is None:
            cause = re.sub(_SWITCH, lambda flag: f"{flag[2].replace('-', '_')}={not flag[1]}", cause)
            cause = cause.replace("--weight none", "weight=False")
            cause = re.sub(_FLAG, lambda flag: f"{flag[1].replace('-', '_')}=", cause)
        return InputError(cause, self.name, line)

    def warn(self, message: str, line: int | None = None) -> None:
        """Issue a warning that points at the caller's own code."""
        level, frame = 1, inspect.currentframe()
        while frame is not None and frame.f_globals.get("__name__", "").startswith(
            ("cesolve.", "contextlib")
        ):
            level, frame = level + 1, frame.f_back
        warnings.warn(str(self.error(message, line)), CesolveWarning, stacklevel=level)

    def refuse(self, options: Options, names: str, kind: str) -> None:
        """Refuse those of these options that were given, since they mean nothing for this kind of input."""
        for name in names.split():
            if name in options.given and (name != "distances" or options.distances):
                raise self.error(f"--{name.replace('_', '-')} does not apply to {kind}")

    def require_size(self, n: int, options: Options, line: int | None = None) -> int:
        if n > options.max_vertices:
            cause = f"{n:,} vertices are more than the limit of {options.max_vertices:,}"
            raise self.error(f"{cause}; --max-vertices raises it", line)
        return n

    def require_bytes(self, size: int, options: Options, state: str = "unpacks to a size") -> None:
        if size > (limit := options.max_bytes):
            raise self.error(f"{state} larger than the limit of {limit:,} bytes; --max-bytes raises it")


def quoted(*values: object) -> str:
    """The user's texts as a message quotes them: escaped, short and few."""
    texts = [text if len(text) <= 60 else f"{text[:56]}...{text[-1]}" for text in map(repr, values[:12])]
    return ", ".join(texts) + (", ..." if len(values) > 12 else "")


def is_frame(data: object) -> bool:
    """Whether an object is a data frame or one of its columns, of whatever library."""
    return any(hasattr(type(data), name) for name in _FRAME_METHODS)


def load_source(path: FilePath, options: Options) -> Source:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    name = "standard input" if path == "-" else os.fspath(path)
    if path != "-" and os.path.isdir(path):
        return Source(name, container="folder")
    return source_of(read_content(path, name, options), name, options)


def read_content(path: FilePath, name: str, options: Options) -> bytes:
    try:
        if path != "-":
            with open(path, "rb") as stream:
                Source(name).require_bytes(os.fstat(stream.fileno()).st_size, options, "is")
                return _within_limit(stream, name, options, "is")
        if sys.stdin is None:
            raise InputError("is closed", name)
        binary = getattr(sys.stdin, "buffer", None) or io.BytesIO(sys.stdin.read().encode())
        return _within_limit(binary, name, options, "is")
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", name) from error


def _within_limit(stream: BinaryIO, name: str, options: Options, state: str) -> bytes:
    content = io.BytesIO()
    while content.write(stream.read(1 << 22)):
        Source(name).require_bytes(content.tell(), options, state)
    return content.getvalue()


def source_of(content: bytes, name: str, options: Options) -> Source:
    for module in [module for signature, module in _COMPRESSIONS.items() if re.match(signature, content)]:
        try:
            with importlib.import_module(module).open(io.BytesIO(content)) as stream:
                content = _within_limit(stream, name, options, "unpacks to a size")
        except InputError:
            raise
        except Exception as error:  # each of the three modules has exceptions of its own
            raise InputError(f"cannot be unpacked: {error}", name) from error
    for signature, container in _CONTAINERS.items():
        if content.startswith(signature):
            return Source(name, container=container, content=content)
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or encrypted Excel file; save it as .xlsx or CSV", name)
    return Source(name, _cleaned(_decoded(content, name, options.encoding), name))


def _decoded(content: bytes, name: str, encoding: str | None) -> str:
    try:
        if encoding:
            return content.decode(encoding)
        # No list of names reads like prose, so only a byte-order mark and validity are to count.
        return str(from_bytes(content, cp_isolation=_USUAL_ENCODINGS, threshold=99, steps=1, chunk_size=1)[0])
    except (ValueError, IndexError):
        cause = f"is not {encoding}" if encoding else "is neither Unicode nor Windows-1252"
        raise InputError(f"{cause} text; name its encoding with --encoding", name) from None


def _cleaned(text: str, name: str) -> str:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if (offset := text.find("\0")) >= 0:
        cause = "holds a NUL character, so it is not text, or needs an --encoding such as utf-16-le"
        raise InputError(cause, name, text.count("\n", 0, offset) + 1)
    # Joined files have byte-order marks inside, macOS stores accents apart, and DOS marks the end.
    text = unicodedata.normalize("NFC", text.replace("\ufeff", "")).removesuffix("\x1a")
    if "```" in text:
        text = re.sub(r"(?m)^```\w*[ \t]*$", "", text)
    return text if text.endswith("\n") or not text else text + "\n"
