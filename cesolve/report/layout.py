"""Where to draw things: a disc for each cluster, with its members about one unit apart."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from cesolve.base.arrays import FloatArray, IntArray
from cesolve.report.clustering import Clustering, thinned

COLORS = ("#3b6fb6", "#e08a1e", "#7b5ea7", "#2a9db0", "#a9744f", "#c964a5", "#8a9a2b", "#c9a400")
OUTLIER_COLOR, KEPT_COLOR, ADDED_COLOR, DELETED_COLOR = "#8b929c", "#9aa3af", "#0a8f5b", "#d6402f"
LARGEST_WITH_EDGES = 24  # in a larger cluster the kept edges would be a blot, so the disc stands for them

_LARGEST_RING = 14
_LARGEST_ARRANGED = 300
_MOST_DISCS_PACKED = 150
_MOST_LINKS = 50_000
_RIM, _GAP = 0.62, 0.45
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


class Layout(NamedTuple):
    centers: FloatArray  # of each cluster
    radii: FloatArray
    dots: FloatArray  # of each membership
    colors: list[str]


def lay_out(clustering: Clustering) -> Layout:
    seats = {size: _seats(size) for size in set(clustering.sizes.tolist())}
    reach = {size: np.hypot(*points.T).max() + _RIM for size, points in seats.items()}
    radii = np.array([reach[size] for size in clustering.sizes.tolist()])
    links = _links(clustering)
    neighbors = _cluster_neighbors(clustering.cluster_of_membership[links], len(radii))
    order = _tour(neighbors, radii)
    centers = _packed(order, radii, neighbors) if len(radii) <= _MOST_DISCS_PACKED else _shelved(order, radii)
    colors = [OUTLIER_COLOR] * len(radii)
    for rank, cluster in enumerate(cluster for cluster in order if not clustering.is_small[cluster]):
        colors[cluster] = COLORS[rank % len(COLORS)]
    return Layout(centers, radii, _seated(clustering, centers, seats, links), colors)


def drawn_pairs(clustering: Clustering) -> tuple[IntArray, IntArray, IntArray]:
    """The kept, the added and the deleted edges, as pairs of memberships."""
    kept = clustering.inner_pairs(clustering.instance.edges)[1]
    is_drawn = clustering.sizes[clustering.cluster_of_membership[kept[:, 0]]] <= LARGEST_WITH_EDGES
    added = clustering.inner_pairs(clustering.added)[1]
    return kept[is_drawn], added, clustering.first_membership[clustering.deleted]


def _spiral(count: int) -> FloatArray:
    """Points spread evenly over a disc, from the middle outwards, like the seeds of a sunflower."""
    steps = np.arange(count)
    angles = steps * _GOLDEN_ANGLE
    return 0.62 * np.sqrt(steps + 0.5)[:, None] * np.column_stack((np.cos(angles), np.sin(angles)))


def _seats(size: int) -> FloatArray:
    if size > _LARGEST_RING:
        return _spiral(size)
    angles = 2 * math.pi * np.arange(size) / size - math.pi / 2
    radius = 0.0 if size == 1 else 0.55 / math.sin(math.pi / size)
    return radius * np.column_stack((np.cos(angles), np.sin(angles)))


def _links(clustering: Clustering) -> IntArray:
    """Pairs of memberships in different clusters: deleted edges, and the copies of split vertices."""
    first = clustering.first_membership[clustering.members]
    copies = np.flatnonzero(first != np.arange(len(first)))
    deleted = clustering.first_membership[thinned(clustering.deleted, _MOST_LINKS)]
    return np.concatenate((deleted, np.column_stack((first[copies], copies))))


def _cluster_neighbors(links: IntArray, count: int) -> list[Counter[int]]:
    neighbors: list[Counter[int]] = [Counter() for _ in range(count)]
    for first, second in links.tolist():
        neighbors[first][second] += 1
        neighbors[second][first] += 1
    return neighbors


def _tour(neighbors: list[Counter[int]], radii: FloatArray) -> list[int]:
    """Depth first along the strongest links, so that related clusters come close together."""
    visited: dict[int, None] = {}
    stack = np.argsort(-radii, kind="stable")[::-1].tolist()
    while stack:
        if (cluster := stack.pop()) not in visited:
            visited[cluster] = None
            stack.extend(other for other, _ in reversed(neighbors[cluster].most_common()))
    return list(visited)


def _packed(order: list[int], radii: FloatArray, neighbors: list[Counter[int]]) -> FloatArray:
    """Put each disc at the free spot that is nearest to its neighbours and to the middle."""
    centers = np.zeros((len(radii), 2))
    angles = np.linspace(0, 2 * math.pi, 18, endpoint=False)
    around = np.column_stack((np.cos(angles), np.sin(angles)))
    for count, cluster in enumerate(order[1:], 1):
        placed = order[:count]
        clearance = radii[placed] + radii[cluster] + _GAP
        spots = (centers[placed, None] + clearance[:, None, None] * around).reshape(-1, 2)
        distances = np.hypot(spots[:, :1] - centers[placed, 0], spots[:, 1:] - centers[placed, 1])
        pull = np.array([neighbors[cluster][other] for other in placed])
        # Height counts for more than width, because screens and pages are wide.
        strain = distances @ pull / max(1, pull.sum()) + 0.6 * np.hypot(spots[:, 0], 2.2 * spots[:, 1])
        strain[(distances < clearance - 1e-6).any(axis=1)] = np.inf
        centers[cluster] = spots[np.argmin(strain)]
    return centers


def _shelved(order: list[int], radii: FloatArray) -> FloatArray:
    """Rows of discs, largest first, for more clusters than `_packed` has time for."""
    centers = np.zeros((len(radii), 2))
    spans = 2 * radii + _GAP
    width = max(spans.max(), math.sqrt(1.9 * (spans**2).sum()))
    left = top = height = 0.0
    for cluster in sorted(order, key=lambda cluster: -radii[cluster]):
        if left + spans[cluster] > width:
            left, top, height = 0.0, top + height, 0.0
        height = max(height, spans[cluster])
        centers[cluster] = left + spans[cluster] / 2, top + height / 2
        left += spans[cluster]
    return centers


def _seated(
    clustering: Clustering, centers: FloatArray, seats: dict[int, FloatArray], links: IntArray
) -> FloatArray:
    """Seat the members with links to other clusters on the side that faces those clusters."""
    home = centers[clustering.cluster_of_membership]
    pull = np.zeros_like(home)
    direction = home[links[:, 1]] - home[links[:, 0]]
    np.add.at(pull, links[:, 0], direction)
    np.add.at(pull, links[:, 1], -direction)
    dots, start = home.copy(), 0
    for size in clustering.sizes.tolist():
        own = slice(start, start + size)
        dots[own] += seats[size][_seat_numbers(seats[size], pull[own])]
        start += size
    return dots


def _seat_numbers(seats: FloatArray, pull: FloatArray) -> IntArray:
    if len(seats) > _LARGEST_ARRANGED or not pull.any():
        return np.arange(len(seats))
    liking = pull @ seats.T
    numbers = np.zeros(len(seats), np.int64)
    for member in np.argsort(-np.hypot(*pull.T), kind="stable"):
        numbers[member] = np.argmax(liking[member])
        liking[:, numbers[member]] = -np.inf
    return numbers
