"""GraphML for Cytoscape: the graph with its clusters, and each edge marked kept, added or deleted."""

import re
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import chain, combinations
from numbers import Integral, Real
from typing import Any

import numpy as np

from cesolve.base.arrays import IntArray, find, pair_keys
from cesolve.base.errors import CesolveWarning, UnsupportedError
from cesolve.base.numbers import exact, to_user
from cesolve.base.text import counted
from cesolve.io.writers.output import NOT_XML, Output, encoded
from cesolve.problem.recount import together
from cesolve.results.edits import Edits
from cesolve.results.result import ClusterId, edit_count, edits_behind, has_names, has_too_many_additions

_HEAD = '<?xml version="1.0" encoding="UTF-8"?>\n<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n'
_OWN_KEYS = {
    "node": {"name": "string", "cluster": "int", "clusters": "string", "outlier": "boolean"},
    "edge": {"edit": "string", "signed_weight": "double"},
}
# An XML reader would turn these into plain spaces or line feeds if they were written as they are.
_ENTITIES = str.maketrans(
    {"&": "&amp;", "<": "&lt;", ">": "&gt;", '"': "&quot;", "\t": "&#9;", "\n": "&#10;", "\r": "&#13;"}
)
_UNWRITABLE = re.compile(rf"{NOT_XML}|[\ud800-\udfff]")

_Edge = tuple[str, str, str, str]  # the two names, the edit, and the elements for the weights


def graphml(output: Output) -> Iterator[bytes]:
    if edits_behind(output.result) is None and output.result.options.get("unlisted") == "free":
        raise UnsupportedError(
            "a saved result does not say which of its free pairs are edges; solve it again"
        )
    if edits_behind(output.result) and has_too_many_additions(output.result) and not output.all_edits:
        additions = counted(edit_count(output.result, "added"), "addition")
        warnings.warn(f"the {additions} are left out; --all-edits writes them", CesolveWarning, stacklevel=1)
    return encoded(_lines(output))


def _lines(output: Output) -> Iterator[str]:
    memberships, graph, edits = output.memberships(), output.graph, edits_behind(output.result)
    escaped = {name: name.translate(_ENTITIES) for name in memberships}
    nodes = _Attributes("node", {} if graph is None else {str(v): own for v, own in graph.nodes(data=True)})
    listed = () if graph is None else graph.edges(data=True)
    edges = _Attributes("edge", {frozenset((str(u), str(v))): own for u, v, own in listed})
    own_keys = {kind: dict(keys) for kind, keys in _OWN_KEYS.items()}
    if has_names(output.result):
        own_keys["node"]["cluster"] = "string"
    elif any(abs(int(number)) >= 1 << 31 for number in output.clusters):
        own_keys["node"]["cluster"] = "long"
    own_keys["edge"] |= {} if "weight" in edges.types else {"weight": "double"}
    yield _HEAD
    yield from (
        _key(name, kind, name, type_) for kind, keys in own_keys.items() for name, type_ in keys.items()
    )
    yield from chain(nodes.keys(), edges.keys(), ['<graph id="clustering" edgedefault="undirected">\n'])
    overlapping = any(len(numbers) > 1 for numbers in memberships.values())
    for name, numbers in memberships.items():
        data = _data("name", escaped[name]) + _data("cluster", _text(numbers[0]))
        if overlapping:
            data += _data("clusters", " ".join(map(str, numbers)))
        if output.min_size is not None:
            data += _data("outlier", str(any(map(output.is_small, numbers))).lower())
        yield f'<node id="{escaped[name]}">{data}{nodes.data(name)}</node>\n'
    kinds = (
        ("added", "deleted")
        if output.all_edits or not has_too_many_additions(output.result)
        else ("deleted",)
    )
    found = (
        _edges(output, memberships)
        if edits is None
        else _weighted_edges(edits, kinds, "weight" in own_keys["edge"])
    )
    for first, second, edit, weights in found:
        data = _data("edit", edit) + weights + edges.data(frozenset((first, second)))
        yield f'<edge source="{escaped[first]}" target="{escaped[second]}">{data}</edge>\n'
    yield "</graph>\n</graphml>\n"


