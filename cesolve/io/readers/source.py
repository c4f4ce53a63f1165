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
from typing import Any, BinaryIO

from cesolve.base.errors import CesolveWarning, InputError
from cesolve.base.files import FilePath
from cesolve.io.readers.options import Options

_COMPRESSIONS = {rb"\x1f\x8b": "gzip", rb"BZh[1-9]1AY&SY": "bz2", rb"\xfd7zXZ\x00": "lzma"}
_CONTAINERS = {b"PK\3\4": "xlsx", b"PAR1\x15": "parquet", b"ARROW1\0": "arrow", b"\xff" * 4: "arrow"}
_WIDE = ["utf_16", "utf_32", "utf_16_le", "utf_16_be"]
_FLAG = rf"(?<![\w'-])--({'|'.join(vars(Options())).replace('_', '-')})\b"


@dataclass(frozen=True)
class Source:
    """A file as text with \\n line ends, or as the bytes of a `container` such as a workbook."""

    name: str | None = None  # None for a Python object
    text: str = ""
    container: str | None = None
    content: bytes = b""

    @property
    def extension(self) -> str:
        return PurePath(re.sub(r"\.(gz|bz2|xz)$", "", str(self.name).lower())).suffix

    @property
    def head(self) -> str:
        """The first lines, which are enough to tell the format."""
        return self.text[: self.text.rfind("\n", 0, 100_000) + 1 or 100_000].lstrip()

    def line_at(self, offset: int) -> int:
        return self.text.count("\n", 0, offset) + 1

    def error(self, cause: str, line: int | None = None) -> InputError:
        """Messages name options as flags, which become keywords for a Python object."""
        if self.name is None:
            cause = re.sub(_FLAG, lambda flag: f"{flag[1].replace('-', '_')}=", cause)
        return InputError(cause, self.name, line)

    def warn(self, message: str, line: int | None = None) -> None:
        """Issue a warning that points at the caller's own code."""
        level, frame = 1, inspect.currentframe()
        while frame is not None and frame.f_globals.get("__name__", "").startswith("cesolve."):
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


def load_source(path: FilePath, options: Options) -> Source:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not {type(path).__name__}")
    name = "standard input" if path == "-" else os.fspath(path)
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
    is_ascii = content.isascii() and b"\0" not in content
    return Source(name, _cleaned(content.decode() if is_ascii else _decoded(content, name, options), name))


def _decoded(content: bytes, name: str, options: Options) -> str:
    from charset_normalizer import from_bytes

    declared = re.match(rb"<\?xml[^>]*encoding=[\"']([\w-]+)", content)
    legacy = options.encoding or (declared[1].decode() if declared else "cp1252")
    documented = ["utf_8", *(_WIDE if b"\0" in content else [legacy])]
    matches = from_bytes(content, cp_isolation=documented, threshold=99, preemptive_behaviour=False)
    if (match := max(matches, key=_likelihood, default=None)) is None:
        raise InputError(f"is neither Unicode nor {legacy} text; name its encoding with --encoding", name)
    if match.encoding == "cp1252" and not (options.encoding or declared):
        Source(name).warn("is not UTF-8, so it was read as Windows-1252; give --encoding if names look wrong")
    return str(match)


def _likelihood(match: Any) -> tuple[bool, bool, bool, int]:
    """The library ranks by natural language, and so misreads one in eight short lists of names."""
    head = str(match)[:10_000]
    has_lines = "\n" in head or "\r" in head
    return has_lines, "\0" not in head, match.encoding == "utf_8", len(head.encode("ascii", "ignore"))


def _cleaned(text: str, name: str) -> str:
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if (offset := text.find("\0")) >= 0:
        raise InputError("holds a NUL character, so it is not text", name, text.count("\n", 0, offset) + 1)
    # Joined files have byte-order marks inside, macOS stores accents apart, and DOS marks the end.
    text = unicodedata.normalize("NFC", text.replace("\ufeff", "")).removesuffix("\x1a")
    if "```" in text:
        text = re.sub(r"(?m)^```\w*[ \t]*$", "", text)
    return text if text.endswith("\n") or not text else text + "\n"
