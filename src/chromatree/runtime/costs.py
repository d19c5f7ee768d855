"""What the forecasts of all solvers share."""

from __future__ import annotations

from dataclasses import dataclass


@dataclass(frozen=True)
class Cost:
    seconds: float
    memory: float


def as_float(count: int) -> float:
    """Capped, so that products of a few such stay finite."""
    return float(min(count, 10**100))
