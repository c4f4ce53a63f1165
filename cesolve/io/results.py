"""The JSON form of a result. docs/outputs.md defines it."""

import json
import math
import sys
from collections.abc import Hashable, Iterator
from dataclasses import asdict, replace
from dataclasses import fields as fields_of
from functools import cache
from itertools import islice
from numbers import Integral
from pathlib import Path
from typing import Any

from cesolve.base.errors import InputError, UnsupportedError
from cesolve.base.files import FilePath
from cesolve.base.numbers import whole
from cesolve.base.text import in_order
from cesolve.problem.instance import Instance
from cesolve.results.result import (
    ClusterId,
    ObjectiveValue,
    Result,
    Score,
    Status,
    edit_count,
    has_too_many_additions,
    streamed,
)

RESULT_VERSION = 1
_REQUIRED = ("status", "cost", "lower_bound", "clusters", "added", "deleted")
_PAIRS_AT_ONCE = 20_000


class RepeatedMemberError(InputError):
    """A cluster lists a vertex twice. A `Result` holds sets, which would hide the fault."""


def result_to_json(result: Result) -> dict[str, Any]:
    """The result as plain values, with the members of each cluster in a fixed order."""
    return {
        name: _lists(streamed(result, name)) if value is ... else value for name, value in _fields(result)
    }


def json_pieces(result: Result, all_edits: bool = False) -> Iterator[bytes]:
    """The same as one line of text. The edits are streamed, since there may be millions."""
    name_of = cache(lambda label: json.dumps(label_to_json(label)))
    for place, (name, value) in enumerate(_fields(result, all_edits)):
        text = "[" if value is ... else json.dumps(value, allow_nan=False)
        yield f'{", " if place else "{"}"{name}": {text}'.encode()
        if value is ...:
            pairs, comma = (f"[{name_of(u)}, {name_of(v)}]" for u, v in streamed(result, name)), ""
            while text := ", ".join(islice(pairs, _PAIRS_AT_ONCE)):
                yield (comma + text).encode()
                comma = ", "
            yield b"]"
    yield b"}\n"


def _fields(result: Result, all_edits: bool = False) -> list[tuple[str, Any]]:
    """An ellipsis stands for a list of edits."""
    edits = None if result.clusters is None else ...
    omits = not all_edits and has_too_many_additions(result)
    fields = {
        "version": RESULT_VERSION,
        "status": str(result.status),
        "cost": result.cost,
        "lower_bound": result.lower_bound,
        "objective": result.objective and asdict(result.objective),
        "score": result.score and asdict(result.score),
        "clusters": None if result.clusters is None else _lists(map(in_order, result.clusters)),
        "cluster_numbers": result.cluster_numbers,
        "added": None if omits else edits,
        "omitted_additions": edit_count(result, "added") if omits else None,
        "deleted": edits,
        "assurance": result.assurance,
        "options": result.options,
        "stats": result.stats,
    }
    return [(name, value) for name, value in fields.items() if value is not None or name in _REQUIRED]


def _lists(rows: Any) -> list[list[Any]]:
    return [[label_to_json(label) for label in row] for row in rows]


def label_to_json(label: Hashable) -> Any:
    """A JSON value that reads back as an equal label. Tuples become lists."""
    if isinstance(label, str | int) or (isinstance(label, float) and math.isfinite(label)):
        return label
    if isinstance(label, Integral):
        return int(label)
    if isinstance(label, tuple):
        return [label_to_json(part) for part in label]
    raise UnsupportedError(f"JSON cannot hold the label {label!r}; use strings, numbers or tuples of them")


def load_result(path: FilePath) -> Result:
    """Read a result that was saved as JSON; "-" is standard input.

    Only the form is checked here. `cesolve.check` tests what the result claims.
    """
    source = "standard input" if path == "-" else str(path)
    try:
        data = sys.stdin.buffer.read() if path == "-" else Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", source) from error
    return parse_result(data, source)


def parse_result(data: bytes, source: str) -> Result:
    try:
        return _result(json.loads(data, object_pairs_hook=_without_repeats))
    except json.JSONDecodeError as error:
        raise InputError(f"is not one JSON result: {error.msg}", source, error.lineno) from error
    except RecursionError as error:
        raise InputError("is not a result: it is nested too deeply", source) from error
    except InputError as error:
        raise type(error)(str(error), source) from error
    except ValueError as error:
        raise InputError(f"is not a JSON result: {error}", source) from error


def in_labels_of(instance: Instance, result: Result, source: str) -> Result:
    """A saved result in the instance's labels. A file does not say whether its 7 is a number or text."""
    named = set[Hashable]().union(*result.clusters or (), *result.added or (), *result.deleted or ())
    if named <= instance.index.keys():
        return result
    by_text = {str(label): label for label in instance.labels}

    def own(label: Hashable) -> Hashable:
        return label if label in instance.index else by_text.get(str(label), label)

    def own_cluster(members: set[Hashable]) -> set[Hashable]:
        if len(cluster := set(map(own, members))) < len(members):
            raise RepeatedMemberError("a cluster lists a vertex twice, as a number and as text", source)
        return cluster

    return replace(
        result,
        clusters=result.clusters and [own_cluster(members) for members in result.clusters],
        added=result.added and [(own(first), own(second)) for first, second in result.added],
        deleted=result.deleted and [(own(first), own(second)) for first, second in result.deleted],
    )


