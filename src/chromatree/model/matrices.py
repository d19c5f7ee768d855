"""A small adjacency matrix has the shape of a list of edges. These signs tell them apart."""

from __future__ import annotations

import numbers
from collections.abc import Sequence
from typing import Any

MATRIX_ADVICE = (
    "For an adjacency matrix A that counts edges, use Graph.from_adjacency(numpy.atleast_3d(A)), with "
    "directed=False if it is undirected. If A holds weights, use Graph.from_matrix(A)."
)


def is_square(rows: Sequence[Any]) -> bool:
    """Whether these are n rows of n numbers, and n is at least 2."""
    shaped = len(rows) > 1 and all(_length(row) == len(rows) for row in rows)
    return shaped and all(type(cell) in (int, float) or _is_number(cell) for row in rows for cell in row)


def looks_like_matrix(rows: Sequence[Sequence[Any]], strictly: bool = False) -> bool:
    """Square, and symmetric or without loops (`strictly`, both), or with entries that no names would be."""
    if not is_square(rows):
        return False
    loopless = all(row[i] == 0 for i, row in enumerate(rows))
    symmetric = all(row[j] == rows[j][i] for i, row in enumerate(rows) for j in range(i))
    if strictly:
        return loopless and symmetric
    binary = all(cell in (0, 1) for row in rows for cell in row)
    return loopless or symmetric or binary or any(cell % 1 for row in rows for cell in row[:2])


def _length(row: Any) -> int:
    return len(row) if isinstance(row, list | tuple) or getattr(row, "ndim", 0) == 1 else 0


def _is_number(cell: Any) -> bool:
    kind = getattr(getattr(cell, "dtype", None), "kind", "f")
    return kind == "b" or (kind != "m" and isinstance(cell, numbers.Real))
