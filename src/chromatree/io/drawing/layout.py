"""Where the vertices go: at their own coordinates, or else so that distances on paper follow the graph's.

The layout is Brandes and Pich's pivot scaling, which is linear in the size of the graph, refined by
stress majorisation where the graph is small. Nothing is random, so a graph always looks the same.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from chromatree.arrays import Floats, Ints
from chromatree.model.table import EdgeTable

_PIVOTS = 30
#: How many times longer than the others a stretched edge is.
_STRETCH = 4.0
#: Refinement costs the square of this.
_MOST_REFINED = 1000
#: The angle between successive seeds of a sunflower, which spreads points evenly.
_GOLDEN_ANGLE = math.pi * (3 - math.sqrt(5))


def positions(table: EdgeTable, chosen: Ints, stretched: Ints | None = None) -> Floats:
    """A point for each vertex, within the unit square.

    A dense graph has no shape of its own to show, so there a layout follows the `chosen` edges alone.
    So it does where some of them are to be `stretched`, which gives those most of the room.
    """
    points = _given(table)
    known = ~np.isnan(points[:, 0])
    if 2 * known.sum() >= len(points) and np.ptp(points[known] / 2, axis=0).any():
        points = _filled_in(table, _scaled(points))
    else:
        dense = stretched is not None or len(np.unique(_pairs(table))) > 5 * len(points) > 100
        shaping = chosen if dense else np.arange(len(table.source))
        shaping = np.concatenate([shaping[:0] if stretched is None else stretched, shaping])
        _, firsts = np.unique(_pairs(table)[shaping], return_index=True)
        lengths = np.where(firsts < (0 if stretched is None else len(stretched)), _STRETCH, 1.0)
        edges = shaping[firsts]
        points = _scaled(_computed(len(points), table.source[edges], table.target[edges], lengths))
    return _spread(points)


def backbone(table: EdgeTable, share: Floats) -> Ints:
    """A spanning forest of the greatest shares, directions aside."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import minimum_spanning_tree

    order, n = np.argsort(-share, kind="stable"), len(table.vertices)
    pairs, ranks = np.unique(_pairs(table)[order], return_index=True)
    ends = (pairs // n).astype(np.int32), (pairs % n).astype(np.int32)
    forest: Ints = order[
        minimum_spanning_tree(csr_array((ranks + 1.0, ends), (n, n))).data.astype(np.int64) - 1
    ]
    return forest


def bends(table: EdgeTable) -> Floats:
    """How far each edge bows to its left, over its length, so that edges with the same ends fan out."""
    turn, size = _among_equals(_pairs(table))
    bows: Floats = (turn - (size - 1) / 2) * np.minimum(0.2, 0.8 / size)
    return np.where(table.source < table.target, bows, -bows)


def _pairs(table: EdgeTable) -> Ints:
    """A number for each edge that is equal for edges with the same ends, in either order."""
    low, high = np.minimum(table.source, table.target), np.maximum(table.source, table.target)
    pairs: Ints = low * len(table.vertices) + high
    return pairs


def open_side(table: EdgeTable, points: Floats, vertex: int) -> float:
    """The angle at a vertex that is farthest from all its edges, where a name has the most room."""
    others = np.concatenate([table.target[table.source == vertex], table.source[table.target == vertex]])
    angles = np.sort(np.angle((points[others[others != vertex]] - points[vertex]) @ [1, 1j]))
    if not len(angles):
        return math.pi / 2
    gaps = np.diff(angles, append=angles[0] + 2 * math.pi)
    return float((angles + gaps / 2)[gaps.argmax()])


def _among_equals(keys: Any) -> tuple[Ints, Ints]:
    """For each key, how many equal ones come before it, and how many there are in all."""
    _, group, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    turn = np.empty(len(keys), np.int64)
    turn[np.argsort(group, kind="stable")] = np.arange(len(keys)) - np.repeat(sizes.cumsum() - sizes, sizes)
    return turn, sizes[group]


def _given(table: EdgeTable) -> Floats:
    """NaN where a vertex has no coordinates. Degrees of longitude shrink to their length on the ground."""
    data = [table.vertex_data.get(name, {}) for name in table.vertices] if table.vertex_data else []
    if any(fields := [{str(key).lower(): value for key, value in row.items()} for row in data]):
        on_globe = np.array([_point((row.get("longitude"), row.get("latitude"))) for row in fields])
        on_paper = np.array([_point(_planar(row)) for row in fields])
        if np.isnan(on_paper).sum() <= np.isnan(on_globe).sum():
            return on_paper
        on_globe[:, 0] *= max(0.1, math.cos(math.radians(np.nanmedian(on_globe[:, 1]))))
        return on_globe
    return np.full((len(table.vertices), 2), np.nan)


def _planar(fields: Mapping[str, Any]) -> Any:
    position = fields.get("pos", (fields.get("x"), fields.get("y")))
    return position.strip('"!()[] ').split(",") if isinstance(position, str) else position


def _point(pair: Any) -> tuple[float, float]:
    try:
        x, y = float(pair[0]), float(pair[1])
    except (TypeError, ValueError, LookupError, OverflowError):
        return math.nan, math.nan
    return (x, y) if math.isfinite(x) and math.isfinite(y) else (math.nan, math.nan)


def _scaled(points: Floats) -> Floats:
    shifted = points / 2 - np.nanmin(points, axis=0) / 2  # Halved, so that no difference overflows.
    scaled: Floats = shifted / (np.nanmax(shifted) or 1.0)
    return scaled


def _filled_in(table: EdgeTable, points: Floats) -> Floats:
    """Put each vertex that has no place amid those neighbours that have one, or failing that amid all."""
    near, far = np.concatenate([table.source, table.target]), np.concatenate([table.target, table.source])
    for _ in range(20):
        missing = np.isnan(points[:, 0])
        useful = missing[near] & ~missing[far]
        sums, counts = np.zeros_like(points), np.bincount(near[useful], minlength=len(points))
        np.add.at(sums, near[useful], points[far[useful]])
        points[counts > 0] = sums[counts > 0] / counts[counts > 0, None]
    return np.where(np.isnan(points), np.nanmean(points, axis=0), points)


def _spread(points: Floats) -> Floats:
    """Fan out the vertices that share a point, so that the edges between them can be seen."""
    turn, _ = _among_equals(np.round(points @ [1, 1j], 6))
    spread: Floats = points + min(0.012, 0.2 / math.sqrt(len(points))) * _sunflower(turn)
    return spread


def _sunflower(turn: Ints) -> Floats:
    angle = turn * _GOLDEN_ANGLE
    return np.column_stack([np.sqrt(turn) * np.cos(angle), np.sqrt(turn) * np.sin(angle)])


def _computed(n: int, source: Ints, target: Ints, lengths: Floats) -> Floats:
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import shortest_path

    if n <= 2:
        return np.column_stack([np.arange(n), np.zeros(n)])
    links = csr_array((lengths, (source.astype(np.int32), target.astype(np.int32))), (n, n))

    def distances(origins: int | None) -> Floats:
        """Vertices that no path joins count as a little farther apart than any others."""
        hops: Floats = shortest_path(links, "D", directed=False, indices=origins)
        hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1
        return hops

    rows = [distances(0)]
    nearest = rows[0]
    for _ in range(min(n, _PIVOTS) - 1):  # Each pivot is the vertex farthest from those before it.
        rows.append(distances(int(nearest.argmax())))
        nearest = np.minimum(nearest, rows[-1])
    squares = np.array(rows).T ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    points: Floats = squares @ np.linalg.eigh(squares.T @ squares)[1][:, [-1, -2]]
    return _refined(_scaled(points), distances(None)) if n <= _MOST_REFINED else points


def _refined(points: Floats, distance: Floats) -> Floats:
    """Lower the sum of (length on paper / distance − 1)² over all pairs, by Guttman's transform."""
    from scipy.spatial.distance import cdist

    n = len(points)
    closeness = np.divide(1, distance, out=np.zeros_like(distance), where=distance > 0)
    solver = np.linalg.inv(np.diag((closeness**2).sum(axis=1)) - closeness**2 + 1 / n)
    # The nudge separates twins, such as the leaves of one hub, which would otherwise move as one.
    points = points * distance.max() + _sunflower(np.arange(n)) * 0.1 / math.sqrt(n)
    for _ in range(min(300, 80_000_000 // n**2)):
        pull = closeness / np.maximum(cdist(points, points), 1e-9)
        points = solver @ (pull.sum(axis=1, keepdims=True) * points - pull @ points)
    return np.asarray(points, dtype=np.float64)
