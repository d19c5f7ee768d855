"""Kernels: loops that run as plain Python on small jobs and as machine code on large ones.

Importing Numba and loading cached code take most of a second, and compiling takes several, so a
kernel is compiled only when a job is large enough to repay that. Compiled kernels are serial and
release the GIL: parallelism comes from thread pools, which, unlike Numba's own, survive a fork.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import logging
import os
import sys
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, ClassVar, Generic, ParamSpec, TypeVar, cast

import numpy as np

P = ParamSpec("P")
R = TypeVar("R")

COMPILING = "Compiling kernels for this machine. That takes a few seconds, and later runs reuse them."

#: Python runs about this many inner-loop steps while Numba, once imported, loads one cached kernel.
STEPS_TO_LOAD = 5_000
#: And about this many while it compiles one.
STEPS_TO_COMPILE = 3_000_000


class Kernel(Generic[P, R]):
    """A function in Numba's subset of Python.

    Calling it runs the Python; `compiled` is the machine code, and `Control.pick` chooses between
    them. Kernels call one another by name, across files too, and the callee runs as its caller does.
    """

    #: More options for Numba, and the files beside the function's own that write its machine code.
    options: ClassVar[dict[str, bool]] = {}
    emitters: ClassVar[tuple[str, ...]] = ()

    def __init__(self, function: Callable[P, R]) -> None:
        self.function = cast(types.FunctionType, function)
        self._announced = False
        self._interpreted = 0.0
        functools.update_wrapper(self, function)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        return cast(R, self.function(*args, **kwargs))

    def __reduce__(self) -> str:
        return self.function.__qualname__

    @property
    def loaded(self) -> bool:
        """Whether this process already holds machine code for the kernel."""
        return self._announced and bool(self._dispatcher.overloads)

    @property
    def compiled(self) -> Callable[P, R]:
        """The Numba dispatcher, which compiles or loads from the cache at its first call."""
        if self._dispatcher is None:
            return self
        if not self._announced:
            if not self._cached:
                logging.getLogger("chromatree").info(COMPILING)
            self._announced = True
        return cast("Callable[P, R]", self._dispatcher)

    def repays(self, steps: float) -> bool:
        """Whether so many small jobs have come, with this one, that machine code is now worth its price."""
        self._interpreted += steps
        if self._interpreted > STEPS_TO_COMPILE:
            return True
        return self._interpreted > STEPS_TO_LOAD and "numba" in sys.modules and self._cached

    @functools.cached_property
    def _dispatcher(self) -> Any:
        return _dispatcher(self)

    @functools.cached_property
    def _cached(self) -> bool:
        return bool(getattr(getattr(self._dispatcher, "_cache", None), "_cache_file", None))

    @property
    def _numba_type_(self) -> Any:
        """Lets Numba type this object where another kernel names it."""
        return cast(Any, self.compiled)._numba_type_


def kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """Mark a module-level function as a `Kernel`."""
    return Kernel(function)


def disabled() -> bool:
    """Whether NUMBA_DISABLE_JIT is on, found without importing Numba."""
    if config := getattr(sys.modules.get("numba"), "config", None):
        return bool(getattr(config, "DISABLE_JIT", False))
    with contextlib.suppress(ValueError):
        return bool(int(os.environ.get("NUMBA_DISABLE_JIT", "0")))
    return False


def _dispatcher(kernel: Kernel[..., Any]) -> Any:
    """None where compiling is switched off."""
    import numba

    from chromatree.runtime.cache import CacheFiles

    if disabled():
        return None
    # Numba files cached code under the function's name, and sees changes to that function's file only.
    # A digest in the name also retires the code when a callee, a constant or bounds checking changes.
    function = kernel.function
    twin = types.FunctionType(function.__code__, function.__globals__, None, function.__defaults__)
    twin.__qualname__ = f"{function.__name__}_{_digest(kernel)}"
    options = {"nogil": True, "error_model": "numpy", **kernel.options}
    try:
        dispatcher = numba.njit(cache=True, **options)(twin)
    except RuntimeError:  # No folder is writable, so every process compiles for itself.
        return numba.njit(**options)(twin)
    # Numba has no option for a cache that is damaged, or that cannot be saved.
    cache = dispatcher._cache
    cache._cache_file = CacheFiles(cache.cache_path, cache._impl.filename_base)
    cache.save_overload = functools.partial(_try_to_save, cache.save_overload)
    return dispatcher


def _try_to_save(save: Callable[..., None], *arguments: Any) -> None:
    with contextlib.suppress(OSError):
        save(*arguments)


def _digest(kernel: Kernel[..., Any]) -> str:
    """A hash of the files and constants that a kernel reaches through its global names."""
    facts, files = {os.environ.get("NUMBA_BOUNDSCHECK", "")}, {Path(__file__)}
    seen, waiting = {kernel}, [kernel]
    while waiting:
        caller = waiting.pop()
        file = Path(caller.function.__code__.co_filename)
        files |= {file, *map(file.with_name, caller.emitters)}
        for name, value in _named(caller.function):
            if isinstance(value, Kernel):
                waiting += {value} - seen
                seen.add(value)
            elif isinstance(value, int | float | complex | str | bytes | tuple):
                facts.add(f"{name}={value!r}")
            elif isinstance(value, np.ndarray | np.generic):
                facts.add(f"{name}={(value.dtype, value.shape, value.tobytes())!r}")
            elif str(getattr(value, "__module__", "")).startswith("chromatree."):
                files.add(Path(str(sys.modules[value.__module__].__file__)))
    digest = hashlib.sha256(repr(sorted(facts)).encode())
    for file in sorted(files):
        digest.update(file.read_bytes())
    return digest.hexdigest()[:10]


def _named(function: types.FunctionType) -> Iterator[tuple[str, Any]]:
    """The globals that a function or its comprehensions may read, and those of the modules that it names."""
    names, codes = set[str](), [function.__code__]
    while codes:
        code = codes.pop()
        names.update(code.co_names)
        codes += [constant for constant in code.co_consts if isinstance(constant, types.CodeType)]
    for name in names & function.__globals__.keys():
        value = function.__globals__[name]
        if isinstance(value, types.ModuleType):
            yield from ((f"{name}.{each}", vars(value)[each]) for each in names & vars(value).keys())
        else:
            yield name, value
