"""The arguments of `Trees`, checked and turned into positions in the graph's table."""

from __future__ import annotations

import math
import numbers
from collections.abc import Hashable, Iterable, Mapping, Set
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from chromatree.arrays import Exact, Ints
from chromatree.errors import InputError, plural, some_of, suggestion
from chromatree.family.extent import Extent, check_extent, extent_of
from chromatree.family.percentages import share_of
from chromatree.model.adapters import iterable
from chromatree.model.table import EdgeTable
from chromatree.model.weights import Totals


class LimitedSum(NamedTuple):
    """A constraint in integers: values[i] for edge ids[i] add up to low..high over a tree. None is open."""

    ids: Ints
    values: Exact
    low: int | None
    high: int | None
    #: Such as "the total length". The user's figures are the integers over the denominator.
    name: str
    denominator: int = 1


@dataclass(frozen=True, eq=False)
class Conditions:
    table: EdgeTable
    #: The least and greatest count of each constrained color, as given: no tree need reach them.
    limits: Mapping[int, tuple[int, int]]
    #: Empty where any vertex may be the root.
    roots: tuple[int, ...]
    toward_root: bool
    required: Ints
    forbidden: Ints
    shortest_paths: bool
    contracted: Ints
    span: str
    #: In a family of tied optima, what every tree weighs, in the units of `totals.costs`.
    total: int | None = None
    sums: tuple[LimitedSum, ...] = ()
    #: By vertex.
    max_degree: Ints | None = None
    max_children: Ints | None = None

    @property
    def constrained(self) -> bool:
        """Whether there is a constraint or a limit on degrees."""
        return bool(self.sums) or self.max_degree is not None or self.max_children is not None

    @cached_property
    def totals(self) -> Totals:
        """The one reading of the weights as costs, which solvers, checks and results share."""
        return Totals(self.table)

    @cached_property
    def extent(self) -> Extent:
        return extent_of(self.table, self.roots, self.toward_root, self.forbidden, self.contracted, self.span)

    @property
    def size(self) -> int:
        """The number of edges in every tree."""
        return len(self.table.vertices) - max(len(self.extent.grounded), 1)

    @property
    def ends(self) -> tuple[Ints, Ints]:
        """Each edge's tail and head after contraction, turned so that trees grow away from the root."""
        tail, head = self.table.source, self.table.target
        if len(self.contracted):
            tail, head = self.extent.leader[tail], self.extent.leader[head]
        return (head, tail) if self.toward_root else (tail, head)

    def summary(self) -> str:
        """Such as "directed, 3 vertices, 4 edges, 2 colors; red 1; root 's'"."""
        table = self.table
        quota = [
            f"{table.colors[color]} {low if low == high else f'{low} to {high}'}"
            for color, (low, high) in list(self.limits.items())[:8]
        ]
        roots = some_of(table.vertices[root] for root in self.roots)
        facts = (
            table.summary(),
            ", ".join(quota + ["..."] * (len(self.limits) > 8)),
            roots and f"{'roots' if len(self.roots) > 1 else 'root'} {roots}",
            "toward the root" * self.toward_root,
            "shortest paths" * self.shortest_paths,
            f"{len(self.required):,} required" * bool(len(self.required)),
            f"{len(self.forbidden):,} forbidden" * bool(len(self.forbidden)),
            f"{len(self.contracted):,} contracted" * bool(len(self.contracted)),
            f"span {self.span}" * (self.span != "all"),
            plural(len(self.sums), "constraint") * bool(self.sums),
            "limited degrees" * (self.max_degree is not None),
            "limited children" * (self.max_children is not None),
            "" if self.total is None else f"weight {self.totals.worth(self.total)}",
        )
        return "; ".join(filter(None, facts))


