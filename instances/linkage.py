"""Measure margins and stable ids on generated records whose truth is known. docs/margins.md has the figures.

    python instances/linkage.py [RECORDS] [random | blocks | two-sources] [B]

Each record is scored against about 40 others. True pairs score Beta(6, 2), and false ones Beta(1.5, B).
"""

import sys
import time
import warnings

import numpy as np
import pandas as pd

import cesolve

CANDIDATES = 20  # pairs for each record


def generate(n, kind, b, generator):
    """The scored pairs, the true entity of each record, and the keywords that state the problem."""
    keywords = {"weight": "score", "threshold": 0.5, "unlisted": 0}
    entity = np.repeat(np.arange(n), generator.choice([1, 1, 2, 2, 3, 4, 5], n))[:n]
    u, v = generator.integers(0, n, (2, (CANDIDATES - 1) * n))
    if kind == "two-sources":
        entity, u, v = np.arange(n) // 2, u & ~1, v | 1
        keywords |= {"unlisted": "free", "one_per_group": {record: record % 2 for record in range(n)}}
    if kind == "blocks":  # all pairs within each block, and none between
        size = 2 * CANDIDATES + 1
        u, v = ((side + np.arange(0, n, size)[:, None]).ravel() for side in np.triu_indices(size, 1))
        keywords["unlisted"] = "free"
    for step in range(1, 5):
        first = np.flatnonzero(entity[:-step] == entity[step:])
        u, v = np.append(u, first), np.append(v, first + step)
    u, v = np.minimum(u, v), np.maximum(u, v)
    u, v = np.divmod(np.unique((u * n + v)[(u < v) & (v < n)]), n)
    score = np.where(entity[u] == entity[v], generator.beta(6, 2, len(u)), generator.beta(1.5, b, len(u)))
    return pd.DataFrame({"u": u, "v": v, "score": score}), entity, keywords


def timed(function, *arguments, **keywords):
    began = time.process_time()
    return function(*arguments, **keywords), f"{time.process_time() - began:.1f} s"


def main(n="100000", kind="random", b="9"):
    n, generator = int(n), np.random.default_rng(1)
    pairs, entity, keywords = generate(n, kind, float(b), generator)
    graph = cesolve.instance(pairs, vertices=range(n), **keywords)
    result, seconds = timed(cesolve.solve, graph)
    print(f"{len(pairs):,} scores, {(pairs.score > 0.5).mean():.0%} above the threshold")
    print(f"solve: {result.status} in {seconds}")
    found, seconds = timed(cesolve.margins, graph, limit=1000)
    print(
        f"margins: {sum(pair.lower == pair.upper for pair in found.pairs)} exact in {seconds}, with the solve"
    )

    table, seconds = timed(cesolve.describe_clusters, graph, result)
    sizes, share = np.bincount(entity), len(table) // 20
    true = (entity[list(members)] for members in result.clusters)
    table["wrong"] = [own.min() < own.max() or len(own) < sizes[own[0]] for own in true]
    print(f"table: {(table.margin == table.margin_lower).mean():.0%} of the margins exact in {seconds}")
    for column in ("margin", "mean_weight"):
        caught = table.nsmallest(share, column).wrong.sum()
        print(f"the lowest 5% by {column} hold {caught} of {table.wrong.sum()} wrong clusters")

    # The next day: a third of 1% of the records are gone, as many are new, and as many have new scores.
    gone, new, changed = generator.permutation(n)[: n // 300 * 3].reshape(3, -1)
    yesterday, today = (
        pairs[~(pairs.u.isin(absent) | pairs.v.isin(absent))].copy() for absent in (new, gone)
    )
    rescored = today.u.isin(changed) | today.v.isin(changed)
    today.loc[rescored, "score"] = generator.permutation(today.score[rescored].to_numpy())
    before = cesolve.solve(cesolve.instance(yesterday, vertices=range(n), **keywords)).labels
    before = {record: before[record] for record in np.setdiff1d(np.arange(n), new).tolist()}
    groups = keywords.pop("one_per_group", None)
    graph = cesolve.instance(today, **keywords)
    with warnings.catch_warnings(action="ignore"):
        after = cesolve.solve(
            graph, start=before, one_per_group=groups and {v: groups[v] for v in graph.labels}
        )
    old, now = pd.Series(before, name="old"), pd.Series(after.labels, name="now")
    shared = pd.concat([old, now], axis=1).dropna().value_counts().reset_index()
    larger = np.maximum(shared.old.map(old.value_counts()), shared.now.map(now.value_counts()))
    lasting = shared[2 * shared["count"] > larger]
    renamed = (lasting.old != lasting.now).sum()
    print(f"of {len(lasting):,} entities that kept a majority, {renamed} changed their id")


if __name__ == "__main__":
    main(*sys.argv[1:])
