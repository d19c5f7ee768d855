"""Edge tables from dense and sparse matrices of weights. Plain numbers stay in arrays throughout."""

from __future__ import annotations

import numbers
from collections.abc import Hashable
from decimal import Decimal
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chromatree.arrays import Flags, Ints, exact_array
from chromatree.errors import InputError
from chromatree.model.adapters import check_directed, refuse_nan, weight_column
from chromatree.model.table import EdgeTable, encode, sort_colors


def matrix_table(matrix: Any, directed: bool, colors: Any, absent: Any) -> EdgeTable:
    check_directed(directed)
    if hasattr(matrix, "tocsr"):
        n = _order(matrix.shape)
        rows = matrix.tocsr(copy=True)
        rows.sum_duplicates()
        source = np.repeat(np.arange(n), np.diff(rows.indptr))
        target, values = rows.indices.astype(np.int64), rows.data
    else:
        dense = _array(matrix)
        n = _order(dense.shape)
        _check_numbers(dense)
        present = _present(dense, absent)
        if hasattr(matrix, "filled"):  # A masked array.
            present &= ~np.ma.getmaskarray(matrix)
        if np.count_nonzero(present) == n * n:
            vertices = np.arange(n)
            source, target, values = vertices.repeat(n), vertices[None].repeat(n, 0).ravel(), dense.flatten()
        else:
            cells = present.ravel().nonzero()[0]
            source = cells // n
            target, values = cells - source * n, dense.take(cells)
    palette, codes = _colors(colors, n, source, target)
    if not directed:
        _check_symmetric(n, source, target, values, codes)
        upper = source <= target
        source, target, values, codes = source[upper], target[upper], values[upper], codes[upper]
    return EdgeTable(bool(directed), _names(matrix, n), palette, source, target, codes, _weights(values))


def _array(matrix: Any) -> NDArray[Any]:
    """Nested lists keep their objects, as NumPy would round long integers and make text of mixed colors."""
    try:
        return np.array(matrix, dtype=object) if isinstance(matrix, list | tuple) else np.asarray(matrix)
    except ValueError:
        raise InputError("The rows of the matrix differ in shape. Give n rows of n entries.") from None


def _order(shape: tuple[int, ...]) -> int:
    if len(shape) != 2 or shape[0] != shape[1]:
        fix = " For d[i][j][c], use Graph.from_adjacency(d)." * (len(shape) == 3)
        raise InputError(f"The matrix must have n rows of n entries, but its shape is {shape}.{fix}")
    return shape[0]


def _names(matrix: Any, n: int) -> tuple[Hashable, ...]:
    if not hasattr(matrix, "iloc"):
        return tuple(range(n))
    names = tuple(matrix.index.tolist())
    if names != tuple(matrix.columns.tolist()) or len(set(names)) < n:
        raise InputError(
            "The frame's rows and columns must have the same distinct labels, in the same order. "
            "To number the vertices instead, pass frame.to_numpy()."
        )
    return names


def _check_numbers(values: NDArray[Any]) -> None:
    if values.dtype.kind not in "biufO":
        raise InputError(f"The matrix must hold real numbers, not {values.dtype.name}.")


def _present(dense: NDArray[Any], absent: Any) -> Flags:
    if absent is None:
        return np.ones(dense.shape, np.bool_)
    if not isinstance(absent, int | float | numbers.Real | Decimal | np.bool_):
        raise InputError(f"absent must be one number, such as 0 or -math.inf, or None, not {absent!r}.")
    present: Flags = dense != absent if absent == absent else dense == dense
    return present


def _weights(values: NDArray[Any]) -> NDArray[Any] | None:
    _check_numbers(values)
    if not len(values):
        return None
    if values.dtype.kind == "f" and values.itemsize <= 8:
        return values.astype(np.float64, copy=False)
    return exact_array(values) if np.can_cast(values.dtype, np.int64) else weight_column(values.tolist())


def _colors(colors: Any, n: int, source: Ints, target: Ints) -> tuple[tuple[Hashable, ...], Ints]:
    if colors is None or not len(source):
        return (None,) * bool(len(source)), np.zeros(len(source), np.int64)
    grid = colors.tocsr() if hasattr(colors, "tocsr") else _array(colors)
    if grid.shape != (n, n):
        raise InputError(f"colors must have the matrix's shape, {(n, n)}, not {grid.shape}.")
    if hasattr(grid, "tocsr"):
        cells = np.asarray(grid[source, target]).ravel()
    else:
        cells = grid.flatten() if len(source) == n * n else grid.take(source * n + target)
    if cells.dtype.kind in "iu" and 0 <= np.bitwise_or.reduce(cells) < 1024:  # Counting beats sorting.
        cells = cells.astype(np.int64, copy=False)
        counts = np.bincount(cells)
        used = counts.nonzero()[0]
        return tuple(used.tolist()), cells if len(used) == len(counts) else ((counts > 0).cumsum() - 1)[cells]
    if cells.dtype != object:
        distinct, codes = np.unique(cells, return_inverse=True)
        palette = tuple(distinct.tolist())
    else:
        try:
            palette, codes = sort_colors(*encode(cells.tolist()))
        except TypeError as error:
            raise InputError(f"colors holds a value that cannot be a key ({error}).") from None
    refuse_nan(palette)
    return palette, codes


def _check_symmetric(n: int, source: Ints, target: Ints, values: NDArray[Any], codes: Ints) -> None:
    """The entries come row by row, so each one's mirror image is found by bisection."""
    cells, images = source * n + target, target * n + source
    mirror = np.searchsorted(cells, images).clip(max=len(cells) - 1)
    both_nan = (values != values) & (values[mirror] != values[mirror])
    unequal = (cells[mirror] != images) | ((values != values[mirror]) & ~both_nan)
    for name, wrong in (("A", unequal), ("colors", codes != codes[mirror])):
        if wrong.any():
            u, v = source[wrong][0], target[wrong][0]
            raise InputError(
                f"{name}[{u}, {v}] and {name}[{v}, {u}] differ, but an undirected graph needs them equal. "
                "Fill in both triangles, or leave out directed=False."
            )
