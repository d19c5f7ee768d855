"""Weights that are SymPy expressions, as a number times a product of unknowns; and the way back.

Each distinct product is counted as a class of its own, so the solvers see only integers.
"""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cmp_to_key
from itertools import compress
from typing import Any

import numpy as np
import sympy

from chromatree.arrays import Ints, exact_array
from chromatree.family.posing import Posed
from chromatree.model.table import EdgeTable
from chromatree.model.weights import exact_weights
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control


class Unknowns:
    """Edge i weighs `numbers` i times the `atoms` to the powers in row `part[i]` of `powers`."""

    def __init__(self, table: EdgeTable) -> None:
        assert table.weight is not None
        split = [_split(weight) for weight in table.weight.tolist()]
        #: Whether any weight holds a float, so that the results' coefficients are floats.
        self.rounded = any(isinstance(number, float) for number, _ in split)
        self.numbers = exact_weights(replace(table, stored_weight=np.array([n for n, _ in split], object)))
        parts = {part: index for index, part in enumerate(dict.fromkeys([(), *(part for _, part in split)]))}
        #: A last 0 stands for the artificial arcs, which have no unknown.
        self.part = np.array([*(parts[part] for _, part in split), 0])
        atoms = {atom: index for index, atom in enumerate(dict.fromkeys(a for p in parts for a, _ in p))}
        self.atoms, self.powers = list(atoms), np.zeros((len(parts), len(atoms)), np.int64)
        for row, part in enumerate(parts):
            for atom, power in part:
                self.powers[row, atoms[atom]] += power

    def weighed(self, posed: Posed) -> Problem:
        """The problem with the edges' numbers for weights."""
        return replace(posed.problem, weight=exact_array(np.append(self.numbers.values, 1)[posed.edge]))

    def expression(
        self, powers: Ints, totals: Sequence[int], posed: Posed, size: int, control: Control
    ) -> Any:
        """The sum of the totals times the atoms to those powers, with the required edges put back."""
        factor = Fraction(
            math.prod(self.numbers.values[posed.required].tolist()), self.numbers.denominator**size
        )
        merged: Counter[tuple[int, ...]] = Counter()
        powers = powers + self.powers[self.part[posed.required]].sum(axis=0)
        for key, total in zip(map(tuple, powers.tolist()), totals, strict=True):
            merged[key] += total
        numbers = {
            total: sympy.Rational(*(total * factor).as_integer_ratio()) for total in set(merged.values())
        }
        if self.rounded:
            numbers = {
                total: number if number == 1 else number.evalf(15) for total, number in numbers.items()
            }
        terms = {key: numbers[total] for key, total in merged.items() if total and factor}
        return _polynomial(self.atoms, terms, control)


def _split(weight: Any) -> tuple[Any, tuple[tuple[Any, int], ...]]:
    if not isinstance(weight, sympy.Expr):
        return weight, ()
    number, rest = weight.as_coeff_Mul()
    factors = [] if rest is sympy.S.One else sympy.Mul.make_args(rest)
    whole = (f.args if f.is_Pow and f.exp.is_Integer and abs(f.exp) < 1 << 20 else (f, 1) for f in factors)
    value = Fraction(number.p, number.q) if number.is_Rational else float(number)
    return value, tuple((base, int(power)) for base, power in whole)


def _polynomial(atoms: list[Any], terms: Mapping[tuple[int, ...], Any], control: Control) -> Any:
    """SymPy spends its time on sorting, and on looking for things to combine.

    Powers of symbols never combine, so those terms are built as they stand, in SymPy's own order.
    """
    rows = [(number, list(compress(enumerate(key), key))) for key, number in terms.items()]
    used = {pair for _, pairs in rows for pair in pairs}
    factors = {(atom, power): atoms[atom] ** power for atom, power in used}
    ordered = sorted({*factors.values(), *terms.values()}, key=cmp_to_key(sympy.Basic.compare))
    place = {factor: index for index, factor in enumerate(ordered)}
    rank = {pair: place[factor] for pair, factor in factors.items()}
    ranked = [
        [place[number]] * (number is not sympy.S.One) + sorted(map(rank.__getitem__, pairs))
        for number, pairs in rows
    ]
    ranked.sort(key=lambda ranks: (len(ranks), ranks))
    plain = all(atom.is_Symbol for atom in atoms) and min(map(len, ranked), default=0) > 1
    products = []
    for ranks in ranked:
        control.check()
        parts = [ordered[index] for index in ranks]
        products.append(sympy.Mul._from_args(parts, True) if plain else sympy.Mul(*parts))
    return sympy.Add._from_args(products, True) if plain else sympy.Add(*products)
