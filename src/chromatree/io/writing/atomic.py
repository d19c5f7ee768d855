"""Files that appear whole or not at all: written beside their place, then renamed into it."""

from __future__ import annotations

import errno
import os
import shutil
from collections.abc import Collection, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, TypeAlias

from chromatree.errors import ChromatreeError, InputError

PathLike: TypeAlias = str | os.PathLike[str]


def extension_of(path: PathLike) -> str:
    return Path(path).suffix.lower().removeprefix(".")


def format_of(path: PathLike, formats: Collection[str], what: str) -> str:
    """The extension of `path`, which must be one of the `formats` that `what` has."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"Give the path of a file for {what}, not {path!r}.")
    if (extension := extension_of(path)) not in formats:
        *others, last = (f".{name}" for name in formats)
        raise InputError(f"Cannot write {what} to {path}. End the name in {', '.join(others)} or {last}.")
    return extension


def check_writable(path: PathLike) -> Path:
    """The real place of `path`, past `~` and any symbolic links, if a file can be put there."""
    with explained(path):
        place = Path(os.path.realpath(os.path.expanduser(path)))
        if not place.parent.is_dir():
            raise InputError(f"Cannot write {path}: its folder does not exist. Create it first.")
        if os.path.lexists(place) and not place.is_file():
            raise InputError(f"Cannot write {path}: it is not a regular file. Give another path.")
        if not os.access(place.parent, os.W_OK) or (place.exists() and not os.access(place, os.W_OK)):
            raise InputError(f"Cannot write {path}: it or its folder is read-only. Give another path.")
    return place


def write_text(path: PathLike, pieces: Iterable[str]) -> None:
    """Replace the file with this text, in UTF-8."""
    with replacing(path) as file:
        file.writelines(map(encoded, pieces))


def encoded(text: str) -> bytes:
    try:
        return text.encode()
    except UnicodeEncodeError as error:
        raise InputError(f"UTF-8 cannot hold a name in {text.strip()!r}. Write JSON instead.") from error


@contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """A new file that takes the place of `path` if the block ends well, and otherwise vanishes."""
    place = check_writable(path)
    draft = place.with_name(f".chromatree-{os.urandom(8).hex()}.tmp")
    try:
        with explained(path):
            with draft.open("xb") as file:
                with suppress(OSError):  # There may be no old file, or no modes on this file system.
                    shutil.copymode(place, draft)
                yield file
                file.flush()
                os.fsync(file.fileno())
            draft.replace(place)
    finally:
        with suppress(OSError):
            draft.unlink()


@contextmanager
def explained(path: PathLike) -> Iterator[None]:
    """Say in our own errors why the system could not write to `path`."""
    try:
        yield
    except OSError as error:
        cause = f"Cannot write {path}: {error.strerror or error}."
        if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO):
            raise ChromatreeError(f"{cause} The disk is full or failing. Free some space.") from error
        raise InputError(f"{cause} Give another path.") from error
