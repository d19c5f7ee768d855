"""The errors and the warning that chromatree raises on purpose."""

from __future__ import annotations

import difflib
import importlib
import re
from collections.abc import Iterable
from typing import Any

#: Ends each message about a fault that is not the user's.
REPORT = (
    "A report of it should hold this message, the output of `chromatree --version`, the call or command "
    "line, and the graph or a smaller one that fails too."
)
_SETTING = re.compile(r"(\S+) \((--[a-z][a-z -]*)\)")


class ChromatreeError(Exception):
    """The base of chromatree's errors. Raised itself when a self-check, a disk or a cluster fails.

    Examples
    --------
    >>> all(issubclass(error, ChromatreeError) for error in (InputError, NoTree, LimitReached))
    True
    """


class SelfCheckFailed(ChromatreeError):
    """A result contradicts itself, so none of the batches behind it can be trusted."""


class InputError(ChromatreeError, ValueError):
    """A graph, a file or an argument is at fault. The message names the cause and the fix.

    It is also a `ValueError`.

    Examples
    --------
    >>> Trees(Graph([("s", "a", "fiber")]), {"fibre": 1})
    Traceback (most recent call last):
    chromatree.errors.InputError: ... Did you mean 'fiber'?
    """


class NoTree(ChromatreeError):
    """It is proved that no tree meets the conditions. The message says why.

    Examples
    --------
    >>> Trees(Graph([("s", "a")]), root="a").find()
    Traceback (most recent call last):
    chromatree.errors.NoTree: ...'s'...
    """


class LimitReached(ChromatreeError):
    """A job ran out of time, or was forecast not to fit in time or memory. It proves nothing.

    The message says what to try instead. See docs/limits.md.

    Examples
    --------
    >>> Trees(Graph([(0, 1), (1, 2), (2, 0)], directed=False)).count(time_limit=0)
    Traceback (most recent call last):
    chromatree.errors.LimitReached: ...time_limit...
    """

    def __str__(self) -> str:
        return _SETTING.sub(r"\1", super().__str__())

    def with_flags(self) -> str:
        """The message for the command line.

        Returns
        -------
        str
            A setting that was written as `keyword (--flag)` shows as its flag here, and else as its keyword.

        Examples
        --------
        >>> LimitReached("Raise time_limit (--time-limit).").with_flags()
        'Raise --time-limit.'
        """
        return _SETTING.sub(r"\2", super().__str__())


class InputWarning(UserWarning):
    """The input was accepted, but may not say what its author meant.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=InputWarning):
    ...     Trees(Graph([("s", "a")])).minimum()
    Traceback (most recent call last):
    chromatree.errors.InputWarning: ...no weights...
    """


def suggestion(wrong: object, known: Iterable[object], kind: str) -> str:
    """A sentence that offers the known name nearest to `wrong`, or else lists the `kind` there are."""
    names = list(known)
    by_text = {str(name).casefold(): name for name in names}
    near = difflib.get_close_matches(str(wrong).casefold(), by_text, n=1)
    if near:
        return f"Did you mean {by_text[near[0]]!r}?"
    return f"The {kind} are {some_of(names)}." if names else f"There are no {kind}."


def some_of(names: Iterable[object], most: int = 8) -> str:
    """The first few names, quoted, and how many more there are."""
    every = list(names)
    shown = ", ".join(
        text if len(text) <= 60 else f"{text[:56]}...{text[-1]}" for text in map(repr, every[:most])
    )
    return shown if len(every) <= most else f"{shown} and {len(every) - most:,} more"


def plural(count: int, one: str, many: str = "") -> str:
    """Such as "1 edge" or "2,000 edges"."""
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def import_extra(module: str, extra: str, purpose: str) -> Any:
    """Import an optional dependency, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs {module.partition('.')[0]}, which is not installed. "
            f"Install it with: pip install 'chromatree[{extra}]'"
        ) from error


def failed_check(what: str) -> SelfCheckFailed:
    return SelfCheckFailed(
        f"A self-check failed, so there is no answer: {what}. That is a fault in chromatree, in a "
        f"worker or in the hardware. {REPORT}"
    )