def check_conditions(
    table: EdgeTable,
    quota: Any,
    *,
    root: Hashable,
    roots: Iterable[Hashable] | None,
    toward_root: bool,
    require: Iterable[int],
    forbid: Iterable[int],
    shortest_paths: bool,
    contract: Iterable[int],
    span: str,
) -> Conditions:
    if root is not None and roots is not None:
        raise InputError("Give root for one tree or roots for a forest, not both.")
    named = iterable(roots, "roots", table.vertices) if roots is not None else [] if root is None else [root]
    if roots is not None and not named:
        raise InputError("roots is empty. Name at least one vertex, or leave it out to allow any root.")
    if shortest_paths and not named:
        raise InputError("shortest_paths needs a root to measure from. Give root (--root).")
    limits: dict[int, tuple[int, int]] = {}
    conditions = Conditions(
        table,
        limits=limits,
        roots=tuple(dict.fromkeys(positions(named, table.vertices, "vertex", "vertices"))),
        toward_root=bool(toward_root),
        required=edge_ids(table, require, "require"),
        forbidden=edge_ids(table, forbid, "forbid"),
        shortest_paths=bool(shortest_paths),
        contracted=edge_ids(table, contract, "contract"),
        span=span,
    )
    check_extent(table, bool(named), conditions.required, conditions.forbidden, conditions.contracted, span)
    if shortest_paths and (rootless := conditions.extent.tops[len(conditions.roots) :]):
        raise InputError(
            f"shortest_paths needs a root in each component, and that of {table.vertices[rootless[0]]!r} "
            "has none. Add one to roots (--root), or use span='reachable'."
        )
    if quota is not None:  # Percentages need the size of a tree, which the other conditions decide.
        limits.update(quota_limits(table, quota, conditions.size))
    return conditions


def positions(names: list[Any], known: tuple[Hashable, ...], one: str, many: str) -> list[int]:
    """Where each of some vertices or colors stands among the graph's."""
    index = dict(zip(known, range(len(known)), strict=True)) if names else {}
    for name in names:
        try:
            index[name]
        except (KeyError, TypeError):
            raise InputError(f"The graph has no {one} {name!r}. {suggestion(name, known, many)}") from None
    return [index[name] for name in names]


def is_whole(value: object) -> bool:
    return type(value) is int or (isinstance(value, numbers.Integral) and not isinstance(value, bool))


def quota_limits(table: EdgeTable, quota: Any, size: int) -> dict[int, tuple[int, int]]:
    """For trees of `size` edges."""
    if hasattr(quota, "items"):
        named = dict(quota.items())
        colors, limits = positions(list(named), table.colors, "color", "colors"), list(named.values())
    elif isinstance(quota, str | bytes | Set) or not isinstance(quota, Iterable):
        raise InputError(f"The quota is {quota!r}. Write it as {{color: count}} or {{color: (low, high)}}.")
    else:
        limits, q = iterable(quota, "quota"), len(table.colors)
        if len(limits) not in (q - 1, q):
            raise InputError(
                f"The quota lists {plural(len(limits), 'count')}, and the graph has {plural(q, 'color')}: "
                f"{some_of(table.colors)}. Give one for each or all but the last, or use {{color: count}}."
            )
        colors = list(range(len(limits)))
    return {color: _range(table, color, limit, size) for color, limit in zip(colors, limits, strict=True)}


def _range(table: EdgeTable, color: int, limit: Any, size: int) -> tuple[int, int]:
    if type(limit) is int:
        return limit, limit
    if isinstance(limit, range):
        if limit[1:] and abs(limit.step) != 1:
            raise InputError(
                f"The quota for {table.colors[color]!r} is {limit!r}. A quota cannot skip counts."
            )
        limit = sorted((limit[0], limit[-1])) if limit else (limit.start, limit.start - 1)
    ends = limit if isinstance(limit, tuple | list) else (limit, limit)
    if len(ends) == 2:
        shares = zip(ends, (share_of(end, size) for end in ends), (math.ceil, math.floor), strict=True)
        ends = [end if share is None else inward(share) for end, share, inward in shares]
    if len(ends) != 2 or not all(end is None or is_whole(end) for end in ends):
        raise InputError(
            f"The quota for {table.colors[color]!r} is {limit!r}. Give a whole number, a percentage such as "
            "'30%', or (low, high) with None for an open end."
        )
    low = min(0, int(ends[1] or 0)) if ends[0] is None else int(ends[0])
    return low, max(low, len(table.vertices)) if ends[1] is None else int(ends[1])


def edge_ids(table: EdgeTable, given: Iterable[int], name: str) -> Ints:
    if type(given) is tuple and not given:
        return np.empty(0, np.int64)
    ids, m = iterable(given, name), len(table.source)
    for edge in ids:
        if not is_whole(edge) or not 0 <= edge < m:
            known = (
                f"An edge's id is its position in the input, from 0 to {m - 1}" if m else "There are no edges"
            )
            raise InputError(f"{name} holds {edge!r}, which is not an edge id. {known}.")
    return np.array(sorted(set(ids)), dtype=np.int64)
