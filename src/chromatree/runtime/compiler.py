"""One kernel's machine code, by way of Numba. It is compiled only when asked for, and can be stopped."""

from __future__ import annotations

import contextlib
import functools
import gc
import logging
import threading
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NoReturn, TypeAlias

import numba
from numba.core import event
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import OmittedArg

from chromatree.errors import LimitReached
from chromatree.runtime.cache import CacheFiles

#: Numba's types of the arguments. Each signature of a kernel is compiled and cached apart.
Signature: TypeAlias = tuple[Any, ...]

COMPILING = "Compiling kernels for this machine. That takes a few seconds, and later runs reuse them."


class MachineCode:
    """Calling `dispatcher` runs the code that is loaded for the arguments, or raises `Missing`."""

    class Missing(Exception):
        """Its `args` are those of the call, with defaults filled in."""

    def __init__(self, function: Any, options: Mapping[str, Any], on_load: Callable[[], None]) -> None:
        self._function, self._options, self._on_load = function, options, on_load
        self._files: CacheFiles | None = None
        try:
            self.dispatcher = numba.njit(cache=True, **options)(function)
        except RuntimeError:  # No folder is writable, so every process compiles for itself.
            self.dispatcher = numba.njit(**options)(function)
        else:
            # Numba has no option for a cache that is damaged, or that cannot be saved.
            cache = self.dispatcher._cache
            self._files = cache._cache_file = CacheFiles(cache.cache_path, cache._impl.filename_base)
            cache.save_overload = functools.partial(_try_to_save, cache.save_overload)
        self.dispatcher._compile_for_args = self._refuse

    @functools.cached_property
    def callee(self) -> Any:
        """The dispatcher for calls from other kernels. A way in from Python would take as long to compile."""
        return numba.njit(**{**self._options, "no_cpython_wrapper": True})(self._function)

    @property
    def folder(self) -> str | None:
        """Where the code is cached, if anywhere."""
        return str(self.dispatcher._cache.cache_path) if self._files else None

    def run(self, check: Callable[[], None], *arguments: Any, **keywords: Any) -> Any:
        try:
            return self.dispatcher(*arguments, **keywords)
        except self.Missing as missing:
            arguments = missing.args
        return self.obtain(self.signature(arguments), check)(*arguments)

    def signature(self, arguments: tuple[Any, ...]) -> Signature:
        """From the `args` of a `Missing`."""
        omitted = numba.types.Omitted
        return tuple(
            omitted(one.value) if isinstance(one, OmittedArg) else numba.typeof(one) for one in arguments
        )

    def is_cached(self, signature: Signature | None = None) -> bool:
        """Whether `obtain` would not have to compile: for this signature, or for some."""
        loaded = self.dispatcher.overloads
        if signature in loaded if signature is not None else loaded:
            return True
        if self._files is None:
            return False
        key_of, codegen = self.dispatcher._cache._index_key, self.dispatcher.targetctx.codegen()
        keys = self._files.sound_keys()
        return any(key == key_of(key[0] if signature is None else signature, codegen) for key in keys)

    def is_saved(self) -> bool:
        """Whether another process would find any code."""
        return bool(self._files and self._files.sound_keys())

    def obtain(self, signature: Signature, check: Callable[[], None]) -> Callable[..., Any]:
        """Load the code for a signature, or compile it with a `check` before each of Numba's passes."""
        with _compiler(check):
            if not self.is_cached(signature):
                logging.getLogger("chromatree").info(COMPILING)
            entry: Callable[..., Any] = self.dispatcher.compile(signature)
        self._on_load()
        return entry

    def _refuse(self, *arguments: Any) -> NoReturn:
        raise self.Missing(*arguments)


class _Stopped(BaseException):
    """Carries an error out through Numba, which would take an `Exception` for a fault in the kernel."""


class _Watch(event.Listener):  # type: ignore[misc]
    def __init__(self, check: Callable[[], None]) -> None:
        self._check, self._thread = check, threading.get_ident()

    def on_start(self, _: object) -> None:
        if threading.get_ident() == self._thread:
            try:
                self._check()
            except Exception as error:
                raise _Stopped(error) from None

    def on_end(self, _: object) -> None:
        pass


@contextlib.contextmanager
def _compiler(check: Callable[[], None]) -> Iterator[None]:
    """Hold Numba's lock, for which other threads may be in line."""
    while not global_compiler_lock._lock.acquire(timeout=0.1):
        check()
    thresholds = gc.get_threshold()
    try:
        if thresholds[0]:  # Collecting as often as usual takes a tenth of the compiler's time.
            gc.set_threshold(max(thresholds[0], 100_000))
        with event.install_listener("numba:run_pass", _Watch(check)):
            yield
    except _Stopped as stopped:
        if isinstance(error := stopped.args[0], LimitReached):
            error = LimitReached(
                f"{error} Kernels were being compiled; `chromatree compile` does that ahead."
            )
        raise error from None
    finally:
        gc.set_threshold(*thresholds)
        global_compiler_lock._lock.release()


def _try_to_save(save: Callable[..., None], *arguments: Any) -> None:
    with contextlib.suppress(OSError):
        save(*arguments)
