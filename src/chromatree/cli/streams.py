"""Standard output holds the result alone, standard error all else, and the exit status how it went."""

from __future__ import annotations

import errno
import logging
import os
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum
from typing import TextIO

from chromatree.errors import InputWarning
from chromatree.io.writing.atomic import encoded, explained
from chromatree.io.writing.text import visible


class Status(IntEnum):
    ANSWERED = 0
    NO_TREE = 1
    BAD_INPUT = 2
    #: Time, memory, a disk or a cluster gave out. Nothing was proved.
    LIMIT = 3
    BUG = 70
    INTERRUPTED = 130


def emit(pieces: Iterable[str]) -> None:
    """Send each piece to standard output as it comes, and stop quietly once nobody is reading.

    A pipe gets UTF-8 whatever the locale, as a file does.
    """
    out, terminal = sys.stdout.buffer, sys.stdout.isatty()
    for piece in pieces:
        data = piece.encode(sys.stdout.encoding, "backslashreplace") if terminal else encoded(piece)
        try:
            out.write(data)
            out.flush()
        except OSError as error:
            abandon(sys.stdout)
            if reader_has_gone(error):
                return
            with explained("the standard output"):
                raise


def reader_has_gone(error: OSError) -> bool:
    """Whether a write failed on a closed pipe, which Windows reports as an invalid argument."""
    return isinstance(error, BrokenPipeError) or (sys.platform == "win32" and error.errno == errno.EINVAL)


def say(line: str) -> None:
    """One plain line on standard error."""
    try:
        if sys.stderr is not None:  # It is None once closed, and `print` would then use standard output.
            print(visible(line), file=sys.stderr, flush=True)
    except OSError:
        abandon(sys.stderr)


def abandon(stream: TextIO) -> None:
    """Python flushes the stream again as it exits, and would report the same failure."""
    with suppress(OSError), open(os.devnull, "wb") as nowhere:
        os.dup2(nowhere.fileno(), stream.fileno())


class Notes(logging.Handler):
    """What --quiet silences: remarks, warnings and the library's log. No line is said twice."""

    def __init__(self, quiet: bool) -> None:
        super().__init__()
        self._quiet = quiet
        self._said: set[str] = set()

    def add(self, line: str) -> None:
        if not self._quiet and line not in self._said:
            self._said.add(line)
            say(line)

    def emit(self, record: logging.LogRecord) -> None:
        self.add(record.getMessage())

    @contextmanager
    def listening(self) -> Iterator[None]:
        logger = logging.getLogger("chromatree")
        level = logger.level
        logger.setLevel(logging.INFO)
        logger.addHandler(self)
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("always", InputWarning)
                warnings.showwarning = self._warn  # type: ignore[assignment]
                yield
        finally:
            logger.removeHandler(self)
            logger.setLevel(level)

    def _warn(self, message: Warning | str, *_: object) -> None:
        text = " ".join(str(message).splitlines())
        if text.startswith("Glyph "):  # Matplotlib warns of each letter by itself.
            text = "The picture's font lacks some letters. Set font.family in your matplotlibrc file."
        self.add(f"Warning: {text}")
