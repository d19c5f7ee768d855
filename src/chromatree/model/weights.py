"""Weights of every kind as integers over one denominator, and exact totals in the user's own kind."""

from __future__ import annotations

import decimal
import itertools
import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from typing import Any, cast

import numpy as np

from chromatree.arrays import Exact, Flags, Floats, Ints, exact_array, exact_sum
from chromatree.errors import InputError
from chromatree.model import floats
from chromatree.model.table import Decimals, EdgeTable, Weight, unrounded

#: A Decimal's exponent is written out in full, so one of a billion would never finish.
LARGEST_EXPONENT = 100_000
#: So many floats are added up sooner than all the graph's are turned into integers.
_FEW_FLOATS = 256
_NUMBERS = {int, float, Fraction, Decimal, type(None)}


@dataclass(frozen=True, eq=False)
class IntegerWeights:
    """Edge i weighs values[i] / denominator."""

    values: Exact
    denominator: int = 1
    #: The floats that are no short decimal. Among such costs an optimum is owed only to a tolerance.
    rough: Flags | None = None


def exact_weights(table: EdgeTable) -> IntegerWeights:
    """Weights to multiply, a float as the binary fraction that it is. Checkpoints hash these values."""
    return _integers(table, adding=False)


class Totals:
    """Sums of a graph's costs, as the user sees them.

    They are exact. But where any weight is a float, every sum is rounded once to the nearest float, as
    rounding only some of them would put them out of order.
    """

    def __init__(self, table: EdgeTable) -> None:
        self._table, self._added = table, 0

    @cached_property
    def costs(self) -> IntegerWeights:
        """Weights to add. A float that is a short decimal counts as that, so 0.1 + 0.2 ties with 0.3."""
        return _integers(self._table, adding=True)

    def of(self, ids: Ints) -> Weight:
        """The sum of some edges' weights."""
        table = self._table
        if _all_floats(table) and len(ids):
            self._added += len(ids)
            if self._added <= _FEW_FLOATS and "costs" not in vars(self):
                some = cast(Floats, table.stored_weight)[ids].tolist()
                if all(map(math.isfinite, some)):
                    return _nearest_float(*floats.total_as_written(some))
            return _nearest_float(*self._ratio(ids))
        if table.weight is None:
            return len(ids)
        if table.weight.dtype != object:
            return exact_sum(table.weight[ids])
        if self._kinds == {float} and len(ids):
            return _nearest_float(*self._ratio(ids))
        weights = _usable(table, ids)
        kinds = set(map(type, weights))
        if float in kinds:
            return _nearest_float(*self._ratio(ids))
        if kinds <= {int, Decimal}:
            with decimal.localcontext(unrounded()):
                return self._reported(sum(weights))
        return self._reported(sum(map(Fraction, weights), Fraction()))

    def shifted(self, ids: Ints, units: int) -> Weight:
        """Their sum and so many units of `costs` more, as the same kind of number."""
        above, below = self._ratio(ids)
        value, like = Fraction(above + units, below), self.of(ids)
        if isinstance(like, float):
            return _nearest_float(above + units, below)
        return self._as_kind(value, isinstance(like, Decimal))

    def worth(self, units: int) -> Weight:
        """So many units of `costs`, as the kind of number that the graph's weights add up to."""
        if self.rounded:
            return _nearest_float(units, self.costs.denominator)
        decimals = isinstance(self._table.stored_weight, Decimals) or self._kinds <= {int, Decimal}
        return self._as_kind(Fraction(units, self.costs.denominator), decimals)

    @property
    def rounded(self) -> bool:
        """Whether any weight is a float."""
        return float in self._kinds

    @cached_property
    def symbolic(self) -> bool:
        """Whether any weight is a SymPy expression."""
        return not self._kinds <= _NUMBERS

    def _as_kind(self, value: Fraction, decimals: bool) -> Weight:
        if value.denominator == 1:
            return self._reported(value.numerator)
        places = value.denominator.bit_length()
        digits, rest = divmod(value.numerator * 10**places, value.denominator)
        if decimals and not rest:
            return self._reported(Decimal(digits).scaleb(-places, unrounded()).normalize(unrounded()))
        return self._reported(value)

    @cached_property
    def _kinds(self) -> set[type]:
        stored = self._table.stored_weight
        if _all_floats(self._table):
            return {float}
        return set(map(type, stored.tolist())) if isinstance(stored, np.ndarray) else set()

    @cached_property
    def _complete(self) -> bool:
        """Whether every edge has a cost. If not, a tree that avoids the others has a weight still."""
        try:
            return self.costs is not None
        except InputError:
            return False

    def _ratio(self, ids: Ints) -> tuple[int, int]:
        if self._complete:
            return exact_sum(self.costs.values[ids]), self.costs.denominator
        weights = _boxed(self._table, ids, adding=True)
        return exact_sum(weights.values), weights.denominator

    def _reported(self, exact: int | Decimal | Fraction) -> Weight:
        if float not in self._kinds:
            return exact
        rounded = _nearest_float(*exact.as_integer_ratio())
        return exact if rounded == Fraction(exact) else rounded


