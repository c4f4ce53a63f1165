"""Files that a suite names by address and checksum. They are fetched once, unless a folder has them."""

import gzip
import hashlib
import os
import re
import zlib
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

from cesolve.base.errors import InputError
from cesolve.base.files import FilePath
from cesolve.experiments.sections import Section, suggestion
from cesolve.experiments.suites.tabular import read_table

_SILENT_SECONDS = 30


@dataclass(frozen=True)
class Download:
    """One row of a catalogue. `copy` is where the local folder would have the file."""

    url: str
    sha256: str
    converted_sha256: str  # of a copy that holds the same graph in another format
    copy: Path | None

    @property
    def cached(self) -> Path:
        import pooch

        folder = os.environ.get("CESOLVE_CACHE") or pooch.os_cache("cesolve")
        name = re.sub(r"[^\w.-]", "_", PurePosixPath(unquote(self.url)).name)
        return Path(folder) / f"{self.sha256[:16]}-{name}"

    @property
    def is_missing(self) -> bool:
        return not (self.copy is not None and self.copy.is_file()) and not self.cached.is_file()

    def path(self) -> Path:
        """A file with the right checksum."""
        if self.copy is None or not self.copy.is_file():
            return self._fetched()
        if not _checksums(self.copy) & {self.sha256, self.converted_sha256}:
            cause = f"is no copy of {self.url}, whose SHA-256 is {self.sha256}; remove or replace it"
            raise InputError(cause, str(self.copy))
        return self.copy

    def _fetched(self) -> Path:
        import pooch

        target, downloader = self.cached, pooch.HTTPDownloader(timeout=_SILENT_SECONDS)
        try:
            pooch.retrieve(self.url, f"sha256:{self.sha256}", target.name, target.parent, None, downloader)
        except OSError as error:  # which those of requests are too
            status = getattr(getattr(error, "response", None), "status_code", None)
            cause = f"the server answered {status}" if status else error.strerror or "the connection failed"
            advice = "a folder with a copy can stand in (--data)"
            raise InputError(f"cannot fetch {self.url} into {target.parent}: {cause}; {advice}") from error
        except ValueError as error:
            raise InputError(
                f"{self.url} does not have the SHA-256 {self.sha256}; nothing was kept"
            ) from error
        return target


@dataclass(frozen=True)
class Catalogue:
    downloads: dict[str, Download]  # by the name under which a local folder has the file

    def __getitem__(self, name: str) -> Download:
        if name not in self.downloads:
            close = suggestion(name, self.downloads)
            raise InputError(f"the catalogue has no {name!r}" + (f"; {close}" if close[-1] == "?" else ""))
        return self.downloads[name]


def catalogue_of(top: Section, folder: FilePath | None) -> Catalogue | None:
    """The suite's `data`. A folder given here takes the place of the suite's own."""
    if folder is not None and not os.path.isdir(folder):
        raise InputError("is not a folder", os.fspath(folder))
    if "data" not in top:
        return None
    block = top.table("data")
    block.allow(["catalogue", "folder"])
    if "catalogue" not in block:
        raise block.error("", "needs a catalogue")
    if folder is None and "folder" in block:
        folder = top.file.parent / block.get("folder", str)
    path = top.file.parent / block.get("catalogue", str)
    with block.blaming("catalogue"):
        return Catalogue(_downloads(path, None if folder is None else Path(folder)))


def _downloads(path: Path, folder: Path | None) -> dict[str, Download]:
    header, rows = read_table(path)
    if not {"file", "url", "sha256"} <= set(header):
        raise InputError("a catalogue needs the columns file, url and sha256", str(path))
    downloads = {}
    for line, row in rows:
        name, url, checksum = row["file"], row["url"], row["sha256"].lower()
        if name in downloads:
            raise InputError(f"{name!r} is listed twice", str(path), line)
        if not re.fullmatch(r"https?://[^\s/]+/\S+", url):
            raise InputError(f"url must be an http or https address, not {url!r}", str(path), line)
        if not re.fullmatch(r"[0-9a-f]{64}", checksum):
            raise InputError(f"sha256 must have 64 hexadecimal digits, not {checksum!r}", str(path), line)
        copy = None if folder is None else folder / name
        downloads[name] = Download(url, checksum, row.get("converted_sha256", "").lower(), copy)
    return downloads


def _checksums(path: Path) -> set[str]:
    """Of the file, and of what it unpacks to."""
    found = set()
    try:
        for opener in (open, gzip.open) if path.suffix == ".gz" else (open,):
            with opener(path, "rb") as stream:
                found.add(hashlib.file_digest(stream, "sha256").hexdigest())
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"cannot be read: {error}", str(path)) from error
    return found
