"""What the `weighted` argument asks for."""

from __future__ import annotations

from typing import Literal, TypeAlias

from chromatree.errors import InputError
from chromatree.family.family import Weighing
from chromatree.io.options import warn

Weighted: TypeAlias = bool | Literal["exp"]


def chances_of(weighted: object) -> Weighing:
    """For estimates, marginals and samples. Any other true value has always meant True."""
    if isinstance(weighted, str) and weighted:
        if weighted == "exp":
            return "exp"
        warn(f"weighted={weighted!r} was taken for True, which multiplies weights. For scores, use 'exp'.")
    return "chance" if weighted else "unit"


def exactly_weighted(weighted: object) -> bool:
    """For exact answers."""
    if (weighing := chances_of(weighted)) == "exp":
        raise InputError(
            "weighted='exp' (--exp) has no exact answer, as powers of e are not fractions. Use estimate, "
            "sample, or marginals in floats."
        )
    return weighing == "chance"
