"""Edge tables from rows and adjacency arrays."""

from __future__ import annotations

import datetime
import numbers
import reprlib
import sys
import warnings
from collections.abc import Hashable, Iterable, Iterator, Mapping, Set
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chromatree.arrays import exact_array
from chromatree.errors import InputError, InputWarning, plural
from chromatree.model.attributes import ROLES, EdgeAttributes
from chromatree.model.matrices import MATRIX_ADVICE, is_square, looks_like_matrix
from chromatree.model.table import EdgeTable, encode, sort_colors

_ROW = "Write each edge as (source, target), (source, target, color) or (source, target, color, weight)."
_MAY_BE_NAN = (float, np.floating, Decimal, np.datetime64, np.timedelta64)


def is_frame(value: object) -> bool:
    """Whether this is a data frame of pandas or Polars."""
    return hasattr(value, "iterrows") or hasattr(value, "collect_schema")


def type_name(value: object) -> str:
    """With its package, as several have a class named Graph."""
    package = type(value).__module__.partition(".")[0]
    return type(value).__name__ if package == "builtins" else f"{package}.{type(value).__name__}"


def iterable(values: Any, name: str, known: Iterable[Hashable] | None = None) -> list[Any]:
    """The items of an argument that must be a collection.

    A string is one only where names are expected: a `known` name stands for itself, and any other
    string for its characters, as elsewhere in Python.
    """
    if isinstance(values, str) and known is not None:
        return [values] if values in known else list(values)
    if hasattr(values, "is_multigraph"):
        raise InputError(f"{name} is a NetworkX graph. Use Graph.from_networkx.")
    if hasattr(values, "get_edgelist"):
        raise InputError(f"{name} is an igraph graph. Use Graph.from_igraph.")
    if is_frame(values):
        raise InputError(f"{name} is a data frame. Use Graph.from_pandas.")
    if isinstance(values, np.ndarray) and values.ndim:
        return list(values.tolist())
    if isinstance(values, str | bytes | np.ndarray) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list or another collection, such as [{values!r}].")
    return list(values)


def edge_rows(edges: Any) -> list[Any]:
    """The argument of `Graph` as a list, once it is known not to be a matrix."""
    if hasattr(edges, "tocoo"):
        raise InputError("edges is a sparse matrix. Use Graph.from_matrix.")
    if isinstance(edges, np.ndarray) and edges.ndim == 3:
        raise InputError("edges has three dimensions. For d[i][j][c], use Graph.from_adjacency(d).")
    rows = iterable(edges, "edges")
    # A matrix comes neither as an iterator nor as named tuples, such as `Edge`s.
    if not rows or isinstance(edges, Iterator) or hasattr(rows[0], "_fields"):
        return rows
    if len(rows) == 2:
        if not isinstance(rows[0], tuple):
            warn_if_matrix(rows, strictly=True)
    elif len(rows) in (3, 4):
        # A list of tuples is how edges are written, so it takes more to doubt one.
        warn_if_matrix(rows, not isinstance(edges, tuple) and isinstance(rows[0], tuple))
    elif is_square(rows):
        raise InputError(f"Edge 0 is {reprlib.repr(rows[0])}. {_ROW} {MATRIX_ADVICE}")
    return rows


def warn_if_matrix(rows: list[Any], strictly: bool = False) -> None:
    if is_square(rows) and looks_like_matrix([list(row) for row in rows], strictly):
        message = f"These {len(rows)} rows were read as edges, but look like a matrix. {MATRIX_ADVICE}"
        warnings.warn(message, InputWarning, stacklevel=4)


def from_rows(
    rows: Iterable[Any], directed: bool, vertices: Iterable[Hashable], colors: Iterable[Hashable]
) -> EdgeTable:
    check_directed(directed)
    edges = [row if type(row) is tuple and 3 <= len(row) <= 4 else _row(row, i) for i, row in enumerate(rows)]
    vertices = iterable(vertices, "vertices", (end for edge in edges for end in edge[:2]))
    colors = iterable(colors, "colors", (edge[2] for edge in edges))
    try:
        names, ends = encode((end for edge in edges for end in edge[:2]), vertices)
        palette, codes = sort_colors(*encode((edge[2] for edge in edges), colors))
    except TypeError as error:
        culprits = (f"Edge {i}" for i, edge in enumerate(edges) if not _hashable(edge[:3]))
        raise InputError(
            f"{next(culprits, 'A declared vertex or color')} has a name that cannot be a key ({error}). "
            "Use strings, numbers, tuples or other hashables."
        ) from None
    refuse_nan((*names, *palette))
    weight = weight_column([edge[3] if len(edge) == 4 else None for edge in edges])
    source, target = ends[::2].copy(), ends[1::2].copy()
    third = (2,) if weight is None and any(map(is_quantity, palette)) else ()
    return EdgeTable(bool(directed), names, palette, source, target, codes, weight, passed_over=third)


def given_attributes(attributes: Any, count: int) -> EdgeAttributes:
    """A copy of the user's {name: values by edge id}, for so many edges."""
    if not hasattr(attributes, "items"):
        raise InputError(f"attributes must be {{name: a value for each edge}}, not {type_name(attributes)}.")
    columns = []
    for name, given in attributes.items():
        if name in ROLES:
            raise InputError(f"Every edge has a {name} already. Give the attribute {name!r} another name.")
        if isinstance(given, Mapping | Set):
            raise InputError(f"The attribute {name!r} must be a list, with a value for each edge in order.")
        is_series = hasattr(given, "to_list") and hasattr(given, "dtype")
        values = series_cells(given) if is_series else iterable(given, f"The attribute {name!r}")
        if len(values) != count:
            raise InputError(
                f"The attribute {name!r} has {plural(len(values), 'value')}, but the graph has "
                f"{plural(count, 'edge')}. Give one for each edge, with None where it has none."
            )
        columns.append((name, tuple(values)))
    return EdgeAttributes(columns)


