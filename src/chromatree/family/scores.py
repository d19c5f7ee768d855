"""Poses `weighted="exp"`: each arc's factor is e to its score, as an integer of 53 significant bits.

Factors are relative to the least, so their length follows the spread of the scores. Where that is vast,
the trees that are too far below the best to matter are narrowed away first.
"""

from __future__ import annotations

import math
from dataclasses import replace
from decimal import Context
from fractions import Fraction

import numpy as np

from chromatree.arrays import Exact, Floats, Ints, exact_array, exact_sum
from chromatree.family.posing import Posed
from chromatree.family.skeleton import ARTIFICIAL
from chromatree.model.table import EdgeTable
from chromatree.model.weights import exact_weights
from chromatree.runtime.control import Control

#: The relative error of one factor.
ROUNDING = 2.0**-50
#: Scores that lie within this of one another are taken as they are.
MOST_SPREAD = 4000
#: All the trees that are left out weigh less than e to minus this of the best, which no float can show.
NEGLIGIBLE = 760

_PLACES = 128
_LN2 = Fraction(Context(prec=60).ln(2))
LN10 = Fraction(Context(prec=60).ln(10))
LOG10_2 = _LN2 / LN10
#: The leading 30 bits of ln 2, which a whole number below 2**23 multiplies without rounding, and the rest.
_LN2_HIGH = math.floor(_LN2 * 2**30) / 2**30
_LN2_LOW = float(_LN2 - Fraction(_LN2_HIGH))


def exponentiated(posed: Posed, table: EdgeTable, control: Control) -> Posed:
    """`posed` has weights of 1. A float counts as its binary value."""
    floats = _modest_floats(table)
    if floats is None:
        return _exactly(posed, table, control)
    scores = floats[posed.edge[posed.edge != ARTIFICIAL]]
    twos = np.floor(scores / math.log(2))
    rest = scores - twos * _LN2_HIGH - twos * _LN2_LOW
    offset = sum(map(Fraction, floats[posed.required].tolist()), Fraction())
    return _weighed(posed, posed.edge != ARTIFICIAL, twos.astype(np.int64), rest, offset, control)


def _modest_floats(table: EdgeTable) -> Floats | None:
    """The weights, if floats hold them exactly and they are neither large nor far apart."""
    weight = table.stored_weight
    if not isinstance(weight, np.ndarray) or not len(weight):
        return None
    if weight.dtype == object and set(map(type, weight.tolist())) != {float}:
        return None
    floats = weight.astype(np.float64)
    return floats if abs(floats).max() < 2**20 and np.ptp(floats) <= MOST_SPREAD else None


def _exactly(posed: Posed, table: EdgeTable, control: Control) -> Posed:
    weights = exact_weights(table)
    real, unit = posed.edge != ARTIFICIAL, weights.denominator
    scores = np.append(weights.values, 0)[posed.edge]
    offset = Fraction(exact_sum(weights.values[posed.required]), unit)
    if _spread(scores[real]) > MOST_SPREAD * unit:
        from chromatree.solvers import ties

        problem = posed.problem
        log_trees = math.ceil(min(problem.m * math.log(2), problem.n * math.log(problem.m)))
        costed = replace(problem, weight=exact_array(-scores))
        near, best = ties.trees_near(costed, (NEGLIGIBLE + log_trees) * unit, control)
        posed = replace(posed, problem=near.apply(problem, control), edge=posed.edge[near.arcs])
        scores, real = scores[near.arcs], real[near.arcs]
        if _spread(scores[real]) > max(MOST_SPREAD * unit, _spread(near.cost) // near.scale):
            offset += Fraction(near.cost_of(best), near.scale * unit) - Fraction(costed.cost(best), unit)
            scores, unit, real = -near.cost, unit * near.scale, np.ones(len(real), np.bool_)
            posed = replace(posed, problem=replace(posed.problem, any_root=False))
    scores = scores[real].astype(object)
    least = min(scores.tolist(), default=0)
    offset += Fraction(least, unit) * (posed.problem.n - 1 - (not real.all()))
    _admit(_spread(scores) // unit, len(scores), control)
    fixed, ln2 = ((scores - least) << _PLACES) // unit, int(_LN2 * 2**_PLACES)
    rest = np.ldexp((fixed % ln2).astype(np.float64), -_PLACES)
    return _weighed(posed, real, (fixed // ln2).astype(np.int64), rest, offset, control)


def _spread(values: Exact) -> int:
    return int(values.max()) - int(values.min()) if len(values) else 0


def _admit(spread: int, arcs: int, control: Control) -> None:
    control.admit(
        0,
        min(spread, 10**100) * arcs / 5,
        "The conditions leave trees whose scores lie far apart. Scale the scores down, or ask of maxima() "
        "(--maxima), which then holds nearly all the weight.",
    )


def _weighed(
    posed: Posed, real: Exact, twos: Ints, rest: Floats, offset: Fraction, control: Control
) -> Posed:
    """The `real` arcs weigh 2**twos × e**rest, and every tree e**offset times more. The others keep 1."""
    problem, least = posed.problem, int(twos.min()) if len(twos) else 0
    _admit(_spread(twos), len(twos), control)
    kind = np.int64 if _spread(twos) < 8 else object
    weight = np.ones(problem.m, kind)
    weight[real] = np.ldexp(np.exp(rest), 52).astype(np.int64).astype(kind) << (twos - least).astype(kind)
    offset += (least - 52) * (problem.n - 1 - (not real.all())) * _LN2
    return replace(
        posed,
        problem=replace(problem, weight=exact_array(weight)),
        log10_scale=offset / LN10,
        rounding=ROUNDING * (problem.n - 1),
    )
