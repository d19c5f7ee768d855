"""The primitives of `lanes` as Numba intrinsics, on LLVM's vector of eight doubles.

Nothing here names a processor: LLVM makes one AVX-512 instruction of each operation, or two of AVX2, or
four of NEON. Only compilation imports this module. Numba's builders and values have no static types.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any, TypeAlias

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils, registry
from numba.core.typing import templates

from chromatree.algebra.simd.sizes import LANES, PRODUCTS

_VECTOR = ir.VectorType(ir.DoubleType(), LANES)
_SHORT = ir.VectorType(ir.FloatType(), LANES)
_HALF = ir.VectorType(ir.DoubleType(), LANES // 2)
_INDICES = ir.VectorType(ir.IntType(32), LANES)
_ZERO = ir.Constant(_VECTOR, [0.0] * LANES)
#: Lets a product and a sum fuse. On exact integers that changes no result.
_FUSE = ("contract",)
#: The addresses of two cells to multiply.
_Pair: TypeAlias = tuple[Any, Any]


class LanesType(types.Type):  # type: ignore[misc]
    def __init__(self, name: str) -> None:
        super().__init__(name=name)


_LANES, _SINGLES = LanesType("Lanes"), LanesType("Singles")
_FIELD = types.UniTuple(_LANES, 2)
extending.register_model(LanesType)(
    lambda owner, kind: extending.models.PrimitiveModel(owner, kind, _VECTOR if kind == _LANES else _SHORT)
)


class _Emitter:
    """Writes the body of one primitive. Each public method is the primitive of that name."""

    def __init__(self, context: Any, builder: Any) -> None:
        self._context, self._builder = context, builder

    def load(self, array: Any, index: Any) -> Any:
        value = self._builder.load(self._cell(array, index), align=4)
        return value if value.type == _VECTOR else self._builder.fpext(value, _VECTOR)

    def store(self, array: Any, index: Any, value: Any) -> Any:
        cell = self._cell(array, index)
        if value.type != cell.type.pointee:
            value = self._builder.fptrunc(value, cell.type.pointee)
        self._builder.store(value, cell, align=4)
        return self._context.get_dummy_value()

    def spread(self, number: Any) -> Any:
        if number.type != _VECTOR.element:
            number = self._builder.sitofp(number, _VECTOR.element)
        first = self._builder.insert_element(_ZERO, number, _INDICES.element(0))
        return self._builder.shuffle_vector(first, _ZERO, _INDICES(None))

    def load_singles(self, array: Any, index: Any) -> Any:
        return self._builder.load(self._cell(array, index), align=4)

    def spread_single(self, number: Any) -> Any:
        if number.type != _SHORT.element:
            number = self._builder.fptrunc(number, _SHORT.element)
        first = self._builder.insert_element(_SHORT(None), number, _INDICES.element(0))
        return self._builder.shuffle_vector(first, first, _INDICES(None))

    def choose(self, test: Any, nonzero: Any, zero: Any) -> Any:
        return self._builder.select(self._builder.fcmp_ordered("!=", test, _ZERO), nonzero, zero)

    def larger(self, one: Any, other: Any) -> Any:
        return self._builder.select(self._builder.fcmp_ordered(">", one, other), one, other)

    def largest(self, value: Any) -> Any:
        most = self._call("llvm.vector.reduce.fmax", _VECTOR.element, value)
        return self._builder.fptosi(most, ir.IntType(64))

    def nearest(self, value: Any) -> Any:
        return self._call("llvm.rint", value.type, value)

    def field_of(self, primes: Any) -> Any:
        return cgutils.pack_array(self._builder, [primes, self._builder.fdiv(_VECTOR([1.0] * LANES), primes)])

    def reduce(self, value: Any, field: Any) -> Any:
        return self._reduced(value, *cgutils.unpack_tuple(self._builder, field))

    def dot(self, array: Any, left: Any, right: Any, length: Any, field: Any) -> Any:
        """Two partial sums, of two halves each, hide the latency of an addition."""
        builder, sums, one = self._builder, self._new_sums(2), length.type(1)

        def pair(k: Any) -> _Pair:
            return self._cell(array, builder.add(left, k)), self._cell(array, builder.add(right, k))

        def pairs(i: Any) -> list[_Pair]:
            return [pair(builder.add(i, i)), pair(builder.add(builder.add(i, i), one))]

        with builder.if_then(builder.trunc(length, ir.IntType(1))):
            self._add_products(sums[:1], [pair(builder.sub(length, one))], (0, 1))
        self._accumulate(sums, pairs, (length.type(0), builder.ashr(length, one)), field, run=PRODUCTS // 2)
        return self._joined(sums)

    def gathered_dots(self, factors: Any, sources: Any, array: Any, start: Any, stop: Any, field: Any) -> Any:
        builder, sums = self._builder, self._new_sums(4)

        def pair(k: Any) -> _Pair:
            factor, source = self._cell(factors, k), builder.load(builder.gep(sources.data, [k]))
            return factor, self._cell(array, builder.zext(source, k.type))

        def pairs(i: Any) -> list[_Pair]:
            return [pair(builder.add(builder.mul(i, i.type(4)), i.type(part))) for part in range(4)]

        self._accumulate(sums, pairs, (start, stop), field)
        return cgutils.pack_array(builder, [self._joined([total]) for total in sums])

    def dots(self, array: Any, lefts: Any, rights: Any, length: Any, field: Any) -> Any:
        builder, sums = self._builder, self._new_sums(lefts.type.count * rights.type.count)

        def pairs(k: Any) -> list[_Pair]:
            rows, columns = (
                [self._cell(array, builder.add(start, k)) for start in cgutils.unpack_tuple(builder, starts)]
                for starts in (lefts, rights)
            )
            return [(row, column) for row in rows for column in columns]

        # AVX2 has sixteen registers, so a large tile takes one half of the lanes at a time.
        for halves in [(0,), (1,)] if len(sums) > 4 else [(0, 1)]:
            self._accumulate(sums, pairs, (length.type(0), length), field, halves=halves)
        return cgutils.pack_array(builder, [self._joined([total]) for total in sums])

    def _accumulate(
        self,
        sums: Any,
        pairs: Callable[[Any], list[_Pair]],
        steps: tuple[Any, Any],
        field: Any,
        *,
        halves: tuple[int, ...] = (0, 1),
        run: int = PRODUCTS,
    ) -> None:
        """A loop that adds to each sum the product of one of `pairs(k)`, and reduces every `run` steps."""
        builder, (start, stop) = self._builder, steps
        with cgutils.for_range_slice(builder, start, stop, start.type(run)) as (first, _):
            last = builder.add(first, start.type(run), flags=["nsw"])
            more = builder.icmp_signed("<", last, stop)
            with cgutils.for_range(builder, builder.select(more, last, stop), first) as loop:
                self._add_products(sums, pairs(loop.index), halves)
                _keep_rolled(builder)
            with builder.if_then(more, likely=False):
                for half in halves:
                    lanes = ir.VectorType(_INDICES.element, _HALF.count)(list(range(LANES))[4 * half :][:4])
                    own = [builder.shuffle_vector(x, x, lanes) for x in cgutils.unpack_tuple(builder, field)]
                    for total in sums:
                        builder.store(self._reduced(builder.load(total[half]), *own), total[half])

    def _add_products(self, sums: Any, pairs: list[_Pair], halves: tuple[int, ...]) -> None:
        builder = self._builder
        for total, pair in zip(sums, pairs, strict=True):
            for half in halves:
                product = builder.fmul(*(self._half(cell, half) for cell in pair), flags=_FUSE)
                builder.store(builder.fadd(builder.load(total[half]), product, flags=_FUSE), total[half])

    def _reduced(self, value: Any, primes: Any, reciprocals: Any) -> Any:
        quotient = self.nearest(self._builder.fmul(value, reciprocals))
        return self._builder.fsub(value, self._builder.fmul(quotient, primes, flags=_FUSE), flags=_FUSE)

    def _new_sums(self, count: int) -> list[list[Any]]:
        """A sum is two vectors of four, as widening eight floats at once is slow on some processors."""
        return [[cgutils.alloca_once_value(self._builder, _HALF(None)) for _ in "lh"] for _ in range(count)]

    def _joined(self, sums: Any) -> Any:
        """The sum of these sums, as one vector."""
        low, high = (
            reduce(self._builder.fadd, map(self._builder.load, half)) for half in zip(*sums, strict=True)
        )
        return self._builder.shuffle_vector(low, high, _INDICES(list(range(LANES))))

    def _half(self, cell: Any, half: int) -> Any:
        kind = ir.VectorType(cell.type.pointee.element, LANES // 2).as_pointer()
        address = self._builder.gep(self._builder.bitcast(cell, kind), [_INDICES.element(half)])
        value = self._builder.load(address, align=4)
        return value if value.type == _HALF else self._builder.fpext(value, _HALF)

    def _cell(self, array: Any, index: Any) -> Any:
        if self._context.enable_boundscheck:
            length = self._builder.extract_value(array.shape, 0)
            cgutils.do_boundscheck(self._context, self._builder, index, length)
        cell = ir.VectorType(array.data.type.pointee, LANES)
        return self._builder.gep(self._builder.bitcast(array.data, cell.as_pointer()), [index])

    def _call(self, name: str, result: Any, value: Any) -> Any:
        kind = ir.FunctionType(result, [value.type])
        function = cgutils.get_or_insert_function(
            self._builder.module, kind, f"{name}.v{value.type.count}f64"
        )
        return self._builder.call(function, [value])


def _keep_rolled(builder: Any) -> None:
    """Mark the loop body with an empty statement that LLVM will not unroll. Sums are mostly short."""
    call = builder.asm(ir.FunctionType(ir.VoidType(), []), "", "", [], side_effect=True)
    call.attributes.add("convergent")


def numba_type(name: str) -> Any:
    """The type that Numba gives to the primitive of this name."""
    return _TYPES[name]


def _declare(name: str) -> Any:
    """Register the emitter `name` as a function. Arrays must be contiguous, and integers become int64."""
    emit = getattr(_Emitter, name)

    def result(kinds: Any) -> Any:
        if name == "dots":
            return types.UniTuple(_LANES, len(kinds[1]) * len(kinds[2]))
        if name in ("load_singles", "spread_single"):
            return _SINGLES
        if name == "gathered_dots":
            return types.UniTuple(_LANES, 4)
        return {"store": types.none, "largest": types.int64, "field_of": _FIELD}.get(name, _LANES)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        arguments = []
        for kind, value in zip(signature.args, values, strict=True):
            if isinstance(kind, types.Array):
                value = context.make_array(kind)(context, builder, value)
            elif isinstance(kind, types.Integer):
                value = context.cast(builder, value, kind, types.int64)
            arguments.append(value)
        return emit(_Emitter(context, builder), *arguments)

    def generic(template: Any, kinds: Any, keywords: Any) -> Any:
        return templates.signature(result(kinds), *kinds) if all(map(_contiguous, kinds)) else None

    extending.lower_builtin(emit, types.VarArg(types.Any))(lower)
    return types.Function(type(name, (templates.AbstractTemplate,), {"key": emit, "generic": generic}))


def _contiguous(kind: Any) -> bool:
    return not isinstance(kind, types.Array) or kind.layout == "C"


def _declare_operator(operation: Any, instruction: str) -> None:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return getattr(builder, instruction)(*values, flags=_FUSE)

    extending.type_callable(operation)(
        lambda _: lambda one, other: one if one == other and isinstance(one, LanesType) else None
    )
    extending.lower_builtin(operation, LanesType, LanesType)(lower)


for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _declare_operator(getattr(operator, _name), _instruction)
_TYPES = {name: _declare(name) for name in vars(_Emitter) if not name.startswith("_")}
registry.cpu_target.typing_context.refresh()
registry.cpu_target.target_context.refresh()