def series_cells(series: Any) -> list[Any]:
    """A column of pandas or Polars as Python objects, with None for each way to miss a value."""
    if hasattr(series, "isna"):
        return [None if gap else cell for cell, gap in zip(series.tolist(), series.isna(), strict=True)]
    return list((series.fill_nan(None) if series.dtype.is_float() else series).to_list())


def check_directed(directed: object) -> None:
    if directed not in (True, False):
        raise InputError(f"directed must be True or False, not {directed!r}.")


def refuse_nan(names: Iterable[Hashable]) -> None:
    if any(isinstance(name, _MAY_BE_NAN) and name != name for name in names):
        raise InputError("NaN cannot name a vertex or a color, as it is not equal to itself. Fill it in.")


def is_quantity(value: object) -> bool:
    return isinstance(value, numbers.Real | Decimal | datetime.timedelta) and not isinstance(value, bool)


def _row(row: Any, index: int) -> tuple[Any, ...]:
    if isinstance(row, np.ndarray):
        row = row.tolist()
    ordered = isinstance(row, Iterable) and not isinstance(row, str | bytes | Mapping | Set)
    fields = tuple(row) if ordered else ()
    if len(fields) == 2:
        return (*fields, None)
    if len(fields) not in (3, 4):
        raise InputError(f"Edge {index} is {row!r}. {_ROW}")
    return fields


def _hashable(value: object) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return True


def weight_column(values: list[Any]) -> NDArray[Any] | None:
    """As `EdgeTable` stores weights."""
    kinds = set(map(type, values))
    if kinds <= {type(None)}:
        return None
    if not kinds <= {int, float, Fraction, Decimal, type(None)}:
        values = [_weight(value, index) for index, value in enumerate(values)]
        kinds = set(map(type, values))
    return exact_array(values) if kinds == {int} else np.array(values, dtype=object)


def _weight(value: Any, index: int) -> Any:
    """NumPy's and other libraries' numbers as Python's own. SymPy's other expressions stay as they are."""
    if isinstance(value, np.ndarray) and not value.ndim:
        value = value[()]
    if value is None or isinstance(value, Decimal):
        return value
    if isinstance(value, np.timedelta64 | datetime.timedelta):  # NumPy's passes for an integer, in any unit.
        unit = "numpy.timedelta64(1, 's')" if isinstance(value, np.timedelta64) else "timedelta(seconds=1)"
        raise InputError(
            f"Edge {index} has the weight {value!r}, a duration. Make it a number by dividing it by a unit, "
            f"such as {unit}."
        )
    if isinstance(value, np.longdouble) and np.isfinite(value) and float(value) != value:
        return Fraction(*value.as_integer_ratio())
    if isinstance(value, numbers.Integral | np.bool_):
        return int(value)
    if isinstance(value, numbers.Rational):
        return Fraction(int(value.numerator), int(value.denominator))
    if isinstance(value, numbers.Real):
        return float(value)
    if (sympy := sys.modules.get("sympy")) and isinstance(value, sympy.Expr):
        if not value.is_commutative or value.has(sympy.nan, sympy.oo, -sympy.oo, sympy.zoo):
            raise InputError(f"Edge {index} has the weight {value}. Use a finite expression that commutes.")
        return float(value) if value.is_Float else value
    raise InputError(
        f"Edge {index} has the weight {value!r}. Use an int, a Fraction, a Decimal or a float, or for "
        "weighted counts a SymPy expression."
    )


def from_adjacency(d: Any, directed: bool) -> EdgeTable:
    try:
        counts = np.asarray(d)
    except ValueError:
        counts = np.empty(0)
    if counts.ndim != 3 or counts.shape[0] != counts.shape[1]:
        advice = f" {MATRIX_ADVICE}" * (counts.ndim == 2)
        raise InputError(f"d must have the shape n × n × q: d[i][j][c] edges of color c from i to j.{advice}")
    if counts.dtype.kind not in "biuf":
        raise InputError("d must hold numbers of edges: whole numbers from 0 to 10^8.")
    if len(wrong := np.argwhere((counts < 0) | (counts > 1e8) | (counts != np.floor(counts)))):
        i, j, c = wrong[0]
        raise InputError(f"d[{i}][{j}][{c}] is {counts[i, j, c]}. Use a whole number from 0 to 10^8.")
    if not directed and len(wrong := np.argwhere(counts != counts.transpose(1, 0, 2))):
        i, j, c = wrong[0]
        raise InputError(f"d[{i}][{j}][{c}] and d[{j}][{i}][{c}] differ. Undirected graphs need them equal.")
    cells = np.argwhere(counts)
    if not directed:
        cells = cells[cells[:, 0] <= cells[:, 1]]
    source, target, color = np.repeat(cells, counts[tuple(cells.T)].astype(np.int64), axis=0).T.copy()
    n, _, q = counts.shape
    return EdgeTable(bool(directed), tuple(range(n)), tuple(range(q)), source, target, color)
