"""Arithmetic on eight residues at once, each lane with a prime of its own, held exactly in doubles.

A prime is under 2**24, and `reduce` leaves a residue of at most 2**23 in magnitude. So a residue is exact
in a float32 too, which halves the traffic to memory; a product is at most 2**46; and 127 products and
a residue add up exactly, under 2**53. An inner loop is then one fused multiply-add, and seldom reduces.

Each primitive is defined here with NumPy, which is how interpreted kernels run it. In compiled kernels
`vectors` emits all of them in LLVM's portable vector type. `+`, `-`, `*` and `/` work in both.
"""

from __future__ import annotations

import ctypes
import math
from collections.abc import Callable
from typing import Any, ClassVar, ParamSpec, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from chromatree.algebra.simd import sizes
from chromatree.arrays import Floats
from chromatree.runtime.jit import Kernel

P = ParamSpec("P")
R = TypeVar("R")

LANES, PRODUCTS = sizes.LANES, sizes.PRODUCTS
PRIME_BITS = 24

#: One number for each lane.
Lanes: TypeAlias = Floats
#: The same in single precision, which is twice as fast. The two kinds do not mix.
Singles: TypeAlias = NDArray[np.float32]
#: A C-contiguous float32 or float64 array whose last axis is the lanes.
Cells: TypeAlias = NDArray[Any]
#: Each lane's prime and its reciprocal.
Field: TypeAlias = tuple[Lanes, Lanes]


class _Primitive(Kernel[P, R]):
    emitters = "vectors.py", "sizes.py"

    @property
    def _numba_type_(self) -> Any:
        from chromatree.algebra.simd import vectors

        return vectors.numba_type(self.function.__name__)


def _primitive(function: Callable[P, R]) -> Kernel[P, R]:
    return _Primitive(function)


class _Lean(Kernel[P, R]):
    options: ClassVar[dict[str, bool]] = {"_nrt": False, "no_cfunc_wrapper": True}


def lean_kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """A kernel that neither makes nor returns an array, and so is compiled without reference counts.

    They are atomic, and would cost more than the work in a call that updates a few cells.
    """
    return _Lean(function)


class _Inline(Kernel[P, R]):
    options: ClassVar[dict[str, bool]] = {**_Lean.options, "forceinline": True, "no_cpython_wrapper": True}


def inline_kernel(function: Callable[P, R]) -> Kernel[P, R]:
    """A lean kernel that is compiled only into other kernels, which then pay nothing to pass it tuples."""
    return _Inline(function)


def cells(*shape: int, dtype: type = np.float32, cleared: bool = True) -> Cells:
    """Zeros of this shape and one more axis for the lanes, placed so that no cell straddles a cache line."""
    size = math.prod(shape) * LANES * np.dtype(dtype).itemsize
    raw = (np.zeros if cleared else np.empty)(size + 64, np.uint8)
    skip = -ctypes.addressof(ctypes.c_char.from_buffer(raw.data)) % 64
    return raw[skip : skip + size].view(dtype).reshape(*shape, LANES)


def reduced(values: Floats, primes: Floats) -> Floats:
    """As `reduce`, on whole arrays and in place."""
    multiples = np.rint(values * (1 / primes))
    multiples *= primes
    values -= multiples
    return values


@_primitive
def load(array: Cells, index: int) -> Lanes:
    return np.array(array[index], np.float64)


@_primitive
def store(array: Cells, index: int, value: Lanes | Singles) -> None:
    array[index] = value


@_primitive
def spread(number: float) -> Lanes:
    """The same number in every lane."""
    return np.full(LANES, number, np.float64)


@_primitive
def load_singles(array: NDArray[np.float32], index: int) -> Singles:
    return np.array(array[index])


@_primitive
def spread_single(number: float) -> Singles:
    return np.full(LANES, number, np.float32)


@_primitive
def choose(test: Lanes, nonzero: Lanes, zero: Lanes) -> Lanes:
    """In each lane the one or the other, as `test` is there."""
    return np.where(test != 0, nonzero, zero)


@_primitive
def larger(one: Lanes, other: Lanes) -> Lanes:
    return np.maximum(one, other)


@_primitive
def largest(value: Lanes) -> int:
    """The greatest of the lanes, which hold integers."""
    return int(value.max())


@_primitive
def nearest(value: Lanes) -> Lanes:
    return np.rint(value)


@_primitive
def field_of(primes: Lanes) -> Field:
    return primes, 1 / primes


@_primitive
def reduce(value: Lanes, field: Field) -> Lanes:
    """A residue within p/2 + 2 of zero, of an integer up to 2**53 - 2**24. For p >= 5 only 0 stands for 0."""
    return value - np.rint(value * field[1]) * field[0]


@_primitive
def dot(array: Cells, left: int, right: int, length: int, field: Field) -> Lanes:
    """The sum of array[left + k] * array[right + k] for k < length, as large as `PRODUCTS` products."""
    return _sum_of_products(array[left : left + length], array[right : right + length], field)


@_primitive
def gathered_dots(
    factors: Cells, sources: NDArray[np.uint32], array: Cells, start: int, stop: int, field: Field
) -> tuple[Lanes, ...]:
    """For j < 4, as `dot`, the sum of factors[k] * array[sources[k]] over k = 4i + j, start <= i < stop."""
    slots = (slice(4 * start + part, 4 * stop, 4) for part in range(4))
    return tuple(_sum_of_products(factors[some], array[sources[some]], field) for some in slots)


@_primitive
def dots(
    array: Cells, lefts: tuple[int, ...], rights: tuple[int, ...], length: int, field: Field
) -> tuple[Lanes, ...]:
    """`dot` for every pair, `rights` varying fastest. The sums stay in registers and share their loads."""
    return tuple(dot(array, left, right, length, field) for left in lefts for right in rights)


def _sum_of_products(left: Cells, right: Cells, field: Field) -> Lanes:
    products = left.astype(np.int64) * right.astype(np.int64) % field[0].astype(np.int64)
    return np.array(products.sum(axis=0), np.float64)


@lean_kernel
def inverse(value: Lanes, field: Field) -> Lanes:
    """By Fermat's little theorem, so 0 gives 0. It costs as much as several hundred multiply-adds."""
    exponent, result = field[0] - spread(2.0), spread(1.0)
    for _ in range(PRIME_BITS):
        half = nearest(exponent * spread(0.5) - spread(0.25))
        result = reduce(result * choose(exponent - half - half, value, spread(1.0)), field)
        value, exponent = reduce(value * value, field), half
    return result
