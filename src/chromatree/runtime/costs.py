"""What the forecasts of all solvers share."""

from __future__ import annotations

from dataclasses import dataclass

#: About what it takes to load Numba and the kernels, and what it takes to plan for them.
LOADING_SECONDS, PLANNING_SECONDS = 0.7, 0.004


@dataclass(frozen=True)
class Cost:
    seconds: float
    memory: float


def as_float(count: int) -> float:
    """Capped, so that products of a few such stay finite."""
    return float(min(count, 10**100))
