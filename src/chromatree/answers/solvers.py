"""Which module answers a question that the paper can answer too."""

from __future__ import annotations

import importlib
from collections.abc import Sequence
from typing import Any

from chromatree.family.options import Options, method_of


def solver_of(options: Options, package: str, job: str, more: Sequence[str] = ()) -> tuple[Any, str]:
    """The fast path's `package`, or the reference behind the same signatures; and the method asked for."""
    if options.get("method") == "reference":
        from chromatree.answers import by_reference

        return by_reference, "reference"
    solver = importlib.import_module(f"chromatree.solvers.{package}")
    return solver, method_of(options, (*solver.METHODS, *more, "reference"), job)
