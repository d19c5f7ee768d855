"""Draws trees by eliminating vertices and putting them back, in a time that weights do not affect.

Say u *links* to w if u's arc comes from w. Eliminating x adds weight(u, x) × weight(x, w) / total(x) to
each link from u to w. Take a random tree of that smaller graph, and let each link pick the term of its
weight that it stands for. Those that pick x are turned to x, and x links to where the last of them led
on the way from the lowest to the root. By Cayley's formula for forests, that is a random tree with x in.

Nothing is subtracted, so floats with exponents of their own are accurate at any scale. They are made
exact thus: each link's weight is *defined* as a float a little above the sum of its terms, and a draw
in which some link picks the surplus starts again.
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from chromatree.algebra.numbers.scaled import Scaled
from chromatree.arrays import Ints
from chromatree.runtime.control import Control
from chromatree.runtime.jit import kernel
from chromatree.solvers.sampling.dice import FACES, ROUNDOFF, Dice
from chromatree.solvers.sampling.links import Links, Pattern
from chromatree.solvers.sampling.odds import HALVES, Odds

#: Terms between looks at the clock.
SLICE = 1 << 18

# The registers of a draw. The vertices from PRESENT on are in the tree, and PENDING links have yet to pick.
_ROW, _PRESENT, _PENDING, _WORK, _DOUBT = range(5)
# For each vertex: its link and where that leads; the vertex that the link picked and the link onward from
# there; the lists of those that picked each vertex; and the stack of pending vertices.
_LINK, _TARGET, _VIA, _ONWARD, _FIRST, _NEXT, _STACK = range(7)


class _Numbers(NamedTuple):
    arcs: Scaled
    links: Scaled
    totals: Scaled
    #: Room for the terms of one sum. Each is the pair of links through a vertex, or -1 and an arc or link.
    terms: Scaled
    pairs: Ints
    #: Twice the relative error of any such sum, or more.
    margin: float


class _Draws(NamedTuple):
    registers: Ints
    draft: Ints
    block: Ints


class Eliminator:
    """Draws trees in proportion to their tilted weights, and names their arcs by `names`."""

    def __init__(self, links: Links, names: Ints, multipliers: Scaled, control: Control) -> None:
        self._links, self._pattern, self._control = links, links.pattern(control), control
        self._names = names[links.origin]
        self._odds = Odds(links.rooted.weight, links.rooted.color, multipliers)
        self._numbers: _Numbers | None = None
        #: Terms so far.
        self.work = 0

    def tilt(self, multipliers: Scaled) -> None:
        self._odds.tilt(multipliers)
        self._numbers = None

    def draw(self, count: int, dice: Dice, most_work: float) -> Ints:
        """`count` trees as rows. This is the last resort, so `most_work` is not heeded."""
        if self._numbers is None:
            self._numbers = self._eliminated()
        size = self._links.rooted.n - 1
        block, draft = np.empty((count, size), np.int64), np.full((7, size + 1), -1, np.int64)
        registers = np.array([0, size, 0, 0, 0], np.int64)
        draws = _Draws(registers, draft, block)
        while registers[_ROW] < count:
            self._control.check()
            dice.refill(4 * size * count)
            restore = self._control.pick(_restore, min(SLICE, 30 * size * count))
            unused = dice.values[dice.used :]
            dice.used += restore(self._pattern, self._numbers, self._names, unused, draws)
            self.work += int(registers[_WORK])
            if registers[_DOUBT]:
                pending = registers[_PENDING]
                link = int(draft[_LINK, draft[_STACK, pending - 1]]) if pending else -1
                dice.rule(self._exact_terms(self._numbers, int(registers[_DOUBT]), link))
        return block

    def _eliminated(self) -> _Numbers:
        pattern, size = self._pattern, self._links.rooted.n - 1
        longest = sum(
            int(np.diff(start).max()) for start in (pattern.column, pattern.row[:-1], pattern.direct)
        )
        weights = Scaled(self._odds.mantissa, self._odds.exponent), Scaled.zeros(2 * len(pattern.later))
        room = Scaled.zeros(longest), np.zeros((longest, 2), np.int64)
        numbers = _Numbers(*weights, Scaled.zeros(size), *room, (longest + 8) * ROUNDOFF)
        done = 0
        while done < len(pattern.later):
            self._control.check()
            done = self._control.pick(_eliminate, 4 * self._links.steps)(pattern, numbers, done)
        self.work += self._links.steps
        return numbers

    def _exact_terms(self, numbers: _Numbers, count: int, link: int) -> list[Fraction]:
        """The terms that the kernel left: of `link`, with its surplus last, or else of a total."""
        exact, pattern = numbers.links.exact, self._pattern
        if link < 0:
            return [exact(second) for second in numbers.pairs[:count, 1]]
        terms = []
        for first, second in numbers.pairs[:count].tolist():
            if first < 0:
                terms.append(self._odds.exact(second))
            else:
                via = pattern.earlier[first >> 1]
                total = sum(exact(2 * entry) for entry in range(pattern.column[via], pattern.column[via + 1]))
                terms.append(exact(first) * exact(second) / total)
        return [*terms, exact(link) - sum(terms)]


@kernel
def _link_terms(pattern: Pattern, numbers: _Numbers, link: int) -> int:
    """Write the terms of a link that are not zero, and say how many there are."""
    arcs, links, totals, terms, pairs, _ = numbers
    count = 0
    for place in range(pattern.direct[link], pattern.direct[link + 1]):
        arc = pattern.arcs[place]
        terms.mantissa[count], terms.exponent[count] = arcs.mantissa[arc], arcs.exponent[arc]
        pairs[count, 0], pairs[count, 1] = -1, arc
        count += 1
    earlier, later = pattern.earlier[link >> 1], pattern.later[link >> 1]
    match, end = pattern.row[later], pattern.row[later + 1]
    for place in range(pattern.row[earlier], pattern.row[earlier + 1]):
        via, limit = pattern.row_vertex[place], end
        if pattern.row_vertex[match] < via:  # The row holds `earlier`, so `match` cannot pass its end.
            while limit - match > 1:
                middle = (match + limit) >> 1
                match, limit = (middle, limit) if pattern.row_vertex[middle] < via else (match, middle)
            match = limit
        if pattern.row_vertex[match] != via:
            continue
        one, other = pattern.row_entry[place], pattern.row_entry[match]
        first, second = (2 * other + 1, 2 * one) if link & 1 else (2 * one + 1, 2 * other)
        match += 1
        terms.mantissa[count] = links.mantissa[first] * links.mantissa[second] / totals.mantissa[via]
        terms.exponent[count] = links.exponent[first] + links.exponent[second] - totals.exponent[via]
        pairs[count, 0], pairs[count, 1] = first, second
        count += int(terms.mantissa[count] > 0)
    return count


@kernel
def _total_terms(pattern: Pattern, numbers: _Numbers, vertex: int) -> int:
    """Likewise the links from a vertex to the later ones."""
    links, terms, count = numbers.links, numbers.terms, 0
    for link in range(2 * pattern.column[vertex], 2 * pattern.column[vertex + 1], 2):
        terms.mantissa[count], terms.exponent[count] = links.mantissa[link], links.exponent[link]
        numbers.pairs[count, 1] = link
        count += int(links.mantissa[link] > 0)
    return count


@kernel
def _add_up(terms: Scaled, count: int, scale: float, sums: Scaled, place: int) -> None:
    top, total = terms.exponent[0] if count else 0, 0.0
    for term in range(count):
        top = max(top, terms.exponent[term])
    for term in range(count):
        total += terms.mantissa[term] * HALVES[min(top - terms.exponent[term], len(HALVES) - 1)]
    sums.mantissa[place], shift = math.frexp(total * scale)
    sums.exponent[place] = top + shift


@kernel
def _eliminate(pattern: Pattern, numbers: _Numbers, entry: int) -> int:
    """Weigh the links of the entries from `entry` on, for a while, and say where to go on."""
    work, root = 0, len(pattern.column) - 1
    while entry < len(pattern.later) and work < SLICE:
        vertex, last = pattern.earlier[entry], pattern.later[entry] == root
        for link in range(2 * entry, 2 * entry + 2 - int(last)):
            count = _link_terms(pattern, numbers, link)
            _add_up(numbers.terms, count, 1 + numbers.margin, numbers.links, link)
        if last:
            _add_up(numbers.terms, _total_terms(pattern, numbers, vertex), 1.0, numbers.totals, vertex)
        work += 1 + pattern.row[vertex + 1] - pattern.row[vertex]
        entry += 1
    return entry


@kernel
def _pick(numbers: _Numbers, count: int, sums: Scaled, place: int, die: int) -> int:
    """The term of the sum that the die chooses, `count` for the surplus, or -1 if there is doubt."""
    if die < 0:
        return -1 - die
    terms, running = numbers.terms, 0.0
    mark = die / FACES * sums.mantissa[place]
    for term in range(count):  # No term's exponent is more than 2 above the sum's.
        below = min(sums.exponent[place] + 2 - terms.exponent[term], len(HALVES) - 1)
        running += 4 * terms.mantissa[term] * HALVES[below]
        if mark < running + numbers.margin:
            return term if mark < running - numbers.margin else -1
    return -1


@kernel
def _last_through(draft: Ints, vertex: int) -> tuple[int, int]:
    """Of the links that picked `vertex`, the last on the way from the lowest to the root; and the steps.

    The start must depend only on which links they are; the order of their list depends on more.
    """
    last, left, member = draft[_FIRST, vertex], 0, draft[_FIRST, vertex]
    while member >= 0:
        last, left, member = min(last, member), left + 1, draft[_NEXT, member]
    member, steps = last, 0
    while left > 1 and member < draft.shape[1] - 1:
        member, steps = draft[_TARGET, member], steps + 1
        if draft[_VIA, member] == vertex:
            last, left = member, left - 1
    return last, steps


@kernel
def _restore(pattern: Pattern, numbers: _Numbers, names: Ints, dice: Ints, draws: _Draws) -> int:
    """Put vertices back until the block is full, or for a while, and say how many dice were used.

    With x over the vertices eliminated before both u and w, and total(x) = Σ weight(x, w) over later w,

        weight(u, w) = Σ arcs from w to u + Σ weight(u, x) weight(x, w) / total(x) + surplus.

    Whenever nothing is pending, TARGET is a random tree on the vertices from `present` on, in the graph
    without the earlier ones, and each link has picked a term in proportion to its size. An arc is final.
    A path through x puts u on x's list until x is back; then u links to x, and picks again. x takes the
    ONWARD link of `_last_through` or, if its list is empty, w with chance weight(x, w) / total(x).

    On doubt, the DOUBT register is the number of terms, which stay where they were written.
    """
    registers, draft, block = draws
    row, present, pending = registers[_ROW], registers[_PRESENT], registers[_PENDING]
    used = work = count = choice = 0
    while row < len(block) and used < len(dice) and work < SLICE:
        if pending:
            vertex = draft[_STACK, pending - 1]
            count = _link_terms(pattern, numbers, draft[_LINK, vertex])
            choice = _pick(numbers, count, numbers.links, draft[_LINK, vertex], dice[used])
            if choice < 0:
                break
            used, work, pending = used + 1, work + count + 1, pending - 1
            if choice == count:
                present, pending = block.shape[1], 0
                draft[_FIRST] = -1
            elif numbers.pairs[choice, 0] < 0:
                block[row, vertex], draft[_VIA, vertex] = names[numbers.pairs[choice, 1]], -1
            else:
                link, onward = numbers.pairs[choice, 0], numbers.pairs[choice, 1]
                via = pattern.earlier[link >> 1]
                draft[_LINK, vertex], draft[_ONWARD, vertex] = link, onward
                draft[_VIA, vertex], draft[_NEXT, vertex] = via, draft[_FIRST, via]
                draft[_FIRST, via] = vertex
        elif present:
            vertex = present - 1
            member = draft[_FIRST, vertex]
            if member < 0:
                count = _total_terms(pattern, numbers, vertex)
                choice = _pick(numbers, count, numbers.totals, vertex, dice[used])
                if choice < 0:
                    break
                link, steps, used = numbers.pairs[choice, 1], count, used + 1
            else:
                last, steps = _last_through(draft, vertex)
                link = draft[_ONWARD, last]
            draft[_LINK, vertex], draft[_TARGET, vertex] = link, pattern.later[link >> 1]
            draft[_FIRST, vertex], draft[_STACK, 0] = -1, vertex
            present, pending, work = vertex, 1, work + steps
            while member >= 0:
                draft[_TARGET, member], draft[_STACK, pending] = vertex, member
                member, pending = draft[_NEXT, member], pending + 1
        else:
            row, present = row + 1, block.shape[1]
    registers[_ROW], registers[_PRESENT], registers[_PENDING] = row, present, pending
    registers[_WORK], registers[_DOUBT] = work, count if choice < 0 else 0
    return used
