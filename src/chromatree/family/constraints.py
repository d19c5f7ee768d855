"""`Constraint`, and the check of it and of the limits on degrees."""

from __future__ import annotations

import math
import numbers
from collections.abc import Hashable, Iterable, Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from chromatree.arrays import Ints
from chromatree.errors import InputError
from chromatree.family.conditions import Conditions, LimitedSum, edge_ids, is_whole, positions
from chromatree.family.percentages import share_of
from chromatree.family.unweighted import warn_if_unweighted
from chromatree.model import floats
from chromatree.model.adapters import iterable
from chromatree.model.selection import numbers_of, select
from chromatree.model.weights import LARGEST_EXPONENT

#: A message lists so many of the values that select a group.
_MOST_NAMED = 4


@dataclass(frozen=True, repr=False)
class Constraint:
    """A range for a sum over some of a tree's edges. `Trees` takes a list of them as `constraints`.

    Parameters
    ----------
    where : mapping or collection of int, optional
        The edges that count: `{attribute: a value, or a set of values}` as in `Graph.select`, or their
        ids. By default all.
    total : hashable, optional
        The numeric attribute to add up, such as `"length"` or `"weight"`. Each edge that counts needs a
        value, of any sign. By default each adds 1.
    low, high : number or str, optional
        The ends, which are inclusive and exact, with no tolerance for floats: see docs/api.md#floats.
        Without `total`, an end may be a percentage of the tree's edges, such as `"30%"`.

    Raises
    ------
    InputError
        If there is no end, or an end is no number. `Trees` checks the rest against its graph.

    Notes
    -----
    Constraints may overlap the quota and each other, and every question takes them. Required edges count,
    and contracted ones do not. A range that no tree meets is no error: the family is empty. The cost grows
    with the number of constraints and their ranges: see docs/algorithms/constraints.md.

    Examples
    --------
    >>> edges = [("s", "a", "fiber"), ("s", "b", "radio"), ("a", "b", "fiber"), ("b", "a", "copper")]
    >>> graph = Graph(edges, attributes={"km": [0.1, 0.4, 0.2, 0.3]})
    >>> Trees(graph, root="s", constraints=[Constraint(total="km", high=0.3)]).find().ids
    (0, 2)
    >>> wired = Constraint({"color": {"fiber", "copper"}}, high="50%")
    >>> Trees(graph, root="s", constraints=[wired]).count()
    2
    """

    where: Mapping[Any, Any] | Iterable[int] | None = None
    _: KW_ONLY
    total: Hashable = None
    low: float | Fraction | Decimal | str | None = None
    high: float | Fraction | Decimal | str | None = None

    def __post_init__(self) -> None:
        if isinstance(self.where, Iterator):
            object.__setattr__(self, "where", tuple(self.where))
        if self.low is None and self.high is None:
            raise InputError(f"{self!r} limits nothing. Give low, high or both.")
        for end in ("low", "high"):
            _end(self, end, 0)

    def __repr__(self) -> str:
        given = [f"{name}={value!r}" for name, value in vars(self).items() if value is not None]
        return f"Constraint({', '.join(given).removeprefix('where=')})"


def constrain(conditions: Conditions, constraints: Any, max_degree: Any, max_children: Any) -> Conditions:
    """The conditions with these arguments of `Trees` too."""
    given = [constraints] if isinstance(constraints, Constraint) else constraints
    given = [] if given is None else iterable(given, "constraints")
    if not given and max_degree is None and max_children is None:
        return conditions
    if max_children is not None and not conditions.table.directed and not conditions.roots:
        raise InputError(
            "max_children needs a root in an undirected graph, to tell children from parents. Give root "
            "(--root), or use max_degree (--max-degree)."
        )
    return replace(
        conditions,
        sums=tuple(_sum(conditions, constraint, place) for place, constraint in enumerate(given)),
        max_degree=_caps(conditions, max_degree, "max_degree"),
        max_children=_caps(conditions, max_children, "max_children"),
    )


