"""An order of elimination that fills in few entries of a sparse matrix, and the pattern that results.

This is approximate minimum fill on the quotient graph. An eliminated vertex becomes an *element*, which
stands for the clique on its remaining neighbours, so fill is never stored entry by entry. The scores
are guesses, but the pattern is exact.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from chromatree.arrays import Ints
from chromatree.runtime.control import Control
from chromatree.runtime.jit import kernel
from chromatree.runtime.scalars import scalar_kernel

_VERTEX, _ELEMENT, _ABSORBED = 0, 1, 2
#: A score is this many times the square root of twice the fill, and so less than this many times n.
_GRADES = 4
#: Steps between looks at the clock.
_SLICE = 10_000_000
#: Past this many stored rows, and so many more for each vertex, the rest is nearly dense and is called so.
MOST_ROWS, _ROWS_EACH = 1 << 20, 32


@dataclass(frozen=True, eq=False)
class Elimination:
    """Vertex order[k] is eliminated at position k. Everything else here speaks of positions.

    Supernode s is the positions first[s] .. first[s + 1] - 1, which share one pattern: the ascending
    rows[start[s] : start[s + 1]], beginning with those positions themselves. L and U have an
    entry in row i of column k, and in its mirror image, where i is after k in the pattern of k.
    """

    order: Ints
    first: Ints
    start: Ints
    rows: Ints

    @classmethod
    def dense(cls, n: int) -> Elimination:
        return cls(np.arange(n), np.array([0, n]), np.array([0, n]), np.arange(n))

    def below(self) -> Ints:
        """How many entries each column has below the diagonal."""
        counts: Ints = np.repeat(np.diff(self.start) + self.first[:-1], np.diff(self.first))
        return counts - np.arange(1, len(counts) + 1)

    def bordered(self, names: Ints, last: Ints) -> Elimination:
        """The same with vertex v called names[v], and then the vertices `last`, each joined to all others."""
        if not len(last):
            return Elimination(names[self.order], self.first, self.start, self.rows)
        border = len(self.order) + np.arange(len(last))
        inserted = np.insert(
            self.rows, np.repeat(self.start[1:], len(last)), np.tile(border, len(self.start) - 1)
        )
        rows = np.append(inserted, border)
        start = np.append(self.start + len(last) * np.arange(len(self.start)), len(rows))
        return Elimination(
            np.append(names[self.order], last), np.append(self.first, border[-1] + 1), start, rows
        )

    def delayed(self, positions: Ints) -> Elimination:
        """The same with each of these pivots moved to the end of its supernode's parent, or of a root."""
        n, widths, heights = len(self.order), np.diff(self.first), np.diff(self.start)
        nodes = np.arange(len(widths))
        owner = np.repeat(nodes, widths)
        after = self.rows[(self.start[:-1] + widths) % len(self.rows)]
        owner[positions] = np.where(heights > widths, owner[after], nodes)[owner[positions]]
        old = np.lexsort((np.isin(np.arange(n), positions), owner))
        new, widths = np.argsort(old), np.bincount(owner, minlength=len(nodes))
        keys = np.union1d(np.repeat(nodes, heights) * n + new[self.rows], (owner * n + new)[positions])
        node, rows = np.divmod(keys[widths[keys // n] > 0], n)
        first, start = (np.append(0, sizes[widths > 0].cumsum()) for sizes in (widths, np.bincount(node)))
        return Elimination(self.order[old], first, start, rows)


class _Quotient(NamedTuple):
    #: Vertex v is next to the vertices and elements links[start[v] : stop[v]]. The list never grows.
    links: Ints
    start: Ints
    stop: Ints
    #: Element e is the clique on pool[base[e] : base[e] + size[e]].
    base: Ints
    size: Ints
    status: Ints
    #: The pivot that eliminated each vertex, and the vertices in the order in which they went.
    leader: Ints
    order: Ints
    #: The latest pivot to touch a vertex or element, and how much of it lies outside that pivot's clique.
    touched: Ints
    outside: Ints
    #: A hash of each vertex's links, and for each hash how many of the pivot's clique have it.
    digest: Ints
    alike: Ints
    #: Circular lists of the vertices by score. The list of score s passes through n + s.
    after: Ints
    before: Ints


def order_vertices(n: int, tail: Ints, head: Ints, control: Control) -> Elimination:
    """Plan the elimination of vertices 0..n-1. Direction, loops and repeated pairs are ignored."""
    graph = _quotient(n, tail, head)
    pool = np.empty(len(graph.links) + 4 * n, np.int64)
    done = used = 0
    while done < n and used < MOST_ROWS + _ROWS_EACH * n:
        control.check()
        if used + n > len(pool):
            pool = np.concatenate([pool, pool])
        done, used = control.pick(_eliminate, 30 * len(graph.links))(graph, pool, done, used)
    rest = np.flatnonzero(graph.status == _VERTEX)
    graph.order[done:], graph.leader[rest] = rest, rest[:1]
    return _pattern(graph, pool)


def _quotient(n: int, tail: Ints, head: Ints) -> _Quotient:
    pairs = np.sort(np.concatenate([tail * n + head, head * n + tail])[np.tile(tail != head, 2)])
    owner, links = np.divmod(pairs[np.diff(pairs, prepend=-1) != 0], n)
    start = np.searchsorted(owner, np.arange(n + 1))
    score = np.concatenate([_GRADES * np.diff(start), np.arange(_GRADES * n)])
    ring = np.argsort(score, kind="stable")
    after, before = np.empty((2, len(score)), np.int64)
    after[ring] = np.roll(ring, -1)
    after[n:] = ring[np.searchsorted(score[ring], score[n:])]
    before[after] = np.arange(len(score))
    base, size, status, leader, order, touched, outside, digest, alike = np.zeros((9, n), np.int64)
    touched -= 1
    scratch = touched, outside, digest, alike, after, before
    return _Quotient(links, start, start[1:].copy(), base, size, status, leader, order, *scratch)


def _pattern(graph: _Quotient, pool: Ints) -> Elimination:
    order, n = graph.order.copy(), len(graph.order)
    position = np.empty(n, np.int64)
    position[order] = np.arange(n)
    leads = graph.leader[order] == order
    sizes = graph.size[order[leads]]
    own = (leads.cumsum() - 1) * n + np.arange(n)
    later = np.repeat(np.arange(len(sizes)) * n, sizes) + position[pool[: sizes.sum()]]
    first = np.append(np.flatnonzero(leads), n)
    rows = np.sort(np.concatenate([own, later])) % max(n, 1)
    return Elimination(order, first, first + np.append(0, sizes.cumsum()), rows)


@scalar_kernel
def _eliminate(graph: _Quotient, pool: Ints, done: int, used: int) -> tuple[int, int]:
    """Take pivots until time or the pool runs short. Returns `done` and `used` as they then stand."""
    n, after, before = len(graph.order), graph.after, graph.before
    steps = least = 0
    while done < n and used + n <= len(pool) and steps < _SLICE:
        while after[n + least] == n + least:
            least += 1
        pivot = after[n + least]
        after[before[pivot]], before[after[pivot]] = after[pivot], before[pivot]
        graph.order[done] = graph.leader[pivot] = pivot
        done += 1
        graph.base[pivot] = used
        for slot in range(used, _gather(graph, pool, pivot)):
            vertex = pool[slot]
            after[before[vertex]], before[after[vertex]] = after[vertex], before[vertex]
            steps += 4 * (graph.stop[vertex] - graph.start[vertex])
            if _prune(graph, vertex, pivot):
                pool[used] = vertex
                used += 1
            else:  # It is joined to nothing but the pivot's clique, so it goes along at no cost in fill.
                graph.status[vertex], graph.leader[vertex], graph.order[done] = _ABSORBED, pivot, vertex
                done += 1
        size = graph.size[pivot] = used - graph.base[pivot]
        for slot in range(used - size, used):
            vertex = pool[slot]
            twins = graph.alike[graph.digest[vertex]]
            clique = size - twins
            degree = min(size + graph.outside[vertex], n - done) - twins
            score = int(_GRADES * (degree * degree - clique * clique) ** 0.5)
            after[vertex], before[vertex] = after[n + score], n + score
            before[after[vertex]] = after[n + score] = vertex
            least = min(least, score)
        for slot in range(used - size, used):
            graph.alike[graph.digest[pool[slot]]] = 0
    return done, used


@kernel
def _gather(graph: _Quotient, pool: Ints, pivot: int) -> int:
    """Make the pivot an element, which absorbs its own. Returns where its clique ends in the pool."""
    links, status, touched = graph.links, graph.status, graph.touched
    status[pivot], touched[pivot] = _ELEMENT, pivot
    end = graph.base[pivot]
    for link in range(graph.start[pivot], graph.stop[pivot]):
        other = links[link]
        if status[other] == _VERTEX and touched[other] != pivot:
            touched[other], pool[end] = pivot, other
            end += 1
        elif status[other] == _ELEMENT:
            status[other] = _ABSORBED
            for slot in range(graph.base[other], graph.base[other] + graph.size[other]):
                if touched[pool[slot]] != pivot:
                    touched[pool[slot]], pool[end] = pivot, pool[slot]
                    end += 1
    for slot in range(graph.base[pivot], end):
        vertex = pool[slot]
        for link in range(graph.start[vertex], graph.stop[vertex]):
            other = links[link]
            if status[other] == _ELEMENT:
                if touched[other] != pivot:
                    touched[other], graph.outside[other] = pivot, graph.size[other]
                graph.outside[other] -= 1
    return int(end)


@kernel
def _prune(graph: _Quotient, vertex: int, pivot: int) -> bool:
    """Replace the links that the pivot's clique covers by one to the pivot. Says if any others remain."""
    links, status = graph.links, graph.status
    kept, beyond, digest = graph.start[vertex], 0, pivot
    for link in range(graph.start[vertex], graph.stop[vertex]):
        other = links[link]
        if status[other] == _VERTEX and graph.touched[other] != pivot:
            beyond += 1
        elif status[other] == _ELEMENT and other != pivot and graph.outside[other]:
            beyond += graph.outside[other]
        else:
            if status[other] == _ELEMENT and other != pivot:
                status[other] = _ABSORBED
            continue
        links[kept] = other
        kept += 1
        digest += other * other % 1_000_003
    links[kept], graph.stop[vertex] = pivot, kept + 1
    graph.outside[vertex], graph.digest[vertex] = beyond, digest % len(status)
    graph.alike[graph.digest[vertex]] += min(beyond, 1)
    return beyond > 0
