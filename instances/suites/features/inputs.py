"""The files of the suite. Their graphs are easy, so that what surrounds the search shows."""

import gzip
import itertools
import json
import math
from collections.abc import Callable, Iterable
from functools import cached_property
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
from scipy import io, sparse

import cesolve
from cesolve.cli.commands.pace_kernel import kernel_text, plain_kernel
from cesolve.search.settings import make_settings

_VERTICES = 500  # at size 1, with about 1,900 edges
_DENSE_VERTICES = 70  # at size 1. They grow by the root of the size, and their pairs by the size.
_MODEL_VERTICES = 14  # at size 1. Their triples grow by the size.
_SEED = 11
_KEPT_RECORDS = Path(__file__).resolve().parents[2] / "records/pace.jsonl.gz"


class Data:
    """What the files of one size are made of."""

    def __init__(self, size: float) -> None:
        self.size, self.n, self.random = size, round(_VERTICES * size), np.random.default_rng(_SEED)
        made = cesolve.generate("planted", n=self.n, noise=0.05, max_add=1, max_delete=1, seed=_SEED)
        self.instance, self.cluster, self.edges = made.instance, made.assignment, made.instance.edges + 1

    @cached_property
    def graph(self) -> nx.Graph:
        return nx.Graph(self.edges.tolist())

    @cached_property
    def pairs(self) -> pd.DataFrame:
        """The edges under names, with scores that are high inside the planted clusters."""
        inside = np.equal(*self.cluster[self.edges.T - 1])
        score = (np.where(inside, 0.8, 0.4) + self.random.uniform(-0.15, 0.15, len(inside))).round(3)
        source, target = ([f"v{v}" for v in ends] for ends in self.edges.T.tolist())
        return pd.DataFrame({"source": source, "target": target, "score": score})

    @cached_property
    def points(self) -> np.ndarray:
        """Groups of about eight in the plane, far apart."""
        n = round(_DENSE_VERTICES * math.sqrt(self.size))
        return (np.arange(n) // 8)[:, None] * 3 + self.random.normal(0, 0.25, (n, 2))

    @cached_property
    def weights(self) -> np.ndarray:
        distances = np.linalg.norm(self.points[:, None] - self.points, axis=2)
        return np.maximum(100 - 100 * distances, -100).round().astype(int) | 1

    def by_vertex(self, **columns: Any) -> pd.DataFrame:
        return pd.DataFrame({"vertex": np.arange(1, self.n + 1), **columns})

    def links(self, together: bool) -> pd.DataFrame:
        """One in twenty of the edges that the planted clusters keep, or of those that they cut."""
        chosen = self.edges[np.equal(*self.cluster[self.edges.T - 1]) == together][::20]
        return pd.DataFrame(chosen, columns=["source", "target"])


def _lines(path: Path, head: str, rows: Iterable[Iterable[Any]], separator: str = " ") -> None:
    path.write_text(head + "".join(separator.join(map(str, row)) + "\n" for row in rows))


def _pace(path: Path, n: int, edges: Any) -> None:
    _lines(path, f"p cep {n} {len(edges)}\n", edges)


def _triangle(data: Data) -> list[list[int]]:
    return [row[v + 1 :] for v, row in enumerate(data.weights.tolist())][:-1]


def _names(data: Data) -> list[str]:
    return [f"p{v}" for v in range(len(data.points))]


def _hits(data: Data, path: Path) -> None:
    rows = data.pairs.itertuples(index=False)
    hits = ((u, v, 50, 99, 9, 0, 1, 99, 1, 99, f"1e-{round(40 * score)}", 80) for u, v, score in rows)
    _lines(path, "", hits, "\t")


def _votes(data: Data, path: Path) -> None:
    n = len(data.points)
    runs = np.where(
        data.random.random((5, n)) < 0.1, data.random.integers(n // 8 + 1, size=(5, n)), np.arange(n) // 8
    )
    table = {"item": _names(data)} | {f"run{number}": run for number, run in enumerate(runs)}
    pd.DataFrame(table).to_csv(path, index=False)


def _small(data: Data, path: Path) -> None:
    n = round(_MODEL_VERTICES * data.size ** (1 / 3))
    same = np.equal.outer(*[np.arange(n) // 5] * 2)
    _pace(path, n, np.argwhere(np.triu(data.random.random((n, n)) < np.where(same, 0.8, 1.5 / n), 1)) + 1)


def _clique_edges(data: Data) -> list[tuple[int, int]]:
    """Separate pairs of 6-cliques that share a vertex."""
    n = data.n // 11 * 11
    groups = (range(first + shift, first + shift + 6) for first in range(1, n, 11) for shift in (0, 5))
    return [pair for group in groups for pair in itertools.combinations(group, 2)]


def _solved(data: Data, path: Path) -> None:
    result = cesolve.solve(
        cesolve.read(made(data, path.with_name("graph.gr"))), certificate=path.with_name("proof.gz")
    )
    cesolve.write(result, path.with_name("result.json"))


def _signs(data: Data) -> np.ndarray:
    return np.column_stack([data.edges, np.where(np.equal(*data.cluster[data.edges.T - 1]), 2, -1)])


def _camps(data: Data) -> np.ndarray:
    """The planted clusters take sides by turns, and one sign in a hundred is flipped."""
    agree = np.equal(*data.cluster[data.edges.T - 1] % 2) ^ (np.arange(len(data.edges)) % 100 == 0)
    return np.column_stack([data.edges, np.where(agree, 1, -1)])


def _suite(data: Data, path: Path) -> None:
    path.write_text(f'[[instances]]\nfiles = "{made(data, path.with_name("graph.gr")).name}"\n[[solvers]]\n')


def _records(data: Data, path: Path) -> None:
    """Those of the PACE suite in turn, each as another graph. There is one for every ten vertices."""
    kept = itertools.cycle(gzip.decompress(_KEPT_RECORDS.read_bytes()).splitlines())
    names = (dict.fromkeys(("run", "instance", "graph"), f"g{number}") for number in range(data.n // 10))
    _lines(path, "", ([json.dumps(json.loads(next(kept)) | own)] for own in names))


def _page(data: Data, path: Path) -> None:
    path.write_text(f'<!-- table: records = "{made(data, path.with_name("records.jsonl")).name}" -->\n')


def _lift(data: Data, path: Path) -> None:
    """The kernel is empty, and so is its solution."""
    graph = made(data, path.with_name("graph.gr"))
    kernel = plain_kernel(cesolve.read(graph), make_settings())
    path.write_text(f"{graph.read_text()}#\n{kernel_text(kernel)}#\n")


def _matrix(data: Data) -> Any:
    return sparse.coo_array((np.ones(len(data.edges), int), tuple(data.edges.T - 1)), shape=(data.n, data.n))


def _metis(data: Data, path: Path) -> None:
    rows = (data.graph.adj.get(v, ()) for v in range(1, data.n + 1))
    _lines(path, f"{data.n} {len(data.edges)}\n", rows)


MAKERS: dict[str, Callable[[Data, Path], Any]] = {
    "graph.gr": lambda data, path: _pace(path, data.n, data.edges),
    "packed.gz": lambda data, path: path.write_bytes(
        gzip.compress(made(data, path.with_name("graph.gr")).read_bytes())
    ),
    "small.gr": _small,
    "cliques.gr": lambda data, path: _pace(path, data.n // 11 * 11, _clique_edges(data)),
    "arcs.txt": lambda data, path: _lines(path, "", _clique_edges(data)),
    "graph.txt": lambda data, path: _lines(path, "", data.edges),
    "graph.sif": lambda data, path: _lines(path, "", ((u, "pp", v) for u, v in data.edges), "\t"),
    "graph.col": lambda data, path: _lines(
        path, f"p edge {data.n} {len(data.edges)}\n", (("e", *e) for e in data.edges)
    ),
    "graph.net": lambda data, path: _lines(path, f"*Vertices {data.n}\n*Edges\n", data.edges),
    "graph.metis": _metis,
    "graph.adjlist": lambda data, path: nx.write_adjlist(data.graph, path),
    "graph.edgelist": lambda data, path: nx.write_edgelist(
        nx.from_pandas_edgelist(data.pairs, edge_attr=True), path
    ),
    "graph.graphml": lambda data, path: nx.write_graphml(data.graph, path),
    "graph.gml": lambda data, path: nx.write_gml(data.graph, path),
    "graph.mtx": lambda data, path: io.mmwrite(path, _matrix(data).T, field="pattern", symmetry="symmetric"),
    "signs.multicut": lambda data, path: _lines(path, "MULTICUT\n", _signs(data)),
    "camps.multicut": lambda data, path: _lines(path, "MULTICUT\n", _camps(data)),
    "graph.problem": lambda data, path: cesolve.export(data.instance, path),
    "names.txt": lambda data, path: _lines(path, "", zip(range(1, data.n + data.n // 10))),
    "triples.txt": lambda data, path: _lines(path, "", data.pairs.itertuples(index=False), "\t"),
    "matches.csv": lambda data, path: data.pairs[::10].to_csv(path, index=False),
    "pairs.csv": lambda data, path: data.pairs.to_csv(path, index=False),
    "pairs.xlsx": lambda data, path: data.pairs.to_excel(path, index=False),
    "pairs.parquet": lambda data, path: data.pairs.to_parquet(path),
    "pairs.arrow": lambda data, path: data.pairs.to_feather(path),
    "hits.tsv": _hits,
    "dense.csv": lambda data, path: pd.DataFrame(data.weights, _names(data), _names(data)).to_csv(path),
    "dense.cplib": lambda data, path: _lines(path, f"{len(data.points)}\n", _triangle(data)),
    "dense.cm": lambda data, path: _lines(
        path, "\n".join([str(len(data.points)), *_names(data), ""]), _triangle(data)
    ),
    "dense.phy": lambda data, path: _lines(
        path,
        f"{len(data.points)}\n",
        ((f"p{v:<9}", *row) for v, row in enumerate((101 - data.weights).tolist())),
    ),
    "points.npy": lambda data, path: np.save(path, data.points),
    "votes.csv": _votes,
    "truth.csv": lambda data, path: data.by_vertex(cluster=data.cluster).to_csv(path, index=False),
    "budgets.csv": lambda data, path: data.by_vertex(add=1 + data.cluster % 2, delete=1).to_csv(
        path, index=False
    ),
    "groups.csv": lambda data, path: data.by_vertex(
        group=data.by_vertex().groupby(data.cluster).cumcount()
    ).to_csv(path, index=False),
    "together.csv": lambda data, path: data.links(together=True).to_csv(path, index=False),
    "apart.csv": lambda data, path: data.links(together=False).to_csv(path, index=False),
    "result.json": _solved,
    "proof.gz": _solved,
    "lift.txt": _lift,
    "suite.toml": _suite,
    "records.jsonl": _records,
    "page.md": _page,
}


def made(data: Data, path: Path) -> Path:
    if not path.exists():
        MAKERS[path.name](data, path)
    return path
