"""Finished batches in an SQLite file, so that a killed count resumes.

Format 2: the header's application id is "CHTR" and its user version is the format. Table `problem`
holds one fingerprint. Table `batch` holds each batch as a NumPy .npy array, never pickled, and table
`plan` holds as JSON each choice that shaped the batches. Each row has a SHA-256 of its place and contents.
Format 1 lacks `plan`, and becomes format 2 at the first write.

Every write is one transaction, so a kill leaves a valid file.
A synced write can take as long as a batch, so batches wait in memory and are written in groups.
"""

from __future__ import annotations

import hashlib
import io
import json
import sqlite3
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chromatree.errors import ChromatreeError, InputError

FORMAT = 2
APPLICATION = b"CHTR"
#: A batch waits at most about so long to be written, and with at most so many bytes of others.
GROUP_SECONDS, GROUP_BYTES = 1.0, 32 << 20
_ELSEWHERE = "It was left as it is. Give another path for the checkpoint, or delete this file."


class Checkpoint:
    """The saved batches of the problem with this fingerprint. Use it from one thread, then `close`."""

    def __init__(self, path: Path, fingerprint: str) -> None:
        self.path, self._fingerprint = path, fingerprint
        self._waiting: dict[tuple[str, int], bytes] = {}
        self._waiting_bytes = 0
        #: When the first group was written, and when the next is due.
        self._first: float | None = None
        self._due = 0.0
        #: The jobs whose batches this run has read or saved.
        self._used: set[str] = set()
        #: Plans as JSON, by name. The new ones are written with the next batches.
        self.plans: dict[str, str] = {}
        self._new_plans: list[str] = []
        with self._explained():
            self._check_header()
            self._database = sqlite3.connect(path.absolute(), timeout=30)
        try:
            with self._explained():
                if not self._database.execute("PRAGMA page_count").fetchone()[0]:
                    self._create()
                self._check_contents()
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        try:
            self.flush()
        finally:
            self._database.close()

    def settled(self, name: str, choose: Callable[[], object]) -> Any:
        """The plan recorded under `name`. Where there is none, what `choose` gives becomes it."""
        if name not in self.plans:
            self._record(name, choose())
        return json.loads(self.plans[name])

    def jobs(self) -> list[str]:
        with self._explained():
            return [job for (job,) in self._database.execute("SELECT DISTINCT job FROM batch")]

    def move(self, old: str, new: str, batches: Iterable[NDArray[Any]], plans: dict[str, object]) -> None:
        """In one transaction, replace the job `old` by `new` with these batches, and record these plans."""
        for name, plan in plans.items():
            self._record(name, plan)
        with self._writing():
            self._insert(((new, number), _packed(batch)) for number, batch in enumerate(batches))
            self._database.execute("DELETE FROM batch WHERE job = ?", [old])

    def saved(self, job: str) -> set[int]:
        """Which batches of a job are finished."""
        with self._explained():
            rows = self._database.execute("SELECT number FROM batch WHERE job = ?", [job]).fetchall()
        return {row[0] for row in rows} | {number for key, number in self._waiting if key == job}

    def load(self, job: str, number: int) -> NDArray[Any] | None:
        self._used.add(job)
        if (data := self._waiting.get((job, number))) is None:
            with self._explained():
                query = "SELECT data FROM batch WHERE job = ? AND number = ?"
                if not (rows := self._database.execute(query, [job, number]).fetchall()):
                    return None
            data = rows[0][0]
        array: NDArray[Any] = np.load(io.BytesIO(data), allow_pickle=False)
        return array

    def save(self, job: str, number: int, array: NDArray[Any]) -> None:
        """Add a batch to the next group."""
        self._used.add(job)
        self._waiting[job, number] = _packed(array)
        self._waiting_bytes += array.nbytes
        self.tend()

    def tend(self) -> None:
        """Write the group if it is due."""
        if self._waiting_bytes >= GROUP_BYTES or time.monotonic() >= self._due:
            self.flush()

    def flush(self) -> None:
        """Write the group now. The first groups are short, so that even a brief run keeps half its work."""
        if not self._waiting:
            return
        with self._writing():
            self._insert(self._waiting.items())
        self._waiting, self._waiting_bytes, now = {}, 0, time.monotonic()
        self._first = self._first or now
        self._due = now + min(GROUP_SECONDS, GROUP_SECONDS / 20 + now - self._first)

    def discard(self) -> bool:
        """Drop the batches of every job that this run has used. Returns whether there was one."""
        self._waiting, self._waiting_bytes = {}, 0
        with self._explained(), self._database:
            self._database.executemany("DELETE FROM batch WHERE job = ?", ([job] for job in self._used))
        return bool(self._used)

    def _record(self, name: str, plan: object) -> None:
        self.plans[name] = json.dumps(plan)
        self._new_plans.append(name)

    def _insert(self, batches: Iterable[tuple[tuple[str, int], bytes]]) -> None:
        for place, data in batches:
            row = *place, data, _seal(*place, data)
            self._database.execute("INSERT OR REPLACE INTO batch VALUES (?, ?, ?, ?)", row)

    @contextmanager
    def _writing(self) -> Iterator[None]:
        """A transaction that also writes the new plans. Of two processes' plans, the first stands."""
        ask = self._database.execute
        with self._explained(), self._database:
            ask("BEGIN IMMEDIATE")
            ask(f"PRAGMA user_version = {FORMAT}")
            ask("CREATE TABLE IF NOT EXISTS plan (name TEXT PRIMARY KEY, data TEXT, seal BLOB)")
            for name in self._new_plans:
                data = self.plans[name]
                ask(
                    "INSERT OR IGNORE INTO plan VALUES (?, ?, ?)",
                    [name, data, _seal(name, -1, data.encode())],
                )
            yield
        self._new_plans = []

    def _create(self) -> None:
        """Another process may be doing the same, so look again once the file is locked."""
        ask = self._database.execute
        with self._database:
            ask("BEGIN IMMEDIATE")
            if ask("SELECT name FROM sqlite_master").fetchall():
                return
            ask(f"PRAGMA application_id = {int.from_bytes(APPLICATION)}")
            ask(f"PRAGMA user_version = {FORMAT}")
            ask("CREATE TABLE problem (fingerprint TEXT)")
            ask("CREATE TABLE batch (job TEXT, number INT, data BLOB, seal BLOB, PRIMARY KEY (job, number))")
            ask("INSERT INTO problem VALUES (?)", [self._fingerprint])

    def _check_header(self) -> None:
        """Read the bytes before SQLite does: merely opening another program's database can alter it."""
        if not self.path.parent.is_dir():
            raise InputError(f"The folder for the checkpoint {self.path} does not exist. Create it first.")
        if not self.path.exists():
            return
        if not self.path.is_file():
            raise InputError(f"The checkpoint {self.path} is not a regular file. Give the path of a file.")
        with self.path.open("rb") as file:
            header = file.read(100)
        if header and (header[:16] != b"SQLite format 3\0" or header[68:72] != APPLICATION):
            raise InputError(f"{self.path} is not a chromatree checkpoint. {_ELSEWHERE}")
        if header and not 1 <= (version := int.from_bytes(header[60:64])) <= FORMAT:
            raise InputError(
                f"The checkpoint {self.path} has format {version}, and this chromatree reads formats "
                f"up to {FORMAT}. Upgrade chromatree, or give another path."
            )

    def _check_contents(self) -> None:
        ask = self._database.execute
        if ask("PRAGMA integrity_check").fetchall() != [("ok",)]:
            raise self._damaged()
        if ask("SELECT fingerprint FROM problem").fetchall() != [(self._fingerprint,)]:
            raise InputError(
                f"The checkpoint {self.path} belongs to another problem: the graph, the quota or the "
                f"question differs. {_ELSEWHERE}"
            )
        for job, number, data, seal in ask("SELECT job, number, data, seal FROM batch"):
            if not isinstance(data, bytes) or seal != _seal(job, number, data):
                raise self._damaged()
        if ask("SELECT name FROM sqlite_master WHERE name = 'plan'").fetchall():
            for name, data, seal in ask("SELECT name, data, seal FROM plan").fetchall():
                if not isinstance(data, str) or seal != _seal(name, -1, data.encode()):
                    raise self._damaged()
                self.plans[name] = data

    def _damaged(self) -> InputError:
        return InputError(f"The checkpoint {self.path} is damaged. {_ELSEWHERE}")

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, UnicodeDecodeError) as error:
            code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
            if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR):
                raise ChromatreeError(
                    f"Cannot write the checkpoint {self.path}: the disk is full or failing ({error}). "
                    "Batches saved so far are safe. Free some space and run the same command again."
                ) from error
            if code in (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR):
                raise self._damaged() from error
            raise InputError(f"Cannot use the checkpoint {self.path}: {error}. Give another path.") from error
        except OSError as error:
            raise InputError(
                f"Cannot use the checkpoint {self.path}: {error.strerror}. Give another path."
            ) from error


def _packed(array: NDArray[Any]) -> bytes:
    buffer = io.BytesIO()
    np.save(buffer, array, allow_pickle=False)
    return buffer.getvalue()


def _seal(job: object, number: object, data: bytes) -> bytes:
    return hashlib.sha256(repr((job, number)).encode() + data).digest()
