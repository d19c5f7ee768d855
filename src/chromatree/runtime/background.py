"""Compiles in a second process, which leaves the code in the cache. It is silent, and ends with this one.

A thread would share the interpreter lock with the job, could not be stopped, and would not survive a fork.
"""

from __future__ import annotations

import atexit
import contextlib
import os
import pickle
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Sequence

Order = Callable[[], object]

_PROGRAM = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"


def is_possible() -> bool:
    """Not where Python is embedded in another program, nor in a pool's worker: each would start its own."""
    pools = sys.modules.get("multiprocessing")
    if getattr(sys, "frozen", False) or (pools and pools.parent_process()):
        return False
    return os.path.basename(sys.executable or "").lower().startswith("python")


class Background:
    """A process that carries out some picklable orders in turn, and exits."""

    def __init__(self, orders: Sequence[Order]) -> None:
        environment = os.environ | {"CHROMATREE_PARENT": str(os.getpid())}
        if config := getattr(sys.modules.get("numba"), "config", None):
            environment["NUMBA_CACHE_DIR"] = config.CACHE_DIR
        # A file, since a pipe would hold up the writer until the new process was ready to read.
        with tempfile.TemporaryFile() as file:
            pickle.dump([pickle.dumps(order) for order in orders], file)
            file.seek(0)
            self._process = subprocess.Popen(
                [sys.executable, "-c", _PROGRAM, *map(str, sys.path)],
                stdin=file,
                stdout=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                env=environment,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        self._owner = os.getpid()
        atexit.register(self.stop)

    @property
    def running(self) -> bool:
        """A forked copy of the owner has no part in it."""
        return os.getpid() == self._owner and self._process.poll() is None

    def stop(self) -> None:
        atexit.unregister(self.stop)
        if self.running:
            self._process.kill()
            self._process.wait()


def serve() -> None:
    """The second process. An order that fails leaves its kernels for the first one to compile."""
    threading.Thread(target=_follow, args=(int(os.environ["CHROMATREE_PARENT"]),), daemon=True).start()
    for order in pickle.load(sys.stdin.buffer):
        with contextlib.suppress(Exception):
            pickle.loads(order)()
    os._exit(0)


def _follow(parent: int) -> None:
    """Exit with a parent that is killed, and so cannot stop this process itself."""
    import psutil

    with contextlib.suppress(psutil.Error):
        watched = psutil.Process(parent)
        while watched.is_running() and watched.status() != psutil.STATUS_ZOMBIE:
            time.sleep(0.05)
    os._exit(0)