def _without_repeats(items: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON readers differ on which of two equal keys counts, so a checked file must not have any."""
    if len(fields := dict(items)) < len(items):
        raise InputError("an object has the same key twice")
    return fields


def _result(fields: Any) -> Result:
    if not isinstance(fields, dict):
        raise InputError("a result must be a JSON object")
    if (version := fields.get("version", RESULT_VERSION)) != RESULT_VERSION:
        raise InputError(
            f"has version {version!r}, but this cesolve reads results of version {RESULT_VERSION}"
        )
    if missing := [name for name in _REQUIRED if name not in fields]:
        raise InputError(f"is not a result: it lacks {', '.join(missing)}")
    if fields["status"] not in list(Status):
        raise InputError(f"status must be one of {', '.join(Status)}, not {fields['status']!r}")
    if not isinstance(stats := fields.get("stats") or {}, dict):
        raise InputError("stats must be an object")
    return Result(
        status=Status(fields["status"]),
        cost=_number(fields, "cost"),
        lower_bound=_number(fields, "lower_bound"),
        clusters=_clusters(fields),
        added=_pairs(fields, "added"),
        deleted=_pairs(fields, "deleted"),
        stats=stats,
        objective=_objective(fields.get("objective")),
        score=_score(fields.get("score")),
        options=options if isinstance(options := fields.get("options"), dict) else {},
        cluster_numbers=_cluster_numbers(fields),
        omitted_additions=_omitted(fields),
    )


def _score(fields: Any) -> Score | None:
    """Another program may use this key, like `options`, for something else."""
    names = [field.name for field in fields_of(Score)]
    is_ours = isinstance(fields, dict) and all(type(fields.get(name)) is float for name in names)
    return Score(*(float(_number(fields, name) or 0) for name in names)) if is_ours else None


def _omitted(fields: dict[str, Any]) -> int:
    if (count := whole(fields.get("omitted_additions", 0), "omitted_additions")) and fields[
        "added"
    ] is not None:
        raise InputError("omitted_additions stands in place of added, which must then be null")
    return count


def _cluster_numbers(fields: dict[str, Any]) -> list[ClusterId] | None:
    if (numbers := fields.get("cluster_numbers")) is None:
        return None
    are_ids = isinstance(numbers, list) and all(
        type(x) is str or type(x) is int and abs(x) < 1 << 63 for x in numbers
    )
    if not are_ids or not len(set(numbers)) == len(numbers) == len(fields["clusters"] or ()):
        raise InputError("cluster_numbers must give each cluster a whole number or a name of its own")
    return numbers


def _objective(fields: Any) -> ObjectiveValue | None:
    if fields is None:
        return None
    if not (
        isinstance(fields, dict) and isinstance(fields.get("name"), str) and {"value", "bound"} <= {*fields}
    ):
        raise InputError("objective must be an object with a name, a value and a bound")
    return ObjectiveValue(fields["name"], _number(fields, "value"), _number(fields, "bound"))


def _number(fields: dict[str, Any], name: str) -> int | float | None:
    value = fields[name]
    if value is None or type(value) is int or (type(value) is float and math.isfinite(value)):
        return value
    raise InputError(f"{name} must be a finite number or null, not {value!r}")


def _rows(fields: dict[str, Any], name: str) -> list[list[Hashable]] | None:
    rows = fields[name]
    if rows is None:
        return None
    if not isinstance(rows, list) or not all(isinstance(row, list) for row in rows):
        raise InputError(f"{name} must be a list of lists of labels, or null")
    return [[_label(value) for value in row] for row in rows]


def _label(value: Any) -> Hashable:
    if value is None or isinstance(value, dict):
        raise InputError(f"{json.dumps(value)} is not a label")
    return tuple(map(_label, value)) if isinstance(value, list) else value


def _clusters(fields: dict[str, Any]) -> list[set[Hashable]] | None:
    if (rows := _rows(fields, "clusters")) is None:
        return None
    clusters = [set(row) for row in rows]
    for number, (row, cluster) in enumerate(zip(rows, clusters, strict=True), 1):
        if len(cluster) < len(row):
            raise RepeatedMemberError(f"cluster {number} lists a vertex twice")
    return clusters


def _pairs(fields: dict[str, Any], name: str) -> list[tuple[Hashable, Hashable]] | None:
    if (rows := _rows(fields, name)) is None:
        return None
    if any(len(row) != 2 for row in rows):
        raise InputError(f"{name} must hold pairs of labels")
    return [(first, second) for first, second in rows]
