"""The cofactor of each term of each factor in a product: the total of the others' terms that complete it.

This is the product tree, transposed. A node holds its terms' cofactors as a polynomial read backwards:
that of the degrees d is the coefficient of x ** (span - d). Multiplying by one child's product, and
cutting to the other child's span, gives the other's. So all factors cost a few products between them.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from chromatree.algebra.numbers.terms import Terms, flint_ring
from chromatree.arrays import Exact, Ints
from chromatree.runtime.control import Control

#: A row of degrees for each term, and its value.
Polynomial = tuple[Ints, list[int]]


@dataclass(frozen=True, eq=False)
class _Node:
    """A product in FLINT, divided by its least degrees."""

    product: Any
    span: Ints


@dataclass(frozen=True, eq=False)
class Cofactor:
    """Called with rows of degrees, it gives their cofactors. The `variables` tell terms apart."""

    variables: Ints
    values: dict[tuple[int, ...], int]

    def __call__(self, degrees: Ints) -> Exact:
        return np.array(
            [self.values.get(row, 0) for row in map(tuple, degrees[:, self.variables].tolist())], object
        )


def cofactors(
    factors: list[Polynomial], rest: Polynomial, wanted: Ints, variables: Ints, control: Control
) -> list[Cofactor]:
    """For each factor, in the sum of the `wanted` terms of the product of all of them and of `rest`."""
    ring = flint_ring(len(variables))

    def packed(degrees: Ints, values: list[int]) -> Any:
        control.check()
        return ring.from_dict(dict(zip(map(tuple, degrees[:, variables].tolist()), values, strict=True)))

    def monomial(degrees: Ints) -> Any:
        return ring.term(1, tuple(degrees[variables].tolist()))

    def cut(polynomial: Any, span: Ints) -> Any:
        for variable, degree in zip(ring.gens(), span[variables].tolist(), strict=True):
            control.check()
            polynomial %= variable ** (degree + 1)
        return polynomial

    least = [degrees.min(axis=0) for degrees, _ in factors]
    top = wanted.max(axis=0) - sum(least) - rest[0].min(axis=0)
    nodes = [
        _Node(packed(d - low, values), d.max(axis=0) - low)
        for (d, values), low in zip(factors, least, strict=True)
    ]
    levels = [nodes]
    while len(nodes) > 2:
        pairs = zip(nodes[::2], nodes[1::2], strict=False)
        joined = [_Node(cut(one.product * other.product, top), one.span + other.span) for one, other in pairs]
        levels.append(nodes := joined + nodes[2 * len(joined) :])

    root = packed(wanted.max(axis=0) - wanted, [1] * len(wanted)) * packed(
        rest[0] - rest[0].min(axis=0), rest[1]
    )
    span = np.sum([node.span for node in nodes], axis=0)
    below = [cut(root * monomial(span) // monomial(top), span)]
    for nodes in reversed(levels):
        above, below = below, []
        for place, node in enumerate(nodes):
            own = above[place // 2]
            if place ^ 1 < len(nodes):
                sibling = nodes[place ^ 1]
                own = cut(own * sibling.product // monomial(sibling.span), node.span)
            below.append(own)

    found = []
    for (degrees, _), own in zip(factors, below, strict=True):
        control.check()
        terms = Terms.from_flint(variables, own, control.check)
        rows = map(tuple, (degrees.max(axis=0)[variables] - terms.degrees).tolist())
        found.append(Cofactor(variables, dict(zip(rows, terms.values, strict=True))))
    return found
