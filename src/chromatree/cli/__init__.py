"""The `chromatree` command.

A run goes: `flags` and `input` (what was typed) -> `request` (the graph and its family of trees) ->
`commands` (one call of the public API) -> `answers` (the result in each form) -> `streams`, `terminal`
or a file. Until a command runs, nothing heavier than click is imported.
"""

from __future__ import annotations

import os
import sys
import traceback
from collections.abc import Sequence

import click

from chromatree.cli.commands import chromatree
from chromatree.cli.streams import Status, abandon, reader_has_gone, say
from chromatree.errors import REPORT, ChromatreeError, InputError, LimitReached, NoTree

__all__ = ["main"]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command line, by default the process's own, and return its exit status."""
    try:
        # On Windows, click would expand *, ~ and %x% in every argument, the names of colors included.
        status = chromatree.main(arguments, "chromatree", standalone_mode=False, windows_expand_args=False)
        return int(status or Status.ANSWERED)
    except click.ClickException as error:
        error.show()
        return int(Status.BAD_INPUT)
    except SystemExit:
        if "_CHROMATREE_COMPLETE" in os.environ:
            raise
        return int(Status.ANSWERED)  # The reader of --help has gone, for which click would exit with 1.
    except (Exception, KeyboardInterrupt) as error:
        return int(_explain(error))


def _explain(error: BaseException) -> Status:
    """Nothing is left to Python, whose status for an uncaught exception would mean "no such tree"."""
    if _interrupted(error):
        say("Interrupted.")
        return Status.INTERRUPTED
    if isinstance(error, OSError) and reader_has_gone(error) and _in_click_echo(error):
        abandon(sys.stdout)
        return Status.ANSWERED
    if isinstance(error, NoTree):
        say(str(error))
        return Status.NO_TREE
    if isinstance(error, ChromatreeError):
        say(f"Error: {error.with_flags() if isinstance(error, LimitReached) else error}")
        return Status.BAD_INPUT if isinstance(error, InputError) else Status.LIMIT
    if isinstance(error, MemoryError):
        say("Error: Out of memory. Use fewer --threads, ask for less at a time, or use a larger machine.")
        return Status.LIMIT
    for line in "".join(traceback.format_exception(error)).splitlines():
        say(line)
    say(f"Error: This is a bug in chromatree. {REPORT} Add the lines above.")
    return Status.BUG


def _in_click_echo(error: BaseException) -> bool:
    """Click prints --help and --version itself, and knows a closed pipe only as POSIX reports it."""
    return any(frame.f_code is click.echo.__code__ for frame, _ in traceback.walk_tb(error.__traceback__))


def _interrupted(error: BaseException | None) -> bool:
    """Ctrl-C in native code or in an import can surface as the cause of some other error."""
    while error is not None and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error is not None
