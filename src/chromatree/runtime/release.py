"""Jobs packed for other processes, which open only under the same source code.

Two releases may number or lay out a job's batches differently, and two commits may share a version.
"""

from __future__ import annotations

import functools
import hashlib
import pickle
import platform
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from chromatree import version
from chromatree.errors import ChromatreeError


def release() -> str:
    """The version and a digest of the source, such as "1.0.0+3fa9c1d2e4b7"."""
    return f"{version.__version__}+{_source_digest()}"


@functools.cache
def _source_digest() -> str:
    """The same wherever the package is installed, and whichever line ends it was checked out with."""
    package, digest = Path(__file__).parent.parent, hashlib.sha256()
    for name in sorted(path.relative_to(package).as_posix() for path in package.rglob("[!.]*.py")):
        digest.update(name.encode() + (package / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


def pack(job: object) -> bytes:
    """Bytes that `pickle.loads` turns into the job, or into an error under another release."""
    return pickle.dumps(_Parcel(release(), pickle.dumps(job)))


@dataclass(frozen=True)
class _Parcel:
    sender: str
    job: bytes

    def __reduce__(self) -> tuple[Any, ...]:
        return unpack, (self.sender, self.job)


def unpack(sender: str, job: bytes) -> Any:
    """Other releases call this, so it keeps its place and its arguments."""
    if sender != release():
        raise other_release(f"A worker on {platform.node()} has chromatree {release()}", sender)
    return pickle.loads(job)


def other_release(finding: str, own: str) -> ChromatreeError:
    return ChromatreeError(
        f"{finding}, and this process has {own}. Nothing from that worker was used or saved. Install the "
        "same release of chromatree on every machine, restart the workers, and run again."
    )
