"""A line as seen from one end: det(tB + C) = tⁿ⁻ᵏ det(A + E / t) / scale, where A is little more than B.

B is the Laplacian of one class, so its factors are far sparser than those of the whole. It is singular,
once for each of the k closed sets: strong components of its arcs that none of them enters. In each, one
vertex stands for the set. Its column becomes the sum of the set's columns, and its row the combination
of the set's rows in which B cancels. A has those rows of C and the other rows of B, and E has the rest.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from chromatree.algebra.evaluation.pencil import Pencil, distinct
from chromatree.arrays import Exact, Flags, Ints, exact_array
from chromatree.problem.problem import Problem
from chromatree.problem.walks import breadth_first, strong_components
from chromatree.runtime.control import Control

#: In a digraph, the combination of a closed set's rows has numbers as long as the set.
_MOST_CLOSED = 24


@dataclass(frozen=True, eq=False)
class End:
    """`regular` is A and `rest` is E. They share their weights, and neither has the line's variable.

    If they are symmetric, the entries of A in a row that stands for a set and a column that does not are
    moved to `rest`. What is left of A has two blocks, and the sets' block is solved after the other.
    """

    regular: Pencil
    rest: Pencil
    #: The rows that stand for a set.
    closed: Flags
    scale: int
    #: Whether B is the line's own class. If not, B and C have changed places.
    leading: bool


def end_of(core: Problem, varied: Ints, control: Control) -> End | None:
    """The end of the lines in varied[0] at which A is regular, if there is one."""
    if core.any_root or (core.weight < 0).any():
        return None
    rooted, _ = core.as_directed()
    variable = np.full(core.q, len(varied))
    variable[varied] = np.arange(len(varied))
    variable = variable[rooted.color]
    for leading in (True, False) if len(varied) == 1 else (True,):
        own = (variable == 0) == leading
        if (sets := _closed_sets(rooted, own, control)) is None:
            continue
        shares = _shares(rooted, own, sets) if core.directed else np.ones(core.n, np.int64)
        if shares is not None:
            arcs = replace(rooted, color=np.where(variable == 0, len(varied), variable))
            return _end(arcs, own, sets, shares, not core.directed, len(varied) + 1, leading)
    return None


def _closed_sets(rooted: Problem, own: Flags, control: Control) -> Ints | None:
    """The vertex that stands for each vertex's closed set, or 0. None if A would be singular."""
    n, tail, head = rooted.n, rooted.tail[own], rooted.head[own]
    count, component = control.pick(strong_components, 2 * (n + len(tail)))(n, tail, head)
    standing = np.zeros(count, np.int64)
    standing[component] = np.arange(n)
    standing[component[head][component[tail] != component[head]]] = 0
    sets: Ints = standing[component]
    used = own | (sets[rooted.head] > 0)
    reached, _ = control.pick(breadth_first, 2 * rooted.m)(n, rooted.tail[used], rooted.head[used], 0)
    return sets if len(reached) == n else None


def _shares(rooted: Problem, own: Flags, sets: Ints) -> Exact | None:
    """Each row's multiple in its set's combination. They are positive, by the matrix-tree theorem."""
    from flint import fmpz_mat

    sizes, shares = np.bincount(sets), [1] * rooted.n
    if sizes[1:].max(initial=0) > _MOST_CLOSED:
        return None
    for standing in (np.flatnonzero(sizes[1:] > 1) + 1).tolist():
        members, arcs = np.flatnonzero(sets == standing), own & (sets[rooted.head] == standing)
        tails, heads = (np.searchsorted(members, ends[arcs]).tolist() for ends in (rooted.tail, rooted.head))
        transpose = fmpz_mat(len(members), len(members))
        for tail, head, weight in zip(tails, heads, rooted.weight[arcs].tolist(), strict=True):
            transpose[head, head] += weight
            transpose[tail, head] -= weight
        null = [abs(int(row[0])) for row in transpose.nullspace()[0].tolist()]
        for vertex, share in zip(members.tolist(), null, strict=True):
            shares[vertex] = share // math.gcd(*null)
    return exact_array(shares)


def _end(
    arcs: Problem, own: Flags, sets: Ints, shares: Exact, symmetric: bool, variables: int, leading: bool
) -> End:
    """An arc's color is its variable. It has two rows and four columns, of which 0 stands for none."""
    tail, head, closed = arcs.tail, arcs.head, sets == np.arange(arcs.n)
    itself, crossing = np.where(closed, 0, np.arange(arcs.n)), sets[tail] != sets[head]
    rows = np.array([itself[head], sets[head] * (~own & (crossing | (not symmetric)))])
    columns = np.array([itself[head], sets[head] * crossing, itself[tail], sets[tail] * crossing])
    combined, side, arc = np.nonzero((rows[:, None] > 0) & (columns > 0))
    row, column = rows[combined, arc], columns[side, arc]

    long = int(shares.max()) * int(arcs.weight.max()) >> 62
    multiples = (arcs.weight.astype(object) if long else arcs.weight) * shares[head]
    sizes, kinds = distinct(np.concatenate([arcs.weight, multiples]))
    kind = kinds[combined * arcs.m + arc] + len(sizes) * (side > 1)
    weights = np.concatenate([sizes, -sizes])

    def part(some: Flags) -> Pencil:
        entries = row[some] - 1, column[some] - 1, arcs.color[arc[some]], kind[some]
        return Pencil(arcs.n - 1, symmetric, False, variables, *entries, weights)

    regular = own[arc] | ((combined == 1) & (closed[column] | (not symmetric)))
    return End(part(regular), part(~regular), closed[1:], math.prod(shares[closed].tolist()), leading)