def _end(constraint: Constraint, name: str, size: int) -> Fraction | None:
    """None for an open end."""
    end = getattr(constraint, name)
    if (share := share_of(end, size)) is not None:
        if constraint.total is None:
            return share
        raise InputError(
            f"A percentage is of a tree's edges, so it cannot limit the total {constraint.total!r}. "
            f"Give {name} as a number."
        )
    if end is None:
        return None
    if isinstance(end, Decimal) and end.is_finite() and abs(end.adjusted()) <= LARGEST_EXPONENT:
        return Fraction(end)
    if isinstance(end, numbers.Rational) and not isinstance(end, bool | np.timedelta64):
        return Fraction(int(end.numerator), int(end.denominator))
    if isinstance(end, float | np.floating) or (isinstance(end, Decimal) and end.is_infinite()):
        if float(end) == (math.inf if name == "high" else -math.inf):
            return None
        if math.isfinite(end):
            values, denominator = floats.as_written(np.array([float(end)]))[0].over_denominator()
            return Fraction(int(values[0]), denominator)
    raise InputError(
        f"A constraint's {name} is {end!r}. Give a finite number, a percentage such as '30%', or None."
    )


def _sum(conditions: Conditions, constraint: object, place: int) -> LimitedSum:
    if not isinstance(constraint, Constraint):
        raise InputError(
            f"constraints holds {constraint!r}. Each must be a Constraint, such as "
            "Constraint({'color': 'red'}, high=3)."
        )
    table, where, total = conditions.table, constraint.where, constraint.total
    if where is None or isinstance(where, Mapping):
        ids, group = select(table, where or {}), _group(where or {})
    elif isinstance(where, str | bytes) or not isinstance(where, Iterable):
        raise InputError(
            f"A constraint's where is {where!r}. Give {{attribute: value}}, such as {{'color': {where!r}}}, "
            "or a list of edge ids."
        )
    else:
        ids, group = edge_ids(table, where, "A constraint's where"), f"the edges of constraints[{place}]"
    if total is None:
        values, denominator, name = np.ones(len(ids), np.int64), 1, f"the count of {group or 'all edges'}"
    else:
        if total == "weight":
            warn_if_unweighted(table)
        amounts = numbers_of(table, total, ids)
        values, denominator = amounts.values[ids], amounts.denominator
        name = f"the total {total}" + f" of {group}" * bool(group)
    low, high = (_end(constraint, end, conditions.size) for end in ("low", "high"))
    least = None if low is None else math.ceil(low * denominator)
    return LimitedSum(
        ids, values, least, None if high is None else math.floor(high * denominator), name, denominator
    )


def _group(where: Mapping[Any, Any]) -> str:
    """Such as "fiber and microwave" or "edges with owner 'telco'"."""
    clauses = []
    for name, wanted in where.items():
        several = isinstance(wanted, set | frozenset | list)
        values = sorted(wanted, key=repr) if several else [wanted]
        words = [repr(value) for value in values[:_MOST_NAMED]] + ["others"] * (len(values) > _MOST_NAMED)
        if list(where) == ["color"] and values and all(isinstance(value, str) for value in values):
            return " and ".join([*values[:_MOST_NAMED], *words[_MOST_NAMED:]])
        clauses.append(f"{name} {' or '.join(words) or 'among none'}")
    return f"edges with {' and '.join(clauses)}" if clauses else ""


def _caps(conditions: Conditions, given: Any, name: str) -> Ints | None:
    """By vertex. Where contracted edges join vertices, their leader has the least of their limits."""
    if given is None:
        return None
    vertices = conditions.table.vertices
    n, named = len(vertices), dict(given.items()) if hasattr(given, "items") else None
    limits = [given] if named is None else list(named.values())
    for place, limit in enumerate(limits):
        if not (is_whole(limit) and limit >= 0) and not (limit is None or _is_infinite(limit)):
            subject = name if named is None else f"{name} for {list(named)[place]!r}"
            raise InputError(
                f"{subject} is {limit!r}. Give a whole number, 0 or more"
                + (", or {vertex: number}." if named is None else ", or None for no limit.")
            )
    capped = [n if limit is None else int(min(limit, n)) for limit in limits]
    if named is None:
        return np.full(n, capped[0])
    caps = np.full(n, n)
    np.minimum.at(
        caps, conditions.extent.leader[positions(list(named), vertices, "vertex", "vertices")], capped
    )
    return caps


def _is_infinite(limit: object) -> bool:
    return isinstance(limit, float) and limit == math.inf
