"""The file of records: one JSON object per line, appended to as runs finish."""

from __future__ import annotations

import gzip
import json
import math
import os
import zlib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, BinaryIO

from cesolve.base.errors import InputError
from cesolve.base.files import FilePath, atomic_output, require_writable
from cesolve.experiments.running.jobs import Record, minimised, suite_bounds, suite_settings

if TYPE_CHECKING:
    import pandas as pd

RECORD_VERSION = 1

_TEXTS = (
    "run build suite group instance variant graph solver clock outcome status check message finished "
    "unlisted objective engine own_rules tuning claimed_by"
)
_NUMBERS = (
    "vertices edges seed time_limit memory_limit cost lower_bound known_lower known_upper tolerance "
    "truth_cost adjusted_rand seconds cpu_seconds process_seconds peak_mb nodes kernel_vertices kernel_edges "
    "kernel_cost check_seconds check_mb certificate_bytes position objective_value objective_bound "
    "known_value"
)
_FLAGS = "certificate known_infeasible recovered"
_NESTED = ("parameters", "rules", "engines", "counters", "versions", "machine")
_REQUIRED = ("run", "group", "instance", "variant", "solver", "seed", "time_limit", "outcome", "status")
_OPENING = b'{"record_version"'


def _field_types() -> dict[str, type]:
    """A float stands for any number."""
    own = ((_TEXTS, str), (_NUMBERS, float), (_FLAGS, bool))
    rows = suite_settings() | suite_bounds()
    stated = {name: float if row.domain.type is int else row.domain.type for name, row in rows.items()}
    return {name: kind for names, kind in own for name in names.split()} | stated


def load_records(path: FilePath, *more: FilePath) -> pd.DataFrame:
    """The records that `bench` wrote, one row per run.

    Nested fields become columns such as `parameters.n` and `machine.processor`. Two columns are
    added: `proved` (the status is optimal or infeasible) and `gap` (1 - lower_bound / cost). A last
    line that a killed or running bench has left incomplete is skipped.
    """
    by_run = {record["run"]: record for source in (path, *more) for record in read_records(source)}
    return as_frame(sorted(by_run.values(), key=lambda record: record.get("position") or 0))


def as_frame(records: Iterable[Record]) -> pd.DataFrame:
    import pandas as pd

    types = _field_types()
    frame = pd.json_normalize(rows := [dict.fromkeys(types) | record for record in records])
    frame = frame.reindex(columns=list(dict.fromkeys([*frame.columns, *types])))
    frame = frame.astype({name: float for name in types if types[name] is float})
    own = pd.DataFrame(list(map(minimised, rows)), columns=["cost", "lower_bound"]).astype(float)
    gap = (1 - own["lower_bound"] / own["cost"]).mask(own["cost"] == 0, 0.0)
    return frame.assign(proved=frame["status"].isin(["optimal", "infeasible"]), gap=gap)


def read_records(path: FilePath) -> list[Record]:
    try:
        content = Path(path).read_bytes()
        return _parsed(gzip.decompress(content) if content[:2] == b"\x1f\x8b" else content, str(path))[0]
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"cannot be read: {getattr(error, 'strerror', None) or error}", str(path)) from error


def keep_records(records: Iterable[Record], path: FilePath) -> None:
    """Write records for publication: compressed, and without empty fields or the names of machines."""
    lines = []
    for record in records:
        kept = {name: value for name, value in record.items() if value is not None}
        kept["machine"] = {name: value for name, value in record.get("machine", {}).items() if name != "host"}
        lines.append(json.dumps(kept, separators=(",", ":"), default=float) + "\n")
    with atomic_output(path) as stream:
        stream.write(gzip.compress("".join(lines).encode(), mtime=0))


class RecordFile:
    """The records of one file, which no other bench can write while this one is open."""

    def __init__(self, stream: BinaryIO, source: str) -> None:
        self._stream, self._source = stream, source
        stream.seek(0)
        content = stream.read()
        records, intact = _parsed(content, source)
        self.by_run = {record["run"]: record for record in records}
        stream.truncate(intact)
        if not content[:intact].endswith(b"\n") and intact:
            stream.write(b"\n")

    def append(self, fields: Record) -> Record:
        record = {"record_version": RECORD_VERSION, **dict.fromkeys(_field_types()), "status": "unknown"}
        record |= {name: value for name, value in fields.items() if value is not None}
        line = json.dumps(record, allow_nan=False, default=float)
        try:
            self._stream.write(line.encode() + b"\n")
            self._stream.flush()
            os.fsync(self._stream.fileno())
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}", self._source) from error
        self.by_run[fields["run"]] = json.loads(line)
        return self.by_run[fields["run"]]


@contextmanager
def open_records(path: FilePath) -> Iterator[RecordFile]:
    require_writable(path)
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError("records need an ordinary file, which can be read back", str(path))
    with open(path, "a+b") as stream:
        if os.name == "posix":
            _lock(stream, str(path))
        yield RecordFile(stream, str(path))


def _lock(stream: BinaryIO, source: str) -> None:
    import fcntl

    try:
        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError as error:
        raise InputError("another bench is writing to this file", source) from error
    except OSError:
        pass  # some network file systems have no locks


def _parsed(content: bytes, source: str) -> tuple[list[Record], int]:
    """The records, and the length of the content without a torn last line."""
    records: list[Record] = []
    lines = content.removeprefix(b"\xef\xbb\xbf").split(b"\n")
    for number, line in enumerate(lines, 1):
        if not line.strip():
            continue
        try:
            record = json.loads(line)
        except (ValueError, RecursionError) as error:
            if number == len(lines) and _OPENING.startswith(line[: len(_OPENING)]):
                return records, len(content) - len(line)
            raise InputError("not a record of cesolve bench", source, number) from error
        if fault := _fault(record):
            raise InputError(fault, source, number)
        records.append(record)
    return records, len(content)


def _fault(record: object) -> str | None:
    if not isinstance(record, dict) or "record_version" not in record:
        return "not a record of cesolve bench"
    if record["record_version"] != RECORD_VERSION:
        return f"the record has version {record['record_version']!r}; this cesolve reads {RECORD_VERSION}"
    for name, kind in _field_types().items():
        value, kinds = record.get(name), (int, float) if kind is float else (kind,)
        if value is None and name in _REQUIRED:
            return f"the record lacks {name!r}"
        if value is not None and (type(value) not in kinds or value in (math.inf, -math.inf)):
            return f"{name!r} cannot be {value!r}"
    return None


def is_column(name: str) -> bool:
    """Whether records can have a column of this name."""
    nested = name.partition(".")[0] in _NESTED and "." in name
    return nested or name in _field_types() or name in ("proved", "gap", "generator", "reference_status")
