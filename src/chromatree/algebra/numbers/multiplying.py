"""Products of powers in FLINT's integers and polynomials, in calls short enough to be interrupted between."""

from __future__ import annotations

import heapq
from collections.abc import Callable, Iterable
from typing import Any


def product_of_numbers(powers: Iterable[tuple[int, int]]) -> int:
    from flint import fmpz

    numbers = [fmpz(value) ** copies for value, copies in powers]
    while len(numbers) > 1:
        numbers = [one * other for one, other in zip(numbers[::2], [*numbers[1::2], 1], strict=False)]
    return int(numbers[0]) if numbers else 1


def balanced(powers: list[tuple[Any, int]], cut: Callable[[Any], Any]) -> Any:
    """Powers by squaring, and then always the two shortest. `cut` is applied to every partial product."""
    waiting = []
    for number, (base, copies) in enumerate(powers):
        power = cut(base)
        for bit in bin(copies)[3:]:
            power = cut(power * power)
            power = cut(power * base) if bit == "1" else power
        waiting.append((len(power), number, power))
    heapq.heapify(waiting)
    while len(waiting) > 1:
        _, number, shortest = heapq.heappop(waiting)
        product = cut(shortest * waiting[0][2])
        heapq.heapreplace(waiting, (len(product), number, product))
    return waiting[0][2]


def one_by_one(
    powers: list[tuple[Any, int]], cut: Callable[[Any], Any], pairs: int, report: Callable[[float], None]
) -> Any:
    """As `balanced`, but each step takes one factor, in pieces that make about so many `pairs`."""
    ring = powers[0][0].context()
    product, done, steps = ring.constant(1), 0, sum(copies for _, copies in powers)
    for base, copies in sorted(powers, key=lambda power: -len(power[0])):
        terms = list(base.terms())
        for _ in range(copies):
            stride, total = max(1, pairs // max(len(product), 1)), ring.constant(0)
            for start in range(0, len(terms), stride):
                piece = base if stride >= len(terms) else ring.from_dict(dict(terms[start : start + stride]))
                total += cut(product * piece)
            product, done = total, done + 1
            report(done / steps / 2)  # Reading the terms out takes as long again.
    return product
