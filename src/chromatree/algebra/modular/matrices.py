"""Dense linear algebra in lanes, on arrays [row, column, lane] of centred residues."""

from __future__ import annotations

import numpy as np

from chromatree.algebra.modular.charpoly import characteristic, scratch_cells
from chromatree.algebra.modular.elimination import eliminate
from chromatree.algebra.modular.inversion import Workspace
from chromatree.algebra.modular.plan import Plan
from chromatree.algebra.modular.products import Operands, add_block, add_column
from chromatree.algebra.simd import lanes
from chromatree.algebra.simd.lanes import LANES, Cells, cells, field_of, lean_kernel, load
from chromatree.arrays import Ints
from chromatree.runtime.runner import Runner

#: Rows of a right operand that stay in the cache while all of the left one goes by.
_STRIP = 24


class Matrices:
    """For one prime in each lane. `plan` is that of a dense matrix, and `layout` the cell of each entry."""

    def __init__(self, plan: Plan, layout: Ints, primes: Ints, runner: Runner) -> None:
        self.primes, self._moduli, self._runner = primes, primes[None].astype(np.float64), runner
        self._plan, self._layout, self._space = plan, layout, Workspace(plan, 1)

    def reduced(self, values: Cells) -> Cells:
        return lanes.reduced(values, self._moduli)

    def inverted(self, matrix: Cells) -> tuple[Cells, Cells]:
        """The determinant, which is 0 in a lane that met a zero pivot, and the inverse."""
        memories = self._space.memories
        memories.fill(0)
        memories[0, self._layout] = matrix
        determinant = eliminate(self._plan, memories, self._moduli, self._runner)[0]
        self._space.invert(self._moduli, self._runner)
        return determinant, memories[0].take(self._layout, axis=0)

    def characteristic(self, matrix: Cells) -> Cells:
        """The coefficients of det(I - sM), lowest first."""
        n, first = len(matrix), scratch_cells(len(matrix))
        memories = cells(1, first + n * n)
        memories[0, first:] = -matrix.reshape(-1, LANES)
        coefficients: Cells = characteristic(memories, self._moduli, first, n, self._runner)[0, ::-1]
        return coefficients

    def product(self, left: Cells, right: Cells) -> Cells:
        """The dot of each row of `left` with each row of `right`."""
        rows, columns, length = len(left), len(right), left.shape[1]
        target = (rows + columns) * length
        memory = cells(target + rows * columns)
        operands = memory[:target].reshape(-1, length, LANES)
        operands[:rows], operands[rows:] = left, right
        place = np.arange(max(rows, _STRIP))
        for start, stop in self._runner.slices(-(-columns // _STRIP), _STRIP * rows * length):
            self._runner.pick(_multiply)(memory, self._moduli, place, (rows, columns, length), start, stop)
        return memory[target:].reshape(rows, columns, LANES)

    def chain(self, matrix: Cells, vectors: Cells, rows: int) -> Cells:
        """This many rows: the vectors, then M times each of them, then M² times each, and so on."""
        n, width = len(matrix), len(vectors)
        memory = cells(n + rows, n)
        memory[:n], memory[n : n + width] = matrix, vectors
        place, flat = np.arange(max(width, _STRIP)), memory.reshape(-1, LANES)
        for start, stop in self._runner.slices(-(-rows // width) - 1, 2 * width * n * n):
            self._runner.pick(_extend)(flat, self._moduli, place, (rows, width, n), start, stop)
        return memory[n:]

    def polynomial_times(self, coefficients: Cells, matrix: Cells, vectors: Cells) -> Cells:
        """h(M) times each row of `vectors`, by Paterson and Stockmeyer's giant steps and baby steps."""
        (width, n, _), giant, babies = vectors.shape, matrix, baby_steps(len(matrix), len(vectors))
        for _ in range(babies.bit_length() - 1):
            giant = self.product(giant, giant.swapaxes(0, 1))
        giants = -(-len(coefficients) // babies)
        table = cells(giants * babies)
        table[: len(coefficients)] = coefficients
        powers = self.chain(giant, vectors, giants * width).reshape(giants, width * n, LANES)
        summands = self.product(table.reshape(giants, babies, LANES).swapaxes(0, 1), powers.swapaxes(0, 1))
        *lower, total = summands.reshape(babies, width, n, LANES)
        for summand in reversed(lower):
            total = self.reduced(self.product(total, matrix).astype(np.float64) + summand)
        return np.asarray(total)


def baby_steps(n: int, width: int) -> int:
    """The power of two that makes `polynomial_times` cheapest for this many vectors."""
    return 1 << min(range(n.bit_length()), key=lambda log: log * n + width * (2**log + n / 2**log))


@lean_kernel
def _multiply(
    memory: Cells, primes: Cells, place: Ints, shape: tuple[int, int, int], start: int, stop: int
) -> None:
    """The memory holds the left operand, the right one and their product, of which these strips are added."""
    rows, columns, length = shape
    field, target = field_of(load(primes, 0)), (rows + columns) * length
    zero = rows - rows  # A literal would compile `add_block` a second time.
    for column in range(start * _STRIP, stop * _STRIP, _STRIP):
        strip, right = (rows, min(_STRIP, columns - column), length), (rows + column) * length
        add_block(memory, Operands(target + column, columns, zero, right, length), place, strip, field)


@lean_kernel
def _extend(
    memory: Cells, primes: Cells, place: Ints, shape: tuple[int, int, int], start: int, stop: int
) -> None:
    """The memory holds a matrix and then its chain, in which the blocks after these are found."""
    rows, width, n = shape
    field, zero = field_of(load(primes, 0)), n - n
    for row in range(start * width, stop * width, width):
        source, target = (n + row) * n, (n + row + width) * n
        if width == 1:
            add_column(memory, Operands(target, width, zero, source, n), n, n, field)
            continue
        for column in range(0, n, _STRIP):
            strip = min(width, rows - row - width), min(_STRIP, n - column), n
            add_block(memory, Operands(target + column, n, source, column * n, n), place, strip, field)
