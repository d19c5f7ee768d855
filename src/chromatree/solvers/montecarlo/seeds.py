"""One seed, and from it an independent stream for every piece of work, whichever thread does it."""

from __future__ import annotations

import hashlib
from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True)
class Seed:
    number: int

    def child(self, name: int | str) -> Seed:
        return Seed(int.from_bytes(hashlib.sha256(f"{self.number:x} {name}".encode()).digest()))

    def random(self) -> np.random.Generator:
        return np.random.default_rng(self.number)
