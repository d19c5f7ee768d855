"""The files that hold a kernel's machine code. One that cannot be trusted is a miss, and is written anew.

Numba's own files have no checksum: one that is cut short raises, and garbled machine code would be run.
Here each starts with a SHA-256 of its name, Numba's version and its contents. That guards against
accidents, not against someone who can write to the folder.
"""

from __future__ import annotations

import hashlib
import os
import pickle
from contextlib import suppress
from pathlib import Path
from typing import Any

import numba
from numba.core.serialize import dumps


class CacheFiles:
    """Stands in for Numba's `IndexDataCacheFile`: an index, and a data file for each signature and processor.

    Where the usual files cannot be replaced, as another user's in a sticky folder, this user gets a set
    of their own.
    """

    def __init__(self, folder: str, stem: str) -> None:
        self._folder, self._stems = Path(folder), (stem, f"{stem}.{_user()}")

    def sound_keys(self) -> list[Any]:
        """Those under which there is sound code to load."""
        return [key for stem in self._stems for key, name in self._index(stem).items() if self._sound(name)]

    def load(self, key: Any) -> Any:
        for stem in self._stems:
            if (name := self._index(stem).get(key)) and (entry := self._read(name)) and entry[0] == key:
                return entry[1]
        return None

    def save(self, key: Any, code: Any) -> None:
        """Data files are named after their keys, so two processes never give one name to different code."""
        for stem in self._stems:
            name = f"{stem}.{hashlib.sha256(repr(key).encode()).hexdigest()[:10]}.nbc"
            with suppress(OSError):
                self._write(name, (key, code))
                self._write(f"{stem}.nbi", self._index(stem) | {key: name})
                return

    def flush(self) -> None:
        for stem in self._stems:
            with suppress(OSError):
                (self._folder / f"{stem}.nbi").unlink()

    def _index(self, stem: str) -> dict[Any, str]:
        return self._read(f"{stem}.nbi") or {}

    def _sound(self, name: str) -> bytes | None:
        try:
            data = (self._folder / name).read_bytes()
        except OSError:
            return None
        return data[32:] if data[:32] == _seal(name, data[32:]) else None

    def _read(self, name: str) -> Any:
        if data := self._sound(name):
            with suppress(Exception):  # It may name a class that another version of a library had.
                return pickle.loads(data)
        return None

    def _write(self, name: str, value: Any) -> None:
        data, draft = dumps(value), self._folder / f"{os.urandom(8).hex()}.tmp"
        try:
            draft.write_bytes(_seal(name, data) + data)
            draft.replace(self._folder / name)
        finally:
            draft.unlink(missing_ok=True)


def _seal(name: str, data: bytes) -> bytes:
    return hashlib.sha256(repr((name, numba.__version__)).encode() + data).digest()


def _user() -> str:
    return f"u{os.getuid()}" if hasattr(os, "getuid") else "own"
