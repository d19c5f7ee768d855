"""The columns behind a `Graph`: a million edges are four arrays, not a million objects."""

from __future__ import annotations

import decimal
import math
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from chromatree.arrays import Exact, Ints, exact_array
from chromatree.errors import InputError, plural
from chromatree.model.attributes import EdgeAttributes

Weight: TypeAlias = int | Fraction | Decimal | float


@dataclass(frozen=True, eq=False)
class Decimals:
    """Number i is digits[i] * 10**exponents[i]. Decimal weights are solved for without an object for each."""

    digits: Exact
    exponents: Ints

    def __getitem__(self, rows: Ints) -> Decimals:
        return Decimals(self.digits[rows], self.exponents[rows])

    def objects(self) -> NDArray[Any]:
        exponents, which = np.unique(self.exponents, return_inverse=True)
        units = np.array([Decimal(f"1e{exponent}") for exponent in exponents], dtype=object)
        with decimal.localcontext(unrounded()):
            return np.asarray(np.multiply(self.digits, units[which], dtype=object))

    def over_denominator(self) -> tuple[Exact, int]:
        """The numerators over the least common denominator, and that."""
        places = -int(self.exponents.min(initial=0))
        shifts = self.exponents + places
        powers = [10**shift for shift in range(shifts.max() + 1)]
        fits = max(int(np.abs(self.digits).max()) * powers[-1], powers[-1], 10**places) < 1 << 62
        values = self.digits * np.array(powers, dtype=np.int64 if fits else object)[shifts]
        common = math.gcd(10**places, int(np.gcd.reduce(values))) if places else 1
        return exact_array(values // common), 10**places // common


def unrounded() -> decimal.Context:
    return decimal.Context(prec=decimal.MAX_PREC, Emax=decimal.MAX_EMAX, Emin=decimal.MIN_EMIN)


@dataclass(frozen=True, eq=False)
class EdgeTable:
    """One row an edge. `source`, `target` and `color` are positions in `vertices` and `colors`."""

    directed: bool
    vertices: tuple[Hashable, ...]
    colors: tuple[Hashable, ...]
    source: Ints
    target: Ints
    color: Ints
    #: What `weight` gives, or its digits, or float64 where all are floats.
    stored_weight: NDArray[Any] | Decimals | None = None
    #: What else the input said, kept for `to_networkx` and plots. Vertex attributes are by name, and
    #: "pos", "x" and "y", or "Longitude" and "Latitude" among them are taken for coordinates.
    vertex_data: Mapping[Hashable, Mapping[Any, Any]] = field(default_factory=dict)
    edge_data: Sequence[Mapping[Any, Any]] | None = None
    edge_keys: Sequence[Hashable] | None = None
    graph_data: Mapping[Any, Any] = field(default_factory=dict)
    #: The line of the file that each edge is on, for messages.
    lines: Ints | None = None
    #: The attributes that hold an edge's color and weight in a NetworkX graph.
    color_key: Hashable = "color"
    weight_key: Hashable = "weight"
    #: It came from a NetworkX class that has no parallel edges, and goes back as one.
    simple: bool = False
    #: The numeric columns or attributes that were not taken for weights, to name if weights are missed.
    passed_over: tuple[Hashable, ...] = ()
    #: The user asked for no weights, and so needs no warning that there are none.
    weights_declined: bool = False
    #: How the graph came in, which decides how a message says to mend it.
    origin: Literal["rows", "networkx", "igraph", "pandas", "file"] = "rows"
    #: Every other column or attribute of the edges.
    attributes: EdgeAttributes = field(default_factory=EdgeAttributes)
    #: The input's own name for each role, such as {"length": "weight"}.
    role_names: Mapping[Hashable, str] = field(default_factory=dict)
    #: Makes numbers of a named attribute's text, as the file that it came from writes them.
    read_numbers: Callable[[Sequence[Any], str], list[Any]] | None = None
    #: Why the file's weights could not be read. All then count as missing, and their use raises this.
    weight_fault: str | None = None

    def __post_init__(self) -> None:
        if not self.vertices:
            raise InputError("The graph has no vertices. Give at least one edge, or declare one vertex.")

    @cached_property
    def weight(self) -> NDArray[Any] | None:
        """None in an unweighted graph. Otherwise int64, or objects: a `Weight`, an expression, or None."""
        stored = self.stored_weight
        if isinstance(stored, np.ndarray) and stored.dtype == np.float64:
            return stored.astype(object)
        return stored.objects() if isinstance(stored, Decimals) else stored

    def columns(self, ids: Sequence[int]) -> tuple[list[Any], list[Any], list[Any], list[Any]]:
        """The sources, targets, colors and weights of some edges, as the user gave them."""
        rows = np.asarray(ids, dtype=np.int64)
        return (
            [self.vertices[vertex] for vertex in self.source[rows].tolist()],
            [self.vertices[vertex] for vertex in self.target[rows].tolist()],
            [self.colors[color] for color in self.color[rows].tolist()],
            [1] * len(rows) if self.weight is None else self.weight[rows].tolist(),
        )

    def summary(self) -> str:
        """Such as "directed, 3 vertices, 4 edges, 1 color"."""
        sizes = (
            plural(len(self.vertices), "vertex", "vertices"),
            plural(len(self.source), "edge"),
            plural(len(self.colors), "color"),
        )
        return ", ".join(["directed" if self.directed else "undirected", *sizes])

    def color_name(self, color: int) -> str:
        """A color as a sentence names it: "red", but "color 3"."""
        name = self.colors[color]
        return name if isinstance(name, str) and name[:1].isalpha() else f"color {name!r}"

    def describe(self, edge: int) -> str:
        """An edge as a message names it."""
        ends = self.vertices[self.source[edge]], self.vertices[self.target[edge]]
        place = "" if self.lines is None else f", line {self.lines[edge]}"
        return f"edge {edge} ({ends[0]!r} {'->' if self.directed else '--'} {ends[1]!r}{place})"


def encode(values: Iterable[Hashable], known: Iterable[Hashable] = ()) -> tuple[tuple[Hashable, ...], Ints]:
    """The distinct values in order of appearance, after the `known` ones, and each value's position."""
    position = {name: index for index, name in enumerate(dict.fromkeys(known))}
    codes = [position.setdefault(value, len(position)) for value in values]
    return tuple(position), np.array(codes, dtype=np.int64)


def sort_colors(colors: Sequence[Hashable], codes: Ints) -> tuple[tuple[Hashable, ...], Ints]:
    """Sort the colors, if they can be sorted, and renumber the codes to match."""
    sortable: Sequence[Any] = colors
    try:
        order = sorted(range(len(colors)), key=sortable.__getitem__)
    except (TypeError, ArithmeticError):
        return tuple(colors), codes
    return tuple(colors[index] for index in order), np.argsort(np.array(order, dtype=np.int64))[codes]
