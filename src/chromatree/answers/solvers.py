"""How a problem reaches a solver: whole or in groups, and by the fast path, a tally or the reference."""

from __future__ import annotations

import functools
import importlib
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, TypeVar

import numpy as np

from chromatree.arrays import Ints
from chromatree.family.options import Options, method_of
from chromatree.problem.groups import split_groups
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control
from chromatree.solvers import constrained, tallying

T = TypeVar("T")


def solver_of(options: Options, package: str, job: str, more: Sequence[str] = ()) -> tuple[Any, str]:
    """The fast path's `package`, or the reference behind the same signatures; and the method asked for."""
    if options.get("method") == "reference":
        from chromatree.answers import by_reference

        return by_reference, "reference"
    solver = _imported(package)
    return solver, method_of(options, (*solver.METHODS, *more, "reference"), job)


@functools.cache
def _imported(package: str) -> Any:
    return importlib.import_module(f"chromatree.solvers.{package}")


def heeding_rows(solver: Any, problem: Problem, method: str) -> Any:
    """The solver for rows where the problem or the method calls for it. Any other refuses them."""
    wanted = method in constrained.METHODS or (problem.rows and method in ("auto", "exact"))
    return constrained if wanted else solver


def groups_of(
    problem: Problem, control: Control, method: str, whole: bool = False
) -> list[tuple[Problem, Ints, Control]]:
    """Each group of colors, its arcs and its control. Only the last, which is the largest, reports progress.

    A named method gets the problem whole, and so does a checkpoint, whose batches are those of the whole.
    Rows may tie the groups together.
    """
    if whole or problem.rows or method != "auto" or control.checkpoint is not None:
        return [(problem, np.arange(problem.m), control)]
    *first, last = split_groups(problem, control)
    quiet = replace(control, progress=None) if first else control
    return [*((*group, quiet) for group in first), (*last, control)]


def or_tally(
    problem: Problem,
    shown: Sequence[int],
    control: Control,
    method: str,
    solve: Callable[[], T],
    read: Callable[[tallying.Tally], T],
) -> T:
    """From `solve`, or by `read` from a tally, as the method and the forecasts have it."""
    if method == tallying.METHOD:
        return read(tallying.Trial(problem, shown, control).complete())
    if method != "auto":
        return solve()
    return tallying.contest(tallying.Trial(problem, shown, control), control, solve, read)
