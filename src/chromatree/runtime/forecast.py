"""What an exact count will cost, worked out before it starts."""

from __future__ import annotations

from dataclasses import dataclass

from chromatree.runtime.units import duration, magnitude, size


@dataclass(frozen=True)
class Forecast:
    """`seconds` is wall-clock time on the threads or workers given, with compiled code at hand."""

    #: Independent pieces of the graph.
    factors: int
    #: The method, evaluation points and primes of the dearest factor.
    method: str
    points: int
    primes: int
    seconds: float
    #: Bytes, at the peak.
    memory: float

    def __str__(self) -> str:
        return (
            f"factors {self.factors:,}, method {self.method}, points {magnitude(self.points)}, "
            f"primes {self.primes:,}, time {duration(self.seconds)}, memory {size(self.memory)}"
        )
