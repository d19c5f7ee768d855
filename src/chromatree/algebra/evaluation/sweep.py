"""The polynomial of a narrow core by dynamic programming, with no points and no primes.

Vertices choose their arcs one after another. All that later choices need to know is, for each finished
vertex that can still be chosen as a parent, which unfinished vertex or root it leads to. Each such state
carries the polynomial of the partial trees that reach it. Nothing cancels, so the cost follows the
number of terms however many classes there are: this is the method for rings, and for a color an arc.
"""

from __future__ import annotations

import heapq
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from chromatree.algebra.evaluation import costs
from chromatree.algebra.numbers.terms import Terms, flint_ring
from chromatree.arrays import Flags, Floats, Ints
from chromatree.problem.problem import Problem
from chromatree.runtime.control import Control

#: The arcs from one tail to one head, as the sum of their weights by class.
Form = dict[int, int]
State = tuple[int, ...]
#: A state before, a state after, and the form that is used, each by its number.
Move = tuple[int, int, int]
#: Among the places of a state, this one holds _UNROOTED until an arc from an artificial root is used.
_UNROOTED = -1


@dataclass(frozen=True, eq=False)
class Sweep:
    """For each vertex in turn, its forms and its moves."""

    steps: list[tuple[list[Form], list[Move]]]

    def work(self, most_terms: float) -> tuple[int, float, float]:
        """How many moves there are, and bounds on the terms that they handle and that are held at once."""
        moves, handled, held, terms = 0, 0.0, 1.0, {0: 1.0}
        for forms, step in self.steps:
            after, sizes = dict[int, float](), list(map(len, forms))
            for source, target, form in step:
                after[target] = after.get(target, 0.0) + terms[source] * sizes[form]
            total = sum(after.values())
            moves, handled, terms = moves + len(step), handled + total, after
            if total > most_terms:
                terms = {state: min(count, most_terms) for state, count in after.items()}
                total = sum(terms.values())
            held = max(held, total)
        return moves, handled, held

    def total(self, control: Control) -> int:
        """The sum of all coefficients."""
        return int(self._follow(lambda form: (sum(form.values()), []), control, lambda _: None))

    def terms(self, kept: Flags, high: Ints, control: Control, report: Callable[[float], None]) -> Terms:
        """The polynomial in the classes that are `kept`, without its terms of a degree above `high`."""
        classes = np.flatnonzero(kept)
        ring = flint_ring(len(classes))
        variable = dict(zip(classes.tolist(), ring.gens(), strict=True))
        too_many = {
            color: x ** int(high[color] + 1) for color, x in variable.items() if high[color] < len(self.steps)
        }

        known: dict[object, tuple[Any, list[Any]]] = {}

        def polynomial(form: Form) -> tuple[Any, list[Any]]:
            if (key := tuple(form.items())) not in known:
                value = sum((variable.get(color, 1) * weight for color, weight in key), ring.constant(0))
                known[key] = value, [too_many[color] for color in form if color in too_many]
            return known[key]

        whole = ring.constant(0) + self._follow(polynomial, control, report)
        return Terms.from_flint(classes, whole, control.check)

    def _follow(
        self,
        value_of: Callable[[Form], tuple[Any, list[Any]]],
        control: Control,
        report: Callable[[float], None],
    ) -> Any:
        """`value_of` gives a form's value, and the monomials whose multiples are dropped after its use."""
        values: dict[int, Any] = {0: 1}
        for done, (forms, step) in enumerate(self.steps, 1):
            factors, after = list(map(value_of, forms)), dict[int, Any]()
            for source, target, form in step:
                control.check()
                factor, monomials = factors[form]
                product = values[source] * factor
                for monomial in monomials:
                    product %= monomial
                after[target] = after[target] + product if target in after else product
            values = after
            report(done / len(self.steps))
        return values.get(0, 0)


