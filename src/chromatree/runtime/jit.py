"""Kernels: loops that run as plain Python on small jobs and as machine code on large ones.

Importing Numba and loading cached code take most of a second, and compiling takes several, so `renting`
decides when a kernel is worth that. Compiled kernels are serial and release the GIL: parallelism comes
from thread pools, which, unlike Numba's own, survive a fork.
"""

from __future__ import annotations

import contextlib
import functools
import hashlib
import os
import sys
import types
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any, ClassVar, Generic, ParamSpec, TypeVar, cast

import numpy as np

if TYPE_CHECKING:
    from chromatree.runtime.compiler import MachineCode

P = ParamSpec("P")
R = TypeVar("R")

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


class Kernel(Generic[P, R]):
    """A function in Numba's subset of Python.

    Calling it runs the Python; `compiled` is the machine code, and `Control.pick` chooses between
    them. Kernels call one another by name, across files too, and the callee runs as its caller does.
    """

    #: More options for Numba, and the files beside the function's own that write its machine code.
    options: ClassVar[dict[str, bool]] = {}
    emitters: ClassVar[tuple[str, ...]] = ()
    #: What a step takes in Python, beside one of a plain kernel.
    step_cost: ClassVar[float] = 1.0

    def __init__(self, function: Callable[P, R]) -> None:
        self.function = cast(types.FunctionType, function)
        #: Whether this process has run the kernel as machine code.
        self.loaded = False
        #: Another process is compiling it, so here `compiled` is the Python.
        self.withheld = False
        functools.update_wrapper(self, function)

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        return cast(R, self.function(*args, **kwargs))

    def __reduce__(self) -> str:
        return self.function.__qualname__

    @property
    def compiled(self) -> Callable[P, R]:
        """The machine code, which is compiled or loaded from the cache at its first call."""
        return self.compiled_under(lambda: None)

    def compiled_under(self, check: Callable[[], None]) -> Callable[P, R]:
        """As `compiled`. `check` is called between the compiler's passes, and may raise."""
        if not self.loaded and (self.withheld or disabled()):
            return self
        return cast("Callable[P, R]", functools.partial(self.code.run, check))

    @property
    def is_at_hand(self) -> bool:
        """Whether machine code can be had without importing Numba or compiling."""
        return self.loaded or (is_imported() and self.code.is_cached())

    @functools.cached_property
    def code(self) -> MachineCode:
        """Imports Numba."""
        from chromatree.runtime.compiler import MachineCode

        # Numba files cached code under the function's name, and sees changes to that function's file only.
        # A digest in the name also retires the code when a callee, a constant or bounds checking changes.
        function = self.function
        twin = types.FunctionType(function.__code__, function.__globals__, None, function.__defaults__)
        twin.__qualname__ = f"{function.__name__}_{_digest(self)}"
        return MachineCode(twin, _OPTIONS | self.options, functools.partial(setattr, self, "loaded", True))

    @functools.cached_property
    def reach(self) -> frozenset[Kernel[..., Any]]:
        """This kernel and all that it calls, directly or not."""
        seen: set[Kernel[..., Any]] = {self}
        waiting = list(seen)
        while waiting:
            callees = {value for _, value in _named(waiting.pop().function) if isinstance(value, Kernel)}
            waiting += callees - seen
            seen |= callees
        return frozenset(seen)

    @property
    def _numba_type_(self) -> Any:
        """Lets Numba type this object where another kernel names it."""
        return self.code.callee._numba_type_


def kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """Mark a module-level function as a `Kernel`."""
    return Kernel(function)


def is_imported() -> bool:
    """Whether this process has paid for Numba."""
    return "chromatree.runtime.compiler" in sys.modules


def disabled() -> bool:
    """Whether NUMBA_DISABLE_JIT is on, found without importing Numba."""
    if config := getattr(sys.modules.get("numba"), "config", None):
        return bool(getattr(config, "DISABLE_JIT", False))
    with contextlib.suppress(ValueError):
        return bool(int(os.environ.get("NUMBA_DISABLE_JIT", "0")))
    return False


def _digest(kernel: Kernel[..., Any]) -> str:
    """A hash of the files and constants that a kernel reaches through its global names."""
    facts, files = {os.environ.get("NUMBA_BOUNDSCHECK", "")}, set[Path]()
    for caller in kernel.reach:
        facts.add(repr(_OPTIONS | caller.options))
        file = Path(caller.function.__code__.co_filename)
        files |= {file, *map(file.with_name, caller.emitters)}
        for name, value in _named(caller.function):
            if isinstance(value, Kernel):
                continue
            if isinstance(value, int | float | complex | str | bytes | tuple):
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
