"""Backtracking through the levels, a block of trees at a time.

Only the quota makes dead ends. Three things cut them short: each option's bounds on its class, a table
of fixed size of the states that led to no tree, and, when the search has gone too long without a tree,
an exact search of the region it is in. The last bounds the delay: it either closes a level, or gives a
tree whose options are then tried first.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from chromatree.arrays import Flags, Ints
from chromatree.errors import NoTree
from chromatree.problem.problem import Problem
from chromatree.problem.regions import region
from chromatree.runtime.control import Control
from chromatree.runtime.jit import kernel
from chromatree.solvers import search
from chromatree.solvers.listing.levels import ARC, CEILING, COLOR, FLOOR, HEAD, TAIL, Levels, lay_out

#: Steps without a tree before the exact search is asked: about what that costs. A step is one option,
#: so with at least one step per option, the way down to a known tree is never interrupted.
PATIENCE, PATIENCE_PER_OPTION = 1 << 15, 16
#: A dead state is remembered if it took more steps than this.
WORTH_REMEMBERING = 8
#: Integers in a block of trees, and in the table of dead states, at most.
BLOCK, TABLE = 1 << 16, 1 << 23

# The search's registers. FRESH is the first level whose option has changed since the last tree.
_MOVE, _LEVEL, _SIZE, _CLOCK, _LAST_TREE, _DEADLINE, _FRESH, _REMEMBERED = range(8)
# What to do at the level: arrive, try options from the current one, or undo that one and go on.
_ENTER, _TRY, _UNDO, _STALLED = range(4)
# A row of the trail: the option, the only class allowed (-1 for any), the clock on arrival, whether the
# table has states of this level, and what undoes the option's union.
_OPTION, _NEEDED, _ARRIVED, _KNOWN, _ABSORBED, _FORMER = range(6)
# A row of the union-find forest, which is by size and without compression so that it can be undone.
_ABOVE, _MEMBERS, _LOWEST = range(3)


def blocks(problem: Problem, control: Control) -> Iterator[Ints]:
    """Each tree once, as a row of some block. A block, perhaps empty, follows each short spell of work."""
    if not problem.any_root:
        yield from _rooted_blocks(problem, control)
        return
    artificial = problem.tail == 0
    roots, others = np.flatnonzero(artificial).tolist(), np.flatnonzero(~artificial)
    while roots:
        arcs, found = np.append(others, roots.pop(0)), False
        for block in _rooted_blocks(replace(problem.keeping(arcs), any_root=False), control):
            found |= len(block) > 0
            yield arcs[block]
        if roots and not found:  # Most roots may have no tree, so go straight to one that has.
            tree = _completion(problem, others[:0], np.append(others, roots), control)
            if tree is None:
                return
            root = int(tree[artificial[tree]][0])
            roots.remove(root)
            roots.insert(0, root)


def _rooted_blocks(problem: Problem, control: Control) -> Iterator[Ints]:
    if problem.n == 1:
        yield np.zeros((1, 0), np.int64)
        return
    levels = lay_out(problem, control)
    if levels is None:
        return
    walk = _Search(levels)
    rows, steps = 1, 1 << 10
    while walk.registers[_LEVEL] >= 0:
        control.check()
        if walk.registers[_MOVE] == _STALLED:
            walk.consult(control)
        block = walk.advance(rows, steps, control)
        yield block
        if len(block) == rows:
            rows = min(8 * rows, 1 + BLOCK // problem.n)
        steps = min(4 * steps, 1 << 17)


def _completion(problem: Problem, required: Ints, allowed: Ints, control: Control) -> Ints | None:
    """A tree of that region that meets the quota, if there is one."""
    part = region(problem, required, allowed, control)
    if part is None:
        return None
    try:
        return np.append(required, part[1][search.find(part[0], control).arcs])
    except NoTree:
        return None


class _Search:
    """The state of the backtracking between calls of the kernel."""

    def __init__(self, levels: Levels) -> None:
        n, q = levels.problem.n, levels.problem.q
        self.levels = levels
        self.patience = PATIENCE + PATIENCE_PER_OPTION * len(levels.options)
        self.registers = np.array([_ENTER, 0, 0, 0, -1, self.patience, 0, 0], np.int64)
        self.trail = np.zeros((len(levels.start), 6), np.int64)
        self.forest = np.stack([np.arange(n), np.ones(n, np.int64), np.arange(n)], axis=1)
        self.counts, self.tree = np.zeros(q + 1, np.int64), np.zeros(n - 1, np.int64)
        width = 1 + q + int(np.diff(levels.frontier_start).max()) if levels.narrow.any() else 1
        #: A state is its level, its counts, and the lowest vertex joined to each of the frontier.
        #: Its row depends on a hash, and the last row is room to write the present state.
        self.table = np.full((1 + (1 << 9), width), -1, np.int64)

    def advance(self, rows: int, steps: int, control: Control) -> Ints:
        """Go on until there are `rows` more trees, or for `steps`, or to a stall or the end."""
        slots, width = len(self.table) - 1, self.table.shape[1]
        if 2 * self.registers[_REMEMBERED] > slots and 4 * slots * width <= TABLE:
            self.table = np.full((1 + 4 * slots, width), -1, np.int64)
            self.registers[_REMEMBERED] = 0
        levels, block = self.levels, np.empty((rows, len(self.tree)), np.int64)
        layout = levels.start, levels.options, levels.origin
        frontiers = levels.narrow, levels.frontier_start, levels.frontier
        state = self.registers, self.trail, self.forest, self.counts, self.tree, self.table
        run = control.pick(_advance, 2 * steps)
        return block[: run(*layout, *frontiers, *state, block, steps, self.patience, WORTH_REMEMBERING)]

    def consult(self, control: Control) -> None:
        """Settle exactly whether the options left at the present level hold a tree."""
        levels, level = self.levels, int(self.registers[_LEVEL])
        first, end = int(self.trail[level, _OPTION]), int(levels.start[level + 1])
        required, allowed = levels.options[self.trail[:level, _OPTION], ARC], levels.options[first:, ARC]
        if first + 1 == end:
            required = np.append(required, allowed[0])
        tree = _completion(levels.problem, required[required >= 0], allowed[allowed >= 0], control)
        if tree is None:
            self.trail[level, _OPTION] = end
        else:
            self._prefer(tree, first)
        self.registers[_MOVE], self.registers[_DEADLINE] = _TRY, self.registers[_CLOCK] + self.patience

    def _prefer(self, tree: Ints, first: int) -> None:
        """At each level, put the option of `tree` ahead of the others from option `first` on."""
        start, untried = self.levels.start, self.levels.options[first:]
        rank = np.full(self.levels.problem.m + 1, 2)
        rank[tree], rank[-1] = 0, 1  # Skipping is the tree's option where it takes no arc.
        level = np.repeat(np.arange(len(start) - 1), np.diff(start))[first:]
        untried[:] = untried[np.lexsort((rank[untried[:, ARC]], level))]


@kernel
def _leader(forest: Ints, vertex: int) -> int:
    while forest[vertex, _ABOVE] != vertex:
        vertex = forest[vertex, _ABOVE]
    return vertex


@kernel
def _write_state(level: int, starts: Ints, frontier: Ints, forest: Ints, counts: Ints, table: Ints) -> int:
    """Write the present state in the last row of the table, and return the row where it belongs."""
    last, q = len(table) - 1, len(counts) - 1
    digest = 0
    for column in range(table.shape[1]):
        place = starts[level] + column - 1 - q
        if column <= q:
            value = counts[column - 1] if column else level
        else:
            value = forest[_leader(forest, frontier[place]), _LOWEST] if place < starts[level + 1] else 0
        table[last, column] = value
        digest = (digest + value + 1) % (1 << 32) * 1_640_531_527 >> 7  # The product is below 2**63.
    return (digest >> 11) & (last - 1)


@kernel
def _advance(
    start: Ints,
    options: Ints,
    origin: Ints,
    narrow: Flags,
    frontier_start: Ints,
    frontier: Ints,
    registers: Ints,
    trail: Ints,
    forest: Ints,
    counts: Ints,
    tree: Ints,
    table: Ints,
    block: Ints,
    steps: int,
    patience: int,
    worth: int,
) -> int:
    """Fill rows of `block`, and say how many. On a stall, first go back to the fresh level."""
    move, level, size, clock = registers[_MOVE], registers[_LEVEL], registers[_SIZE], registers[_CLOCK]
    last_tree, deadline, fresh = registers[_LAST_TREE], registers[_DEADLINE], registers[_FRESH]
    stop, rows, present = clock + steps, 0, len(table) - 1
    while level >= 0 and rows < len(block):
        if move == _ENTER:
            if level == len(start) - 1:
                for place in range(size):
                    block[rows, place] = tree[place]
                rows += 1
                last_tree, deadline, fresh = clock, clock + patience, level
                move, level = _UNDO, level - 1
                continue
            if clock >= stop:
                break
            clock += start[level + 1] - start[level]
            if clock > deadline:
                move, level = _STALLED, level - 1
                continue
            needed, dead = -1, False
            for option in range(start[level], start[level + 1]):
                color = options[option, COLOR]
                if counts[color] < options[option, FLOOR]:
                    dead |= needed >= 0 and needed != color
                    needed = color
            if trail[level, _KNOWN] and not dead:
                row = _write_state(level, frontier_start, frontier, forest, counts, table)
                column = 0
                while column < table.shape[1] and table[row, column] == table[present, column]:
                    column += 1
                dead = column == table.shape[1]
            if dead:
                move, level = _UNDO, level - 1
                continue
            trail[level, _OPTION], trail[level, _NEEDED], trail[level, _ARRIVED] = start[level], needed, clock
        elif move != _TRY:
            option = trail[level, _OPTION]
            counts[options[option, COLOR]] -= 1
            if options[option, ARC] >= 0:
                size -= 1
                small = trail[level, _ABSORBED]
                large = forest[small, _ABOVE]
                forest[small, _ABOVE], forest[large, _LOWEST] = small, trail[level, _FORMER]
                forest[large, _MEMBERS] -= forest[small, _MEMBERS]
            if move == _STALLED:
                if level == fresh:
                    break
                level -= 1
                continue
            trail[level, _OPTION] += 1

        move, needed = _UNDO, trail[level, _NEEDED]
        for option in range(trail[level, _OPTION], start[level + 1]):
            color = options[option, COLOR]
            if counts[color] >= options[option, CEILING] or (needed >= 0 and color != needed):
                continue
            small = _leader(forest, options[option, HEAD])
            if options[option, ARC] >= 0:
                large = _leader(forest, options[option, TAIL])
                if small == large:
                    continue
                if forest[small, _MEMBERS] > forest[large, _MEMBERS]:
                    small, large = large, small
                trail[level, _ABSORBED], trail[level, _FORMER] = small, forest[large, _LOWEST]
                forest[small, _ABOVE] = large
                forest[large, _MEMBERS] += forest[small, _MEMBERS]
                forest[large, _LOWEST] = min(forest[large, _LOWEST], forest[small, _LOWEST])
                tree[size] = origin[options[option, ARC]]
                size += 1
            elif forest[small, _LOWEST] >= options[option, TAIL]:
                continue
            counts[color] += 1
            trail[level, _OPTION] = option
            move, fresh = _ENTER, min(fresh, level)
            break
        if move == _ENTER:
            level += 1
            continue
        if last_tree < trail[level, _ARRIVED] < clock - worth and narrow[level]:
            row = _write_state(level, frontier_start, frontier, forest, counts, table)
            for column in range(table.shape[1]):
                table[row, column] = table[present, column]
            trail[level, _KNOWN] = 1
            registers[_REMEMBERED] += 1
        level -= 1
    registers[_MOVE], registers[_LEVEL], registers[_SIZE], registers[_CLOCK] = move, level, size, clock
    registers[_LAST_TREE], registers[_DEADLINE], registers[_FRESH] = last_tree, deadline, fresh
    return rows
