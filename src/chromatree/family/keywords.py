"""The keywords that every question takes, as editors and `help` see them. `options.py` checks them."""

from __future__ import annotations

import inspect
import os
from collections.abc import Callable
from typing import Any, Generic, Literal, TypedDict, TypeVar, get_args

# The solvers' own lists cannot be read without importing the solvers. A test holds the two alike.
CountMethod = Literal[
    "auto", "krylov", "sparse", "dense", "flint", "sweep",
    "monomials", "diagram", "refinement", "listing", "reference",
]  # fmt: skip
EstimateMethod = Literal[
    "auto", "fourier", "factors", "exact", "importance", "annealing",
    "monomials", "diagram", "refinement", "listing",
]  # fmt: skip
TieMethod = Literal["auto", "edmonds", "matroid", "flow", "branch", "algebra"]
OptimumMethod = Literal[TieMethod, "reference"]
SearchMethod = Literal[OptimumMethod, "walk"]
ListMethod = Literal["auto", "backtrack"]
RankMethod = Literal["auto", "sieve", "partition"]
SampleMethod = Literal["auto", "wilson", "elimination", "counts", "listing", "chain"]

Method = TypeVar("Method")
Class = TypeVar("Class", bound=type)


class Keywords(TypedDict, Generic[Method], total=False):
    """Every question takes these keywords. Any other is an `InputError`.

    Other Parameters
    ----------------
    method : str, default "auto"
        An algorithm's name, from docs/algorithms.md. `"reference"`, where it is offered, is the paper's own.
    threads : int, optional
        For exact counts, estimates, marginals and approximate samples. By default, the processors that the
        process may use.
    time_limit : float, optional
        Seconds: 3600 by default, and `math.inf` lifts it. For an iterator it holds for each tree.
    progress : bool or callable, optional
        True draws a bar on a terminal after a second. A function is called with `(done, total)`. An iterator
        counts the trees given, and its total is `done + 1` until the family ends.
    warm : bool, optional
        True waits for compiled code now, and False expects no later calls. By default it is loaded or
        compiled once it pays. See docs/limits.md#compilation.
    executor : concurrent.futures.Executor or dask.distributed.Client, optional
        The workers for exact counts.
    checkpoint : path, optional
        A file that saves the work, so that a later call resumes it. Only `count`, `spectrum`,
        `count_by_weight` and `marginals` keep one. See docs/limits.md.
    """

    method: Method
    threads: int | None
    time_limit: float | None
    progress: bool | Callable[[int, int], object] | None
    warm: bool | None
    executor: Any
    checkpoint: str | os.PathLike[str] | None


def spell_out_keywords(cls: Class) -> Class:
    """Show `help` and `inspect` the keywords behind each `**options`. No call pays for it."""
    shared = inspect.cleandoc(Keywords.__doc__ or "").partition("\n\n")[2]
    only = inspect.Parameter.KEYWORD_ONLY
    others = [inspect.Parameter(name, only, default=None) for name in list(Keywords.__annotations__)[1:]]
    for question in vars(cls).values():
        if not inspect.isfunction(question) or "options" not in question.__annotations__:
            continue
        signature: inspect.Signature = inspect.signature(question)
        *own, options = signature.parameters.values()
        names = globals()[options.annotation.removeprefix("Unpack[Keywords[").rstrip("]")]
        method = inspect.Parameter("method", only, default="auto", annotation=names)
        vars(question)["__signature__"] = signature.replace(parameters=[*own, method, *others])
        section = shared.replace(": str,", f": {{{', '.join(map(repr, get_args(names)))}}},", 1)
        before, raises, after = (question.__doc__ or "").partition("Raises\n")
        margin = before[before.rfind("\n") :]  # Python strips a docstring's margin only from 3.13 on.
        question.__doc__ = before + f"{section}\n\n".replace("\n", margin) + raises + after
    return cls
