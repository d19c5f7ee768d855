"""Rent before buying: a kernel is interpreted until that has cost about as much as its machine code would.

The time spent interpreting is the *rent*. Machine code has three prices, and each is paid in its own way:

| To | Costs | And is done when |
|---|---|---|
| Import Numba and load cached code | Most of a second, once | The rent of the whole process nears that |
| Compile in the background | No wait | The rent of the code that is not cached keeps growing |
| Compile here | Seconds | One call's rent for the kernel, paid and forecast, passes that |

Machine code belongs to the process, and so does the one `_Ledger`. It sways speed, and never a result.
"""

from __future__ import annotations

import contextlib
import threading
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from time import thread_time
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias

import numpy as np

from chromatree.errors import LimitReached
from chromatree.runtime.costs import LOADING_SECONDS
from chromatree.runtime.jit import Kernel, disabled, is_imported

if TYPE_CHECKING:
    from chromatree.runtime.background import Background, Order
    from chromatree.runtime.compiler import Signature

Kernels: TypeAlias = tuple[Kernel[..., Any], ...]
#: The kernels that a route is sure to run, and a picklable job that runs them compiled.
Needs: TypeAlias = tuple[Kernels, Callable[[], object]]

#: One inner-loop step of an interpreted kernel.
STEP_SECONDS = 7e-7
#: To compile a kernel, each byte of its bytecode, and each NumPy function that it calls.
KERNEL_SECONDS, BYTE_SECONDS, NUMPY_SECONDS = 0.1, 4e-4, 0.25
#: The rent at which Numba is loaded where later calls are likely, and at which it then loads one more kernel.
LEAST_LOADING_RENT, LEAST_KERNEL_RENT = 0.2, 0.003
#: The rent at which a spare processor starts to compile, and between looks at how far it has come.
LEAST_BACKGROUND_RENT, LEAST_REVIEW_RENT = 0.5, 0.01


class Call(Protocol):
    """What is needed of a `Control`."""

    threads: int
    warm: bool | None
    paid: dict[object, float]

    @property
    def remaining(self) -> float: ...

    def check(self) -> None: ...


@dataclass(eq=False)
class _Account:
    """The rent that this process has paid for one kernel, or for a route that needs several."""

    kernels: Kernels
    rent: float = 0.0
    #: The rent at which to look again at the cache and the prices.
    due: float = LEAST_KERNEL_RENT
    #: What would compile the kernels in the background, and the process that was given it.
    order: Order | None = None
    maker: Background | None = None
    refused: bool = False


class _Ledger:
    def __init__(self) -> None:
        self.accounts: dict[object, _Account] = {}
        self.rent = 0.0
        self._background: Background | None = None
        self._lock = threading.Lock()

    def pay(self, account: _Account, seconds: float, call: Call) -> None:
        self.rent += seconds
        account.rent += seconds
        call.paid[account] = call.paid.get(account, 0.0) + seconds

    def is_due(self, account: _Account, ahead: float, call: Call) -> bool:
        """Whether to look into machine code, with so many seconds of rent ahead."""
        if account.rent + ahead < account.due or self.is_early(ahead, call):
            return False
        account.due = account.rent + LEAST_REVIEW_RENT
        return True

    def is_early(self, ahead: float, call: Call) -> bool:
        """Whether Numba is not yet worth importing."""
        if is_imported():
            return False
        least = LOADING_SECONDS if call.warm is False else LEAST_LOADING_RENT
        return self.rent + ahead < least or disabled()

    def compiles_here(self, account: _Account, price: float, ahead: float, call: Call) -> bool:
        """Whether to wait for code that is not cached. If not, it may be ordered from the background."""
        if ahead > price:
            return True
        self._order(account, ahead, call)
        if call.remaining < 2 * price:
            return False
        if account.maker.running if account.maker else self._can_order(account):
            return call.paid.get(account, 0.0) + ahead > price * (2 if account.maker else 1)
        return account.rent + ahead > price

    def _can_order(self, account: _Account) -> bool:
        return bool(account.order and not account.refused and _can_share(account.kernels[0]))

    def _order(self, account: _Account, ahead: float, call: Call) -> None:
        """The background takes all that is wanted, dearest first. With one thread, that has to pay."""
        if account.maker or not self._can_order(account):
            return
        wanted = [each for each in list(self.accounts.values()) if each.order and not each.maker]
        wanted.sort(key=lambda each: -each.rent - ahead * (each is account))
        least = LEAST_BACKGROUND_RENT if call.threads > 1 else _price((wanted or [account])[0].kernels)
        if sum(each.rent for each in wanted) + ahead < least:
            return
        try:
            maker = self.start([order for each in wanted if (order := each.order)])
        except Exception:  # No process can be started, or an order cannot be pickled.
            account.refused = True
        else:
            for each in wanted:
                each.maker = maker

    def start(self, orders: list[Order]) -> Background | None:
        """There is one background process at a time. None if it is busy."""
        from chromatree.runtime.background import Background

        if not self._lock.acquire(blocking=False):
            return None
        try:
            if self._background:
                if self._background.running:
                    return None
                self._background.stop()
            self._background = Background(orders)
            return self._background
        finally:
            self._lock.release()


