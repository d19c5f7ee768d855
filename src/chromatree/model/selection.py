"""Edges picked by their values, and an attribute's values as exact numbers."""

from __future__ import annotations

import numbers
import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any

import numpy as np

from chromatree.arrays import Flags, Ints
from chromatree.errors import InputError, suggestion
from chromatree.model.adapters import weight_column
from chromatree.model.attributes import ROLES
from chromatree.model.table import EdgeTable, encode
from chromatree.model.weights import IntegerWeights, Totals

_NUMERAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d{1,3})?")
#: Looking for a near miss among more values than this would take seconds.
_MOST_SUGGESTED = 20_000


def selectable(table: EdgeTable) -> list[Hashable]:
    """All that `values_of` takes: the attributes, the roles, and the input's own names for the roles."""
    return list(dict.fromkeys([*table.attributes, *ROLES, *table.role_names]))


def values_of(table: EdgeTable, name: Hashable) -> Sequence[Any]:
    """By edge id."""
    if (role := _role(table, name)) is None:
        return table.attributes[name]
    if role == "weight" and table.weight_fault:
        raise InputError(table.weight_fault)
    return table.columns(range(len(table.source)))[ROLES.index(role)]


def numbers_of(table: EdgeTable, name: Hashable, ids: Ints | None = None) -> IntegerWeights:
    """An attribute's values as numbers to add, read as costs are. Only the edges `ids` need have one."""
    if _role(table, name) == "weight":
        return Totals(table).costs
    values = list(values_of(table, name))
    if ids is not None:
        for edge in np.delete(np.arange(len(values)), ids).tolist():
            values[edge] = "0" if isinstance(values[edge], str) else 0
    if table.read_numbers is not None and any(isinstance(value, str) for value in values):
        values = table.read_numbers(values, str(name))
    for edge, value in enumerate(values):
        finite = isinstance(value, numbers.Real | Decimal | np.bool_) and not isinstance(
            value, np.timedelta64
        )
        if not finite or value != value or value in (np.inf, -np.inf):
            fault = "has none" if value is None else f"has {value!r}"
            raise InputError(
                f"Adding up {name!r} needs a number on every edge, and {table.describe(edge)} {fault}. "
                "Give it a finite one, such as 0."
            )
    return Totals(replace(table, stored_weight=weight_column(values), weight_fault=None)).costs


def select(table: EdgeTable, where: Any) -> Ints:
    """The ids of the edges that match every entry of {attribute: a value, or a collection of values}."""
    if not isinstance(where, Mapping):
        raise InputError(
            f"Edges are selected by {{attribute: value}}, such as {{'color': 'red'}}, not {where!r}."
        )
    matching = np.ones(len(table.source), np.bool_)
    for name, wanted in where.items():
        matching &= _matches(table, name, wanted)
    return np.flatnonzero(matching)


def _role(table: EdgeTable, name: Hashable) -> str | None:
    """The role that a name stands for, or None for an attribute."""
    known = selectable(table)
    if name not in known:
        raise InputError(f"The edges have no attribute {name!r}. {suggestion(name, known, 'attributes')}")
    return str(name) if name in ROLES else None if name in table.attributes else table.role_names[name]


def _coded(table: EdgeTable, name: Hashable) -> tuple[Sequence[Hashable], Ints]:
    """The distinct values, and each edge's position among them."""
    role = _role(table, name)
    if role in ("source", "target", "color"):
        return table.colors if role == "color" else table.vertices, getattr(table, role)
    values = values_of(table, name)
    with suppress(TypeError):
        distinct, codes = encode(values)
        if not any(map(_is_nan, distinct)):
            return distinct, codes
    return encode(map(_frozen, values))


def _is_nan(value: object) -> bool:
    return isinstance(value, float) and value != value


def _frozen(value: Any) -> Hashable:
    """Lists as tuples, sets frozen, and whatever else cannot be a key as its text. NaN is None."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if _is_nan(value):
        return None
    if isinstance(value, list | tuple):
        return tuple(map(_frozen, value))
    if isinstance(value, set):
        return frozenset(value)
    return value if isinstance(value, Hashable) else str(value)


def _matches(table: EdgeTable, name: Hashable, wanted: Any) -> Flags:
    distinct, codes = _coded(table, name)
    position = {distinct[code]: code for code in np.flatnonzero(np.bincount(codes)).tolist()}
    # A tuple may be one value, as the vertices of a grid are.
    several = isinstance(wanted, Iterable) and not isinstance(wanted, str | bytes | Mapping)
    if not several or (
        isinstance(wanted, tuple | frozenset | list | np.ndarray) and _frozen(wanted) in position
    ):
        wanted = [wanted]
    chosen = np.zeros(len(distinct), np.bool_)
    for value in map(_frozen, wanted):
        forms = (value, *_other_forms(value)) if table.origin == "file" else (value,)
        code = next((position[form] for form in forms if form in position), None)
        if code is None:
            hint = suggestion(value, list(position)[:_MOST_SUGGESTED], "values")
            raise InputError(f"No edge has the {name} {value!r}. {hint}")
        chosen[code] = True
    return chosen[codes]


def _other_forms(value: Hashable) -> list[Hashable]:
    """A file does not tell 17 from "17", so either finds the other."""
    text = str(value)
    if _NUMERAL.fullmatch(text):
        return [text, Decimal(text)]
    if text.lower() in ("true", "false"):
        return [text, text.lower() == "true"]
    return [None] * (text == "")