def trace(
    core: Problem, most_moves: float, control: Control, most_terms: float = 1, most_seconds: float = math.inf
) -> Sweep | None:
    """The states and moves of a core, or None as soon as the moves look like passing `most_moves`.

    Also None once the moves so far, with up to `most_terms` in a state, are far past `most_seconds`.
    """
    if least_moves(core) > most_moves:
        return None
    rooted, _ = core.as_directed()
    entering: list[dict[int, Form]] = [{} for _ in range(core.n)]
    children = [0] * core.n
    for tail, head, color, weight in zip(
        *(a.tolist() for a in (rooted.tail, rooted.head, rooted.color, rooted.weight)), strict=True
    ):
        children[tail] += tail not in entering[head]
        form = entering[head].setdefault(tail, {})
        form[color] = form.get(color, 0) + weight
    # Place 0 of a state is about the root. Place i is where the finished vertex places[i] leads.
    pairs = sum(map(len, entering))
    places, moves, handled = [_UNROOTED], 0, 0.0
    terms: Floats = np.ones(1)
    states: list[State] = [(_UNROOTED if core.any_root else 0,)]
    steps: list[tuple[list[Form], list[Move]]] = []
    for vertex in _narrow_order(entering):
        if moves + len(states) * pairs * (1 - len(steps) / core.n) / 2 > most_moves:
            return None
        control.check()
        for tail in entering[vertex]:
            children[tail] -= 1
        staying = [place for place, other in enumerate([*places, vertex]) if not place or children[other]]
        states, step = _moves(states, vertex, list(entering[vertex]), places, staying, core.any_root)
        places = [[*places, vertex][place] for place in staying]
        steps.append((list(entering[vertex].values()), step))
        moves += len(step)
        if most_seconds < math.inf and step:
            source, target, _ = zip(*step, strict=True)
            terms = np.bincount(target, terms[list(source)]).astype(np.float64)
            terms, handled = np.minimum(terms, most_terms), handled + terms.sum()
            if handled * costs.TERM_SECONDS > 2 * most_seconds:
                return None
    alive = {0}
    for _, step in reversed(steps):
        step[:] = [move for move in step if move[1] in alive]
        alive = {move[0] for move in step}
    return Sweep(steps)


def least_moves(core: Problem) -> float:
    """A guess on the low side: the width is about the degree, or more."""
    rooted, _ = core.as_directed()
    pairs = int(np.count_nonzero(np.diff(np.sort(rooted.head * core.n + rooted.tail)))) + 1
    return float(pairs * 2.0 ** min(pairs / core.n - 1, 60))


def _moves(
    states: list[State],
    vertex: int,
    tails: list[int],
    places: list[int],
    staying: list[int],
    any_root: bool,
) -> tuple[list[State], list[Move]]:
    """The states after `vertex` has chosen among `tails`, and the moves to them."""
    place_of = {other: place for place, other in enumerate(places)}
    found: dict[State, int] = {}
    moves = []
    for source, state in enumerate(states):
        longer = (*state, vertex)
        before = [longer[place] for place in staying]
        for form, tail in enumerate(tails):
            end = state[place_of[tail]] if tail in place_of else tail
            if end == vertex or (any_root and tail == 0 and state[0] == 0):
                continue
            after = [end if other == vertex else other for other in before]
            if tail == 0:
                after[0] = 0
            moves.append((source, found.setdefault(tuple(after), len(found)), form))
    return list(found), moves


def _narrow_order(entering: list[dict[int, Form]]) -> Iterator[int]:
    """Greedily, the vertex next to finished ones that leaves the fewest pairs between finished and not."""
    neighbours = [set(tails) - {0} for tails in entering]
    for head, tails in enumerate(entering):
        for tail in tails:
            neighbours[tail].add(head)
    growth = [len(others) for others in neighbours]
    first = min(range(1, len(entering)), key=growth.__getitem__)
    waiting, finished = [(growth[first], 0, first)], {0}
    while waiting:
        *_, vertex = heapq.heappop(waiting)
        if vertex not in finished:
            finished.add(vertex)
            yield vertex
            for other in neighbours[vertex] - finished:
                growth[other] -= 2
                heapq.heappush(waiting, (growth[other], -len(finished), other))
