"""Kernels that only read and write single cells, which Python runs about three times faster on memory views.

A view gives plain Python numbers, where an array makes a NumPy scalar for each, with its slow arithmetic.
"""

from __future__ import annotations

import types
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np

from chromatree.runtime.jit import Kernel

P = ParamSpec("P")
R = TypeVar("R")


class _Scalar(Kernel[P, R]):
    step_cost = 0.4

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> R:
        return cast(R, _as_arrays(_twin(self.function, {})(*map(_as_views, args), **kwargs)))


def scalar_kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """A kernel that, with its callees, uses an array only to index it in full, or to slice a flat one.

    It may make arrays with the functions in `_MAKERS`, and its integers must not overflow.
    """
    return _Scalar(function)


def _as_views(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return value if value.dtype == object else value.data
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_as_views, value))
    return value.item() if isinstance(value, np.generic) else value


def _as_arrays(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple(map(_as_arrays, value))
    return np.asarray(value) if isinstance(value, memoryview) else value


def _viewing(make: Callable[..., Any]) -> Callable[..., Any]:
    return lambda *arguments, **keywords: _as_views(make(*arguments, **keywords))


_MAKERS = "arange", "copy", "empty", "full", "ones", "zeros"
_NUMPY = types.SimpleNamespace(**vars(np) | {name: _viewing(getattr(np, name)) for name in _MAKERS})


def _twin(function: types.FunctionType, twins: dict[Any, Any]) -> Any:
    """The same code, which sees `_NUMPY` for NumPy and such twins for the kernels that it calls."""
    if function not in twins:
        names: dict[str, Any] = {"__name__": function.__module__}
        twins[function] = types.FunctionType(function.__code__, names, None, function.__defaults__)
        for name in function.__globals__.keys() & function.__code__.co_names:
            value = function.__globals__[name]
            names[name] = (
                _twin(value.function, twins)
                if isinstance(value, Kernel)
                else _NUMPY
                if value is np
                else value
            )
    return twins[function]