def _key(key: str, kind: str, name: str, type_: str) -> str:
    return f'<key id="{key}" for="{kind}" attr.name="{name}" attr.type="{type_}"/>\n'


def _data(key: str, value: object) -> str:
    return f'<data key="{key}">{value}</data>'


def _text(value: object) -> str:
    return _UNWRITABLE.sub("\ufffd", str(value)).translate(_ENTITIES)


class _Attributes:
    """The input's attributes of nodes or of edges. One that has a name of ours gets `input_` before it."""

    def __init__(self, kind: str, owners: Mapping[Any, Mapping[Any, Any]]) -> None:
        self._kind, self._owners = kind, owners
        values: dict[Any, list[Any]] = {}
        for own in owners.values():
            for name, value in own.items():
                values.setdefault(name, []).extend([value] * (value is not None))
        self.types = {name: _type_of(own) for name, own in values.items()}
        self._ids = {name: f"{kind}{place}" for place, name in enumerate(values)}

    def keys(self) -> Iterator[str]:
        for name, key in self._ids.items():
            title = name
            while title in _OWN_KEYS[self._kind] or (title != name and title in self._ids):
                title = f"input_{title}"
            yield _key(key, self._kind, _text(title), self.types[name])

    def data(self, owner: object) -> str:
        return "".join(
            _data(self._ids[name], str(value).lower() if self.types[name] == "boolean" else _text(value))
            for name, value in self._owners.get(owner, {}).items()
            if value is not None
        )


def _type_of(values: list[Any]) -> str:
    if any(are_truths := [isinstance(value, bool | np.bool_) for value in values]):
        return "boolean" if all(are_truths) else "string"
    if all(isinstance(value, Integral) and abs(int(value)) < 1 << 63 for value in values):
        return "long"
    return (
        "double" if all(isinstance(value, Real) and "/" not in str(value) for value in values) else "string"
    )


def _weighted_edges(edits: Edits, kinds: Iterable[str], with_values: bool) -> Iterator[_Edge]:
    instance, describe = edits.instance, _weight_elements(edits, with_values)
    names, keys = list(map(str, instance.labels)), pair_keys(instance.pairs, instance.n)
    kept = instance.edges[together(instance.edges, edits.assignment)]
    batches: dict[str, Iterable[IntArray]] = {kind: edits.batches(kind) for kind in kinds}
    for edit, own in ({"kept": [kept]} | batches).items():
        for pairs in own:
            for (u, v), row in zip(
                pairs.tolist(), find(keys, pair_keys(pairs, instance.n)).tolist(), strict=True
            ):
                weight = instance.unlisted_weight(u, v) if row < 0 else int(instance.weights[row])
                yield names[u], names[v], edit, describe(weight)


def _weight_elements(edits: Edits, with_values: bool) -> Callable[[int], str]:
    """The signed weight, and the value in the input where a threshold is all that lies between them."""
    instance, reading = edits.instance, edits.instance.reading
    threshold, sign = exact(reading.get("threshold", 0), "threshold"), -1 if reading.get("distances") else 1
    with_values &= not (reading.get("transform") or instance.objective)

    def elements(weight: int) -> str:
        value = _data("weight", to_user(1, threshold + sign * weight * instance.unit)) if with_values else ""
        return _data("signed_weight", to_user(weight, instance.unit)) + value

    return (lambda _: "") if instance.is_unweighted and instance.unit == 1 and not threshold else elements


def _edges(output: Output, memberships: dict[str, list[ClusterId]]) -> Iterator[_Edge]:
    """From the result alone, which has no weights."""
    added = set(map(frozenset, output.edits("added")))
    for number, members in output.clusters.items():
        for first, second in combinations(members, 2):
            # A pair that shares several clusters is written with the first of them.
            if number == next(shared for shared in memberships[first] if shared in memberships[second]):
                yield first, second, "added" if frozenset((first, second)) in added else "kept", ""
    for first, second in output.edits("deleted"):
        yield first, second, "deleted", ""