def _all_floats(table: EdgeTable) -> bool:
    return isinstance(table.stored_weight, np.ndarray) and table.stored_weight.dtype == np.float64


def _integers(table: EdgeTable, adding: bool) -> IntegerWeights:
    if isinstance(table.stored_weight, Decimals):
        return IntegerWeights(*table.stored_weight.over_denominator())
    if _all_floats(table) and np.isfinite(numbers := cast(Floats, table.stored_weight)).all():
        return _of_floats(numbers, adding)
    if table.weight is None:
        return IntegerWeights(np.ones(len(table.source), np.int64))
    if table.weight.dtype != object:
        return IntegerWeights(table.weight)
    return _boxed(table, np.arange(len(table.source)), adding)


def _of_floats(numbers: Floats, adding: bool) -> IntegerWeights:
    if adding:
        factored, rough = floats.as_written(numbers)
        return IntegerWeights(*factored.over_denominator(), rough)
    return IntegerWeights(*floats.binary(numbers).over_denominator(), np.zeros(len(numbers), np.bool_))


def _boxed(table: EdgeTable, ids: Ints, adding: bool) -> IntegerWeights:
    """Some weights of a column of objects, over their least common denominator."""
    weights = cast(Exact, table.weight)[ids]
    is_float = np.fromiter(map(isinstance, weights.tolist(), itertools.repeat(float)), np.bool_, len(ids))
    numbers = weights[is_float].astype(np.float64)
    others = _usable(table, ids[~is_float] if np.isfinite(numbers).all() else ids)
    ratios = [weight.as_integer_ratio() for weight in others]
    values, unit, rough = np.zeros(0, np.int64), 1, np.zeros(len(ids), np.bool_)
    if len(numbers):
        part = _of_floats(numbers, adding)
        values, unit, rough[is_float] = part.values, part.denominator, part.rough
    if not others:
        return IntegerWeights(values, unit, rough)
    denominators = {below for _, below in ratios}
    common = math.lcm(unit, *denominators)
    multiplier = {below: common // below for below in denominators}
    merged = np.empty(len(ids), object)
    merged[is_float] = values.astype(object) * (common // unit)
    merged[~is_float] = [above * multiplier[below] for above, below in ratios]
    return IntegerWeights(exact_array(merged), common, rough)


def _nearest_float(above: int, below: int) -> float:
    try:
        return above / below
    except OverflowError:
        return math.inf if above > 0 else -math.inf


def _usable(table: EdgeTable, ids: Ints) -> list[Any]:
    """Some edges' weights, once each is known to be a finite number."""
    if table.weight_fault and len(ids):
        raise InputError(table.weight_fault)
    weights: list[Any] = [] if table.weight is None else table.weight[ids].tolist()
    for position, weight in enumerate(weights):
        if weight is None:
            fault = "has no weight, though other edges have one. Give it a weight"
        elif type(weight) not in _NUMBERS:
            fault = (
                f"has the SymPy expression {weight}, which only count, spectrum and count_by_root take. "
                "Put a number in its place"
            )
        elif (isinstance(weight, float) and not math.isfinite(weight)) or (
            isinstance(weight, Decimal) and not weight.is_finite()
        ):
            fault = f"has the weight {weight}. Give it a finite weight"
        elif isinstance(weight, Decimal) and abs(weight.adjusted()) > LARGEST_EXPONENT:
            fault = f"has a weight whose exponent is past ±{LARGEST_EXPONENT:,}. Rescale it"
        else:
            continue
        raise InputError(
            f"Weights are needed, and {table.describe(int(ids[position]))} {fault}, or remove it."
        )
    return weights
