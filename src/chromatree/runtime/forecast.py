"""What an exact count will cost, worked out before it starts."""

from __future__ import annotations

from dataclasses import dataclass

from chromatree.runtime.units import duration, magnitude, size


@dataclass(frozen=True)
class Forecast:
    """What an exact count will cost.

    Attributes
    ----------
    factors : int
        The number of independent pieces that the graph falls into.
    method : str
        The algorithm for the dearest piece.
    points, primes : int
        At how many points that piece is evaluated, and modulo how many primes.
    seconds : float
        Wall-clock time on the threads or workers given, with compiled code at hand.
    memory : float
        Bytes, at the peak.

    Examples
    --------
    >>> print(Trees(Graph([(0, 1, "red"), (1, 2, "red"), (2, 0, "blue")], directed=False)).forecast())
    factors 1, method ..., points ..., primes ..., time ..., memory ...
    """

    factors: int
    method: str
    points: int
    primes: int
    seconds: float
    memory: float

    def __str__(self) -> str:
        return (
            f"factors {self.factors:,}, method {self.method}, points {magnitude(self.points)}, "
            f"primes {self.primes:,}, time {duration(self.seconds)}, memory {size(self.memory)}"
        )