_LEDGER = _Ledger()


class Rented:
    """A kernel that runs as machine code where it has that, and otherwise as Python while that is cheaper."""

    __slots__ = "_ahead", "_call", "_kernel"

    def __init__(self, kernel: Kernel[..., Any], seconds: float, call: Call) -> None:
        """`seconds` is the forecast for all its calls, interpreted."""
        self._kernel, self._ahead, self._call = kernel, seconds, call

    def __call__(self, *arguments: Any, **keywords: Any) -> Any:
        kernel, call = self._kernel, self._call
        if kernel.loaded:
            code = kernel.code
            try:
                return code.dispatcher(*arguments, **keywords)
            except code.Missing:
                pass
        account = _LEDGER.accounts.get(kernel) or _LEDGER.accounts.setdefault(kernel, _Account((kernel,)))
        if _LEDGER.is_due(account, self._ahead, call):
            code = kernel.code
            try:
                return code.dispatcher(*arguments, **keywords)
            except code.Missing as missing:
                filled = missing.args
            if entry := self._bought(account, code.signature(filled)):
                return entry(*filled)
        start = thread_time()
        try:
            return kernel(*arguments, **keywords)
        finally:
            seconds = thread_time() - start
            self._ahead = max(0.0, self._ahead - seconds)
            _LEDGER.pay(account, seconds, call)

    def _bought(self, account: _Account, signature: Signature) -> Callable[..., Any] | None:
        kernel, call = self._kernel, self._call
        if not kernel.code.is_cached(signature):
            account.order = partial(_compile, kernel, signature)
            if not _LEDGER.compiles_here(account, _price((kernel,)), self._ahead, call):
                return None
        try:
            entry = kernel.code.obtain(signature, call.check)
        except LimitReached:
            if self._ahead > LOADING_SECONDS:
                raise
            return None  # The caller may be about to return its best tree.
        _LEDGER.accounts.pop(kernel, None)
        return entry


def buys_route(seconds: float, needs: Callable[[], Needs], call: Call) -> bool:
    """See `Control.repays`."""
    if _LEDGER.is_early(seconds, call):
        _LEDGER.rent += seconds
        return False
    kernels, rehearsal = needs()
    if all(kernel.loaded for kernel in kernels):
        return True
    account = _LEDGER.accounts.get(kernels) or _LEDGER.accounts.setdefault(kernels, _Account(kernels))
    if _LEDGER.is_due(account, seconds, call):
        missing = tuple(kernel for kernel in kernels if not kernel.code.is_cached())
        account.order = rehearsal if missing else None
        if not missing or _LEDGER.compiles_here(account, _price(missing), seconds, call):
            account.order, account.due = None, 0.0
            return True
    _LEDGER.pay(account, seconds, call)
    return False


def compile_ahead(first: Kernels, later: Kernels, miniature: Order) -> None:
    """See `Control.share_compiling`."""
    if not any(kernel.code.is_cached() for kernel in (first[-1], later[0])) and _can_share(later[0]):
        with contextlib.suppress(OSError):
            _LEDGER.start([partial(_without, first, miniature)])


def _without(kernels: Kernels, job: Order) -> None:
    for kernel in kernels:
        kernel.withheld = True
    job()


def _can_share(kernel: Kernel[..., Any]) -> bool:
    """Whether another process could compile it for this one."""
    from chromatree.runtime import background

    return bool(kernel.code.folder) and background.is_possible()


def _price(kernels: Kernels) -> float:
    """The seconds that compiling takes. Primitives are written out by their callers."""
    codes = {each.function.__code__ for kernel in kernels for each in kernel.reach if not each.emitters}
    names = {name for code in codes if "np" in code.co_names for name in code.co_names} & vars(np).keys()
    borrowed = sum(not isinstance(vars(np)[name], type) for name in names - {"min", "max", "abs"})
    own = sum(KERNEL_SECONDS + BYTE_SECONDS * len(code.co_code) for code in codes)
    return LOADING_SECONDS + own + NUMPY_SECONDS * borrowed


def _compile(kernel: Kernel[..., Any], signature: Signature) -> None:
    if not kernel.code.is_cached(signature):
        kernel.code.obtain(signature, lambda: None)
