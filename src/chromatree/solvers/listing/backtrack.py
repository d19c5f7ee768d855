"""Backtracking through the decisions, a block of trees at a time.

Only the quota makes dead ends. Three things cut them short: each option's bounds on its class, a table
of fixed size of the states that led to no tree, and, when the search has gone too long without a tree,
an exact search of the region it is in. The last bounds the delay: it either closes a decision, or gives a
tree whose options are then tried first. Rows make dead ends too, and have bounds after each decision.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from chromatree.arrays import Exact, Ints
from chromatree.errors import NoTree
from chromatree.problem.constraints import coefficients
from chromatree.problem.edmonds import pick_exact
from chromatree.problem.problem import Problem
from chromatree.problem.regions import region
from chromatree.runtime.control import Control
from chromatree.runtime.jit import kernel
from chromatree.solvers import search
from chromatree.solvers.listing import costs
from chromatree.solvers.listing.decisions import ARC, CEILING, COLOR, FLOOR, HEAD, TAIL, Decisions, lay_out
from chromatree.solvers.listing.row_bounds import RowLimits, coarse

#: A dead state is remembered if it took more steps than this.
MOST_FORGOTTEN_STEPS = 8
#: Integers in a block of trees, and in the table of dead states, at most.
BLOCK, TABLE = 1 << 16, 1 << 23
#: Long rows are checked roughly, until so many more trees have passed wrongly than rightly.
MOST_FALSE_TREES = 256

# The search's registers. FRESH is the first decision whose option has changed since the last tree.
_MOVE, _DEPTH, _SIZE, _CLOCK, _LAST_TREE, _DEADLINE, _FRESH, _REMEMBERED = range(8)
# What to do at the decision: arrive, try options from the current one, or undo that one and go on.
_ENTER, _TRY, _UNDO, _STALLED = range(4)
# A row of the trail: the option, the only class allowed (-1 for any), the clock on arrival, whether the
# table has states of this decision, and what undoes the option's union.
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
        yield np.zeros((int(problem.rows.met_by(problem.tail)), 0), np.int64)
        return
    if (laid_out := lay_out(problem, control)) is None:
        return
    walk = _Backtracking(*laid_out)
    rows, steps = 1, 1 << 10
    while walk.state.registers[_DEPTH] >= 0:
        control.check()
        if walk.state.registers[_MOVE] == _STALLED:
            walk.consult(control)
        block = walk.advance(rows, steps, control)
        yield block
        if len(block) == rows:
            rows = min(8 * rows, 1 + BLOCK // problem.n)
        steps = min(4 * steps, 1 << 17)


def _completion(problem: Problem, required: Ints, allowed: Ints, control: Control) -> Ints | None:
    """A tree of that region that meets the quota, if there is one."""
    if (posed := region(problem, required, allowed, control)) is None:
        return None
    try:
        return np.append(required, posed[1][search.find(posed[0], control).arcs])
    except NoTree:
        return None


class _State(NamedTuple):
    """All that the kernel overwrites. `counts` has one more class, for the options that skip."""

    registers: Ints
    trail: Ints
    forest: Ints
    counts: Ints
    tree: Ints
    #: Dead states: the decision, the counts, and the lowest vertex joined to each of the frontier.
    #: A state's row depends on a hash, and the last row is room to write the present one.
    table: Ints
    sums: Exact


class _Backtracking:
    def __init__(self, problem: Problem, decisions: Decisions) -> None:
        n, q, self.problem = problem.n, problem.q, problem
        self.patience = costs.LEAST_STALL + costs.LEAST_STALL_PER_OPTION * len(decisions.options)
        registers = np.array([_ENTER, 0, 0, 0, -1, self.patience, 0, 0], np.int64)
        trail = np.zeros((len(decisions.start), 6), np.int64)
        forest = np.stack([np.arange(n), np.ones(n, np.int64), np.arange(n)], axis=1)
        counts, tree = np.zeros(q + 1, np.int64), np.zeros(n - 1, np.int64)
        width = 1 + q + int(np.diff(decisions.frontier_start).max()) if decisions.narrow.any() else 1
        table, sums = (
            np.full((1 + 512, width), -1, np.int64),
            np.zeros(decisions.limits.row.max(initial=0) + 1, np.int64),
        )
        self.state = _State(registers, trail, forest, counts, tree, table, sums)
        #: Where the rows are too long for int64: the exact limits, and the lead of false trees over true.
        self._exact = decisions.limits if decisions.limits.amount.dtype == object else None
        self._false = 0
        self.decisions = decisions._replace(limits=coarse(decisions.limits, n))

    def advance(self, rows: int, steps: int, control: Control) -> Ints:
        """Go on until there are `rows` more trees, or for `steps`, or to a stall or the end."""
        slots, width = len(self.state.table) - 1, self.state.table.shape[1]
        if 2 * self.state.registers[_REMEMBERED] > slots and 4 * slots * width <= TABLE:
            self.state = self.state._replace(table=np.full((1 + 4 * slots, width), -1, np.int64))
            self.state.registers[_REMEMBERED] = 0
        block = np.empty((rows, self.problem.n - 1), np.int64)
        run = pick_exact(control, _advance, 2 * steps, self.state.sums)
        block = block[: run(self.decisions, self.state, block, steps, self.patience, MOST_FORGOTTEN_STEPS)]
        return block if self._exact is None else self._sifted(block, self._exact)

    def _sifted(self, block: Ints, exact: RowLimits) -> Ints:
        """The trees that meet the rows exactly. False trees hide a stall, so too many end the rough check."""
        origin, rows = self.decisions.origin, self.problem.rows
        met, by_original = np.ones(len(block), np.bool_), np.zeros(origin.max() + 1, object)
        for row in range(len(rows)):
            by_original[origin] = coefficients(self.problem, row)
            sums = by_original[block].sum(axis=1)
            met &= (rows.low[row] <= sums) & (sums <= rows.high[row])
        self._false += len(block) - 2 * int(met.sum())
        if self._false > MOST_FALSE_TREES:
            depth, sums = self.state.registers[_DEPTH], np.zeros(len(self.state.sums), object)
            taken = self.state.trail[: max(0, depth + (self.state.registers[_MOVE] == _UNDO)), _OPTION]
            entries = np.isin(np.arange(self.problem.m), self.decisions.options[taken, ARC])
            entries = entries.repeat(np.diff(exact.start))
            np.add.at(sums, exact.row[entries], exact.amount[entries])
            self.state, self._exact = self.state._replace(sums=sums), None
            self.decisions = self.decisions._replace(limits=exact)
        return block[met]

    def consult(self, control: Control) -> None:
        """Settle exactly whether the options left at the present decision hold a tree."""
        registers, trail, options = self.state.registers, self.state.trail, self.decisions.options
        decision = int(registers[_DEPTH])
        first, end = int(trail[decision, _OPTION]), int(self.decisions.start[decision + 1])
        required, allowed = options[trail[:decision, _OPTION], ARC], options[first:, ARC]
        if first + 1 == end:
            required = np.append(required, allowed[0])
        tree = _completion(self.problem, required[required >= 0], allowed[allowed >= 0], control)
        if tree is None:
            trail[decision, _OPTION] = end
        else:
            self._prefer(tree, first)
        registers[_MOVE], registers[_DEADLINE] = _TRY, registers[_CLOCK] + self.patience

    def _prefer(self, tree: Ints, first: int) -> None:
        """At each decision, put the option of `tree` ahead of the others from option `first` on."""
        start, untried = self.decisions.start, self.decisions.options[first:]
        rank = np.full(self.problem.m + 1, 2)
        rank[tree], rank[-1] = 0, 1  # Skipping is the tree's option where it takes no arc.
        decision = np.repeat(np.arange(len(start) - 1), np.diff(start))[first:]
        untried[:] = untried[np.lexsort((rank[untried[:, ARC]], decision))]


@kernel
def _leader(forest: Ints, vertex: int) -> int:
    while forest[vertex, _ABOVE] != vertex:
        vertex = forest[vertex, _ABOVE]
    return vertex


@kernel
def _write_state(depth: int, starts: Ints, frontier: Ints, forest: Ints, counts: Ints, table: Ints) -> int:
    """Write the present state in the last row of the table, and return the row where it belongs."""
    last, q = len(table) - 1, len(counts) - 1
    digest = 0
    for column in range(table.shape[1]):
        place = starts[depth] + column - 1 - q
        if column <= q:
            value = counts[column - 1] if column else depth
        else:
            value = forest[_leader(forest, frontier[place]), _LOWEST] if place < starts[depth + 1] else 0
        table[last, column] = value
        digest = (digest + value + 1) % (1 << 32) * 1_640_531_527 >> 7  # The product is below 2**63.
    return (digest >> 11) & (last - 1)


@kernel
def _advance(decisions: Decisions, state: _State, block: Ints, steps: int, patience: int, brief: int) -> int:
    """Fill rows of `block`, and say how many. On a stall, first undo the decisions from the fresh one on.

    This is depth-first search with `trail` as its stack, so that it can stop and go on. On entering
    decision d = `depth`, tree[:size] holds the arcs taken before it, `counts` their classes and
    `forest` their components, and they extend to a tree if the quota is set aside. An option is open if
    counts[COLOR] < CEILING, no other class at d is under its FLOOR, and it closes no cycle or, being a
    skip, strands no vertex. `sums` holds the rows' sums, which must be within their limits on arrival.
    Without rows, what can follow depends only on d, the counts and how the frontier is joined.
    So that state is dead for good if d is left with no tree since its arrival; it is remembered unless
    that took at most `brief` steps. The clock counts the options of the decisions entered.
    """
    origin, start, options, narrow, frontier_start, frontier, limits = decisions
    entry, entry_row, amount, check, checked, floor, ceiling, _ = limits
    registers, trail, forest, counts, tree, table, sums = state
    summing = len(amount) > 0
    move, depth, size, clock = registers[_MOVE], registers[_DEPTH], registers[_SIZE], registers[_CLOCK]
    last_tree, deadline, fresh = registers[_LAST_TREE], registers[_DEADLINE], registers[_FRESH]
    stop, rows, present = clock + steps, 0, len(table) - 1
    while depth >= 0 and rows < len(block):
        if move == _ENTER:
            if summing:
                at = check[depth]
                while at < check[depth + 1] and floor[at] <= sums[checked[at]] <= ceiling[at]:
                    at += 1
                if at < check[depth + 1]:
                    move, depth = _UNDO, depth - 1
                    continue
            if depth == len(start) - 1:
                for place in range(size):
                    block[rows, place] = tree[place]
                rows += 1
                last_tree, deadline, fresh = clock, clock + patience, depth
                move, depth = _UNDO, depth - 1
                continue
            if clock >= stop:
                break
            clock += start[depth + 1] - start[depth]
            if clock > deadline:
                move, depth = _STALLED, depth - 1
                continue
            needed, dead = -1, False
            for option in range(start[depth], start[depth + 1]):
                color = options[option, COLOR]
                if counts[color] < options[option, FLOOR]:
                    dead |= needed >= 0 and needed != color
                    needed = color
            if trail[depth, _KNOWN] and not dead:
                row = _write_state(depth, frontier_start, frontier, forest, counts, table)
                column = 0
                while column < table.shape[1] and table[row, column] == table[present, column]:
                    column += 1
                dead = column == table.shape[1]
            if dead:
                move, depth = _UNDO, depth - 1
                continue
            trail[depth, _OPTION], trail[depth, _NEEDED], trail[depth, _ARRIVED] = start[depth], needed, clock
        elif move != _TRY:
            option = trail[depth, _OPTION]
            counts[options[option, COLOR]] -= 1
            if options[option, ARC] >= 0:
                size -= 1
                if summing:
                    for at in range(entry[options[option, ARC]], entry[options[option, ARC] + 1]):
                        sums[entry_row[at]] -= amount[at]
                small = trail[depth, _ABSORBED]
                large = forest[small, _ABOVE]
                forest[small, _ABOVE], forest[large, _LOWEST] = small, trail[depth, _FORMER]
                forest[large, _MEMBERS] -= forest[small, _MEMBERS]
            if move == _STALLED:
                if depth == fresh:
                    break
                depth -= 1
                continue
            trail[depth, _OPTION] += 1

        move, needed = _UNDO, trail[depth, _NEEDED]
        for option in range(trail[depth, _OPTION], start[depth + 1]):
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
                trail[depth, _ABSORBED], trail[depth, _FORMER] = small, forest[large, _LOWEST]
                forest[small, _ABOVE] = large
                forest[large, _MEMBERS] += forest[small, _MEMBERS]
                forest[large, _LOWEST] = min(forest[large, _LOWEST], forest[small, _LOWEST])
                tree[size] = origin[options[option, ARC]]
                size += 1
                if summing:
                    for at in range(entry[options[option, ARC]], entry[options[option, ARC] + 1]):
                        sums[entry_row[at]] += amount[at]
            elif forest[small, _LOWEST] >= options[option, TAIL]:
                continue
            counts[color] += 1
            trail[depth, _OPTION] = option
            move, fresh = _ENTER, min(fresh, depth)
            break
        if move == _ENTER:
            depth += 1
            continue
        if last_tree < trail[depth, _ARRIVED] < clock - brief and narrow[depth]:
            row = _write_state(depth, frontier_start, frontier, forest, counts, table)
            for column in range(table.shape[1]):
                table[row, column] = table[present, column]
            trail[depth, _KNOWN] = 1
            registers[_REMEMBERED] += 1
        depth -= 1
    registers[_MOVE], registers[_DEPTH], registers[_SIZE], registers[_CLOCK] = move, depth, size, clock
    registers[_LAST_TREE], registers[_DEADLINE], registers[_FRESH] = last_tree, deadline, fresh
    return rows
